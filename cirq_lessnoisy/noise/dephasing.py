"""The paper's noise model: auxiliaries only dephase, and data qubits suffer every error."""

from __future__ import annotations

import dataclasses
import numbers
import warnings
from collections.abc import Iterable, Sequence, Set
from typing import Any, cast

import cirq
import numpy as np

from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.devices.calibration import QubitCalibration
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.devices.loading import load_device
from cirq_lessnoisy.errors import InputError, InputWarning
from cirq_lessnoisy.gates import composites
from cirq_lessnoisy.gates.composites import holds, is_wait
from cirq_lessnoisy.gates.encoder import calls_on
from cirq_lessnoisy.noise.decay import phase_flip_probability, twirled_decay
from cirq_lessnoisy.storage import check_envelope, envelope

_FORMAT_VERSION = 1
_RATE_NAMES = ("aux_error", "data_bit_error", "data_phase_error")


@cirq.value_equality
class DephasingNoiseModel(cirq.NoiseModel):
    """Pauli noise after each `cirq.WaitGate`, on the qubits that wait. All else is ideal.

    An auxiliary suffers phase errors only. Every other qubit is data, and suffers bit and phase
    errors. From a device, auxiliaries dephase with their Tφ, and data qubits get the Pauli twirl
    of their T1 and Tφ decay, over the length of the wait. Each rate that is not given comes from
    `device`. Waits inside subcircuits and composite gates count too, and their lengths may be
    symbols. A circuit with no wait is refused, and one that lacks an auxiliary gets a warning.

    Args:
        aux_qubits: The less noisy qubits.
        device: A `DeviceMap`, or anything that `load_device` takes.
        aux_error: The probability, per wait, of a phase error on an auxiliary.
        data_bit_error: The same for a bit error on a data qubit.
        data_phase_error: The same for a phase error on a data qubit, independently.
        mirrored: Give auxiliaries bit errors instead, at the same rate.
    """

    def __init__(
        self,
        aux_qubits: Iterable[cirq.Qid],
        device: Any = None,
        *,
        aux_error: float | None = None,
        data_bit_error: float | None = None,
        data_phase_error: float | None = None,
        mirrored: bool = False,
    ) -> None:
        given = (aux_error, data_bit_error, data_phase_error)
        for name, rate in zip(_RATE_NAMES, given, strict=True):
            if rate is None and device is None:
                raise InputError(f"{name} is missing. Give all three rates, or a device.")
            if rate is not None and not (isinstance(rate, numbers.Real) and 0 <= rate <= 1):
                raise InputError(f"{name} is {rate!r}; give a probability from 0 to 1.")
        listed = list(aux_qubits) if isinstance(aux_qubits, Iterable) else None
        if listed is None or not all(isinstance(qubit, cirq.Qid) for qubit in listed):
            raise InputError(f"aux_qubits is {aux_qubits!r}; give a list of Cirq qubits.")
        self._aux_qubits = frozenset(listed)
        self._device = None if device is None else load_device(device)
        self._given = given
        self._mirrored = bool(mirrored)

    def pauli_rates(self, qubit: cirq.Qid, nanos: float) -> tuple[float, float, float]:
        """Gives the noise of one wait.

        Args:
            qubit: The qubit that waits.
            nanos: The length of the wait. It matters only for rates that come from the device.

        Returns:
            The probabilities of X, Y and Z.

        Raises:
            InputError: A rate must come from the device, which lacks this qubit.
        """
        aux, bit, phase = self._given
        if qubit in self._aux_qubits:
            if aux is None:
                aux = phase_flip_probability(self._calibration(qubit), nanos)
            return (aux, 0.0, 0.0) if self._mirrored else (0.0, 0.0, aux)
        if bit is None or phase is None:
            x, y, z = twirled_decay(self._calibration(qubit), nanos)
            if bit is None and phase is None:
                return x, y, z
            bit, phase = (x + y if bit is None else bit), (z + y if phase is None else phase)
        return bit * (1 - phase), bit * phase, phase * (1 - bit)

    def _calibration(self, qubit: cirq.Qid) -> QubitCalibration:
        device = cast(DeviceMap, self._device)
        if qubit not in device.qubits:
            raise InputError(
                f"{device.name} has no calibration for {qubit!r}. Place the circuit on the device "
                "first, or give all three rates."
            )
        return device.qubits[cast(cirq.GridQubit, qubit)]

    def noisy_moments(
        self, moments: Iterable[cirq.Moment], system_qubits: Sequence[cirq.Qid]
    ) -> Sequence[cirq.OP_TREE]:
        moments = list(moments)
        if moments:
            self._check_fit(moments, system_qubits)
        return [self.noisy_moment(moment, system_qubits) for moment in moments]

    def _check_fit(self, moments: list[cirq.Moment], system_qubits: Sequence[cirq.Qid]) -> None:
        # A simulator may hand over a circuit in two pieces, and neither says what the other holds.
        calls = calls_on(cirq.SimulatorBase, "run_sweep_iter", "simulate_sweep_iter")
        whole = calls[-1][1].get("program", moments) if calls else moments
        if not any(holds(operation, is_wait) for moment in whole for operation in moment):
            raise InputError(
                "The circuit has no top-level cirq.wait, and none inside a subcircuit or a gate, "
                "so the dephasing model would add no noise. Add one for the idle."
            )
        if missing := self._aux_qubits.difference(system_qubits, *(m.qubits for m in whole)):
            warnings.warn(
                f"The circuit lacks {len(missing)} of the {len(self._aux_qubits)} aux_qubits, such "
                f"as {min(missing)!r}, and every qubit not listed suffers the errors of data. For "
                "a placed circuit, list the auxiliaries' places, from place_detailed(...).idle.",
                InputWarning,
                stacklevel=4,
            )

    def noisy_moment(self, moment: cirq.Moment, system_qubits: Sequence[cirq.Qid]) -> cirq.OP_TREE:
        if not any(holds(operation, is_wait) for operation in moment):
            return moment
        first, *rest = self._noisy([moment])
        return [moment if first == moment else first, *rest]

    def noisy_operation(self, operation: cirq.Operation) -> cirq.OP_TREE:
        return self._noisy([cirq.Moment(operation)])

    def _noisy(self, moments: Iterable[cirq.Moment]) -> list[cirq.Moment]:
        return [
            cirq.Moment(step)
            for moment in moments
            for step in composites.side_by_side(map(self._noisy_steps, moment)) or [[]]
        ]

    def _noisy_steps(self, operation: cirq.Operation) -> list[list[cirq.Operation]]:
        """Opens what holds a wait, since qsim cannot simulate noise inside another operation."""
        bare = operation.untagged
        if isinstance(bare.gate, cirq.WaitGate):
            return [[operation], [self._channel(q, bare.gate.duration) for q in bare.qubits]]
        if not holds(bare, is_wait):
            return [[operation]]
        if isinstance(bare, cirq.ClassicallyControlledOperation):
            steps = self._noisy_steps(bare.without_classical_controls())
            controls = bare.classical_controls
            return [[op.with_classical_controls(*controls) for op in step] for step in steps]
        composites.refuse_conditional_wait(bare)
        if composites.is_open_ended(bare):
            return [
                [self._noisy_loop(cast(cirq.CircuitOperation, bare)).with_tags(*operation.tags)]
            ]
        parts = composites.inheriting(composites.parts(bare) or (), operation.tags)
        return [list(moment) for moment in self._noisy(cirq.Circuit(parts))]

    def _noisy_loop(self, loop: cirq.CircuitOperation) -> cirq.CircuitOperation:
        """A loop that cannot be unrolled gets noise inside, for the qubits that it is mapped to."""
        once = cirq.CircuitOperation(
            loop.circuit, qubit_map=dict(loop.qubit_map), param_resolver=loop.param_resolver
        )
        body = cirq.FrozenCircuit(self._noisy(once.mapped_circuit()))
        until = cirq.resolve_parameters(loop.repeat_until, loop.param_resolver, recursive=False)
        return loop.replace(circuit=body, qubit_map={}, param_resolver={}, repeat_until=until)

    def _channel(self, qubit: cirq.Qid, duration: cirq.Duration) -> cirq.Operation:
        if qubit.dimension != 2:
            raise InputError(f"{qubit} waits, but the dephasing model is for qubits. Use those.")
        return _wait_noise(self, qubit, duration).on(qubit).with_tags(cirq.VirtualTag())

    def _value_equality_values_(self) -> tuple[object, ...]:
        return self._aux_qubits, self._device, self._given, self._mirrored

    def _options(self) -> dict[str, Any]:
        rates = dict(zip(_RATE_NAMES, self._given, strict=True))
        return {"device": self._device, **rates, "mirrored": self._mirrored}

    def __repr__(self) -> str:
        options = (f"{name}={x!r}" for name, x in self._options().items() if x is not None)
        return (
            f"cirq_lessnoisy.DephasingNoiseModel({sorted(self._aux_qubits)}, {', '.join(options)})"
        )

    @classmethod
    def _json_namespace_(cls) -> str:
        return "cirq_lessnoisy"

    def _json_dict_(self) -> dict[str, Any]:
        body = {"aux_qubits": sorted(self._aux_qubits), **self._options()}
        return envelope("dephasing-model", _FORMAT_VERSION, body)

    @classmethod
    def _from_json_dict_(cls, **fields: Any) -> DephasingNoiseModel:
        check_envelope(fields, "dephasing-model", _FORMAT_VERSION, "The JSON")
        options = {name: fields[name] for name in ("device", *_RATE_NAMES, "mirrored")}
        return cls(fields["aux_qubits"], **options)


