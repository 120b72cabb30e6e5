"""Clifford circuits on numbered wires: Paulis, layers, native gates, scheduling and frames."""
