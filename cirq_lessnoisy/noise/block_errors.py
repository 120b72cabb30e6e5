"""The coherent error of a two-qubit block, as an amplitude for each Pauli.

Google's model follows each native gate with a `cirq.PhasedFSimGate` of small angles. A block is
played twice, as its inverse in the encoder and as itself in the unencoder. Both errors are
expressed at the point after the block in the unencoder, where they meet if nothing else goes wrong.
"""

from typing import TypeVar

import cirq
import numpy as np

from cirq_lessnoisy.clifford.native import BLOCKS, Block
from cirq_lessnoisy.clifford.paulis import PAULI_PAIRS, X
from cirq_lessnoisy.devices.calibration import CouplerCalibration
from cirq_lessnoisy.devices.device_map import DeviceMap

ANGLES = ("theta", "zeta", "gamma", "phi")
# Stand-ins for unknown `ANGLES`, per root of the gate error: about what willow_pink's are.
UNKNOWN_ANGLES = np.array([0.4, 0.1, 0.1, 0.8])
# The turn in each gate that a calibration may not know of, in radians.
_UNKNOWN_TURN = 0.005
# A turn by ε moves a value by up to ε(1 − z²), but such moves have either sign and partly cancel.
_LEFT_OF_TURNS = 0.3

_Z = TypeVar("_Z", float, np.ndarray)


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


def twirl_costs(
    bloch_z: _Z, qubit: cirq.GridQubit, partner: cirq.GridQubit, device: DeviceMap
) -> tuple[_Z, _Z]:
    """The bias of ⟨Z⟩ that each choice adds in one gate: a twirl with flips, and one without.

    Flips cancel the part of the coupler's phase error that turns this qubit alone. But they put a
    qubit that is nearly in |0⟩, where it hardly decays and hardly feels that turn, into |1⟩ half of
    the time.
    """
    coupler, nanos = device.coupler(qubit, partner), device.one_qubit_ns + device.two_qubit_ns
    turn = abs(coupler.phi) / 2 + abs(coupler.zeta) + abs(coupler.gamma) + _UNKNOWN_TURN
    decay = nanos / (1000 * device.qubits[qubit].t1_us)
    return decay * bloch_z, _LEFT_OF_TURNS * turn * (1 - bloch_z**2)
