"""Counts or Sampler results of circuits that ran elsewhere, as a row of bits for each shot."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cirq_lessnoisy.errors import InputError, check_choice, whole_number
from cirq_lessnoisy.results.labels import Labels
from cirq_lessnoisy.results.sampler_results import Widths, is_sampled, key_widths, sampled_rows
from cirq_lessnoisy.text import excerpt

BIT_ORDERS = ("qiskit", "cirq")
MOST_SHOTS = 10**7


def read_counts(
    counts: Any,
    bit_order: str | None,
    labels: Labels,
    *,
    most_shots: int = MOST_SHOTS,
) -> tuple[dict[str, np.ndarray], str]:
    """Returns each circuit's shots, and where a report is to say that they came from.

    A circuit that `counts` lacks has no shots. One table with no name is that of "protected".
    """
    circuits = labels.circuits
    first = next(iter(circuits))
    zeros = " ".join("0" * width for _, width in _in_order(key_widths(circuits[first]), bit_order))
    example = f'{{"{first}": {{"{zeros}": 981, "{zeros[:-1]}1": 19}}}}'
    if is_sampled(counts):
        if bit_order not in (None, "qiskit"):
            raise InputError(
                f"bit_order is {bit_order!r}, but a Sampler's result has its own. Leave it out."
            )
        rows, source = sampled_rows(counts, labels), "a result of Qiskit's Sampler"
    elif not isinstance(counts, Mapping):
        raise InputError(
            f"There are no counts, but a {type(counts).__name__}. Give the result() of a Sampler's "
            f"job, or counts under the name of their circuit, like {example}."
        )
    elif bit_order is None:
        raise InputError(
            "Counts do not say in which order their bits are. Give bit_order='qiskit' (the first "
            "bit is the rightmost) or 'cirq' (the leftmost)."
        )
    else:
        check_choice("bit order", bit_order, BIT_ORDERS)
        if not all(isinstance(each, Mapping) for each in counts.values()):
            if "protected" not in circuits:
                raise InputError(f"Counts go under the name of their circuit, like {example}.")
            counts = {"protected": counts}
        for name in counts:
            check_choice("circuit", name, circuits)
        rows = {
            name: _rows(name, counts.get(name, {}), key_widths(circuit), bit_order, most_shots)
            for name, circuit in circuits.items()
        }
        source = f"counts from elsewhere, in the bit order {bit_order}"
    if not any(map(len, rows.values())):
        raise InputError(f"The counts hold no shots. Give them like {example}.")
    return rows, source


def _in_order(bits: Any, bit_order: str | None) -> Any:
    """Turns Cirq's order into the user's, or back. Qiskit writes the first bit last."""
    return bits[::-1] if bit_order == "qiskit" else bits


def _rows(name: str, counts: Mapping, widths: Widths, bit_order: str, most: int) -> np.ndarray:
    outcomes = [_bits(name, outcome, widths, bit_order) for outcome in counts]
    repeats = [_count(name, outcome, count) for outcome, count in counts.items()]
    if sum(repeats) > most:
        raise InputError(
            f"{name} has {sum(repeats):,} shots, over the limit of {most:,} that fit in memory. "
            "Decode them in parts."
        )
    rows = np.array(outcomes, np.uint8).reshape(-1, sum(width for _, width in widths))
    return np.repeat(rows, np.array(repeats, int), axis=0)


def _count(name: str, outcome: str, count: object) -> int:
    # A table with gaps turns its whole numbers into floats.
    count = int(count) if isinstance(count, float) and count.is_integer() else count
    return whole_number(f"The count of {excerpt(outcome)} in {name}", count, minimum=0)


def _bits(name: str, outcome: object, widths: Widths, bit_order: str) -> list[int]:
    """Spaces between registers are optional, but must fit the order."""
    groups = _in_order(outcome, bit_order).split() if isinstance(outcome, str) else []
    digits, sizes = "".join(groups), [width for _, width in widths]
    if set(digits) <= {"0", "1"} and list(map(len, groups)) in (sizes, [sum(sizes)]):
        return list(map(int, digits))
    registers = ", then ".join(f"{n} of {key}" for key, n in _in_order(widths, bit_order))
    raise InputError(
        f"{name} has the outcome {excerpt(outcome)}, but in the bit order {bit_order!r} its "
        f"outcomes are strings of 0 and 1: {registers}. Check the bit order and the circuit."
    )
