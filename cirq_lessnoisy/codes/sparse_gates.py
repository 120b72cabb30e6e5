"""The gates of `sparse_encoder` on numbered qubits, which Cirq, Stim and a decoder all read."""

import functools
import random
from typing import NamedTuple

import numpy as np
import scipy.sparse

from cirq_lessnoisy.codes import gf2
from cirq_lessnoisy.codes.cnot_network import cnot_network
from cirq_lessnoisy.codes.code import LessNoisyCode

Gate = tuple[str, int, int]


class SparseGates(NamedTuple):
    """An encoder for auxiliaries in |+⟩. A mirrored code has Hadamards around it.

    Attributes:
        gates: Each is "CZ" or "CX", and then its two qubits.
        rows: The row of the syndrome matrix that each auxiliary measures after the inverse.
        parities: For every row, redundant ones included, the outcomes that add up to its bit.
    """

    gates: list[Gate]
    rows: list[int]
    parities: scipy.sparse.csr_array


@functools.lru_cache(maxsize=4)
def sparse_gates(code: LessNoisyCode, sturdy: bool) -> SparseGates:
    """Stored sweeps name these gates only by the code and `sturdy`, so they must never change."""
    independent, pivots = np.array(code.independent_rows), code.syndrome_matrix[:, : code.num_aux]
    network, order = cnot_network(pivots[independent])
    rows = independent[order]
    checks = code.syndrome_matrix[rows]
    halves = checks[:, code.num_aux : code.num_qubits], checks[:, code.num_qubits :]
    gates: list[Gate] = [
        (gate, aux, code.num_aux + data)
        for gate, half in zip(("CZ", "CX"), halves, strict=True)
        for aux, data in np.transpose(half.nonzero()).tolist()
    ]
    if sturdy:
        # Exchanging a CZ and a CNOT only adds a cross-check. Once the two kinds are mixed, the
        # errors that a faulty auxiliary leaves on the data pass checks of the other kind.
        stream = random.Random(0)  # Python promises to keep the numbers of its method random.
        gates = _ring(code) + sorted(gates, key=lambda _: stream.random())
    gates += (("CX", control, target) for control, target in network)
    return SparseGates(gates, rows.tolist(), _parities(pivots, rows, network))


def _ring(code: LessNoisyCode) -> list[Gate]:
    """Cross-checks that alternate between the two kinds of check, which keeps them decodable apart.

    A bit error on an auxiliary then flips the outcomes of its neighbours in the ring.
    """
    first, second = code.matrices[0].rank, code.matrices[-1].rank
    places = range(max(first, second) if first and second else 0)
    pairs = {(i % first, first + (i + step) % second) for i in places for step in (0, 1)}
    return [("CZ", *pair) for pair in sorted(pairs)]


def _parities(
    pivots: scipy.sparse.csr_array, rows: np.ndarray, network: list[tuple[int, int]]
) -> scipy.sparse.csr_array:
    """The network run backwards turns a redundant row into the measured rows that it sums."""
    redundant = np.setdiff1d(np.arange(pivots.shape[0]), rows)
    sums = gf2.pack_rows(pivots[redundant].T)
    for control, target in reversed(network):
        sums[target] ^= sums[control]
    each = scipy.sparse.eye_array(len(rows), dtype=np.uint8)
    stacked = scipy.sparse.vstack([each, gf2.unpack_sparse(sums, len(redundant)).T], format="csr")
    return stacked[np.argsort(np.r_[rows, redundant])]
