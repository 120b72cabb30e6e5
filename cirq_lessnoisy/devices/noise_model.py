"""Google's noise model, without the ways in which it goes wrong in silence."""

import warnings
from collections.abc import Hashable, Iterable, Sequence
from typing import cast

import cirq
import cirq_google

from cirq_lessnoisy.devices import google_models
from cirq_lessnoisy.devices.calibration import Calibrated
from cirq_lessnoisy.devices.slow_dephasing import with_slow_dephasing
from cirq_lessnoisy.devices.static_zz import with_sliced_waits, with_static_zz, zz_rates
from cirq_lessnoisy.errors import InputError, InputWarning

_PHYSICAL = cirq.devices.noise_utils.PHYSICAL_GATE_TAG
_MOST_REMEMBERED = 1024


class DeviceNoiseModel(cirq_google.NoiseModelFromGoogleNoiseProperties):
    """Google's model for some of a device's qubits, with their slow dephasing and static ZZ.

    Unlike Google's, it opens subcircuits, keeps every measurement that shares a key, orders
    measurements the same way in every process, and says what it cannot give noise to.
    """

    def __init__(self, device: Calibrated, qubits: Iterable[cirq.Qid]) -> None:
        self._device, self._qubits = device, frozenset(qubits)
        super().__init__(google_models.noise_properties(device, self._qubits))
        self.noise_models = [_NoiseByMoment(self.noise_models)]

    def noisy_moments(
        self, moments: Iterable[cirq.Moment], system_qubits: Sequence[cirq.Qid]
    ) -> Sequence[cirq.OP_TREE]:
        circuit = _unrolled(cirq.Circuit.from_moments(*moments))
        self._check(circuit)
        # Google's model keeps one measurement for each key, so each gets a number as its key.
        measurements: list[cirq.Operation] = []

        def numbered(op: cirq.Operation) -> cirq.Operation:
            if not isinstance(op.gate, cirq.MeasurementGate):
                return op
            measurements.append(op)
            return cirq.measure(*op.qubits, key=str(len(measurements) - 1))

        def restored(moment: cirq.Moment) -> cirq.Moment:
            numbers = sorted(map(int, cirq.measurement_key_names(moment)))
            if not numbers:
                return moment
            others = [op for op in moment if not cirq.is_measurement(op)]
            return cirq.Moment(*others, (measurements[number] for number in numbers))

        rates = zz_rates(self._device, circuit.all_qubits())
        sliced = with_sliced_waits(circuit.moments, rates)
        distinct = [cirq.Moment(map(numbered, m)) if cirq.is_measurement(m) else m for m in sliced]
        noisy = cast(list[cirq.Moment], super().noisy_moments(distinct, system_qubits))
        noisy = with_slow_dephasing(list(map(restored, noisy)), self._device)
        return with_static_zz(noisy, rates, self._device)

    def _check(self, circuit: cirq.Circuit) -> None:
        if strays := circuit.all_qubits() - self._qubits:
            on_device = strays <= self._device.qubits.keys()
            way_out = (
                "Pass all of the circuit's qubits to noise_model"
                if on_device
                else "Place the circuit on the device first, with place or protect"
            )
            raise InputError(f"The noise model has no calibration for {min(strays)!r}. {way_out}.")
        for op in circuit.all_operations():
            gate = op.without_classical_controls().gate
            if isinstance(gate, cirq.WaitGate) and cirq.is_parameterized(gate):
                raise InputError(f"The length of {op} is a symbol. Resolve it before adding noise.")
            if cirq.is_measurement(op) and not isinstance(gate, cirq.MeasurementGate):
                raise InputError(f"{op} is not a cirq.measure. Rotate to the Z basis and measure.")
            if len(op.qubits) > 1 and cirq.has_unitary(op) and not self._is_calibrated(op):
                warnings.warn(
                    f"The device has no gate error for {op}, so it is simulated without one. "
                    "Compile the circuit for the device first, with place or protect.",
                    InputWarning,
                    stacklevel=2,
                )

    def _is_calibrated(self, op: cirq.Operation) -> bool:
        if isinstance(op.gate, cirq.WaitGate | cirq.IdentityGate):
            return True
        native = google_models.TWO_QUBIT_TYPES[self._device.two_qubit_gate]
        return isinstance(op.gate, native) and tuple(sorted(op.qubits)) in self._device.couplers


class _NoiseByMoment(cirq.NoiseModel):
    """Applies Google's models in turn, and only once to all moments that they treat alike.

    They look at a gate's type, qubits and length, and only give noise to gates tagged as physical.
    """

    def __init__(self, models: Sequence[cirq.NoiseModel]) -> None:
        self._models = models
        self._around: dict[Hashable, tuple[list[cirq.Moment], list[cirq.Moment]]] = {}

    def noisy_moment(self, moment: cirq.Moment, system_qubits: Sequence[cirq.Qid]) -> cirq.OP_TREE:
        gates = tuple(
            (type(op.gate), op.qubits, _waited(op), _PHYSICAL in op.tags) for op in moment
        )
        if (known := self._around.get(key := (gates, tuple(system_qubits)))) is None:
            noisy = [moment]
            for model in self._models:
                trees = [model.noisy_moment(each, system_qubits) for each in noisy]
                noisy = [each for tree in trees for each in cast(list[cirq.Moment], tree)]
            at = noisy.index(moment)
            if len(self._around) >= _MOST_REMEMBERED:
                self._around.clear()
            known = self._around[key] = noisy[:at], noisy[at + 1 :]
        return [*known[0], moment, *known[1]]


def _waited(op: cirq.Operation) -> cirq.Duration | None:
    return op.gate.duration if isinstance(op.gate, cirq.WaitGate) else None


def _unrolled(circuit: cirq.Circuit) -> cirq.Circuit:
    if not any(isinstance(op.untagged, cirq.CircuitOperation) for op in circuit.all_operations()):
        return circuit
    try:
        return cirq.unroll_circuit_op(circuit, deep=True, tags_to_check=None)
    except ValueError as error:
        raise InputError(
            f"A subcircuit cannot be given noise ({error}). Give it a fixed number of repetitions."
        ) from error
