"""Decoders behind one batch interface. No Cirq."""
