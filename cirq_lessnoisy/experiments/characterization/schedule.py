"""The circuits that measure a chip. They hold no two-qubit gate."""

from __future__ import annotations

import dataclasses
import functools
import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import cirq

from cirq_lessnoisy.clifford.echo import SEQUENCES, Idle, colour_of
from cirq_lessnoisy.devices.device_map import qubit_label
from cirq_lessnoisy.devices.idle import IdleLike, format_nanos, idle_nanos
from cirq_lessnoisy.engine.checks import LONGEST_CIRCUIT_NS
from cirq_lessnoisy.errors import InputError, check_choice, whole_number

ARMS = ("ground", "excited", "echo", "ramsey")

# Waits, as shares of the longest that fits in a shot. A decay is best seen after about one decay
# time, which for a good qubit is out of reach. So the two ends are repeated, and the waits between
# them are for poor qubits and for the test of the curve's shape.
_GROUND = (0, 0, 0, 1, 1)
_EXCITED = (0, 0, 0, 0.025, 0.07, 0.16, 0.33, 0.6, 1, 1, 1, 1, 1)
_ECHO = (0, 0.015, 0.06, 0.16, 0.33, 0.6, 1, 1, 1)
_RAMSEY = (0, 0.005, 0.013, 0.028, 0.055, 0.1, 0.16, 0.25, 0.4, 0.63, 1)
# A weak ZZ is best seen late, and the shorter waits count the turns of a strong one.
_ZZ = (0.04, 0.13, 0.31, 0.57, 1)
# The starts of a qubit's four neighbours, and the phases of the last pulse that show X and Y.
ZZ_PATTERNS, ZZ_PHASES = 4, (0, 1)
# Google's limit is only an estimate, and one circuit over it fails the whole job.
_USUAL_SHOT_NS = 0.9 * LONGEST_CIRCUIT_NS
# In less, the shortest Ramsey wait would round to nothing.
_SHORTEST_WINDOW_NS = 4_000
_LONGEST_WINDOW_NS = 1_000_000
_STEP_NS = 20


class Probe(NamedTuple):
    """One circuit: its wait without the pulses, and its last pulse's phase in quarter turns."""

    wait_ns: int
    phase: int = 0


def starts_excited(qubit: cirq.GridQubit, pattern: int) -> bool:
    """The four neighbours of any qubit get the four columns of a Hadamard matrix."""
    column = 2 * (qubit.row % 2) + (qubit.row + qubit.col) // 2 % 2
    return (column & pattern).bit_count() % 2 == 1


