"""Mean parities of measured bits: what a run shows, and what each suspected fault would do to them.

A parity is ±1. Independent faults multiply its mean by exp(−2·rate) for each one that flips it, so
means are cheap to predict at any size, and a suspect is just a row of exponents.
"""

import dataclasses
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import cirq
import numpy as np

from cirq_lessnoisy.clifford.paulis import BASES, X, Y, Z, flipped_results
from cirq_lessnoisy.design.circuits import Arm
from cirq_lessnoisy.design.design import Design
from cirq_lessnoisy.design.outcomes import fault_model
from cirq_lessnoisy.noise import fault_rates
from cirq_lessnoisy.noise.bare import bare_flips
from cirq_lessnoisy.noise.decay import decay_exponent
from cirq_lessnoisy.noise.locations import locations_of
from cirq_lessnoisy.ties import SearchStream

_MOST_PARITIES = 160
_SAMPLES = 30_000


class Cause(NamedTuple):
    """A figure of the calibration that may be wrong: "T1", "dephasing", "readout" or "gate"."""

    figure: str
    qubits: tuple[cirq.GridQubit, ...]


@dataclasses.dataclass(frozen=True)
class Parities:
    """Some parities of one arm's bits in one basis.

    Attributes:
        measured: Their means in the run.
        exponents: Minus the logarithm of the predicted means, before the syndrome's readout errors.
        readout: The matrix that takes 1 and then those means to the means as they are read.
        covariance: That of `measured`, if the model is true.
        causes: For each cause, the part of `exponents` that it accounts for.
    """

    measured: np.ndarray
    exponents: np.ndarray
    readout: np.ndarray
    covariance: np.ndarray
    causes: dict[Cause, np.ndarray]

    def predicted(self, extra: np.ndarray) -> np.ndarray:
        """The means with each row of `extra` added to the exponents."""
        return np.asarray(
            self.readout[:, 0] + np.exp(-self.exponents - extra) @ self.readout[:, 1:].T
        )


def encoded_parities(design: Design, runs: Sequence[np.ndarray]) -> list[Parities]:
    """The parities of few bits, in each basis for which both experiments ran."""
    checks, model = len(design.syndrome_qubits), fault_model(design)
    subsets = _small_subsets(checks + design.code.num_data)
    masks = np.array([np.isin(range(len(design.qubits)), subset) for subset in subsets], np.float32)
    readout = _readout_matrix(subsets, model.readout)
    samples, causes = model.sample(_SAMPLES, SearchStream(0)), _encoded_causes(design)
    found = []
    for basis, zeros, ones in _by_basis(runs):

        def signs(effects: np.ndarray, basis: str = basis) -> np.ndarray:
            seen = np.hstack([effects[:, :checks], flipped_results(effects[:, checks:], basis)])
            return _signs(seen, masks)

        ones = ones ^ (np.arange(ones.shape[1]) >= checks)
        found.append(
            Parities(
                (_mean_signs(zeros, masks) + _mean_signs(ones, masks)) / 2,
                model.rates @ (1 - signs(model.effects)),
                readout,
                _of_the_mean(_covariance(signs(samples)), zeros, ones),
                {cause: rates @ (1 - signs(effects)) for cause, (effects, rates) in causes.items()},
            )
        )
    return found


def bare_parities(arm: Arm, runs: Sequence[np.ndarray]) -> list[Parities]:
    """Each qubit's own bit, in each basis for which both experiments ran."""
    flips, size = bare_flips(arm.device, arm.qubits, arm.idle).marginal, len(arm.qubits)
    found = []
    for basis, zeros, ones in _by_basis(runs):
        means = 1 - flips[2 * BASES.index(basis) :][:2].sum(axis=0)
        causes = {}
        for unit, qubit in zip(np.eye(size), arm.qubits, strict=True):
            figures = arm.device.qubits[qubit]
            relaxation = decay_exponent(figures, "Z", arm.idle.nanos)
            dephasing = arm.idle.nanos / 1e3 / figures.t2_us
            causes[Cause("T1", (qubit,))] = unit * relaxation / (1 if basis == "Z" else 2)
            causes[Cause("dephasing", (qubit,))] = unit * dephasing * (basis != "Z")
            causes[Cause("readout", (qubit,))] = unit * (figures.p00_error + figures.p11_error)
        found.append(
            Parities(
                ones.mean(axis=0) - zeros.mean(axis=0),
                -np.log(np.maximum(means, 1e-9)),
                np.eye(size, size + 1, 1),
                _of_the_mean(np.diag(1 - means**2), zeros, ones),
                causes,
            )
        )
    return found


