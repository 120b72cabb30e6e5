"""`validate`: simulation of whatever the user compiled, before it takes any processor time."""

from typing import Any, overload

import cirq

from cirq_lessnoisy.design.design import Design
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.experiments.circuit.comparison import Comparison, Subject, is_circuit
from cirq_lessnoisy.experiments.circuit.report import CircuitReport
from cirq_lessnoisy.experiments.circuit.validation import validate_circuit
from cirq_lessnoisy.experiments.memory.report import Report
from cirq_lessnoisy.experiments.memory.shots import DEFAULT_SHOTS
from cirq_lessnoisy.experiments.memory.validation import validate_design


@overload
def validate(design: Design, **options: Any) -> Report: ...
@overload
def validate(design: Subject, **options: Any) -> CircuitReport: ...
def validate(  # type: ignore[misc]  # The overloads only tie the report's type to the design's.
    design: Design | Subject,
    *,
    shots: int = DEFAULT_SHOTS,
    seed: int | None = None,
    backend: str = "auto",
    params: cirq.ParamResolverOrSimilarType = None,
    aux_error: float | None = None,
    data_bit_error: float | None = None,
    data_phase_error: float | None = None,
    progress: bool = False,
) -> Report | CircuitReport:
    """Checks a circuit or a design in simulation, in three stages.

    The first stage has no noise. A circuit must keep every shot and give the original's
    distribution; a design must correct each error that its code promises to correct. The dephasing
    stage samples the paper's noise, in which gates are ideal and auxiliaries only dephase. The
    device stage samples Google's noise model. A design's first two stages test the paper's scheme,
    so they use the code's own decoder; the third uses the design's, as a processor's shots will.

    Args:
        design: What `protect`, `place_detailed` or `compile_memory` returned, or a saved one.
        shots: Shots per arm and stage. For a design, they are rounded up to a multiple of six.
        seed: Makes the result repeatable.
        backend: "qsim" simulates Google's noise model itself, for circuits of up to 24 qubits and
            designs of up to 26. "stim" simulates its Pauli twirl, at any size and far faster, for
            designs and Clifford circuits. "auto" is qsim, but for a Clifford circuit of over 16
            qubits and a design of over 26.
        params: For a circuit, the value of each of its symbols. By default, those that `protect`
            took as typical.
        aux_error: For a design's dephasing stage, the probability of a phase error on each
            auxiliary during the whole idle. By default it follows from the calibration.
        data_bit_error: Likewise, the probability of a bit error on each data qubit.
        data_phase_error: Likewise, the probability of a phase error on each data qubit.
        progress: Show progress bars on a terminal. Long work is announced by a warning in any case.

    Returns:
        A `CircuitReport` for a circuit and a `Report` for a design, with the stages "dephasing"
        and "device". If the first stage fails, the report says so and has no other.

    Raises:
        InputError: It is too large for the backend or would take too long, a symbol has no value,
            or an option is out of range.

    Examples:
        >>> import cirq, cirq_lessnoisy as cln
        >>> q = cirq.LineQubit(0)
        >>> circuit = cirq.Circuit(cirq.X(q), cirq.wait(q, micros=2), cirq.measure(q, key="m"))
        >>> report = cln.validate(cln.protect(circuit, device="willow_pink"), shots=200, seed=0)
        >>> report.equivalence.passed, list(report.stages)
        (True, ['dephasing', 'device'])
    """
    rates = {
        "aux_error": aux_error,
        "data_bit_error": data_bit_error,
        "data_phase_error": data_phase_error,
    }
    if not is_circuit(design, params):
        return validate_design(
            design, rates, shots=shots, seed=seed, backend=backend, progress=progress
        )
    for name, rate in rates.items():
        if rate is not None:
            raise InputError(
                f"{name} is for a design's one idle, and a circuit's rates follow from the "
                "calibration. Leave it out."
            )
    comparison = Comparison.of(design, params, typical=True)
    return validate_circuit(comparison, shots=shots, seed=seed, backend=backend, progress=progress)
