"""Checks a design in simulation, before it takes any processor time."""

import numpy as np

from cirq_lessnoisy.clifford.wiring import SETTINGS
from cirq_lessnoisy.design.circuits import ARMS
from cirq_lessnoisy.design.decoder_choice import paper_decoder
from cirq_lessnoisy.design.design import Design, check_is_design
from cirq_lessnoisy.engine.qsim_sampler import warn_if_slow
from cirq_lessnoisy.errors import check_choice, whole_number
from cirq_lessnoisy.experiments.memory.report import Report
from cirq_lessnoisy.experiments.memory.shots import DEFAULT_SHOTS, repetitions_for
from cirq_lessnoisy.experiments.memory.simulation import BACKENDS, dephasing_model, simulate
from cirq_lessnoisy.experiments.memory.stage import count_failures
from cirq_lessnoisy.experiments.memory.theorem import check_theorem
from cirq_lessnoisy.noise.dephasing import idle_rates
from cirq_lessnoisy.terminal import progress_bar


def validate(
    design: Design,
    *,
    shots: int = DEFAULT_SHOTS,
    seed: int | None = None,
    backend: str = "qsim",
    aux_error: float | None = None,
    data_bit_error: float | None = None,
    data_phase_error: float | None = None,
    progress: bool = False,
) -> Report:
    """Checks a design in simulation, in three stages, before it takes any processor time.

    The theorem stage puts each error that the code promises to correct into the compiled circuit.
    The dephasing stage samples the paper's noise, in which gates are ideal and auxiliaries only
    dephase. The device stage samples Google's noise model. The first two test the paper's scheme,
    so they use the code's own decoder; the third uses the design's, as a processor's shots will.

    Args:
        design: What `compile_memory` or `load_design` returned.
        shots: Shots per arm and stage, rounded up to a multiple of six.
        seed: Makes the result repeatable.
        backend: "qsim" simulates Google's noise model itself, for up to 26 qubits. "stim"
            simulates its Pauli twirl, at any size and far faster.
        aux_error: For the dephasing stage, the probability of a phase error on each auxiliary
            during the whole idle. By default it follows from the calibration.
        data_bit_error: Likewise, the probability of a bit error on each data qubit.
        data_phase_error: Likewise, the probability of a phase error on each data qubit.
        progress: Show progress bars on a terminal.

    Returns:
        A report with the stages "dephasing" and "device". A design that fails the theorem stage
        gets a report that says so, with no other stage.

    Raises:
        InputError: The design is too large for the backend, or an option is out of range.

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> code = cln.get_code("repetition-3-gf4")
        >>> design = cln.compile_memory(code, "willow_pink", "3us", effort=0.05)
        >>> report = cln.validate(design, shots=600, backend="stim", seed=0)
        >>> report.theorem.passed, list(report.stages)
        (True, ['dephasing', 'device'])
    """
    check_is_design(design)
    check_choice("backend", backend, BACKENDS)
    repetitions = repetitions_for(shots)
    rng = np.random.default_rng(None if seed is None else whole_number("seed", seed, minimum=0))
    given = {
        "aux_error": aux_error,
        "data_bit_error": data_bit_error,
        "data_phase_error": data_phase_error,
    }
    stored = design.aux_qubits + design.data_qubits
    rates = idle_rates(dephasing_model(design, "encoded", given), stored, design.encoded_idle.nanos)
    theorem = check_theorem(design, backend=backend, seed=rng, progress=progress)
    if not theorem.passed:
        return Report(design, {}, theorem)

    if backend == "qsim":
        warn_if_slow(design.circuits()[0], shots)
    stages = {}
    for name, dephasing, corrections in (
        ("dephasing", given, paper_decoder(design.encoding, rates).decode_batch),
        ("device", None, design.corrections),
    ):
        total = repetitions * len(SETTINGS) * len(ARMS)
        with progress_bar(f"{name.capitalize()} stage", total, show=progress) as advance:
            sampled = simulate(
                design,
                dephasing=dephasing,
                backend=backend,
                repetitions=repetitions,
                rng=rng,
                advance=advance,
            )
        stages[name] = count_failures(design, sampled, f"simulated on {backend}", corrections)
    return Report(design, stages, theorem)
