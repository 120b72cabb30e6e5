"""The noise of a sweep: Pauli errors between the encoder and its inverse, and noisy gates.

Noisy gates and readout are sampled from a Stim circuit. Without them, errors are drawn sparsely:
Q is a Clifford circuit, so each error has a fixed effect on the syndrome and on the data, given by
the lemma of arXiv:1407.7909, and effects add up. A shot costs as much as the errors in it.
"""

import dataclasses
import itertools
import math
import numbers
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
import stim

from cirq_lessnoisy.codes import gf2
from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.codes.gf2 import index_lists
from cirq_lessnoisy.codes.sparse_gates import sparse_gates
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.jit import kernel

# Stim sets up its NumPy bindings on first use, and deadlocks if two threads get there at once.
stim.Tableau(1).to_numpy()

# At this rate a gate leaves its two qubits fully mixed.
MOST_GATE_ERROR = 15 / 16


@dataclasses.dataclass(frozen=True, kw_only=True)
class PauliNoise:
    """The probability, on each qubit, of five kinds of error that strike independently.

    The last two rates are for each two-qubit gate and each outcome. Only `block_circuit` has them.
    """

    data_bit: float
    data_phase: float
    data_y: float
    aux_bit: float
    aux_phase: float
    gate_error: float = 0
    readout_error: float = 0

    @classmethod
    def at(cls, p: float, multiples: Mapping[str, Any]) -> "PauliNoise":
        """`multiples` may hold other things too, as a point's metadata does."""
        return cls(**{f.name: p * multiples.get(f.name, 0) for f in dataclasses.fields(cls)})

    def qubit_rates(self, code: LessNoisyCode) -> np.ndarray:
        """Each qubit's probabilities of ending up with X, Y and Z, auxiliaries first."""
        aux = _net_rates(self.aux_bit, 0, self.aux_phase)
        data = _net_rates(self.data_bit, self.data_y, self.data_phase)
        return np.repeat([aux, data], [code.num_aux, code.num_data], axis=0)

    @property
    def unencoded_qubit_rate(self) -> float:
        """The probability of any error on one bare data qubit."""
        return float(_net_rates(self.data_bit, self.data_y, self.data_phase).sum())

    def unencoded_rate(self, num_data: int) -> float:
        """The probability of any error on that many bare data qubits."""
        error = self.unencoded_qubit_rate
        return 1.0 if error >= 1 else abs(float(np.expm1(num_data * np.log1p(-error))))


def checked_rate(p: Any) -> float:
    if not (isinstance(p, numbers.Real) and 0 < float(p) <= 1):
        raise InputError(f"p is {p!r}; give one physical error rate above 0 and at most 1.")
    return float(p)


def checked_multiples(
    code: LessNoisyCode, largest_p: float, **given: float | None
) -> dict[str, float]:
    """Takes each field of `PauliNoise` as a multiple of p, and fills in the auxiliaries' defaults.

    Ideal gates and readout are left out, so that points without them keep their stored ids.
    """
    defaults = {"aux_bit": float(code.mirrored), "aux_phase": float(not code.mirrored)}
    multiples: dict[str, float] = {}
    for name, value in given.items():
        value = defaults.get(name) if value is None else value
        if not (isinstance(value, numbers.Real) and 0 <= value < math.inf):
            raise InputError(f"{name} is {value!r}; give a multiple of p that is 0 or more.")
        most = MOST_GATE_ERROR if name == "gate_error" else 1
        if value * largest_p > most:
            raise InputError(
                f"{name} is {value:g} times p = {largest_p:g}, which is a probability above "
                f"{most:g}. Lower one of them."
            )
        if value or name not in ("gate_error", "readout_error"):
            multiples[name] = float(value)
    return multiples


def _net_rates(x: float, y: float, z: float) -> np.ndarray:
    # Each Pauli arises alone, or as the product of the other two.
    return np.array(
        [a * (1 - b) * (1 - c) + (1 - a) * b * c for a, b, c in [(x, y, z), (y, z, x), (z, x, y)]]
    )


