"""`submit`: from what the user compiled to one job on a processor."""

from collections.abc import Iterable

import cirq
from cirq_google.engine import AbstractProcessor

from cirq_lessnoisy.design.design import Design
from cirq_lessnoisy.devices.connection import PATIENCE
from cirq_lessnoisy.devices.idle import IdleLike
from cirq_lessnoisy.engine.experiment import Experiment
from cirq_lessnoisy.engine.jobs import SendOptions, Submission
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.experiments.circuit.comparison import Comparison, Subject, is_circuit
from cirq_lessnoisy.experiments.circuit.experiment import CircuitExperiment
from cirq_lessnoisy.experiments.job import Job
from cirq_lessnoisy.experiments.memory.experiment import MemoryExperiment
from cirq_lessnoisy.experiments.memory.shots import DEFAULT_SHOTS, repetitions_for
from cirq_lessnoisy.storage import PathLike


def submit(
    design: Design | Subject,
    processor: AbstractProcessor | None = None,
    *,
    shots: int = DEFAULT_SHOTS,
    idles: Iterable[IdleLike] | None = None,
    params: cirq.ParamResolverOrSimilarType = None,
    receipt: PathLike | None = None,
    seed: int | None = None,
    config_name: str | None = None,
    force: bool = False,
    timeout: float = PATIENCE,
    progress: bool = False,
) -> Job:
    """Checks a circuit or a design, sends it as one job, and returns once the processor has it.

    A circuit goes with and without its protection, and a design with all its arms. Either must pass
    the first stage of `validate`, unless it is a circuit too large to simulate, and must fit the
    processor's qubits and gates and Quantum Engine's limits.

    Args:
        design: What `protect`, `place_detailed` or `compile_memory` returned, or a saved one.
        processor: A `cirq_google` processor, real or virtual. None is a virtual one that
            simulates the calibration on qsim, or on Stim for a Clifford circuit of over 16 qubits.
        shots: Shots per arm. For a design, they are rounded up to a multiple of six.
        idles: For a design, idle times to run in place of its own, all in this one job. Each gets
            `shots` shots per arm, and its own decoder, echo pulses and best bare qubits.
        params: For a circuit, the value of each of its symbols.
        receipt: The file that records the job. If it exists, its job is returned and no other is
            sent. A real job always has one, by default named after its id in the current folder.
        seed: Seeds the shots when `processor` is None. It never affects the job's id.
        config_name: A real processor's configuration, by default the one compiled for.
        force: Send to a real processor although a shot lasts over 40 µs, or a figure of the
            calibration has become more than twice as bad.
        timeout: Seconds for which to keep trying each request.
        progress: Show progress bars on a terminal, here and when the job is fetched.

    Returns:
        The job, to pass to `fetch`.

    Raises:
        InputError: A check failed, or the receipt belongs to another job. Nothing was sent.
        EngineError: Quantum Engine refused the job or was unavailable. Submitting again with the
            same receipt is safe.

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> design = cln.compile_memory(cln.get_code("parity-2"), "rainbow", "1us", effort=0.02)
        >>> job = cln.submit(design, shots=60, receipt="job.json")
        >>> job.source
        'simulated on the virtual Quantum Engine'
        >>> cln.submit(design, shots=60, receipt="job.json").id == job.id  # Not sent again.
        True
    """
    experiment, repetitions = experiment_for(
        design, shots, params, idles=idles, simulated=processor is None
    )
    options = SendOptions(processor, receipt, seed, config_name, force, timeout, progress)
    return Job(Submission(experiment, repetitions, options).send())


def experiment_for(
    subject: Design | Subject,
    shots: int,
    params: cirq.ParamResolverOrSimilarType,
    *,
    idles: Iterable[IdleLike] | None,
    simulated: bool,
) -> tuple[Experiment, int]:
    """What to send, and how often to run each of its circuits."""
    if not is_circuit(subject, params):
        return MemoryExperiment.of(subject, idles), repetitions_for(shots)
    if idles is not None:
        raise InputError("idles is for a design; a circuit keeps its own waits. Leave it out.")
    experiment = CircuitExperiment(Comparison.of(subject, params))
    return experiment, experiment.repetitions_for(shots, simulated=simulated)
