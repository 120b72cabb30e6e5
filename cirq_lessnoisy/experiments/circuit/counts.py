"""Counts of a protected circuit that ran elsewhere, post-selected."""

from collections.abc import Mapping
from typing import Any

import cirq
import numpy as np

from cirq_lessnoisy.engine.shots import Shots, measurements_of
from cirq_lessnoisy.errors import InputError, check_choice, whole_number
from cirq_lessnoisy.experiments.circuit.comparison import Comparison
from cirq_lessnoisy.experiments.circuit.experiment import CircuitExperiment
from cirq_lessnoisy.experiments.circuit.report import CircuitReport
from cirq_lessnoisy.experiments.circuit.validation import checked_shots
from cirq_lessnoisy.experiments.memory.counts import source_of
from cirq_lessnoisy.results.sampler_results import is_sampled, sampled_rows
from cirq_lessnoisy.text import excerpt

_EXAMPLE = '{"01 110": 981, "00 110": 19}, or two such under "protected" and "unprotected"'


def report_from_counts(comparison: Comparison, counts: Any, bit_order: str | None) -> CircuitReport:
    """See `decode_counts`."""
    if is_sampled(counts):
        source = source_of(counts, bit_order)
        rows = sampled_rows(counts, comparison.arms, comparison.device)
    elif isinstance(counts, Mapping) and counts:
        source = source_of(counts, bit_order)
        rows = _counted_rows(comparison, counts, str(bit_order))
    else:
        raise InputError(
            f"There are no counts. Give the result() of a Sampler's job, or counts like {_EXAMPLE}."
        )
    if not any(map(len, rows.values())):
        raise InputError(f"The counts hold no shots. Give them like {_EXAMPLE}.")
    return CircuitExperiment(comparison).report(Shots({a: [r] for a, r in rows.items()}), source)


def _counted_rows(comparison: Comparison, counts: Mapping, bit_order: str) -> dict[str, np.ndarray]:
    if not all(isinstance(each, Mapping) for each in counts.values()):
        counts = {"protected": counts}
    for arm in counts:
        check_choice("circuit", arm, comparison.arms)
    return {arm: _rows(comparison, arm, counts.get(arm, {}), bit_order) for arm in comparison.arms}


def _rows(comparison: Comparison, arm: str, counts: Mapping, bit_order: str) -> np.ndarray:
    measurements = measurements_of(comparison.arms[arm])
    widths = [len(op.qubits) for op in measurements]
    step = -1 if bit_order == "qiskit" else 1
    outcomes, repeats = [], []
    for outcome, count in counts.items():
        # Spaces between registers are optional, but must fit the order.
        groups = outcome[::step].split() if isinstance(outcome, str) else []
        digits = "".join(groups)
        if set(digits) - {"0", "1"} or list(map(len, groups)) not in (widths, [sum(widths)]):
            keys = (f"{len(op.qubits)} of {cirq.measurement_key_name(op)}" for op in measurements)
            raise InputError(
                f"The {arm} circuit has the outcome {excerpt(outcome)}, but in the bit order "
                f"{bit_order!r} its outcomes are strings of bits: {', then '.join([*keys][::step])}"
                ". Check the bit order and the circuit."
            )
        # A table with gaps turns its whole numbers into floats.
        count = int(count) if isinstance(count, float) and count.is_integer() else count
        repeats.append(whole_number(f"The count of {excerpt(outcome)}", count, minimum=0))
        outcomes.append(list(map(int, digits)))
    checked_shots(comparison, max(sum(repeats), 1))
    rows = np.array(outcomes, np.uint8).reshape(-1, sum(widths))
    return np.repeat(rows, np.array(repeats, int), axis=0)
