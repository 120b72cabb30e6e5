"""Counts of exported experiments that ran elsewhere, as shots."""

import warnings
from collections.abc import Mapping

import numpy as np

from cirq_lessnoisy.clifford.wiring import SETTINGS
from cirq_lessnoisy.design.circuits import ARMS
from cirq_lessnoisy.design.design import Design, check_is_design
from cirq_lessnoisy.engine.shots import Shots
from cirq_lessnoisy.errors import InputError, InputWarning, check_choice, whole_number
from cirq_lessnoisy.experiments.memory.report import Report, engine_report
from cirq_lessnoisy.interop.export import experiment_name
from cirq_lessnoisy.text import excerpt

BIT_ORDERS = ("qiskit", "cirq")
_MOST_SHOTS = 10**7
_EXAMPLE = '{"encoded_x0": {"0 0000": 981, "1 0110": 19}}'

OutcomeCounts = Mapping[str, Mapping[str, int]]


def decode_counts(design: Design, counts: OutcomeCounts, *, bit_order: str) -> Report:
    """Decodes the results of exported experiments that ran elsewhere.

    Args:
        design: The design that was exported.
        counts: For each experiment that ran, under the name that `export` gave it, how often each
            string of bits came up.
        bit_order: "cirq" if strings run from aux[0] on the left to the last data bit, as Cirq's
            and Stim's results do. "qiskit" for the reverse, as `get_counts()` gives.

    Returns:
        A report whose stage "engine" holds the failure rates of those shots.

    Raises:
        InputError: A name is not one of the design's experiments, or a string does not fit it.

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> design = cln.compile_memory(cln.get_code("parity-2"), "rainbow", "1us", effort=0.02)
        >>> counts = {f"bare_{b}{bit}": {bit: 9, other: 1}
        ...           for b in "xyz" for bit, other in ("01", "10")}
        >>> cln.decode_counts(design, counts, bit_order="cirq").stages["engine"].bare.rate
        0.1
    """
    check_is_design(design)
    shots = shots_from_counts(design, counts, bit_order)
    return engine_report(design, shots, f"counts from elsewhere, in the bit order {bit_order}")


def shots_from_counts(design: Design, counts: OutcomeCounts, bit_order: str) -> Shots:
    """Expands counts into rows of bits. An experiment that is not in `counts` has no shots."""
    check_choice("bit order", bit_order, BIT_ORDERS)
    if not (isinstance(counts, Mapping) and all(isinstance(c, Mapping) for c in counts.values())):
        raise InputError(f"Counts go under the name of their experiment, like {_EXAMPLE}.")
    names = {arm: [experiment_name(arm, setting) for setting in SETTINGS] for arm in ARMS}
    for name in counts:
        check_choice("experiment", name, (known for arm in ARMS for known in names[arm]))
    k, checks = design.code.num_data, len(design.syndrome_qubits)
    bits = {}
    for arm in ARMS:
        widths = [checks, k] if arm == "encoded" else [k]
        runs = [_rows(name, counts.get(name, {}), widths, bit_order) for name in names[arm]]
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
