"""A user's circuit becomes timed native gates on a chip."""
