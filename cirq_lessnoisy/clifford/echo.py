"""An idle, and the echo pulses that are spread over it.

Pulses on two neighbours at once cancel their detunings but keep their static ZZ. So neighbours are
*staggered*: twice as many pulse times are spread evenly over the idle, and the two colours of the
grid's chessboard take turns. Each qubit then spends half of the idle flipped, and each pair half of
it with one of the two flipped, so detunings and ZZ cancel whatever their sizes. Of all such timings
this one lets the least ZZ phase build up on the way, which is what a decay would leave behind.
"""

import dataclasses
import functools
import itertools
import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import cirq

from cirq_lessnoisy.clifford import single_qubit
from cirq_lessnoisy.errors import InputError

# One cycle of each sequence, whose pulses multiply to the identity.
SEQUENCES = {"x": "XX", "xy4": "XYXY"}


class EchoPulse(NamedTuple):
    """A π pulse about `axis`, on the qubits of one `colour` or on all, and the wait after it."""

    axis: str
    colour: int | None
    wait_ns: float

    def acts_on(self, qubit: cirq.Qid) -> bool:
        return self.colour is None or self.colour == colour_of(qubit)


def colour_of(qubit: cirq.Qid) -> int:
    """0 or 1, so that neighbours differ. Every device lies on the grid, heavy-hex ones too."""
    return (qubit.row + qubit.col) % 2 if isinstance(qubit, cirq.GridQubit) else 0


def has_neighbours(qubits: Collection[cirq.Qid]) -> bool:
    """Whether two are adjacent on the grid. A coupler that a map leaves out may still have ZZ."""
    on_grid = {qubit for qubit in qubits if isinstance(qubit, cirq.GridQubit)}
    return any(not on_grid.isdisjoint(qubit.neighbors()) for qubit in on_grid)


@dataclasses.dataclass(frozen=True)
class Idle:
    """A wait that some qubits share, such as the one between encoding and unencoding.

    Attributes:
        nanos: Its whole length, pulses included.
        echo: How many evenly spaced π pulses each qubit gets: whole cycles of its sequence.
        sequence: One of `SEQUENCES`.
        whole_ns: Whether waits are rounded to nanoseconds, as hardware needs. They are not in
            design files of version 1, whose circuits must stay as they were.
        staggered: Whether the two colours take turns. `on` sets it where it is needed.
    """

    nanos: float
    echo: int = 0
    sequence: str = "x"
    whole_ns: bool = True
    staggered: bool = False

    def on(self, qubits: Collection[cirq.Qid], pulse_ns: float) -> "Idle":
        """This idle for these qubits: staggered if any are neighbours, and there is room."""
        fits = 0 < 2 * self.echo * pulse_ns <= self.nanos
        return dataclasses.replace(self, staggered=fits and has_neighbours(qubits))

    @property
    def pulses(self) -> str:
        """The axis of each pulse."""
        cycle = SEQUENCES[self.sequence]
        return cycle * (self.echo // len(cycle))

    @property
    def zz_nanos(self) -> float:
        """The time over which the static ZZ of two of its qubits is left to act."""
        return 0.0 if self.staggered else self.nanos

    def check(self, pulse_ns: float) -> None:
        cycle = len(SEQUENCES[self.sequence])
        turn_ns = pulse_ns * (1 + self.staggered)
        if self.echo % cycle or self.echo * turn_ns > self.nanos:
            count = "an even number of" if cycle == 2 else f"a multiple of {cycle}"
            raise InputError(
                f"echo is {self.echo}; give {count} pulses, at most "
                f"{int(self.nanos / turn_ns) // cycle * cycle} of {pulse_ns:g} ns for this idle."
            )

    def waits(self, pulse_ns: float) -> list[float]:
        """The waits before, between and after the pulses. The first and last are half as long."""
        self.check(pulse_ns)
        if not self.echo:
            return [float(round(self.nanos)) if self.whole_ns else self.nanos]
        if not self.whole_ns:
            gap = self.nanos / self.echo - pulse_ns
            return [gap / 2, *[gap] * (self.echo - 1), gap / 2]
        # Waits in which the same qubits are flipped are rounded together, to keep totals balanced.
        count, kinds = (2 * self.echo, 4) if self.staggered else (self.echo, 2)
        free, shares = round(self.nanos - count * pulse_ns), [1, *[2] * (count - 1), 1]
        waits = [0.0] * len(shares)
        for kind in range(kinds):
            total = free // kinds + (kind < free % kinds)
            waits[kind::kinds] = _whole_parts(total, shares[kind::kinds])
        return waits

    def plan(self, pulse_ns: float) -> tuple[float, list[EchoPulse]]:
        """The first wait, and then each pulse with the wait that follows it."""
        first, *waits = self.waits(pulse_ns)
        turns = itertools.product(self.pulses, (0, 1) if self.staggered else (None,))
        return first, [EchoPulse(*turn, nanos) for turn, nanos in zip(turns, waits, strict=True)]

    def unechoed_nanos(self, pulse_ns: float) -> float:
        """The time over which a fixed detuning is left to act, on the colour where it is longer."""
        if not self.echo:
            return self.waits(pulse_ns)[0]
        # Only the nanoseconds that `waits` could not share evenly among its kinds are left.
        if self.staggered:
            return (0, 1, 2, 1)[round(self.nanos - 2 * self.echo * pulse_ns) % 4]
        return round(self.nanos - self.echo * pulse_ns) % 2 if self.whole_ns else 0

    def moments(self, qubits: Sequence[cirq.Qid], pulse_ns: float) -> list[cirq.Moment]:
        """The native waits and pulses. A qubit has a wait of its own during the others' pulses."""
        first, pulses = self.plan(pulse_ns)

        @functools.cache
        def waiting(nanos: float) -> cirq.Moment:
            return cirq.Moment(cirq.wait(qubit, nanos=nanos) for qubit in qubits)

        @functools.cache
        def pulsing(pulse: EchoPulse) -> cirq.Moment:
            gate = single_qubit.phased_xz(pulse.axis)
            pause = cirq.WaitGate(cirq.Duration(nanos=float(math.floor(pulse_ns))))
            return cirq.Moment((gate if pulse.acts_on(q) else pause).on(q) for q in qubits)

        return [waiting(first), *(m for p in pulses for m in (pulsing(p), waiting(p.wait_ns)))]


def _whole_parts(total: int, shares: list[int]) -> list[float]:
    """Whole numbers that add up to `total`, in about the ratio of the shares."""
    whole = sum(shares)
    edges = [round(total * done / whole) for done in itertools.accumulate(shares, initial=0)]
    return [float(end - start) for start, end in itertools.pairwise(edges)]
