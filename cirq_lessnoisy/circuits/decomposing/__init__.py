"""One- and two-qubit unitaries as a device's own gates."""
