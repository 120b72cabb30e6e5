"""What several test modules share."""

import dataclasses
import functools
from pathlib import Path

import cirq
import numpy as np

import cirq_lessnoisy as cln

ROOT = Path(__file__).parent.parent
RESOLVERS = [cln.JSON_RESOLVER, *cirq.DEFAULT_RESOLVERS]
NAME, EFFORT = "repetition-3-gf4", 0.02
# As for the published table of gates. A large code takes seconds, so tests share these designs.
FEWEST_GATES = {"placement": "best", "objective": "gates", "effort": 0.1, "gauges": False}

device = functools.cache(cln.load_device)


def new_design(name=NAME, chip="willow_pink", idle="3us", *, mirrored=False, **options):
    """A design compiled with little effort."""
    code = cln.get_code(name, mirrored=mirrored)
    return cln.compile_memory(code, device(chip), idle, **{"effort": EFFORT, **options})


_compiled_once = functools.cache(new_design)


def design(name=NAME, chip="willow_pink", idle="3us", **options):
    """The same, shared by all tests that ask for it, however they spell the arguments."""
    options = {"effort": EFFORT, "mirrored": False} | options
    return _compiled_once(name, chip, idle, **dict(sorted(options.items())))


def random_code(kind, seed, *, mirrored=False):
    """A code of 5 to 7 qubits, with redundant rows or dependent first columns as chance has it."""
    rng = np.random.default_rng(seed)
    field, shapes = {
        "gf4": (4, [(2, 4)]),
        "binary": (2, [(2, 4)]),
        "pair": (2, [(3, 5), (1, 3)]),
    }[kind]
    make = cln.LessNoisyCode.from_quaternary if field == 4 else cln.LessNoisyCode.from_binary
    while True:
        matrices = [rng.integers(field, size=shape) for shape in shapes]
        if rng.random() < 0.5:
            matrices = [np.vstack([h[:1] ^ h[-1:], h]) for h in matrices]
        try:
            return make(*matrices, mirrored=mirrored)
        except cln.InputError:
            continue


def two_qubit_operations(circuit):
    return [
        op for op in circuit.all_operations() if len(op.qubits) == 2 and not cirq.is_measurement(op)
    ]


def within_sampling_error(found, expected):
    """Four standard deviations."""
    return abs(found.rate - expected) <= 4 * np.sqrt(expected * (1 - expected) / found.shots)


def with_figures(chip, qubits=None, **figures):
    """A synthetic copy of a device, with other figures on some qubits or on all."""
    changed = {q: dataclasses.replace(chip.qubits[q], **figures) for q in qubits or chip.qubits}
    return dataclasses.replace(chip, qubits={**chip.qubits, **changed}, synthetic=True)


def with_zz(chip, khz):
    """A synthetic copy of a device, with half of this static ZZ to all of it on each coupler."""
    shares = np.linspace(0.5, 1, 7).tolist()
    couplers = {
        pair: dataclasses.replace(figures, zz_khz=khz * shares[3 * number % 7])
        for number, (pair, figures) in enumerate(sorted(chip.couplers.items()))
    }
    return dataclasses.replace(chip, couplers=couplers, synthetic=True)


@functools.cache
def slow_chip():
    """willow_pink with a Ramsey time of 6 µs."""
    return with_figures(device("willow_pink"), t2_star_us=6.0)
