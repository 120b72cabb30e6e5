"""The same seed gives the same design and circuit, whatever the processor's vector instructions."""

import json
import os
import subprocess
import sys

import cirq
import numpy as np
import pytest
from numpy._core._multiarray_umath import __cpu_dispatch__, __cpu_features__
from support import ROOT, design, device, new_design

import cirq_lessnoisy as cln
from cirq_lessnoisy.compiler.synthesis.basis import penalty_curve
from cirq_lessnoisy.noise.fault_rates import fault_rates
from cirq_lessnoisy.noise.locations import locations_of

MEMORIES = [
    {"name": "hamming-5-gf4", "effort": 0.05},
    {"name": "hamming-5-gf4", "chip": "weber", "effort": 0.02},
    {"name": "hamming-5-gf4", "chip": "rainbow", "exact": True, "effort": 0.01},
    {"name": "repetition-3-gf4", "chip": "synthetic_long_t1", "objective": "postselected"},
    {"name": "hamming-7", "chip": "synthetic_long_t1", "placement": "best", "effort": 0.01},
    {"name": "bch-15-7", "effort": 0.01},
]
# Functions whose last bits NumPy leaves to the processor.
INEXACT = ["exp", "expm1", "log", "log1p", "tanh", "cos", "sin", "angle", "einsum", "geomspace"]


def described(found):
    decoder = found.stored_decoder
    table = decoder.table.hex() if decoder.table else decoder.name
    return repr((found.encoding, found.qubits, found.best_bare_qubits, table))


def gates(circuit):
    """To six digits, since the last bits of an angle decide nothing."""
    return [
        repr((op.qubits, (np.round(cirq.unitary(op, 0), 6) + 0.0).tolist()))
        for op in circuit.all_operations()
    ]


def stored_data():
    code, qubits = cln.get_code("repetition-3-gf4"), cirq.LineQubit.range(5)
    encode = cln.LessNoisyEncoder(code).on(*qubits)
    before = cirq.H.on_each(qubits), cirq.CZ(qubits[0], qubits[4]) ** 0.3
    return cirq.Circuit(before, encode, cirq.wait(*qubits, micros=3), encode**-1)


def everything(compile_memory=design):
    found = {str(options): described(compile_memory(**options)) for options in MEMORIES}
    best = cln.recommend(device("rainbow"), data_qubits=1, idle="1us", effort=0.01)
    found["recommend"] = [described(report.design) for report in best.reports]
    adder = cln.read_circuit(ROOT / "examples" / "adder.qasm")
    for chip in ("willow_pink", "weber"):
        protected = cln.protect(adder, device=device(chip), effort=0.03, max_aux=2)
        found[f"protect on {chip}"] = gates(protected.circuit)
        found[f"place on {chip}"] = gates(
            cln.place(stored_data(), device=device(chip), effort=0.02)
        )
    return found


@pytest.fixture(scope="module")
def here():
    return everything()


def test_without_vector_instructions(here):
    """Numba's kernels are left as they are, since compiling them again would take too long."""
    plain = {
        "NPY_DISABLE_CPU_FEATURES": " ".join(f for f in __cpu_dispatch__ if __cpu_features__[f]),
        "OPENBLAS_CORETYPE": "Nehalem" if __cpu_features__.get("SSE42") else "",
        "PYTHONHASHSEED": "1",
        "PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "tests")]),
    }
    there = subprocess.check_output([sys.executable, __file__], env=os.environ | plain)
    assert json.loads(there) == here


def test_with_other_last_bits(here, monkeypatch):
    """This finds a tie on any processor, also on one that has no vector instructions to lose."""

    def nudged(function):
        def call(*arguments, **options):
            result = function(*arguments, **options)
            if np.asarray(result).dtype.kind not in "fc":
                return result
            return result * (1 + rng.integers(-1, 2, np.shape(result)) * 2.0**-52)

        return call

    rng = np.random.default_rng(0)
    for name in INEXACT:
        monkeypatch.setattr(np, name, nudged(getattr(np, name)))
    caches = penalty_curve, fault_rates, locations_of
    for cache in caches:
        cache.cache_clear()
    try:
        assert everything(new_design) == here
    finally:
        for cache in caches:
            cache.cache_clear()


if __name__ == "__main__":
    print(json.dumps(everything()))
