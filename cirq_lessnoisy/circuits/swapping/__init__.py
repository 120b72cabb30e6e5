"""The router of `protect`: where qubits start, and how they move, for the fewest native gates."""
