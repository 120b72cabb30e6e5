"""Device maps: a processor's qubits, couplers and calibration, from wherever they come."""
