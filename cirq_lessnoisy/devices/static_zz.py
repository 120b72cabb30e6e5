"""Static ZZ: two coupled qubits turn about Z⊗Z all the time, except during their own gate.

That gate's calibration already holds it. Only the qubits of the circuit count: the others rest in
|0⟩, and the shift that they cause is part of each calibrated frequency.
"""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence

import cirq

from cirq_lessnoisy.devices.calibration import Calibrated, Pair
from cirq_lessnoisy.devices.slow_dephasing import moment_nanos, operation_nanos, played_in, sign_of

# A decay reverses the turn, so it matters when in a wait it happens. With slices of this angle,
# the chance that it leaves a Z on the neighbour is right to within 0.001.
_SLICE_RADIANS = 0.05
# Each slice is a moment to simulate. Beyond this many they grow, and that bound may not hold.
_MAX_SLICES = 8


def zz_rates(device: Calibrated, qubits: Collection[cirq.Qid]) -> dict[Pair, float]:
    """For pairs of these qubits, the θ that exp(−iθ·Z⊗Z) gains in each nanosecond."""
    among = set(qubits)
    # The ZZ frequency f is the shift of |11⟩, whose phase 2π·f·t is 4θ. A kHz·ns is 1e-6.
    return {pair: khz * math.pi / 2e6 for pair, khz in device.zz_khz.items() if among >= set(pair)}


def slices_of(nanos: float, rates: Iterable[float]) -> int:
    """Into how many parts to cut a wait, with each one's decay in the middle of its turn."""
    radians = nanos * max(map(abs, rates), default=0.0)
    return min(max(math.ceil(radians / _SLICE_RADIANS), 1), _MAX_SLICES)


def with_sliced_waits(
    moments: Sequence[cirq.Moment], rates: Mapping[Pair, float]
) -> Sequence[cirq.Moment]:
    """Cuts up the moments that hold only waits, before they are given their decay."""
    if not rates:
        return moments
    sliced = []
    for moment in moments:
        waits = {op: op.gate.duration for op in moment if isinstance(op.gate, cirq.WaitGate)}
        longest = max((float(each.total_nanos()) for each in waits.values()), default=0.0)
        count = slices_of(longest, rates.values()) if len(waits) == len(moment) else 1
        parts = (
            cirq.wait(*op.qubits, nanos=duration.total_nanos() / count).with_tags(*op.tags)
            for op, duration in waits.items()
        )
        sliced += [moment if count == 1 else cirq.Moment(parts)] * count
    return sliced


def with_static_zz(
    moments: Sequence[cirq.Moment], rates: Mapping[Pair, float], device: Calibrated
) -> list[cirq.Moment]:
    """Adds the turns to moments that Google's model has been applied to.

    A gate counts as instant, at the middle of its time. A turn is put off past diagonal gates.
    """
    if not rates:
        return list(moments)
    owed_ns = dict.fromkeys(rates, 0.0)  # Each pair's time since its last turn was written.
    measured: set[cirq.Qid] = set()  # The qubits whose latest operation is a measurement.

    def turns(pairs: Iterable[Pair]) -> list[cirq.Moment]:
        gates = []
        for pair in pairs:
            if radians := rates[pair] * owed_ns[pair]:
                gates.append(cirq.ZZPowGate(exponent=2 * radians / math.pi).on(*pair))
            owed_ns[pair] = 0.0
        return list(cirq.Circuit(gates))

    result = []
    for moment in moments:
        played = {qubit: op for op in played_in(moment) for qubit in op.qubits}
        length = moment_nanos(played.values(), device)
        measured.difference_update(played)
        measured.update(qubit for qubit, op in played.items() if cirq.is_measurement(op))
        spans = {
            pair: _time_around([played[q] for q in pair if q in played], length, device)
            for pair in rates
            if any(qubit in played or qubit not in measured for qubit in pair)
        }
        for pair, (before, _) in spans.items():
            owed_ns[pair] += before or 0.0
        result += [*turns(p for p, (before, _) in spans.items() if before is not None), moment]
        for pair, (_, after) in spans.items():
            # Nothing can tell that two measured qubits turn, and their measurements stay final.
            owed_ns[pair] += 0.0 if measured.issuperset(pair) else after
    return result + turns(pair for pair in rates if not measured.issuperset(pair))


def _time_around(
    operations: list[cirq.Operation], length: float, device: Calibrated
) -> tuple[float | None, float]:
    """How a moment of this `length` falls before and after a pair's operations in it.

    The time before is None if the operations commute with Z⊗Z, so that the turn can be put off.
    """
    gates = [op for op in operations if not isinstance(op.gate, cirq.WaitGate)]
    if any(map(cirq.is_measurement, gates)):
        return 0.0, length
    if len(gates) == 2 and gates[0] is gates[1]:  # The pair's own gate, which holds its ZZ.
        before = None if sign_of(gates[0]) == 1 else 0.0
        return before, length - device.two_qubit_ns
    if not_diagonal := [operation_nanos(op, device) for op in gates if sign_of(op) != 1]:
        before = max(not_diagonal) / 2
        return before, length - before
    if len(gates) < len(operations):  # A wait, whose decay belongs in the middle of its turn.
        return length / 2, length / 2
    return None, length
