"""Counts of exported experiments that ran elsewhere, as shots."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from cirq_lessnoisy.clifford.wiring import SETTINGS
from cirq_lessnoisy.design.circuits import ARMS
from cirq_lessnoisy.design.design import Design
from cirq_lessnoisy.engine.shots import Shots
from cirq_lessnoisy.errors import InputError, InputWarning, check_choice, whole_number
from cirq_lessnoisy.experiments.memory.report import Report, engine_report
from cirq_lessnoisy.exports.export import experiment_name, experiments
from cirq_lessnoisy.results.sampler_results import is_sampled, sampled_rows
from cirq_lessnoisy.text import excerpt

BIT_ORDERS = ("qiskit", "cirq")
_MOST_SHOTS = 10**7
_EXAMPLE = '{"encoded_x0": {"0 0000": 981, "1 0110": 19}}'


def decode_counts(design: Design, counts: Any, *, bit_order: str | None) -> Report:
    """The public `decode_counts`, for a design."""
    source = source_of(counts, bit_order)
    return engine_report(design, shots_from_counts(design, counts, bit_order), source)


def source_of(counts: Any, bit_order: str | None) -> str:
    """Where a report says that its shots came from. Refuses a bit order that does not suit them."""
    if is_sampled(counts):
        if bit_order not in (None, "qiskit"):
            raise InputError(
                f"bit_order is {bit_order!r}, but a Sampler's result has its own. Leave it out."
            )
        return "a result of Qiskit's Sampler"
    if not isinstance(counts, Mapping):
        raise InputError(
            f"The counts are a {type(counts).__name__}. Give the result() of a Sampler's job, or "
            f"counts under the name of their experiment, like {_EXAMPLE}."
        )
    if bit_order is None:
        raise InputError(
            "Counts do not say in which order their bits are. Give bit_order='qiskit' (the first "
            "bit is the rightmost) or 'cirq' (the leftmost)."
        )
    check_choice("bit order", bit_order, BIT_ORDERS)
    return f"counts from elsewhere, in the bit order {bit_order}"


def shots_from_counts(design: Design, counts: Any, bit_order: str | None) -> Shots:
    """Expands counts into rows of bits. An experiment that is not in `counts` has no shots."""
    if is_sampled(counts):
        rows = sampled_rows(counts, experiments(design), design.device)
    else:
        rows = _counted_rows(design, counts, str(bit_order))
    bits = {}
    for arm in ARMS:
        runs = [rows[experiment_name(arm, setting)] for setting in SETTINGS]
        sizes = list(map(len, runs))
        if any(sizes):
            bits[arm] = runs
        if len(set(sizes)) > 1:
            warnings.warn(
                f"The six {arm} experiments have {', '.join(map(str, sizes))} shots, so that "
                "arm's rate is not the even average over states that reports assume.",
                InputWarning,
                stacklevel=3,
            )
    if not bits:
        raise InputError(f"The counts hold no shots. Give them like {_EXAMPLE}.")
    return Shots(bits)


def _counted_rows(design: Design, counts: Mapping, bit_order: str) -> dict[str, np.ndarray]:
    if not all(isinstance(each, Mapping) for each in counts.values()):
        raise InputError(f"Counts go under the name of their experiment, like {_EXAMPLE}.")
    k, checks = design.code.num_data, len(design.syndrome_qubits)
    widths = {
        experiment_name(arm, setting): [checks, k] if arm == "encoded" else [k]
        for arm in ARMS
        for setting in SETTINGS
    }
    for name in counts:
        check_choice("experiment", name, widths)
    return {name: _rows(name, counts.get(name, {}), widths[name], bit_order) for name in widths}


def _rows(name: str, counts: Mapping[str, int], widths: list[int], bit_order: str) -> np.ndarray:
    outcomes = [_bits(name, outcome, widths, bit_order) for outcome in counts]
    repeats = [_count(name, outcome, count) for outcome, count in counts.items()]
    if sum(repeats) > _MOST_SHOTS:
        raise InputError(
            f"{name} has {sum(repeats):,} shots, over the limit of {_MOST_SHOTS:,}. Decode them "
            "in parts."
        )
    return np.repeat(np.array(outcomes, np.uint8).reshape(-1, sum(widths)), repeats, axis=0)


def _count(name: str, outcome: str, count: object) -> int:
    # A table with gaps turns its whole numbers into floats.
    count = int(count) if isinstance(count, float) and count.is_integer() else count
    return whole_number(f"The count of {excerpt(outcome)} in {name}", count, minimum=0)


def _bits(name: str, outcome: object, widths: list[int], bit_order: str) -> list[int]:
    """One outcome, "aux" first. Spaces between registers are optional, but must fit the order."""
    step = -1 if bit_order == "qiskit" else 1
    groups = outcome[::step].split() if isinstance(outcome, str) else []
    digits, found = "".join(groups), list(map(len, groups))
    if set(digits) <= {"0", "1"} and found in (widths, [sum(widths)]):
        return list(map(int, digits))
    registers = " ".join(("a" * widths[0], "d" * widths[-1])[-len(widths) :])[::step]
    raise InputError(
        f"{name} has the outcome {excerpt(outcome)}, but in the bit order {bit_order!r} its "
        f"outcomes are strings of 0 and 1 like '{registers}' (a for aux, d for data). Check the "
        "bit order and the design."
    )
