"""A user's own circuit, run with and without its protection."""
