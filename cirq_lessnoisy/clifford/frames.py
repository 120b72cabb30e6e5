"""How a compiled circuit's measured bits and corrections relate to the paper's."""

from typing import Any

import numpy as np
import stim

from cirq_lessnoisy.clifford import native
from cirq_lessnoisy.clifford.encoding import Encoding
from cirq_lessnoisy.clifford.paulis import X, Z
from cirq_lessnoisy.clifford.wiring import Wiring
from cirq_lessnoisy.codes import gf2
from cirq_lessnoisy.decoding.code_decoder import CodeDecoder
from cirq_lessnoisy.decoding.interface import Decoded, Decoder


def pauli_effects(wiring: Wiring) -> np.ndarray:
    """The bits that a Pauli flips, indexed by [layers before it, wire, Pauli, bit]."""
    rest = stim.Tableau(wiring.num_wires)
    snapshots = [rest.to_numpy()[:4]]
    for layer in reversed(wiring.layers):
        for step in layer:
            rest.prepend(native.step_tableau(step[0]), step[1:])
        snapshots.append(rest.to_numpy()[:4])
    x2x, x2z, z2x, z2z = np.array(snapshots[::-1], dtype=np.uint8).swapaxes(0, 1)
    measured, data = list(wiring.syndrome_wires + wiring.data_wires), list(wiring.data_wires)
    of_x = np.concatenate([x2x[..., measured], x2z[..., data]], axis=2)
    of_z = np.concatenate([z2x[..., measured], z2z[..., data]], axis=2)
    return np.stack([np.zeros_like(of_x), of_x, of_z, of_x ^ of_z], axis=2)


class Frames:
    """Linear maps that follow from how each allowed error passes through the unencoder.

    An error in the idle is the product of one that flips stabilizers, made of allowed errors on
    auxiliaries and bit errors on spares, and one that flips none. The measured bits tell the first.
    """

    def __init__(self, encoding: Encoding) -> None:
        code, wiring = encoding.code, encoding.wiring
        self._num_aux, checks = code.num_aux, len(wiring.syndrome_wires)
        at_idle = pauli_effects(wiring)[0]
        on_aux = at_idle[: code.num_aux, X if code.mirrored else Z]
        flipping = np.vstack([on_aux, at_idle[code.num_qubits :, X]])
        self._to_stabilizers = gf2.inverse(flipping[:, :checks])
        self._from_measured = gf2.multiply(self._to_stabilizers, flipping[:, checks:])
        data = at_idle[code.num_aux : code.num_qubits]
        on_data = np.vstack([data[:, X], data[:, Z]])
        silent = on_data ^ gf2.multiply(np.hstack(code.couplings).T, on_aux)
        self._from_paper = silent[:, checks:]

    def paper_outcomes(self, measured: np.ndarray) -> gf2.Bits:
        """What the auxiliaries would have read after Q†."""
        return gf2.multiply(measured, self._to_stabilizers[:, : self._num_aux])

    def corrections(self, measured: np.ndarray, paper_corrections: np.ndarray) -> gf2.Bits:
        """The Paulis on the measured data qubits that do what these would have done after Q†."""
        by_outcome = gf2.multiply(measured, self._from_measured)
        return by_outcome ^ gf2.multiply(paper_corrections, self._from_paper)


class PaperDecoder(Decoder):
    """The code's own decoder, as the theorem uses it, applied to a compiled circuit's bits."""

    def __init__(self, encoding: Encoding, **options: Any) -> None:
        self._frames = Frames(encoding)
        self._decoder = CodeDecoder(encoding.code, **options)
        self.method = self._decoder.method
        self.syndrome_length = len(encoding.wiring.syndrome_wires)
        self.error_length = self._decoder.error_length

    def _decode(self, syndromes: np.ndarray) -> Decoded:
        found = self._decoder.decode_batch_detailed(self._frames.paper_outcomes(syndromes))
        return Decoded(self._frames.corrections(syndromes, found.errors), found.converged)
