"""Which echo pulses an idle may get."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from typing import Literal

import numpy as np

from cirq_lessnoisy.clifford.echo import SEQUENCES, Idle
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.errors import check_choice, whole_number
from cirq_lessnoisy.noise import fault_rates
from cirq_lessnoisy.ties import on_grid

EchoLike = int | Literal["auto"]


@dataclasses.dataclass(frozen=True)
class EchoChoice:
    """What the user asked for: a number of pulses and a sequence, each of which may be "auto"."""

    count: EchoLike = "auto"
    sequence: str = "auto"

    def __post_init__(self) -> None:
        check_choice("echo sequence", self.sequence, ["auto", *SEQUENCES])
        if self.count != "auto":
            object.__setattr__(self, "count", whole_number("echo", self.count, minimum=0))

    def candidates(self, nanos: float, device: DeviceMap) -> list[Idle]:
        """The idles to choose from by predicted failure, those with fewer pulses first.

        One cycle removes all slow dephasing from the model, and each further pulse only adds its
        gate error. So no candidate has more than one cycle.
        """
        if self.count != "auto":
            idle = Idle(nanos, self.count, "x" if self.sequence == "auto" else self.sequence)
            idle.check(device.one_qubit_ns)
            return [idle]
        if self.sequence != "auto":
            return list(_cycles(nanos, device, [self.sequence])) or [Idle(nanos)]
        if device.has_t2_star:
            return [Idle(nanos), *_cycles(nanos, device, list(SEQUENCES))]
        return list(_cycles(nanos, device, ["xy4"] * self.is_a_guess(device))) or [Idle(nanos)]

    def is_a_guess(self, device: DeviceMap) -> bool:
        """Whether pulses are played against slow dephasing that nobody has measured."""
        return self == EchoChoice() and device.is_real and not device.has_t2_star

    def for_a_typical_qubit(self, nanos: float, device: DeviceMap) -> Idle:
        """The candidate to plan with, before there is a circuit to predict."""
        rates = fault_rates.fault_rates(device)
        per_pulse = rates.table[fault_rates.ONE_QUBIT_GATE, : len(rates.qubits)].sum(axis=1)
        return least_failing(
            self.candidates(nanos, device),
            lambda idle: np.median(rates.during(idle).sum(axis=1) + idle.echo * per_pulse),
        )


def least_failing(idles: Sequence[Idle], failure: Callable[[Idle], float]) -> Idle:
    """The idle that fails least, and the first of those that tie."""
    if len(idles) == 1:
        return idles[0]
    return min(idles, key=lambda idle: on_grid(failure(idle), bits=32))


def _cycles(nanos: float, device: DeviceMap, sequences: list[str]) -> Iterator[Idle]:
    for name in sequences:
        if len(SEQUENCES[name]) * device.one_qubit_ns <= nanos:
            yield Idle(nanos, len(SEQUENCES[name]), name)
