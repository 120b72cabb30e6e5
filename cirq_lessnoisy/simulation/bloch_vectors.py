"""A simulator for circuits without two-qubit gates, which keeps one Bloch vector for each qubit."""

import collections
import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import cast

import cirq
import numpy as np

from cirq_lessnoisy.clifford.paulis import X, Y, Z, transfer_matrix
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.devices.slow_dephasing import phase_sign
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.noise.decay import decay_error
from cirq_lessnoisy.simulation.method import Advance, Method, Resolvers, Seed
from cirq_lessnoisy.simulation.plain_circuits import inverted_bits

# How fast a qubit turns beside a neighbour in |0⟩, in radians per ns, for each kHz of ZZ.
RADIANS_PER_KHZ_NS = np.pi * 1e-6

Weights = tuple[np.ndarray, np.ndarray]


class UnentangledSampler(Method):
    """Plays `PhasedXZGate`s, waits and final measurements under the noise of `noise_model()`.

    Each qubit's bits are drawn apart from the others'. With static ZZ, their chances are exact if
    every qubit has only π pulses between the first and the last moment of gates.

    `detunings_mhz` are fixed offsets of qubits' frequencies, which no device map holds.
    """

    name, description = "bloch", "Bloch vectors"

    def __init__(
        self,
        device: DeviceMap,
        seed: Seed = None,
        advance: Advance = lambda shots: None,
        *,
        detunings_mhz: Mapping[cirq.GridQubit, float] | None = None,
    ) -> None:
        super().__init__(device, seed, advance)
        self._detunings_mhz = detunings_mhz or {}

    def chances_of_one(self, circuit: cirq.AbstractCircuit) -> dict[cirq.Qid, float]:
        """The probability with which each qubit reads 1 in the circuit's last moment."""
        if not all(isinstance(op.gate, cirq.MeasurementGate) for op in circuit[-1]):
            raise InputError("The circuit must end in a moment of measurements alone. Add one.")
        qubits = sorted(circuit.all_qubits())
        states = _BlochVectors(self.device, qubits, self._detunings_mhz)
        for moment in circuit.moments[:-1]:
            states.play(moment)
        return dict(zip(qubits, states.chances_of_one(), strict=True))

    def bit_tables(
        self, program: cirq.AbstractCircuit, points: Resolvers, repetitions: int
    ) -> Iterator[np.ndarray]:
        for point in points:
            circuit = cirq.resolve_parameters(program, point) if point else program
            chances = self.chances_of_one(circuit)
            by_key = ([chances[qubit] for qubit in op.qubits] for op in circuit[-1])
            ones = [self.rng.random((repetitions, len(each))) < each for each in by_key]
            self.advance(repetitions)
            yield np.hstack(ones) ^ inverted_bits(circuit[-1:])


