"""Finds the checks that pay in a user's circuit, and adds them."""
