"""Protect your own circuit: choose checks, simulate them, send one job, and post-select."""

from pathlib import Path

import cirq_lessnoisy as cln

circuit = cln.read_circuit(Path(__file__).with_name("adder.qasm"))
protected = cln.protect(circuit, device="willow_pink", max_aux=3, effort=0.3)
print(cln.validate(protected, shots=2000, seed=0))

# Without a processor, the job runs on a virtual one that simulates the calibration.
job = cln.submit(protected, shots=1000, seed=0)
kept = cln.fetch(job).result
totals = kept.histogram(key="total", fold_func=lambda bits: int(bits @ [1, 2, 4]))
total, shots = totals.most_common(1)[0][0], round(kept.repetitions, -1)
print(f"\n3 + 1 = {total}, from about {shots} kept shots of 1000.")
