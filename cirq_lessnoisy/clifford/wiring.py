"""The memory experiment, for an unencoder that is not yet tied to physical qubits."""

import dataclasses
import functools
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import cirq

from cirq_lessnoisy.clifford import gauges, native, single_qubit
from cirq_lessnoisy.clifford.echo import Idle
from cirq_lessnoisy.clifford.native import Layer, Layers
from cirq_lessnoisy.clifford.paulis import BASES


class Setting(NamedTuple):
    """The state of every data qubit: an eigenstate of `basis` that should read as `bit`."""

    basis: str
    bit: int


SETTINGS = tuple(Setting(*pair) for pair in itertools.product(BASES, (0, 1)))


@dataclasses.dataclass(frozen=True)
class Wiring:
    """An unencoder on numbered wires, and the encoder that is its inverse.

    During the idle the wires hold the auxiliaries, then the data, then any spares: qubits that
    only connect the others, and rest in |0⟩.

    Attributes:
        layers: The unencoder.
        syndrome_wires: Those that start in |0⟩ and are measured as "aux", one per auxiliary or
            spare.
        data_wires: Those on which the data enters the encoder and leaves the unencoder.
        num_spares: How many of the last wires are spares.
        mirror: The encoder run backwards, if it has Pauli gauges of its own. It then has the blocks
            and the unitary of `layers`, and other single-qubit gates.
        frame: A Pauli for each of the first wires, played after the encoder and before the
            unencoder. It chooses the signs of the stabilizers during the idle.
    """

    layers: Layers
    syndrome_wires: tuple[int, ...]
    data_wires: tuple[int, ...]
    num_spares: int = 0
    mirror: Layers | None = None
    frame: tuple[int, ...] = ()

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

    @functools.cached_property
    def framed(self) -> tuple[Layers, Layers]:
        """What is played, frame included: the encoder run backwards, and the unencoder."""
        mirror = gauges.with_frame(self.mirror or self.layers, self.frame)
        return mirror, gauges.with_frame(self.layers, self.frame)

    def end_layers(self, setting: Setting) -> tuple[Layer, Layer]:
        """The first and the last layer of an experiment, which prepare and measure the data too."""
        to_z_basis = single_qubit.TO_Z_NAME[setting.basis]
        unprepare = single_qubit.compose(to_z_basis, "X" if setting.bit else "I")
        first, last = (
            native.then_rotate(layers[-1:], dict.fromkeys(self.data_wires, rotation))
            for layers, rotation in zip(self.framed, (unprepare, to_z_basis), strict=True)
        )
        return native.inverse_layers(first)[0], last[0]

    def halves(self, setting: Setting) -> tuple[Layers, Layers]:
        """What comes before the idle, from all |0⟩, and what comes after, up to measurement."""
        (mirror, unencoder), (first, last) = self.framed, self.end_layers(setting)
        return (first, *native.inverse_layers(mirror[:-1])), (*unencoder[:-1], last)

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
            *idle.moments(qubits[: self.num_stored], pulse_ns),
            *native.moments(after, qubits),
            cirq.Moment(measurements),
        )
