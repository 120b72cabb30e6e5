"""The two kinds of noise under which a user's circuit is simulated."""

import collections
import functools
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import cirq
import numpy as np

from cirq_lessnoisy.circuits.plain_circuits import is_idle
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.devices.slow_dephasing import operation_nanos
from cirq_lessnoisy.noise.dephasing import DephasingNoiseModel

_NEGLIGIBLE = 1e-12


def moment_nanos(moment: cirq.Moment, device: DeviceMap) -> float:
    """A moment lasts as long as its longest gate."""
    return max((operation_nanos(op, device) for op in moment), default=0.0)


class IdealGates(cirq.NoiseModel):
    """The paper's model: auxiliaries only dephase, other qubits decay, and nothing else fails.

    Unlike `DephasingNoiseModel`, whose rates it takes, it also counts the gaps of the schedule.
    """

    def __init__(self, rates: DephasingNoiseModel, device: DeviceMap) -> None:
        self._rates, self._device = rates, device

    def noisy_moments(
        self, moments: Iterable[cirq.Moment], system_qubits: Sequence[cirq.Qid]
    ) -> Sequence[cirq.OP_TREE]:
        result, now = [], 0.0
        # A qubit has no entry, and no noise, while it is still in its ground state.
        since: dict[cirq.Qid, float] = {}
        for moment in moments:
            busy = [op for op in moment if not is_idle(op)]
            qubits = [qubit for op in busy for qubit in op.qubits]
            rates = {q: self._rates.pauli_rates(q, now - since[q]) for q in qubits if q in since}
            result += [
                cirq.Moment(cirq.asymmetric_depolarize(*p).on(q) for q, p in rates.items()),
                cirq.Moment(busy),
            ]
            since.update(dict.fromkeys(qubits, now))
            now += moment_nanos(moment, self._device)
        return result


class MergedDeviceNoise(cirq.NoiseModel):
    """Google's model, with the channels that a qubit suffers between two gates made into one.

    That changes no probability, and spares qsim a pass over the state for each qubit and moment.
    Without `readout`, the readout errors are left out.
    """

    def __init__(
        self, device: DeviceMap, qubits: Collection[cirq.Qid], *, readout: bool = True
    ) -> None:
        self._model, self._readout = device.noise_model(qubits), readout

    def noisy_moments(
        self, moments: Iterable[cirq.Moment], system_qubits: Sequence[cirq.Qid]
    ) -> Sequence[cirq.OP_TREE]:
        pending: dict[cirq.Qid, np.ndarray] = collections.defaultdict(lambda: np.eye(4))
        touched: set[cirq.Qid] = set()
        operations: list[cirq.Operation] = []
        measurements: list[cirq.Operation] = []
        for op in cirq.flatten_to_ops(self._model.noisy_moments(moments, system_qubits)):
            is_readout = isinstance(op.gate, cirq.GeneralizedAmplitudeDampingChannel)
            if is_idle(op) or (is_readout and not self._readout):
                continue
            if len(op.qubits) == 1 and not (cirq.has_unitary(op) or cirq.is_measurement(op)):
                pending[op.qubits[0]] = _superoperator(op) @ pending[op.qubits[0]]
                continue
            for qubit in op.qubits:
                channel = pending.pop(qubit, None)
                # A qubit starts in |0⟩, where decay leaves it.
                if channel is not None and (qubit in touched or abs(channel[3, 0]) > _NEGLIGIBLE):
                    operations.append(_channel(channel.astype(complex).tobytes()).on(qubit))
            touched.update(op.qubits)
            (measurements if cirq.is_measurement(op) else operations).append(op.untagged)
        return [*cirq.Circuit(operations), cirq.Moment(measurements)]


def _superoperator(operation: cirq.Operation) -> np.ndarray:
    kraus = np.array(cirq.kraus(operation))
    return np.einsum("kab,kcd->acbd", kraus, kraus.conj()).reshape(4, 4)


@functools.lru_cache(maxsize=4096)
def _channel(superoperator: bytes) -> Any:
    """The likeliest Kraus operator comes first, since qsim tries them in order."""
    kraus = cirq.superoperator_to_kraus(np.frombuffer(superoperator, complex).reshape(4, 4), 1e-9)
    return cirq.KrausChannel(sorted(kraus, key=lambda k: -np.linalg.norm(k)))