def _wait_noise(model: DephasingNoiseModel, qubit: cirq.Qid, duration: cirq.Duration) -> cirq.Gate:
    if cirq.is_parameterized(duration):
        return _SymbolicWaitNoise(model, qubit, duration)
    return cirq.asymmetric_depolarize(*model.pauli_rates(qubit, float(duration.total_nanos())))


@dataclasses.dataclass(frozen=True)
class _SymbolicWaitNoise(cirq.Gate):
    """Becomes a Pauli channel when a sweep gives the wait its length."""

    model: DephasingNoiseModel
    qubit: cirq.Qid
    duration: cirq.Duration

    def _num_qubits_(self) -> int:
        return 1

    def _is_parameterized_(self) -> bool:
        return True

    def _parameter_names_(self) -> Set[str]:
        return cirq.parameter_names(self.duration)

    def _resolve_parameters_(self, resolver: cirq.ParamResolver, recursive: bool) -> cirq.Gate:
        duration = cirq.resolve_parameters(self.duration, resolver, recursive)
        return _wait_noise(self.model, self.qubit, duration)

    def __str__(self) -> str:
        return f"wait_noise({self.duration})"


def idle_rates(noise: DephasingNoiseModel, qubits: Sequence[cirq.Qid], nanos: float) -> np.ndarray:
    """Each qubit's probabilities of X, Y and Z, as the code's own decoders take them."""
    return np.array([noise.pauli_rates(qubit, nanos) for qubit in qubits])


def calibrated_idle_rates(
    code: LessNoisyCode, device: DeviceMap, qubits: Sequence[cirq.Qid], nanos: float
) -> np.ndarray:
    """`idle_rates` for a code whose auxiliaries, then data, sit on the first of `qubits`."""
    noise = DephasingNoiseModel(qubits[: code.num_aux], device=device, mirrored=code.mirrored)
    return idle_rates(noise, qubits[: code.num_qubits], nanos)
