"""The `lessnoisy` command: argument parsing and printing only."""
