"""The paper's noise model: auxiliaries only dephase, and data qubits suffer every error."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Sequence
from typing import Any, cast

import cirq
import numpy as np

from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.devices.calibration import QubitCalibration
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.devices.loading import load_device
from cirq_lessnoisy.errors import InputError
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
    `device`.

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
        *,
        device: Any = None,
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
        self._aux_qubits = frozenset(aux_qubits)
        self._device = None if device is None else load_device(device)
        self._given = given
        self._mirrored = bool(mirrored)

    def pauli_rates(self, qubit: cirq.Qid, nanos: float) -> tuple[float, float, float]:
        """The probabilities of X, Y and Z on a qubit that waits this long."""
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
        waits = any(isinstance(op.gate, cirq.WaitGate) for moment in moments for op in moment)
        # Cirq's simulators pass the part from the first measurements on in a call of its own.
        if moments and not waits and not cirq.is_measurement(moments[0]):
            raise InputError(
                "The circuit has no top-level cirq.wait, so the dephasing model would add no "
                "noise. Add one for the idle."
            )
        return [self.noisy_moment(moment, system_qubits) for moment in moments]

    def noisy_moment(self, moment: cirq.Moment, system_qubits: Sequence[cirq.Qid]) -> cirq.OP_TREE:
        noise = [
            cirq.asymmetric_depolarize(*self.pauli_rates(q, float(op.gate.duration.total_nanos())))
            .on(q)
            .with_tags(cirq.VirtualTag())
            for op in moment
            if isinstance(op.gate, cirq.WaitGate)
            for q in op.qubits
        ]
        return [moment, cirq.Moment(noise)] if noise else moment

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


def idle_rates(noise: DephasingNoiseModel, qubits: Sequence[cirq.Qid], nanos: float) -> np.ndarray:
    """Each qubit's probabilities of X, Y and Z, as the code's own decoders take them."""
    return np.array([noise.pauli_rates(qubit, nanos) for qubit in qubits])


def calibrated_idle_rates(
    code: LessNoisyCode, device: DeviceMap, qubits: Sequence[cirq.Qid], nanos: float
) -> np.ndarray:
    """`idle_rates` for a code whose auxiliaries, then data, sit on the first of `qubits`."""
    noise = DephasingNoiseModel(qubits[: code.num_aux], device=device, mirrored=code.mirrored)
    return idle_rates(noise, qubits[: code.num_qubits], nanos)
