"""Which echo pulses an idle may get, and what to say where they may not be enough."""

import dataclasses
import warnings
from collections.abc import Callable, Collection, Sequence
from typing import Literal, TypeVar

import cirq
import numpy as np

from cirq_lessnoisy.clifford.echo import SEQUENCES, Idle
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.errors import InputWarning, check_choice, whole_number
from cirq_lessnoisy.noise import fault_rates, zz_faults
from cirq_lessnoisy.text import plural
from cirq_lessnoisy.ties import rounded_rate

EchoLike = int | Literal["auto"]
_Option = TypeVar("_Option")

_XY4_CYCLES_AGAINST_ZZ = (1, 2, 4, 8)


@dataclasses.dataclass(frozen=True)
class EchoChoice:
    """What the user asked for: a number of pulses and a sequence, each of which may be "auto"."""

    count: EchoLike = "auto"
    sequence: str = "auto"

    def __post_init__(self) -> None:
        check_choice("echo sequence", self.sequence, ["auto", *SEQUENCES])
        if self.count != "auto":
            object.__setattr__(self, "count", whole_number("echo", self.count, minimum=0))

    @property
    def is_automatic(self) -> bool:
        return self.count == self.sequence == "auto"

    @property
    def named_sequence(self) -> str:
        """The sequence of pulses that were asked for."""
        return "x" if self.sequence == "auto" else self.sequence

    def candidates(
        self, nanos: float, device: DeviceMap, qubits: Collection[cirq.Qid] | None = None
    ) -> list[Idle]:
        """The idles to choose from by predicted failure, those with fewer pulses first.

        They are for `qubits` together, or by default for any of the device's.
        """
        among = device.qubits if qubits is None else qubits
        return [idle.on(among, device.one_qubit_ns) for idle in self._idles(nanos, device, among)]

    def _idles(self, nanos: float, device: DeviceMap, qubits: Collection[cirq.Qid]) -> list[Idle]:
        """Further cycles help the model only where decay would leave a part of a ZZ turn."""
        if self.count != "auto":
            idle = Idle(nanos, self.count, self.named_sequence)
            idle.check(device.one_qubit_ns)
            return [idle]
        if self.sequence != "auto":
            count = len(SEQUENCES[self.sequence])
            fits = count * device.one_qubit_ns <= nanos
            return [Idle(nanos, count, self.sequence) if fits else Idle(nanos)]
        if not (device.is_real or device.has_t2_star or device.zz_khz):
            return [Idle(nanos)]
        cycles = _XY4_CYCLES_AGAINST_ZZ if device.zz_khz else (1,)
        every = [Idle(nanos, 2), *(Idle(nanos, 4 * count, "xy4") for count in cycles)]
        pulsed = [idle for idle in every if 2 * idle.echo * device.one_qubit_ns <= nanos]
        if self.is_a_guess(device):
            return pulsed[1:] or pulsed or [Idle(nanos)]
        return pulsed if pulsed and self.needs_pulses(device, qubits) else [Idle(nanos), *pulsed]

    def needs_pulses(self, device: DeviceMap, qubits: Collection[cirq.Qid] | None = None) -> bool:
        """Whether waits get pulses even where the failure model sees no gain.

        They do if the user asked for them. They also do on a real processor whose calibration lacks
        T2*, or the ZZ between these qubits, since the model cannot speak for going without.
        """
        if not self.is_automatic:
            return self.count != 0
        return self.is_a_guess(device) or (device.is_real and bool(device.unknown_zz(qubits)))

    def wants_pulses(self, nanos: float, device: DeviceMap) -> bool:
        """Whether a wait gets pulses. With no model of the circuit, a typical qubit decides."""
        return self.needs_pulses(device) or self.for_a_typical_qubit(nanos, device).echo > 0

    def is_a_guess(self, device: DeviceMap) -> bool:
        """Whether pulses are played against slow dephasing that nobody has measured."""
        return self.is_automatic and device.is_real and not device.has_t2_star

    def for_a_typical_qubit(self, nanos: float, device: DeviceMap) -> Idle:
        """The candidate to plan with, before there is a circuit to predict."""
        rates = fault_rates.fault_rates(device)
        per_pulse = rates.table[fault_rates.ONE_QUBIT_GATE, : len(rates.qubits)].sum(axis=1)

        def typical_rate(idle: Idle) -> float:
            own = np.median(rates.during(idle).sum(axis=1) + idle.echo * per_pulse)
            if not (device.zz_khz and device.couplers):
                return float(own)
            # A patch has about one coupler for each qubit.
            return float(own + np.median(zz_faults.rough_rates(rates, idle, *rates.couplers.T)))

        return least_failing(self.candidates(nanos, device), typical_rate)


def least_failing(options: Sequence[_Option], failure: Callable[[_Option], float]) -> _Option:
    """The one that fails least, and the first of those that tie."""
    if len(options) == 1:
        return options[0]
    return min(options, key=lambda option: rounded_rate(failure(option)))


def unknown_zz_notice(device: DeviceMap, qubits: Collection[cirq.Qid]) -> list[str]:
    """A sentence for a report, if a real processor's ZZ is unknown between any of these qubits."""
    if not (device.is_real and (count := len(device.unknown_zz(qubits)))):
        return []
    return [
        f"The static ZZ of {plural(count, 'coupler')} in use is unknown, and is taken to "
        "be zero. Staggered echo pulses cancel it in a wait; `lessnoisy characterize` measures it."
    ]


def warn_of_unstaggered(noun: str) -> None:
    """For something on its way to hardware, such as a "design", that pulses neighbours together."""
    warnings.warn(
        f"The {noun}'s echo pulses are not staggered between neighbours, so they do not cancel "
        "static ZZ, and hardware may fail far more often than predicted. Make it again, with few "
        "enough pulses that twice as many would fit.",
        InputWarning,
        stacklevel=3,
    )
