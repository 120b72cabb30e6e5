"""A device's values as a source gives them: checked one by one, but perhaps with gaps."""

import contextlib
import dataclasses
import math
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import cirq

from cirq_lessnoisy.devices.calibration import Pair, check_figure
from cirq_lessnoisy.devices.device_map import coupler_label, qubit_label
from cirq_lessnoisy.errors import InputError, InputWarning
from cirq_lessnoisy.text import PlacedError

TIMES = ("t1_us", "tphi_us", "t2_us", "t2_star_us")


@contextlib.contextmanager
def errors_at(place: int | str) -> Iterator[None]:
    """Puts a place in the source in front of any error that names none."""
    try:
        yield
    except PlacedError:
        raise
    except InputError as error:
        raise PlacedError(place, str(error)) from error


@dataclasses.dataclass
class Record:
    """The known values of a qubit or coupler, and where they stand, such as "line 7".

    `implausible` holds the measured times that were set aside, as the results of failed fits.
    """

    place: str
    figures: dict[str, float]
    implausible: dict[str, float] = dataclasses.field(default_factory=dict)

    @classmethod
    def checked(cls, place: str, figures: dict[str, float]) -> "Record":
        """Drops NaN and times of zero, which mark failed measurements, and checks the rest."""
        known = {
            name: value
            for name, value in figures.items()
            if not math.isnan(value) and not (name in TIMES and value == 0)
        }
        with errors_at(place):
            for name, value in known.items():
                check_figure(name, value)
        return cls(place, known)


@dataclasses.dataclass
class Draft:
    """What a source says about a device.

    Attributes:
        source: What to call the source in messages.
        measured: Whether it is a processor's own calibration, whose gaps must never be filled.
        settings: Values for the fields of `DeviceMap` other than its qubits and couplers.
        assumptions: What has been assumed so far.
        couplers: None if the source does not speak of couplers.
        dead: The couplers whose gate does not work, and which are listed for their static ZZ.
        has_indices: Whether the source's format can give a backend's own numbers for its qubits.
        indices: Those numbers.
        how_to_name: The options that name its processor to a command.
    """

    source: str
    measured: bool = False
    settings: dict[str, Any] = dataclasses.field(default_factory=dict)
    assumptions: list[str] = dataclasses.field(default_factory=list)
    qubits: dict[cirq.GridQubit, Record] = dataclasses.field(default_factory=dict)
    couplers: dict[Pair, Record] | None = None
    dead: set[Pair] = dataclasses.field(default_factory=set)
    how_to_name: str = "--project P --processor X"
    has_indices: bool = False
    indices: dict[cirq.GridQubit, int] = dataclasses.field(default_factory=dict)

    def add_qubit(self, qubit: cirq.GridQubit, record: Record) -> None:
        _add(self.qubits, qubit, record)

    def add_coupler(self, a: cirq.GridQubit, b: cirq.GridQubit, record: Record) -> None:
        if not a.is_adjacent(b):
            raise PlacedError(
                record.place,
                f"{names([a, b])} are not neighbours on the grid. Correct the coupler.",
            )
        if self.couplers is None:
            self.couplers = {}
        _add(self.couplers, (min(a, b), max(a, b)), record)

    def warn(self, message: str) -> None:
        warnings.warn(f"{self.source}: {message}", InputWarning, stacklevel=2)


def _add(records: dict[Any, Record], key: cirq.GridQubit | Pair, record: Record) -> None:
    if key in records:
        raise PlacedError(
            record.place, f"{names([key])} is already given at {records[key].place}. Keep one."
        )
    records[key] = record


def names(keys: Iterable[cirq.GridQubit | Pair]) -> str:
    """Names qubits as 3_4 and couplers as 3_4-3_5."""
    return ", ".join(coupler_label(k) if isinstance(k, tuple) else qubit_label(k) for k in keys)
