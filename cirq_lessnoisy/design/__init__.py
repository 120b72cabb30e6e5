"""A `Design` as plain data, the functions that read it, and its file."""
