"""Anneals a whole small circuit for the failure rate among the shots that it will accept."""
