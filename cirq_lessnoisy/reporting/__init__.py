"""Rates and intervals, reports, recommendations and plots."""
