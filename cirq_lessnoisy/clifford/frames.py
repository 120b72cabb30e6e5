"""How a compiled circuit's measured bits and corrections relate to the paper's."""

from typing import Any

import numpy as np

from cirq_lessnoisy.clifford import native
from cirq_lessnoisy.clifford.encoding import Encoding
from cirq_lessnoisy.clifford.paulis import X, Z
from cirq_lessnoisy.clifford.wiring import Wiring
from cirq_lessnoisy.codes import gf2
from cirq_lessnoisy.decoding.code_decoder import CodeDecoder
from cirq_lessnoisy.decoding.interface import Decoded, Decoder


def pauli_effects(wiring: Wiring) -> np.ndarray:
    """The bits that a Pauli flips, indexed by [layers before it, wire, Pauli, bit]."""
    measured = wiring.syndrome_wires + wiring.data_wires
    # The search calls this for every candidate, so it works on masks, from the last layer back.
    # An entry of `masks` has the flipped bits of I, X, Z and Y on a wire between two gates.
    # `latest` has each wire's newest entry, and `rows` gathers those after each layer.
    masks: list[tuple[int, int, int, int]] = []
    for wire in range(wiring.num_wires):
        of_x = 1 << measured.index(wire)
        of_z = of_x << len(wiring.data_wires) if wire in wiring.data_wires else 0
        masks.append((0, of_x, of_z, of_x ^ of_z))
    latest = list(range(wiring.num_wires))
    rows = latest.copy()
    for layer in reversed(wiring.layers):
        for step in layer:
            first, second = masks[latest[step[1]]], masks[latest[step[-1]]]
            for wire, (x, z) in zip(step[1:], native.step_images(step[0]), strict=True):
                of_x, of_z = first[x % 4] ^ second[x // 4], first[z % 4] ^ second[z // 4]
                latest[wire] = len(masks)
                masks.append((0, of_x, of_z, of_x ^ of_z))
        rows += latest
    width = len(measured) + len(wiring.data_wires)
    size = (width + 7) // 8
    packed = b"".join([mask.to_bytes(size, "little") for row in masks for mask in row])
    by_row = np.frombuffer(packed, dtype=np.uint8).reshape(len(masks), 4, size)
    bits = np.unpackbits(by_row, axis=2, count=width, bitorder="little")
    return bits.take(np.array(rows).reshape(-1, wiring.num_wires)[::-1], axis=0)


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