def block_circuit(code: LessNoisyCode, noise: PauliNoise, sturdy: bool) -> stim.Circuit:
    """One shot of a sweep: the sparse encoder, the idle, the encoder's inverse and readout.

    Detector i is row i of the syndrome. Observable j is a bit error on data qubit j, and
    observable k + j a phase error.

    Each observable compares a Pauli before the encoder with the same one after the inverse, so one
    shot shows every error on the data, as if it were half of a Bell pair.
    """
    encoder, m, k = sparse_gates(code, sturdy), code.num_aux, code.num_data
    aux, data = (" ".join(map(str, qubits)) for qubits in (range(m), range(m, m + k)))
    fault = f"DEPOLARIZE2({noise.gate_error})"
    gates = [
        f"{name} {a} {b}\n{fault} {a} {b}" if noise.gate_error else f"{name} {a} {b}"
        for name, a, b in encoder.gates
    ]
    basis, turn = ("Z", [f"H {aux}"]) if code.mirrored else ("X", [])
    idle = [
        ("X", noise.data_bit, data),
        ("Y", noise.data_y, data),
        ("Z", noise.data_phase, data),
        ("X", noise.aux_bit, aux),
        ("Z", noise.aux_phase, aux),
    ]
    observables = [f"OBSERVABLE_INCLUDE({j}) {'ZX'[j // k]}{m + j % k}" for j in range(2 * k)]
    detectors = (
        " ".join(["DETECTOR", *(f"rec[{i - m}]" for i in outcomes)])
        for outcomes in index_lists(encoder.parities)
    )
    lines = [
        *(f"R{basis} {aux}", *observables, *turn, *gates, *turn, "TICK"),
        *(f"{pauli}_ERROR({rate}) {qubits}" for pauli, rate, qubits in idle if rate),
        *("TICK", *turn, *reversed(gates), *turn),
        *(f"M{basis}({noise.readout_error}) {aux}", *detectors, *observables),
    ]
    return stim.Circuit("\n".join(lines))


class SampledFaults(NamedTuple):
    """The errors in a batch: fault `numbers[i]` struck in shot `shots[i]`."""

    shots: np.ndarray
    numbers: np.ndarray


class FaultSampler:
    """Draws faults, and knows what each does.

    Faults are numbered: X on each data qubit, then Z on each, then Y on each; then the error that
    the scheme allows on each auxiliary; then, if it can occur, the one that it forbids.

    Attributes:
        syndrome: For each fault, the bits that it flips in the paper's syndrome.
        bit: For each fault, the data qubits that it leaves with a bit error.
        phase: The same for phase errors.
    """

    def __init__(self, code: LessNoisyCode, noise: PauliNoise) -> None:
        m, k = code.num_aux, code.num_data
        allowed, forbidden = noise.aux_phase, noise.aux_bit
        if code.mirrored:
            allowed, forbidden = forbidden, allowed
        self._kinds = [(k, noise.data_bit), (k, noise.data_phase), (k, noise.data_y), (m, allowed)]
        # The syndromes of an auxiliary's allowed error, and of X and of Z on a data qubit.
        a, n_z, n_x = (
            code.syndrome_matrix[:, start:stop].T
            for start, stop in itertools.pairwise([0, m, m + k, m + 2 * k])
        )
        each = scipy.sparse.eye_array(k, dtype=np.uint8)
        # A row of blocks for each kind of fault: its syndrome, its bit errors, its phase errors.
        blocks = [[n_z, each, None], [n_x, None, each], [n_z != n_x, each, each], [a, None, None]]
        if forbidden:
            self._kinds.append((m, forbidden))
            m_z, m_x = code.couplings
            blocks.append([scipy.sparse.csr_array(b) for b in (gf2.multiply(m_x, n_z), m_x, m_z)])
        effects = scipy.sparse.block_array(blocks, format="csr", dtype=np.uint8)
        self.syndrome, self.bit = effects[:, : -2 * k], effects[:, -2 * k : -k]
        self.phase = effects[:, -k:]

    def sample(self, shots: int, rng: np.random.Generator) -> SampledFaults:
        """For each kind of error, draws how many occur in the whole batch, and then where."""
        parts, first = [], 0
        for count, rate in self._kinds:
            places = shots * count
            struck = rng.choice(places, rng.binomial(places, rate), replace=False, shuffle=False)
            shot, qubit = np.divmod(np.sort(struck), count)
            parts.append((shot, first + qubit))
            first += count
        return SampledFaults(*map(np.concatenate, zip(*parts, strict=True)))


def add_effects(
    bits: np.ndarray, faults: SampledFaults, effects: scipy.sparse.csr_array
) -> np.ndarray:
    """Flips, in place, each fault's row of `effects` in its shot's row of `bits`."""
    _flip(bits, *faults, effects.indptr, effects.indices)
    return bits


@kernel
def _flip(
    bits: np.ndarray, shots: np.ndarray, rows: np.ndarray, starts: np.ndarray, columns: np.ndarray
) -> None:
    for i in range(len(shots)):
        for entry in range(starts[rows[i]], starts[rows[i] + 1]):
            bits[shots[i], columns[entry]] ^= 1
