"""`decode_counts`: from the counts of exported circuits that ran elsewhere to a report."""

from typing import Any

import cirq

from cirq_lessnoisy.design.design import Design
from cirq_lessnoisy.experiments.circuit.comparison import Comparison, Subject
from cirq_lessnoisy.experiments.circuit.counts import report_from_counts
from cirq_lessnoisy.experiments.circuit.report import CircuitReport
from cirq_lessnoisy.experiments.memory import counts as memory
from cirq_lessnoisy.experiments.memory.report import Report
from cirq_lessnoisy.experiments.subjects import is_circuit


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
        return report_from_counts(Comparison.of(design, params), counts, bit_order)
    return memory.decode_counts(design, counts, bit_order=bit_order)
