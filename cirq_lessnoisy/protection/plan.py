"""What the search finds, and `assembly` writes out: a circuit on a chip, with its taps chosen."""

import dataclasses
import functools
import operator
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import cirq
import numpy as np

from cirq_lessnoisy.circuits.echoes import EchoPlan
from cirq_lessnoisy.clifford.paulis import X
from cirq_lessnoisy.protection.faults.effects import Effects
from cirq_lessnoisy.protection.faults.parities import Parity
from cirq_lessnoisy.protection.faults.signatures import LocalPauli


class Tap(NamedTuple):
    """A Pauli on a wire, controlled by an auxiliary.

    Attributes:
        slot: When it is played.
        aux: The auxiliary's wire.
        wire: The wire that it acts on.
        segment: Where on that wire, or −1 for a CZ with another auxiliary.
        side: 0 before that segment's rotation, and 1 after it.
        pauli: Which Pauli.
        inputs: As bits, the wires whose Z on the input its check gains with it.
        aux_mode: How the auxiliary has waited since its last gate. See `idle_kernel`.
        mode: The same for `wire`.
    """

    slot: int
    aux: int
    wire: int
    segment: int
    side: int
    pauli: int
    inputs: int
    aux_mode: int
    mode: int

    @property
    def joins_auxiliaries(self) -> bool:
        return self.segment < 0


@dataclasses.dataclass(frozen=True)
class CheckPlan:
    """All that is needed to write a circuit out, and what the model expects of it.

    Attributes:
        effects: The circuit, and the harm of its faults.
        qubits: The qubit of each wire, then of each auxiliary, used or not.
        echo: The pulses that its modes refer to.
        taps: In order of time.
        parities: The conserved parities that shots must have, which need no auxiliary.
        modes: For each segment, the mode in which its qubit waits. See `Tally.segment_modes`.
        supports: For each segment, the checks that have an X and a Z on it, as two words of bits.
        harmed: −log of the chance that no fault harms a kept shot.
        failure: The predicted failure rate of the kept shots.
        kept: The predicted share of them.
    """

    effects: Effects
    qubits: tuple[cirq.GridQubit, ...]
    echo: EchoPlan
    taps: tuple[Tap, ...]
    parities: tuple[Parity, ...]
    modes: np.ndarray
    supports: np.ndarray
    harmed: float
    failure: float
    kept: float

    @property
    def auxiliaries(self) -> list[int]:
        """The wires of those that are used."""
        touched = {wire for tap in self.taps for wire in (tap.aux, tap.wire)}
        return sorted(wire for wire in touched if wire >= self.effects.layered.num_wires)

    def inputs_of(self, aux: int) -> list[int]:
        """The wires on whose start in |0⟩ an auxiliary's check relies."""
        word = functools.reduce(operator.xor, (t.inputs for t in self.taps if t.aux == aux), 0)
        return [wire for wire in range(word.bit_length()) if word >> wire & 1]

    def input_signature(self, wires: Iterable[int]) -> int:
        return functools.reduce(
            operator.xor, (self.effects.signatures.of_input[wire] for wire in wires), 0
        )

    @property
    def uses_input(self) -> bool:
        return bool(self.parities or any(map(self.inputs_of, self.auxiliaries)))


def tap_faults(taps: Sequence[Tap]) -> Iterator[list[list[LocalPauli]]]:
    """For each tap, the Paulis on the data that equal each Pauli pair just after it."""
    so_far: dict[int, list[LocalPauli]] = {}
    for tap in taps:
        if tap.joins_auxiliaries:
            on_target = [so_far.get(tap.wire, []) if pauli & X else [] for pauli in range(4)]
        else:
            on_target = [[(tap.segment, tap.side, pauli)] for pauli in range(4)]
            so_far[tap.aux] = so_far.get(tap.aux, []) + on_target[tap.pauli]
        on_aux = so_far.get(tap.aux, [])
        yield [(on_aux if pair & X else []) + on_target[pair // 4] for pair in range(16)]
