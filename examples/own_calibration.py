"""Compile for a calibration file of your own. This one is synthetic, and has only T1 and T2."""

from pathlib import Path

import cirq_lessnoisy as cln

device = cln.load_device(Path(__file__).with_suffix(".csv"))
design = cln.compile_memory(cln.get_code("repetition-3-gf4"), device, "5us", effort=0.2)

# The report lists what the file left to be assumed.
print(cln.validate(design, backend="stim", shots=60_000, seed=0))
