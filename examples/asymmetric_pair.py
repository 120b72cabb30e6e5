"""Where bit errors are rare, a weaker code for them saves qubits at little cost. Simulated."""

import cirq_lessnoisy as cln

strong = cln.get_code("bch-15-7").matrices[0]  # Corrects two errors.
weak = cln.get_code("hamming-15:k=7").matrices[0]  # Corrects one.

for label, h_bit in [("symmetric", strong), ("asymmetric", weak)]:
    code = cln.LessNoisyCode.from_binary(h_bit, strong)
    (point,) = cln.sweep(code, 0.04, data_bit=0.05, aux_phase=0.2, max_shots=200_000, seed=0)
    print(f"{label}: {code.num_qubits} qubits, blocks fail {cln.Rate(point.errors, point.shots)}")
