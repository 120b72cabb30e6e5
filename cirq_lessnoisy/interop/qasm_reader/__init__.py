"""OpenQASM 2 and 3 as Cirq circuits: syntax, expressions, gates, and the program."""
