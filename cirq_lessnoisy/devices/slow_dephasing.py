"""Slow dephasing: a detuning that is fixed within a shot, and Gaussian from shot to shot.

While a qubit has no gate it gains a phase in proportion to the time. A π pulse reverses the sign
of what it has gained, and a diagonal gate changes nothing. Any other gate ends the stretch, and the
average over shots is a Z error there, which leaves the coherence exp(−(net time / Ts)²).
"""

import collections
import functools
import math
from collections.abc import Iterable, Sequence

import cirq
import numpy as np

from cirq_lessnoisy.devices.calibration import Calibrated

# As willow_pink's specification gives it. A calibration has no such time.
_RESET_NS = 160.0


@functools.lru_cache(maxsize=4096)
def phase_sign(gate: cirq.Gate | None) -> int:
    """What a gate does to a Z on its qubits: 1 keeps it, −1 reverses it, and 0 is anything else."""
    unitary = cirq.unitary(gate, None)
    if unitary is None:
        return 0
    if np.allclose(np.abs(np.diag(unitary)), 1, atol=1e-9):
        return 1
    return -1 if len(unitary) == 2 and abs(unitary[0, 0]) < 1e-6 else 0


def with_slow_dephasing(moments: Sequence[cirq.Moment], device: Calibrated) -> list[cirq.Moment]:
    """Adds those Z errors to moments that Google's model has been applied to."""
    qubits = {qubit for moment in moments for qubit in moment.qubits}
    rates = {q: f.slow_rate for q, f in device.qubits.items() if q in qubits and f.slow_rate}
    if not rates:
        return list(moments)
    net_ns: dict[cirq.Qid, float] = collections.defaultdict(float)

    def errors_on(ended: Sequence[cirq.Qid]) -> list[cirq.Moment]:
        exponents = ((q, rates[q] * net_ns.pop(q, 0) ** 2) for q in rates if q in ended)
        errors = [cirq.phase_flip(-math.expm1(-e) / 2).on(q) for q, e in exponents if e]
        return [cirq.Moment(errors)] if errors else []

    result = []
    for moment in moments:
        played = played_in(moment)
        signs = {q: sign_of(op) for op in played for q in op.qubits}
        result += [*errors_on([q for q, sign in signs.items() if not sign]), moment]
        length = moment_nanos(played, device)
        gates = (op for op in played if not isinstance(op.gate, cirq.WaitGate))
        busy = {q: operation_nanos(op, device) for op in gates for q in op.qubits}
        for qubit in rates:
            net_ns[qubit] = signs.get(qubit, 1) * net_ns[qubit] + length - busy.get(qubit, 0)
    return result + errors_on(list(rates))


def played_in(moment: cirq.Moment) -> list[cirq.Operation]:
    """The circuit's own operations, as against the noise that Google's model has added."""
    physical = cirq.devices.noise_utils.PHYSICAL_GATE_TAG
    return [op for op in moment if physical in op.tags or cirq.is_measurement(op)]


def sign_of(op: cirq.Operation) -> int:
    """The `phase_sign` of any operation."""
    if isinstance(op.gate, cirq.WaitGate):
        return 1
    return phase_sign(op.gate) if isinstance(op.gate, collections.abc.Hashable) else 0


def moment_nanos(operations: Iterable[cirq.Operation], device: Calibrated) -> float:
    """A moment lasts as long as its longest gate."""
    return max((operation_nanos(op, device) for op in operations), default=0.0)


def operation_nanos(op: cirq.Operation, device: Calibrated) -> float:
    """How long a native gate, wait, reset or measurement takes."""
    if isinstance(op.gate, cirq.WaitGate):
        return float(op.gate.duration.total_nanos())
    if cirq.is_measurement(op):
        return device.measurement_ns
    if isinstance(op.gate, cirq.ResetChannel):
        return _RESET_NS
    return device.one_qubit_ns if len(op.qubits) == 1 else device.two_qubit_ns
