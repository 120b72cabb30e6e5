"""Stim, which samples a Clifford circuit with each noise channel replaced by its Pauli twirl."""

import collections
import functools
from collections.abc import Iterable, Iterator

import cirq
import numpy as np
import stim

from cirq_lessnoisy.decoding.fault_model import misread
from cirq_lessnoisy.devices.slow_dephasing import sign_of
from cirq_lessnoisy.simulation.channels import trimmed
from cirq_lessnoisy.simulation.method import Method, Resolvers
from cirq_lessnoisy.simulation.plain_circuits import inverted_bits, measured_qubits, stim_lines

# Measured on one core, for each gate of the circuit with the noise that it brings.
_SHOT_SECONDS = 5e-9
_SHOTS_PER_CHUNK = 100_000


class TwirledStim(Method):
    """Takes circuits that measure only at their end.

    The device's readout errors are far from symmetric, so they are drawn afterwards, untwirled.
    """

    name, description, clifford_only = "stim", "Stim, Pauli-twirled", True

    @staticmethod
    def seconds(num_qubits: int, num_gates: int, shots: int) -> float:
        return num_gates * shots * _SHOT_SECONDS

    def bit_tables(
        self, program: cirq.AbstractCircuit, points: Resolvers, repetitions: int
    ) -> Iterator[np.ndarray]:
        measured, inverted = measured_qubits(program), inverted_bits(program)
        readout = np.zeros((len(measured), 2)) if self.noise else self.readout_errors(measured)
        # Pauli noise is the same under every gauge, so one twirl stands for the others.
        for group in self.twirl_groups(program, points):
            circuit = self.stim_circuit(cirq.resolve_parameters(program, group[0]))
            bits = self.sample_stim(circuit, len(group) * repetitions, readout)
            yield from np.split(bits ^ inverted, len(group))

    def sample_stim(
        self, circuit: stim.Circuit, shots: int, readout: np.ndarray | None
    ) -> np.ndarray:
        """The shots of a circuit that holds all its noise but these `readout_errors`."""
        sampler, tables = circuit.compile_sampler(seed=int(self.rng.integers(2**63))), []
        for done in range(0, shots, _SHOTS_PER_CHUNK):
            bits = sampler.sample(min(_SHOTS_PER_CHUNK, shots - done)).view(np.uint8)
            tables.append(bits if readout is None else misread(bits, readout, self.rng))
            self.advance(len(bits))
        return np.vstack(tables)

    def readout_errors(self, qubits: Iterable[cirq.Qid]) -> np.ndarray:
        """A row for each qubit, with the chances that a 0 and that a 1 is misread."""
        calibrations = (self.device.qubits[qubit] for qubit in qubits)  # type: ignore[index]
        return np.array([(each.p00_error, each.p11_error) for each in calibrations])

    def stim_circuit(self, program: cirq.AbstractCircuit) -> stim.Circuit:
        """The program with its twirled noise, but with no readout errors or inverted bits.

        Its qubits are the program's, sorted. One instruction at the end measures them.
        """
        index = {qubit: i for i, qubit in enumerate(sorted(program.all_qubits()))}
        noisy = self.noisy_operations(program)
        lines: list[str] = []
        for op in _with_turns_added_up(noisy if self.noise else trimmed(noisy, readout=False)):
            if cirq.is_measurement(op):
                continue
            if _is_played(op):
                lines += stim_lines(op, index)
            else:
                rates = _twirl(np.array(cirq.kraus(op), complex).tobytes(), len(op.qubits))
                targets = " ".join(str(index[qubit]) for qubit in op.qubits)
                lines.append(f"PAULI_CHANNEL_{len(op.qubits)}({rates}) {targets}")
        lines.append("M " + " ".join(str(index[qubit]) for qubit in measured_qubits(program)))
        return stim.Circuit("\n".join(lines))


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
    # Cirq lists the Paulis in the order of Stim's arguments.
    paulis = np.array([*cirq.kron_bases(cirq.PAULI_BASIS, repeat=num_qubits).values()])
    operators = np.frombuffer(kraus, complex).reshape(-1, size, size)
    weights = (np.abs(np.einsum("pij,kji->pk", paulis, operators) / size) ** 2).sum(axis=1)
    return ", ".join(f"{weight:.12f}" for weight in weights[1:])
