"""The memory experiment, for an unencoder that is not yet tied to physical qubits."""

import dataclasses
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import cirq

from cirq_lessnoisy.clifford import native, single_qubit
from cirq_lessnoisy.clifford.native import Layers
from cirq_lessnoisy.clifford.paulis import BASES
from cirq_lessnoisy.errors import InputError


class Setting(NamedTuple):
    """The state of every data qubit: an eigenstate of `basis` that should read as `bit`."""

    basis: str
    bit: int


SETTINGS = tuple(Setting(*pair) for pair in itertools.product(BASES, (0, 1)))

_TO_Z = {"X": "H", "Y": "H_YZ", "Z": "I"}


@dataclasses.dataclass(frozen=True)
class Idle:
    """The wait between encoding and decoding.

    Attributes:
        nanos: Its whole length, pulses included.
        echo: How many evenly spaced X pulses it holds. An even number, so that they cancel.
    """

    nanos: float
    echo: int = 0

    def waits(self, pulse_ns: float) -> list[float]:
        """The waits before, between and after the pulses."""
        if self.echo % 2 or self.echo * pulse_ns > self.nanos:
            raise InputError(
                f"echo is {self.echo}; give an even number of pulses, at most "
                f"{int(self.nanos / pulse_ns) // 2 * 2} of {pulse_ns:g} ns for this idle."
            )
        if not self.echo:
            return [self.nanos]
        gap = self.nanos / self.echo - pulse_ns
        return [gap / 2, *[gap] * (self.echo - 1), gap / 2]


@dataclasses.dataclass(frozen=True)
class Wiring:
    """An unencoder on numbered wires. Its inverse is the encoder.

    During the idle the wires hold the auxiliaries, then the data, then any spares: qubits that
    only connect the others, and rest in |0⟩.

    Attributes:
        layers: The unencoder.
        syndrome_wires: Those that start in |0⟩ and are measured as "aux", one per auxiliary or
            spare.
        data_wires: Those on which the data enters the encoder and leaves the unencoder.
        num_spares: How many of the last wires are spares.
    """

    layers: Layers
    syndrome_wires: tuple[int, ...]
    data_wires: tuple[int, ...]
    num_spares: int = 0

    @classmethod
    def bare(cls, num_data: int) -> "Wiring":
        return cls(((),), (), tuple(range(num_data)))

    @property
    def num_wires(self) -> int:
        return len(self.syndrome_wires) + len(self.data_wires)

    @property
    def num_stored(self) -> int:
        return self.num_wires - self.num_spares

    @property
    def num_aux(self) -> int:
        return len(self.syndrome_wires) - self.num_spares

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """The wires of each two-qubit block."""
        return [(step[1], step[-1]) for layer in self.layers[1::2] for step in layer]

    def halves(self, setting: Setting) -> tuple[Layers, Layers]:
        """What comes before the idle, from all |0⟩, and what comes after, up to measurement."""
        to_z_basis = _TO_Z[setting.basis]
        unprepare = single_qubit.compose(to_z_basis, "X" if setting.bit else "I")
        before, after = (
            native.then_rotate(self.layers, dict.fromkeys(self.data_wires, last))
            for last in (unprepare, to_z_basis)
        )
        return native.inverse_layers(before), after

    def idle_moments(
        self, qubits: Sequence[cirq.Qid], idle: Idle, pulse_ns: float
    ) -> list[cirq.Moment]:
        stored = qubits[: self.num_stored]
        pulse = cirq.Moment(single_qubit.phased_xz("X").on_each(stored))
        waits = (
            cirq.Moment(cirq.wait(qubit, nanos=nanos) for qubit in stored)
            for nanos in idle.waits(pulse_ns)
        )
        return [moment for wait in waits for moment in (pulse, wait)][1:]

    def experiment(
        self, qubits: Sequence[cirq.Qid], setting: Setting, idle: Idle, pulse_ns: float
    ) -> cirq.Circuit:
        """Prepare, encode, idle, decode and measure."""
        before, after = self.halves(setting)
        keys = {"aux": self.syndrome_wires, "data": self.data_wires}
        measurements = (
            cirq.measure([qubits[w] for w in wires], key=key)
            for key, wires in keys.items()
            if wires
        )
        return cirq.Circuit.from_moments(
            *native.moments(before, qubits),
            *self.idle_moments(qubits, idle, pulse_ns),
            *native.moments(after, qubits),
            cirq.Moment(measurements),
        )
