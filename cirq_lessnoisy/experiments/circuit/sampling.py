"""Noisy shots of a user's circuit: trajectories on qsim, or the noise's Pauli twirl on Stim."""

import collections
import functools
import itertools
from collections.abc import Callable, Iterable, Iterator

import cirq
import numpy as np
import stim

from cirq_lessnoisy.circuits.plain_circuits import stim_lines
from cirq_lessnoisy.decoding.fault_model import misread
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.devices.slow_dephasing import sign_of
from cirq_lessnoisy.engine.qsim_sampler import NoisyQsim
from cirq_lessnoisy.engine.serial_sampler import SerialSampler
from cirq_lessnoisy.engine.shots import measurements_of, tables_by_key
from cirq_lessnoisy.errors import InputError, check_choice
from cirq_lessnoisy.experiments.circuit.comparison import Comparison
from cirq_lessnoisy.experiments.circuit.ideal import MOST_QUBITS
from cirq_lessnoisy.experiments.circuit.noise import IdealGates, MergedDeviceNoise
from cirq_lessnoisy.noise.dephasing import DephasingNoiseModel
from cirq_lessnoisy.placing.placed import Placed

BACKENDS = ("auto", "qsim", "stim")
STAGES = ("dephasing", "device")

_MOST_CLIFFORD_QUBITS_ON_QSIM = 16
# Measured on one core, for each gate of the circuit with the noise that it brings.
_QSIM_SECONDS, _QSIM_SECONDS_PER_AMPLITUDE, _STIM_SECONDS = 7e-6, 1.8e-9, 5e-9
_STIM_BATCH = 100_000
_PAULIS = [cirq.unitary(pauli) for pauli in (cirq.I, cirq.X, cirq.Y, cirq.Z)]


def chosen_backend(comparison: Comparison, backend: str = "auto") -> str:
    """Refuses a circuit that the backend cannot simulate."""
    check_choice("backend", backend, BACKENDS)
    if comparison.too_large:
        raise InputError(
            f"{comparison.too_large} Simulate a smaller instance or one with fewer auxiliaries, or "
            "rely on the predicted rates."
        )
    if backend == "auto":
        large = comparison.width > _MOST_CLIFFORD_QUBITS_ON_QSIM
        return "stim" if large and comparison.is_clifford else "qsim"
    if backend == "stim" and not comparison.is_clifford:
        raise InputError("Stim takes only Clifford gates, and this circuit has others. Use qsim.")
    if backend == "qsim" and comparison.width > MOST_QUBITS:
        raise InputError(
            f"The circuit has {comparison.width} qubits, too many for qsim, which is limited to "
            f"{MOST_QUBITS} here. Use the backend stim."
        )
    return backend


def seconds_per_shot(circuit: cirq.AbstractCircuit, backend: str, stage: str) -> float:
    """A rough estimate, the same on every machine, so that a seeded run repeats."""
    gates = sum(map(len, circuit))
    if backend == "stim":
        return gates * _STIM_SECONDS
    each = _QSIM_SECONDS + _QSIM_SECONDS_PER_AMPLITUDE * 2 ** len(circuit.all_qubits())
    return gates * each * (0.5 if stage == "dephasing" else 1)


def stage_sampler(
    comparison: Comparison,
    stage: str,
    backend: str,
    seed: int | np.random.Generator | None,
    advance: Callable[[int], None],
    arm: str = "protected",
) -> cirq.Sampler:
    """In the dephasing stage, a qubit of the unprotected arm is never an auxiliary."""
    device = comparison.device
    if stage == "dephasing":
        aux = comparison.aux_qubits if arm == "protected" else ()
        mirrored = isinstance(comparison.subject, Placed) and comparison.subject.syndromes.mirrored
        model = IdealGates(DephasingNoiseModel(aux, device=device, mirrored=mirrored), device)
        noise_for: Callable[..., cirq.NoiseModel] = lambda qubits: model  # noqa: E731
    else:
        noise_for = functools.partial(MergedDeviceNoise, device, readout=backend == "qsim")
    if backend == "qsim":
        return NoisyQsim(noise_for, seed, advance)
    return TwirledStim(noise_for, device if stage == "device" else None, seed, advance)


