"""OpenQASM 2 and 3 as Cirq circuits: syntax, values, expressions, gates, and the program."""
