"""Compile, submit, and decode later from the receipt alone, on the virtual Quantum Engine.

For hardware, compile for `cirq_google.Engine(project).get_processor(name)` and pass it to `submit`.
"""

import tempfile
from pathlib import Path

import cirq_lessnoisy as cln

design = cln.compile_memory(cln.get_code("repetition-3-gf4"), "willow_pink", "3us", effort=0.1)

with tempfile.TemporaryDirectory() as folder:
    receipt = Path(folder, "job.json")
    job = cln.submit(design, shots=600, receipt=receipt, seed=1)
    again = cln.submit(design, shots=600, receipt=receipt, seed=1)
    print(f"Submitting again gave the same job: {again.id == job.id}\n")

    # The receipt holds the design, so another process could do this tomorrow.
    print(cln.fetch(receipt, timeout=300))
    print(f"\nFiles: {sorted(path.name for path in Path(folder).iterdir())}")
