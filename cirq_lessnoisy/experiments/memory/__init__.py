"""The memory experiment: encode, idle, decode and measure, beside bare qubits."""
