"""Whether a twirl should flip a qubit during a CZ.

Flips cancel the part of the coupler's phase error that turns this qubit alone. But they put a qubit
that is nearly in |0⟩, where it hardly decays and hardly feels that turn, into |1⟩ half of the time.
"""

from typing import TypeVar

import cirq
import numpy as np

from cirq_lessnoisy.devices.device_map import DeviceMap

_Z = TypeVar("_Z", float, np.ndarray)

# The turn in each gate that a calibration may not know of, in radians.
_UNKNOWN_TURN = 0.005
# A turn by ε moves a value by up to ε(1 − z²), but such moves have either sign and partly cancel.
_LEFT_OF_TURNS = 0.3


def twirl_costs(
    bloch_z: _Z, qubit: cirq.GridQubit, partner: cirq.GridQubit, device: DeviceMap
) -> tuple[_Z, _Z]:
    """The bias of ⟨Z⟩ that each choice adds in one gate: with flips, and without them."""
    coupler, nanos = device.coupler(qubit, partner), device.one_qubit_ns + device.two_qubit_ns
    turn = abs(coupler.phi) / 2 + abs(coupler.zeta) + abs(coupler.gamma) + _UNKNOWN_TURN
    decay = nanos / (1000 * device.qubits[qubit].t1_us)
    return decay * bloch_z, _LEFT_OF_TURNS * turn * (1 - bloch_z**2)
