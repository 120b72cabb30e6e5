"""An idle, and the echo pulses that are spread over it."""

import dataclasses
import itertools
from collections.abc import Sequence

import cirq

from cirq_lessnoisy.clifford import single_qubit
from cirq_lessnoisy.errors import InputError

# One cycle of each sequence, whose pulses multiply to the identity.
SEQUENCES = {"x": "XX", "xy4": "XYXY"}


@dataclasses.dataclass(frozen=True)
class Idle:
    """The wait between encoding and unencoding.

    Attributes:
        nanos: Its whole length, pulses included.
        echo: How many evenly spaced π pulses it holds: whole cycles of its sequence.
        sequence: One of `SEQUENCES`.
        whole_ns: Whether waits are rounded to nanoseconds, as hardware needs. They are not in
            design files of version 1, whose circuits must stay as they were.
    """

    nanos: float
    echo: int = 0
    sequence: str = "x"
    whole_ns: bool = True

    @property
    def pulses(self) -> str:
        """The axis of each pulse."""
        cycle = SEQUENCES[self.sequence]
        return cycle * (self.echo // len(cycle))

    def check(self, pulse_ns: float) -> None:
        cycle = len(SEQUENCES[self.sequence])
        if self.echo % cycle or self.echo * pulse_ns > self.nanos:
            count = "an even number of" if cycle == 2 else f"a multiple of {cycle}"
            raise InputError(
                f"echo is {self.echo}; give {count} pulses, at most "
                f"{int(self.nanos / pulse_ns) // cycle * cycle} of {pulse_ns:g} ns for this idle."
            )

    def waits(self, pulse_ns: float) -> list[float]:
        """The waits before, between and after the pulses. The first and last are half as long."""
        self.check(pulse_ns)
        if not self.echo:
            return [float(round(self.nanos)) if self.whole_ns else self.nanos]
        if not self.whole_ns:
            gap = self.nanos / self.echo - pulse_ns
            return [gap / 2, *[gap] * (self.echo - 1), gap / 2]
        # The even and the odd waits are rounded apart, so that their totals stay balanced.
        free, shares = round(self.nanos - self.echo * pulse_ns), [1, *[2] * (self.echo - 1), 1]
        waits = [0.0] * len(shares)
        waits[0::2] = _whole_parts(free - free // 2, shares[0::2])
        waits[1::2] = _whole_parts(free // 2, shares[1::2])
        return waits

    def unechoed_nanos(self, pulse_ns: float) -> float:
        """The time over which a fixed detuning is left to act."""
        if not self.echo:
            return self.waits(pulse_ns)[0]
        return round(self.nanos - self.echo * pulse_ns) % 2 if self.whole_ns else 0

    def moments(self, qubits: Sequence[cirq.Qid], pulse_ns: float) -> list[cirq.Moment]:
        """The native waits and pulses, the same on each of `qubits`."""
        waits = self.waits(pulse_ns)
        waiting = {ns: cirq.Moment(cirq.wait(q, nanos=ns) for q in qubits) for ns in set(waits)}
        pulsing = {axis: cirq.Moment(single_qubit.phased_xz(axis).on_each(qubits)) for axis in "XY"}
        pairs = zip(self.pulses, waits[1:], strict=True)
        return [waiting[waits[0]], *(m for axis, ns in pairs for m in (pulsing[axis], waiting[ns]))]


def _whole_parts(total: int, shares: list[int]) -> list[float]:
    whole = sum(shares)
    edges = [round(total * done / whole) for done in itertools.accumulate(shares, initial=0)]
    return [float(end - start) for start, end in itertools.pairwise(edges)]
