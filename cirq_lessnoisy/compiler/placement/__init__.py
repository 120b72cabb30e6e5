"""Which qubits a code gets, and which role each of them plays."""