@dataclasses.dataclass(frozen=True)
class ProbeSchedule:
    """Which circuits run. A job's files store it, so that they outlive a change of the waits.

    Attributes:
        probes: The circuits of each of `ARMS`.
        echo: The number of π pulses in the echo arm.
        sequence: Their sequence, one of `SEQUENCES`.
        pulse_ns: The length of a pulse.
        measurement_ns: The length of the measurement.
        zz_waits: The waits of the arm `zz`. There are none if no two qubits are neighbours, or in
            a job of version 2. With them the echo is staggered, and the colours take turns at the
            Ramsey circuits.
    """

    probes: Mapping[str, tuple[Probe, ...]]
    echo: int
    sequence: str
    pulse_ns: float
    measurement_ns: float
    zz_waits: tuple[int, ...] = ()

    @classmethod
    def fitting(
        cls,
        echo: int,
        sequence: str,
        pulse_ns: float,
        measurement_ns: float,
        window: float | None = None,
        *,
        neighbours: bool = False,
    ) -> ProbeSchedule:
        """The schedule whose longest wait is `window`, or else well within the hardware's limit."""
        window = window or _USUAL_SHOT_NS - measurement_ns - 2 * pulse_ns
        echoed = window - echo * pulse_ns * (1 + neighbours)
        if echoed < _SHORTEST_WINDOW_NS:
            raise InputError(
                f"{echo} echo pulses of {pulse_ns:g} ns and a measurement of {measurement_ns:g} ns "
                f"leave under {_SHORTEST_WINDOW_NS // 1000} µs of a shot for waiting. Use fewer "
                "pulses or a longer --longest-wait, or correct the device's durations."
            )

        def waits(shares: Sequence[float], longest: float, step: int) -> list[int]:
            return [int(share * longest // step) * step for share in shares]

        # Echo waits divide evenly between the pulses, so that no detuning is left over.
        echo_waits = [max(wait, 4 * echo) for wait in waits(_ECHO, echoed, 4 * echo)]
        probes = {
            "ground": tuple(map(Probe, waits(_GROUND, window, _STEP_NS))),
            "excited": tuple(map(Probe, waits(_EXCITED, window, _STEP_NS))),
            "echo": tuple(Probe(wait, phase) for wait in echo_waits for phase in (0, 2)),
            "ramsey": tuple(
                Probe(w, k) for w in waits(_RAMSEY, window, _STEP_NS) for k in range(4)
            ),
        }
        zz_waits = tuple(max(w, 4 * echo) for w in waits(_ZZ, echoed, 4 * echo)) * neighbours
        return cls(probes, echo, sequence, pulse_ns, measurement_ns, zz_waits)

    @property
    def echo_name(self) -> str:
        return f"{self.echo} {self.sequence.upper()} pulses"

    @property
    def longest_wait_ns(self) -> int:
        return max(probe.wait_ns for probe in self.probes["excited"])

    @property
    def duration_ns(self) -> float:
        pulses = {
            "ground": 0,
            "excited": 1,
            "echo": 2 + self.echo * (1 + bool(self.zz_waits)),
            "ramsey": 2,
        }
        return self.measurement_ns + max(
            probe.wait_ns + pulses[arm] * self.pulse_ns
            for arm in ARMS
            for probe in self.probes[arm]
        )

    def idle(self, wait_ns: int, *, staggered: bool = False) -> Idle:
        """A wait with the echo pulses added to it."""
        nanos = wait_ns + self.echo * self.pulse_ns * (1 + staggered)
        return Idle(nanos, self.echo, self.sequence, staggered=staggered)

    def arms(self, qubits: Sequence[cirq.GridQubit]) -> dict[str, list[cirq.Circuit]]:
        """Where the colours take turns, an arm has all the circuits of one and then the other's."""

        def pulse(half_turns: float, phase: int, on: Iterable[cirq.GridQubit]) -> cirq.Moment:
            axis = (phase + 1) / 2
            gate = cirq.PhasedXZGate(x_exponent=half_turns, z_exponent=0, axis_phase_exponent=axis)
            return cirq.Moment(gate.on_each(on))

        # The state lies along X, where an error in the X pulses' angle does not move it.
        @functools.cache
        def quarter_turn(phase: int, colour: int | None = None) -> cirq.Moment:
            return pulse(0.5, phase, (q for q in qubits if colour in (None, colour_of(q))))

        @functools.cache
        def waiting(idle: Idle) -> list[cirq.Moment]:
            return idle.moments(qubits, self.pulse_ns) if idle.nanos else []

        # A key for each qubit lets a simulator keep their states apart.
        measure = cirq.Moment(cirq.measure(qubit, key=qubit_label(qubit)) for qubit in qubits)

        def circuit(*moments: cirq.Moment) -> cirq.Circuit:
            return cirq.Circuit.from_moments(*moments, measure)

        def coherence(idle: Idle, phase: int, colour: int | None = None) -> cirq.Circuit:
            return circuit(quarter_turn(0, colour), *waiting(idle), quarter_turn(phase, colour))

        def with_zz(colour: int, wait_ns: int, pattern: int, phase: int) -> cirq.Circuit:
            excited = (q for q in qubits if colour_of(q) != colour and starts_excited(q, pattern))
            start = quarter_turn(0, colour) + pulse(1, -1, excited)
            return circuit(start, *waiting(self.idle(wait_ns)), quarter_turn(phase, colour))

        flip, apart, probes = pulse(1, -1, qubits), bool(self.zz_waits), self.probes
        arms = {
            "ground": [circuit(*waiting(Idle(wait))) for wait, _ in probes["ground"]],
            "excited": [circuit(flip, *waiting(Idle(wait))) for wait, _ in probes["excited"]],
            "echo": [coherence(self.idle(w, staggered=apart), k) for w, k in probes["echo"]],
            "ramsey": [
                coherence(Idle(wait), phase, colour)
                for colour in ((0, 1) if apart else (None,))
                for wait, phase in probes["ramsey"]
            ],
        }
        settings = itertools.product((0, 1), self.zz_waits, range(ZZ_PATTERNS), ZZ_PHASES)
        return arms | ({"zz": list(itertools.starmap(with_zz, settings))} if apart else {})

    def to_dict(self) -> dict[str, Any]:
        return {name: value for name, value in dataclasses.asdict(self).items() if value != ()}

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> ProbeSchedule:
        """Damage is a `ValueError` or a `LookupError`."""
        probes = {arm: tuple(Probe(*row) for row in document["probes"][arm]) for arm in ARMS}
        for arm, phases in zip(ARMS, ([0], [0], [0, 2], [0, 1, 2, 3]), strict=True):
            waits = [probe.wait_ns for probe in probes[arm][:: len(phases)]]
            whole = all(type(wait) is int and 0 <= wait <= _LONGEST_WINDOW_NS for wait in waits)
            expected = tuple(Probe(wait, phase) for wait in waits for phase in phases)
            starts_at_zero = arm == "echo" or 0 in waits
            if not (whole and len(set(waits)) > 1 and starts_at_zero and probes[arm] == expected):
                raise ValueError(f"the waits and phases of the arm {arm} cannot be fitted")
        echo, sequence = checked_echo(document["echo"], document["sequence"])
        durations = float(document["pulse_ns"]), float(document["measurement_ns"])
        if not (min(durations) > 0 and echo * durations[0] + durations[1] < _LONGEST_WINDOW_NS):
            raise ValueError("its pulses and measurement do not fit in a shot")
        zz_waits = tuple(document.get("zz_waits", ()))
        longest = max(probe.wait_ns for probe in probes["echo"])
        if len(zz_waits) == 1 or not all(type(w) is int and 0 < w <= longest for w in zz_waits):
            raise ValueError("the waits of the arm zz cannot be fitted")
        return cls(probes, echo, sequence, *durations, tuple(sorted(zz_waits)))


def checked_longest_wait(wait: IdleLike | None) -> int | None:
    """In nanoseconds, rounded down to a whole step."""
    if wait is None:
        return None
    if not _SHORTEST_WINDOW_NS <= (nanos := idle_nanos(wait, "longest wait")) <= _LONGEST_WINDOW_NS:
        raise InputError(
            f"The longest wait is {format_nanos(nanos)}; give a time from "
            f"{format_nanos(_SHORTEST_WINDOW_NS)} to {format_nanos(_LONGEST_WINDOW_NS)}."
        )
    return int(nanos // _STEP_NS) * _STEP_NS


def checked_echo(echo: int | None, sequence: str) -> tuple[int, str]:
    """The number of pulses, by default one cycle, and their sequence."""
    check_choice("echo sequence", sequence, SEQUENCES)
    cycle = len(SEQUENCES[sequence])
    count = cycle if echo is None else whole_number("echo", echo, minimum=cycle)
    if count % cycle:
        raise InputError(
            f"echo is {count}; give a multiple of {cycle} for the sequence {sequence}."
        )
    return count, sequence
