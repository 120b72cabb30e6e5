"""A user's circuit becomes timed native gates on a chip. docs/architecture.md maps these files."""
