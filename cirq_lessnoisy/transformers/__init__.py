"""Passes over a user's own circuit."""
