"""The readers of matrix files. Each gives a `Parsed`, or the named variables to choose from."""