class _BlochVectors:
    """The qubits' states, averaged over shots. Times are in nanoseconds."""

    def __init__(
        self,
        device: DeviceMap,
        qubits: Sequence[cirq.Qid],
        detunings_mhz: Mapping[cirq.GridQubit, float],
    ) -> None:
        if strays := set(qubits) - device.qubits.keys():
            raise InputError(f"{device.name} has no calibration for {min(strays)!r}. Leave it out.")
        chosen = cast(Sequence[cirq.GridQubit], qubits)
        self._figures = figures = [device.qubits[qubit] for qubit in chosen]
        self._rows: dict[cirq.Qid, int] = {qubit: row for row, qubit in enumerate(chosen)}
        self._pulse_ns = device.one_qubit_ns
        self._t1, self._t2 = 1e3 * np.array([(f.t1_us, f.t2_us) for f in figures]).T
        self._slow_rate = np.array([f.slow_rate for f in figures])
        self._detuning = 2e-3 * np.pi * np.array([detunings_mhz.get(q, 0.0) for q in chosen])
        # What decay does not explain of a gate's error is depolarizing.
        rest = np.array([f.gate_error - decay_error(f, self._pulse_ns) for f in figures])
        self._shrinking = 1 - 4 / 3 * rest.clip(0)
        self._vectors = np.tile([0.0, 0.0, 1.0], (len(chosen), 1))
        # The time of slow dephasing that no π pulse has undone.
        self._unechoed = np.zeros(len(chosen))
        # Each coupler appears twice, since each of its qubits sees the other as its neighbour.
        pairs = [p for p in device.zz_khz if self._rows.keys() >= set(p)]
        ends = np.array([[self._rows[q] for q in pair] for pair in pairs], int).reshape(-1, 2)
        self._own, self._other = np.vstack([ends, ends[:, ::-1]]).T
        self._khz = np.array([device.zz_khz[pair] for pair in pairs] * 2)
        # As in `drifted`, for each such pair since its own qubit's last π/2 pulse.
        self._weights = np.tile([[1 + 0j], [0]], len(self._khz))

    def play(self, moment: cirq.Moment) -> None:
        rows_of: dict[cirq.Gate | None, list[int]] = collections.defaultdict(list)
        for op in moment:
            rows_of[op.gate] += [self._rows[qubit] for qubit in op.qubits]
        length, busy, pulses = 0.0, np.zeros(len(self._rows)), []
        for gate, rows in rows_of.items():
            if isinstance(gate, cirq.WaitGate):
                length = max(length, float(gate.duration.total_nanos()))
            elif isinstance(gate, cirq.PhasedXZGate):
                pulses.append((gate, rows))
                length, busy[rows] = max(length, self._pulse_ns), self._pulse_ns
            else:
                raise InputError(
                    f"{gate} cannot be simulated qubit by qubit. Use PhasedXZGate and waits, and "
                    "measure in the last moment."
                )
        # For the ZZ, a pulse is instant at its middle.
        self._drift(half := self._pulse_ns / 2 * bool(pulses))
        if len(self._khz):
            for gate, rows in pulses:
                self._end_turns(gate, rows)
            for gate, rows in pulses:
                self._flip_neighbours(gate, rows)
        for gate, rows in pulses:
            self._pulse(gate, rows)
        self._drift(length - half)
        self._unechoed += length - busy
        x, y, z = self._vectors.T
        turn = np.exp(1j * self._detuning * (length - busy) - length / self._t2)
        across = (x + 1j * y) * turn
        along = 1 - (1 - z) * np.exp(-length / self._t1)
        self._vectors = np.column_stack([across.real, across.imag, along])

    def _drift(self, nanos: float) -> None:
        if len(self._khz):
            t1_ns = self._t1[self._other]
            self._weights[:] = drifted(tuple(self._weights), self._khz, t1_ns, np.array(nanos))

    def _end_turns(self, gate: cirq.PhasedXZGate, rows: list[int]) -> None:
        """A π pulse reverses what the neighbours have done so far, and any other makes it final."""
        ends = np.isin(self._own, rows)
        if phase_sign(gate) < 0:
            self._weights[:, ends] = self._weights[:, ends].conj()
        elif not phase_sign(gate):
            across = self._vectors[:, :2] @ [1, 1j]
            np.multiply.at(across, self._own[ends], self._weights[:, ends].sum(axis=0))
            self._vectors[:, :2] = np.column_stack([across.real, across.imag])
            z = self._vectors[self._other[ends], 2]
            self._weights[:, ends] = (1 + z) / 2, (1 - z) / 2

    def _flip_neighbours(self, gate: cirq.PhasedXZGate, rows: list[int]) -> None:
        """A pulse on a neighbour moves weight between its |0⟩ and its |1⟩."""
        ends = np.isin(self._other, rows)
        flips = (1 - _rotation(gate)[2, 2] * self._shrinking[self._other[ends]]) / 2
        self._weights[:, ends] += flips * (self._weights[::-1, ends] - self._weights[:, ends])

    def _pulse(self, gate: cirq.PhasedXZGate, rows: list[int]) -> None:
        if not (sign := phase_sign(gate)):
            slow = np.exp(-self._slow_rate[rows] * self._unechoed[rows] ** 2)
            self._vectors[rows, :2] *= slow[:, None]
        self._unechoed[rows] *= sign
        self._vectors[rows] = self._vectors[rows] @ _rotation(gate).T * self._shrinking[rows, None]

    def chances_of_one(self) -> list[float]:
        excited = (1 - self._vectors[:, 2]) / 2
        pairs = zip(self._figures, excited.tolist(), strict=True)
        return [f.p00_error * (1 - e) + (1 - f.p11_error) * e for f, e in pairs]


@functools.lru_cache(maxsize=256)
def _rotation(gate: cirq.Gate) -> np.ndarray:
    """What a gate does to a Bloch vector."""
    return transfer_matrix(cirq.unitary(gate))[np.ix_([X, Y, Z], [X, Y, Z])]


def drifted(weights: Weights, khz: np.ndarray, t1_ns: np.ndarray, nanos: np.ndarray) -> Weights:
    """What a neighbour's static ZZ does to a qubit, over a time in which it can only decay.

    Between two π/2 pulses the neighbour acts as a classical bit. So the factor by which it
    multiplies the qubit's x + iy is the sum of two *weights*: the parts with the neighbour in |0⟩
    and in |1⟩. All arguments broadcast.
    """
    zero, one = weights
    turn = 1j * RADIANS_PER_KHZ_NS * khz
    stayed, turned = np.exp(-(turn + 1 / t1_ns) * nanos), np.exp(turn * nanos)
    return zero * turned + one * (turned - stayed) / (2 * turn * t1_ns + 1), one * stayed
