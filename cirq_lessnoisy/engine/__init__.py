"""Sends named circuits to a processor as one job, and gets their shots."""
