"""Other tools' formats: OpenQASM, Stim and Cirq's JSON."""
