"""Expectation values of a user's circuit, with checks, twirling and readout inversion."""
