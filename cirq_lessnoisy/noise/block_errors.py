"""The coherent error of a two-qubit block, as an amplitude for each Pauli.

Google's model follows each native gate with a `cirq.PhasedFSimGate` of small angles. A block is
played twice, as its inverse in the encoder and as itself in the unencoder. Both errors are
expressed at the point after the block in the unencoder, where they meet if nothing else goes wrong.
"""

import cirq
import numpy as np

from cirq_lessnoisy.clifford.native import BLOCKS, Block
from cirq_lessnoisy.clifford.paulis import PAULI_PAIRS, X
from cirq_lessnoisy.devices.calibration import CouplerCalibration

ANGLES = ("theta", "zeta", "gamma", "phi")
# Stand-ins for unknown `ANGLES`, per root of the gate error: about what willow_pink's are.
UNKNOWN_ANGLES = np.array([0.4, 0.1, 0.1, 0.8])


def angles_of(couplers: list[CouplerCalibration]) -> np.ndarray:
    """A row of `ANGLES` for each coupler."""
    return np.array([[getattr(c, name) for name in ANGLES] for c in couplers]).reshape(-1, 4)


def error_unitaries(angles: np.ndarray) -> np.ndarray:
    """What `cirq.unitary` gives for each row's `PhasedFSimGate`, for a whole chip at once."""
    theta, zeta, gamma, phi = angles.T
    unitaries = np.zeros((len(angles), 4, 4), dtype=complex)
    unitaries[:, 0, 0], unitaries[:, 3, 3] = 1, np.exp(-1j * (2 * gamma + phi))
    unitaries[:, 1, 1] = np.exp(-1j * (gamma + zeta)) * np.cos(theta)
    unitaries[:, 2, 2] = np.exp(-1j * (gamma - zeta)) * np.cos(theta)
    unitaries[:, 1, 2] = unitaries[:, 2, 1] = -1j * np.exp(-1j * gamma) * np.sin(theta)
    return unitaries


def pauli_amplitudes(unitaries: np.ndarray) -> np.ndarray:
    """Each unitary as a sum of Paulis, with the phase that makes the identity's share positive."""
    # A Pauli's amplitude is the trace of its product with the unitary, over the dimension.
    amplitudes = np.einsum("pij,nji->np", PAULI_PAIRS, unitaries) / 4
    return np.asarray(amplitudes * np.exp(-1j * np.angle(amplitudes[:, :1])))


def block_errors(name: str, angles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row of angles, the error unitary of the encoder's use and of the unencoder's."""
    block, errors = BLOCKS[name], error_unitaries(angles)
    ideal = _played(block, np.eye(4))
    return ideal @ _played(BLOCKS[block.inverse], errors), _played(block, errors) @ ideal.conj().T


def _played(block: Block, errors: np.ndarray) -> np.ndarray:
    gate = errors @ cirq.unitary(block.gate)
    return gate if block.count == 1 else gate @ PAULI_PAIRS[X if block.flipped else 0] @ gate