def _by_basis(runs: Sequence[np.ndarray]) -> list[tuple[str, np.ndarray, np.ndarray]]:
    """Averaging over a stored 0 and a stored 1 removes most of what the twirl leaves out."""
    both = zip(BASES, runs[0::2], runs[1::2], strict=True)
    return [(basis, zeros, ones) for basis, zeros, ones in both if len(zeros) and len(ones)]


def _small_subsets(size: int) -> list[tuple[int, ...]]:
    """Single bits, then pairs with the nearest first, then triples, while there is room."""
    by_size = (itertools.combinations(range(size), count) for count in (1, 2, 3))
    subsets = sorted(itertools.chain(*by_size), key=lambda bits: (len(bits), bits[-1] - bits[0]))
    return subsets[: max(size, _MOST_PARITIES)]


def _signs(bits: np.ndarray, masks: np.ndarray) -> np.ndarray:
    ones = (bits.astype(np.float32) @ masks.T).astype(np.int8)
    return np.asarray(1 - 2 * (ones & 1), dtype=np.float32)


def _mean_signs(bits: np.ndarray, masks: np.ndarray) -> np.ndarray:
    parts = (bits[start : start + _SAMPLES] for start in range(0, len(bits), _SAMPLES))
    return np.asarray(
        sum(_signs(part, masks).sum(axis=0, dtype=float) for part in parts) / len(bits)
    )


def _covariance(signs: np.ndarray) -> np.ndarray:
    """Sums of ±1 are exact in single precision, which is several times as fast as `np.cov`."""
    sums = signs.sum(axis=0).astype(float)
    return np.asarray((signs.T @ signs - np.outer(sums, sums) / len(signs)) / (len(signs) - 1))


def _of_the_mean(covariance: np.ndarray, zeros: np.ndarray, ones: np.ndarray) -> np.ndarray:
    """Rare events are far from Gaussian, so a shot or two either way is always allowed for."""
    weight = (1 / len(zeros) + 1 / len(ones)) / 4
    return np.asarray(weight * covariance + (3 * weight) ** 2 * np.eye(len(covariance)))


def _readout_matrix(subsets: list[tuple[int, ...]], errors: np.ndarray) -> np.ndarray:
    """Reading turns a sign s into s·(1 − p00 − p11) + (p11 − p00), on average."""
    column = {subset: index for index, subset in enumerate([(), *subsets])}
    matrix = np.zeros((len(subsets), len(column)))
    for row, subset in zip(matrix, subsets, strict=True):
        options = (
            [((bit,), 1 - errors[bit].sum()), ((), errors[bit, 1] - errors[bit, 0])]
            if bit < len(errors)
            else [((bit,), 1.0)]
            for bit in subset
        )
        for terms in itertools.product(*options):
            row[column[sum((bits for bits, _ in terms), ())]] += np.prod([f for _, f in terms])
    return matrix


def _encoded_causes(design: Design) -> dict[Cause, tuple[np.ndarray, np.ndarray]]:
    """The effects and rates of the faults that each figure stands for."""
    locations = locations_of(design.encoding, design.encoded_idle, design.device)
    causes = {}

    def add(cause: Cause, where: np.ndarray, paulis: Sequence[int], rate: float) -> None:
        effects = locations.effects[where][:, paulis].reshape(-1, locations.effects.shape[-1])
        causes[cause] = effects, np.repeat(locations.amounts[where] * rate, len(paulis))

    for wire, qubit in enumerate(design.qubits):
        figures, here = design.device.qubits[qubit], locations.wires[:, 0] == wire
        waits = here & (locations.kinds == fault_rates.WAIT)
        add(Cause("T1", (qubit,)), waits, [X, Y], 1 / (4e3 * figures.t1_us))
        add(Cause("dephasing", (qubit,)), waits, [Z], 1 / (2e3 * figures.t2_us))
        error = figures.p00_error + figures.p11_error
        if wire in design.encoding.wiring.data_wires:
            read = here & (locations.kinds == fault_rates.DATA_READOUT)
            add(Cause("readout", (qubit,)), read, [X, Y, Z], error / 4)
        else:
            read = here & (locations.kinds == fault_rates.SYNDROME_READOUT)
            add(Cause("readout", (qubit,)), read, [X], error / 2)
    for pair in {tuple(sorted(pair)) for pair in design.encoding.wiring.pairs}:
        ends = tuple(sorted(design.qubits[wire] for wire in pair))
        blocks = (np.sort(locations.wires, axis=1) == pair).all(axis=1)
        add(
            Cause("gate", ends),
            blocks,
            list(range(1, 16)),
            design.device.coupler(*ends).gate_error / 15,
        )
    return causes
