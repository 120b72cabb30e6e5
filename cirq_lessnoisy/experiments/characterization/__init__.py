"""Measuring a chip: T1, T2, T2* and the readout errors of every qubit, from one job."""
