"""The measured bits of a job, whichever processor or simulator made them."""

import dataclasses
from collections.abc import Mapping, Sequence

import cirq
import numpy as np

from cirq_lessnoisy.errors import EngineError
from cirq_lessnoisy.simulation.plain_circuits import measured_bits

Arms = Mapping[str, Sequence[cirq.Circuit]]


@dataclasses.dataclass(frozen=True, eq=False)
class Shots:
    """Measured bits, before any decoding.

    Attributes:
        bits: For each arm that ran, a uint8 array for each of its circuits, with a row per shot
            and a column per measured qubit, in the order of the circuit's measurements. In a
            memory experiment those are the "aux" bits, if the arm has them, then the "data" bits.
            The points of a sweep follow one another.
    """

    bits: Mapping[str, Sequence[np.ndarray]]


def tables_of(
    circuits: Sequence[cirq.Circuit], results: Sequence[cirq.Result], points: int
) -> list[np.ndarray]:
    """Each circuit's table, from a job's results for each circuit and point of its sweep."""
    if len(results) != (sent := len(circuits) * points):
        raise EngineError(
            f"The processor returned {len(results)} results for {sent} circuits. Fetch again, or "
            "submit with a new receipt."
        )
    each = iter(results)
    return [np.vstack([measured_bits(c, next(each)) for _ in range(points)]) for c in circuits]
