"""`decode_counts`: from the counts of exported circuits that ran elsewhere to a report."""

import warnings
from collections.abc import Mapping
from typing import Any

import cirq
import numpy as np

from cirq_lessnoisy.clifford.wiring import SETTINGS
from cirq_lessnoisy.design.circuits import ARMS, experiment_name, experiments
from cirq_lessnoisy.design.design import Design
from cirq_lessnoisy.engine.experiment import Shots
from cirq_lessnoisy.errors import InputWarning
from cirq_lessnoisy.experiments.circuit.comparison import Comparison, Subject, is_circuit
from cirq_lessnoisy.experiments.circuit.experiment import CircuitExperiment
from cirq_lessnoisy.experiments.circuit.report import CircuitReport
from cirq_lessnoisy.experiments.circuit.validation import most_shots
from cirq_lessnoisy.experiments.memory.report import Report, engine_report
from cirq_lessnoisy.results.counts import read_counts
from cirq_lessnoisy.results.labels import Labels


def decode_counts(
    design: Design | Subject,
    counts: Any,
    *,
    bit_order: str | None = None,
    params: cirq.ParamResolverOrSimilarType = None,
) -> Report | CircuitReport:
    """Post-selects or decodes the results of exported circuits that ran elsewhere.

    Args:
        design: The protected circuit or the design that was exported.
        counts: For a protected circuit, how often each string of bits came up, or two such tables
            under "protected" and "unprotected". For a design, one table for each experiment that
            ran, under the name that `export` gave it. Or what Qiskit's Sampler returned for the
            circuits of `to_qiskit`: its whole result, parts of it, or several in a list. Results
            of circuits from files go in a dictionary, under their names.
        bit_order: "cirq" if strings run from bit 0 of the first register on the left to the last
            bit of the last, as Cirq's and Stim's results do. "qiskit" for the reverse, as
            `get_counts()` gives. Counts need it, and a Sampler's result does not.
        params: For a circuit with symbols, the values with which it ran.

    Returns:
        A report whose stage "engine" holds the failure rates of those shots. A circuit's report
        has the kept shots as `result`, under the original's keys.

    Raises:
        InputError: A name is not one of the exported circuits, its bits do not fit it, or counts
            come without a bit order.

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> design = cln.compile_memory(cln.get_code("parity-2"), "rainbow", "1us", effort=0.02)
        >>> counts = {f"bare_{b}{bit}": {bit: 9, other: 1}
        ...           for b in "xyz" for bit, other in ("01", "10")}
        >>> cln.decode_counts(design, counts, bit_order="cirq").stages["engine"].bare.rate
        0.1
    """
    if is_circuit(design, params):
        comparison = Comparison.of(design, params)
        arms = {"protected": design.circuit, "unprotected": design.unprotected}
        labels = Labels(arms, design.device, comparison.params)
        rows, source = read_counts(counts, bit_order, labels, most_shots=most_shots(comparison))
        shots = Shots({arm: [table] for arm, table in rows.items()})
        return CircuitExperiment(comparison).report(shots, source)
    rows, source = read_counts(counts, bit_order, Labels(experiments(design), design.device))
    return engine_report(design, _memory_shots(rows), source)


def _memory_shots(rows: Mapping[str, np.ndarray]) -> Shots:
    """Gathers a memory's circuits by arm. An arm with no shots is left out."""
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
    return Shots(bits)
