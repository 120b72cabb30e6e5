"""The two kinds of noise under which a user's circuit is simulated."""

from collections.abc import Collection, Iterable, Sequence

import cirq

from cirq_lessnoisy.circuits.plain_circuits import is_idle
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.devices.slow_dephasing import operation_nanos
from cirq_lessnoisy.engine.merged_channels import merged_runs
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

    That changes no probability. The gates stay as they are, so that Stim can play them and twirl
    only the noise. Without `readout`, the readout errors are left out.
    """

    def __init__(
        self, device: DeviceMap, qubits: Collection[cirq.Qid], *, readout: bool = True
    ) -> None:
        self._model, self._readout = device.noise_model(qubits), readout

    def noisy_moments(
        self, moments: Iterable[cirq.Moment], system_qubits: Sequence[cirq.Qid]
    ) -> Sequence[cirq.OP_TREE]:
        noisy = cirq.flatten_to_ops(self._model.noisy_moments(moments, system_qubits))
        merged = merged_runs(filter(self._counts, noisy), _is_one_qubit_noise)
        # Noise that no gate or measurement follows is left out.
        pending: dict[cirq.Qid, cirq.Operation] = {}
        touched: set[cirq.Qid] = set()
        operations: list[cirq.Operation] = []
        measurements: list[cirq.Operation] = []
        for op in merged:
            if _is_one_qubit_noise(op):
                pending[op.qubits[0]] = op.untagged
                continue
            for qubit in op.qubits:
                noise = pending.pop(qubit, None)
                if noise is not None and (qubit in touched or _excites(noise)):
                    operations.append(noise)
            touched.update(op.qubits)
            (measurements if cirq.is_measurement(op) else operations).append(op.untagged)
        return [*cirq.Circuit(operations), cirq.Moment(measurements)]

    def _counts(self, op: cirq.Operation) -> bool:
        is_readout = isinstance(op.gate, cirq.GeneralizedAmplitudeDampingChannel)
        return not is_idle(op) and (self._readout or not is_readout)


def _is_one_qubit_noise(op: cirq.Operation) -> bool:
    return len(op.qubits) == 1 and not (cirq.has_unitary(op) or cirq.is_measurement(op))


def _excites(noise: cirq.Operation) -> bool:
    """A qubit starts in |0⟩, where decay leaves it."""
    return bool(sum(abs(operator[1, 0]) ** 2 for operator in cirq.kraus(noise)) > _NEGLIGIBLE)
