"""Pauli gauges for a placed circuit's blocks, and a frame for its idle."""
