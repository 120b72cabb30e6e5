"""The encoder as a Cirq gate, and its decompositions."""