class TwirledStim(SerialSampler):
    """Samples a Clifford circuit with each of its noise channels replaced by its Pauli twirl.

    Readout errors, which are far from symmetric, come untwirled from the device `readout`.
    """

    def __init__(
        self,
        noise_for: Callable[[frozenset[cirq.Qid]], cirq.NoiseModel],
        readout: DeviceMap | None,
        seed: int | np.random.Generator | None,
        advance: Callable[[int], None],
    ) -> None:
        self._noise_for, self._readout, self._advance = noise_for, readout, advance
        self._rng = np.random.default_rng(seed)

    def _sample(
        self, program: cirq.AbstractCircuit, params: cirq.ParamResolver, repetitions: int
    ) -> cirq.Result:
        program = cirq.resolve_parameters(program, params)
        measurements = measurements_of(program)
        measured = [qubit for op in measurements for qubit in op.qubits]
        noise = self._noise_for(program.all_qubits())
        sampler = twirled_circuit(program, noise, measured).compile_sampler(
            seed=int(self._rng.integers(2**63))
        )
        readout = np.zeros((len(measured), 2))
        if self._readout:
            figures = [self._readout.qubits[qubit] for qubit in measured]  # type: ignore[index]
            readout[:] = [(each.p00_error, each.p11_error) for each in figures]
        parts = []
        for done in range(0, repetitions, _STIM_BATCH):
            count = min(_STIM_BATCH, repetitions - done)
            parts.append(misread(sampler.sample(count), readout, self._rng))
            self._advance(count)
        inverted = [flip for op in measurements for flip in op.gate.full_invert_mask()]  # type: ignore[union-attr]
        records = tables_by_key(measurements, np.concatenate(parts) ^ inverted)
        return cirq.ResultDict(params=params, measurements=records)


def twirled_circuit(
    program: cirq.AbstractCircuit, noise: cirq.NoiseModel, measured: list[cirq.Qid]
) -> stim.Circuit:
    """Its qubits are the program's, sorted. One instruction at the end measures `measured`."""
    qubits = sorted(program.all_qubits())
    index = {qubit: i for i, qubit in enumerate(qubits)}
    noisy = noise.noisy_moments(program, qubits)
    lines: list[str] = []
    for op in _with_turns_added_up(cirq.flatten_to_ops(noisy)):
        if cirq.is_measurement(op):
            continue
        if _is_played(op):
            lines += stim_lines(op, index)
        else:
            rates = _twirl(np.array(cirq.kraus(op), complex).tobytes(), len(op.qubits))
            targets = " ".join(str(index[qubit]) for qubit in op.qubits)
            lines.append(f"PAULI_CHANNEL_{len(op.qubits)}({rates}) {targets}")
    return stim.Circuit("\n".join([*lines, "M " + " ".join(str(index[q]) for q in measured)]))


def _is_played(op: cirq.Operation) -> bool:
    """The noise model writes a coupler's coherent error and its static ZZ as these gates."""
    return cirq.has_unitary(op) and not isinstance(op.gate, cirq.PhasedFSimGate | cirq.ZZPowGate)


def _with_turns_added_up(operations: Iterable[cirq.Operation]) -> Iterator[cirq.Operation]:
    """Carries static ZZ through π pulses and diagonal gates, so that echoes cancel it untwirled."""
    exponents = collections.defaultdict[tuple[cirq.Qid, ...], float](float)
    for op in operations:
        if isinstance(op.gate, cirq.ZZPowGate):
            exponents[op.qubits] += op.gate.exponent
            continue
        if exponents and _is_played(op) and (sign := sign_of(op)) != 1:
            for pair in [pair for pair in exponents if {*pair} & {*op.qubits}]:
                if sign:
                    exponents[pair] *= sign
                else:
                    yield cirq.ZZ(*pair) ** exponents.pop(pair)
        yield op


@functools.lru_cache(maxsize=4096)
def _twirl(kraus: bytes, num_qubits: int) -> str:
    """The probabilities of all Paulis but the identity, as Stim's arguments."""
    size = 2**num_qubits
    factors = itertools.product(_PAULIS, repeat=num_qubits)
    paulis = np.array([functools.reduce(np.kron, each) for each in factors])
    operators = np.frombuffer(kraus, complex).reshape(-1, size, size)
    weights = (np.abs(np.einsum("pij,kji->pk", paulis, operators) / size) ** 2).sum(axis=1)
    return ", ".join(f"{weight:.12f}" for weight in weights[1:])
