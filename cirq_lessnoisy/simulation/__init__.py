"""Simulates native circuits on a device. `choice.py` picks the method."""
