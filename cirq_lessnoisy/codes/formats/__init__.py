"""One module for each matrix file format. Each has a `parse` that returns a `Parsed`."""
