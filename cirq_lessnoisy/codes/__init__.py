"""Matrices over GF(2) and GF(4), their files, the catalogue and `LessNoisyCode`. No Cirq."""
