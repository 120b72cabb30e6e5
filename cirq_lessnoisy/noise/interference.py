"""How the coherent errors of a whole memory circuit interfere, to first order in their angles.

Each Pauli in a block's error has some effect on the measured bits. Paulis with the same effect add
as amplitudes, whichever block or use they come from, and the square of that sum is the effect's
rate. An error in the idle reverses the unencoder's terms that it anticommutes with, which spoils a
part of the interference between encoder and unencoder.
"""

import numpy as np
import stim

from cirq_lessnoisy.clifford import gauges, native
from cirq_lessnoisy.clifford.native import Layers
from cirq_lessnoisy.clifford.wiring import Wiring
from cirq_lessnoisy.decoding.fault_model import group_rows, to_bits
from cirq_lessnoisy.noise import block_errors

ENCODER, UNENCODER = range(2)


class Interference:
    """The terms of a wiring's coherent errors, wherever on a chip it is placed.

    Attributes:
        blocks: The step of each block.
        phases: The phase with which each term reaches the end, indexed by [use, block, Pauli].
        groups: The number of each term's effect, indexed by [block, Pauli].
        effects: The bits that each of those effects flips, as in `FaultModel`.
        first: The first term of each effect, as a flat index into `groups`.
    """

    def __init__(self, wiring: Wiring) -> None:
        self.blocks = [step for _, step in gauges.blocks_of(wiring.layers)]
        mirror_signs = _images(wiring.mirror or wiring.layers, wiring.num_wires)[2]
        xs, zs, signs, whole = _images(wiring.layers, wiring.num_wires)
        checked, data = list(wiring.syndrome_wires), list(wiring.data_wires)
        # Those wires end in |0⟩, on which Z is 1 and Y is i·X.
        self.phases = np.array([mirror_signs, signs]) * 1j ** (xs & zs)[..., checked].sum(axis=-1)
        effects = np.concatenate([xs[..., checked + data], zs[..., data]], axis=-1)
        effects = effects.reshape(-1, effects.shape[-1])
        self.first, groups = group_rows(effects)
        self.groups, self.effects = groups.reshape(-1, 16), effects[self.first]
        # By [block, Pauli, stored wire]: whether a term anticommutes with an X, and with a Z, in
        # the idle. Both are carried to the end, where that is the parity of x₁·z₂ + z₁·x₂.
        x2x, x2z, z2x, z2z = (part[: wiring.num_stored].T for part in whole.to_numpy()[:4])
        against_x, against_z = (xs @ x2z ^ zs @ x2x) & 1, (xs @ z2z ^ zs @ z2x) & 1
        self._reversed_by = np.stack([against_x, against_z, against_x ^ against_z], axis=-1)

    def amplitudes(self, angles: np.ndarray) -> np.ndarray:
        """Each term as it reaches the end, given a row of angles for each block."""
        amplitudes = np.zeros(self.phases.shape, dtype=complex)
        for name in {step[0] for step in self.blocks}:
            rows = [index for index, step in enumerate(self.blocks) if step[0] == name]
            for use, errors in enumerate(block_errors.block_errors(name, angles[rows])):
                amplitudes[use, rows] = block_errors.pauli_amplitudes(errors)
        return amplitudes * self.phases * self.effects.any(axis=1)[self.groups]

    def contrast(self, idle_rates: np.ndarray) -> np.ndarray:
        """The mean sign that the idle gives each of the unencoder's terms.

        Args:
            idle_rates: Each stored wire's rate of each Pauli, over the whole idle.
        """
        return np.asarray(np.exp(-2 * np.tensordot(self._reversed_by, idle_rates[:, 1:], axes=2)))

    def rates(self, angles: np.ndarray, idle_rates: np.ndarray) -> np.ndarray:
        """Each effect's rate, put on its first term, indexed by [block, Pauli]."""
        amplitudes, contrast = self.amplitudes(angles), self.contrast(idle_rates)
        sums = np.zeros(len(self.effects), dtype=complex)
        np.add.at(sums, self.groups, amplitudes[ENCODER] + contrast * amplitudes[UNENCODER])
        rates = (1 - contrast**2) * np.abs(amplitudes[UNENCODER]) ** 2
        rates.flat[self.first] += np.abs(sums) ** 2
        return np.asarray(rates)


def _images(
    layers: Layers, num_wires: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, stim.Tableau]:
    """What the later layers make of each Pauli pair after each block.

    Returns:
        Its X bits and its Z bits, each of shape `(blocks, 16, wires)`; its sign, of shape
        `(blocks, 16)`; and the tableau of all layers.
    """
    rest, factors, signs = stim.Tableau(num_wires), [], []
    identity = stim.PauliString(num_wires)
    for t in reversed(range(len(layers))):
        for step in reversed(layers[t]) if t % 2 else ():
            first, second = (
                [identity, rest.x_output(wire), rest.z_output(wire), rest.y_output(wire)]
                for wire in step[1:]
            )
            factors.append([image.to_numpy() for image in first[1:3] + second[1:3]])
            signs.append([(a * b).sign for b in second for a in first])
        for step in layers[t]:
            rest.prepend(native.step_tableau(step[0]), step[1:])
    # The four bits of a Pauli's number say which of X and Z on each wire it is the product of.
    by_factor = np.array(factors[::-1], np.uint8).reshape(-1, 4, 2 * num_wires)
    xs, zs = np.split((to_bits(np.arange(16), 4) @ by_factor) & 1, 2, axis=2)
    return xs, zs, np.array(signs[::-1]).reshape(-1, 16), rest
