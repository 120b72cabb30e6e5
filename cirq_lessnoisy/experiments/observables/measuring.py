"""`measure_observables`: from a circuit and its observables to their values."""

import dataclasses
from collections.abc import Iterable
from typing import Any

import cirq
import numpy as np
from cirq_google.engine import AbstractProcessor

from cirq_lessnoisy.deadline import Deadline
from cirq_lessnoisy.devices.connection import PATIENCE
from cirq_lessnoisy.engine.jobs import SendOptions, Submission, destination_of
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.experiments.fetching import report_of
from cirq_lessnoisy.experiments.job import Job
from cirq_lessnoisy.experiments.observables.experiment import ObservablesExperiment
from cirq_lessnoisy.experiments.observables.planning import constant_values, experiment_for
from cirq_lessnoisy.experiments.observables.running import sampled, with_references
from cirq_lessnoisy.experiments.observables.settings import (
    DEFAULT_SHOTS,
    DEFAULT_TWIRLS,
    MeasureOptions,
)
from cirq_lessnoisy.experiments.observables.terms import circuit_and_terms
from cirq_lessnoisy.experiments.observables.values import ExpectationValues
from cirq_lessnoisy.interop.qiskit_input import time_step
from cirq_lessnoisy.noise.echo_choice import EchoLike
from cirq_lessnoisy.storage import PathLike


def measure_observables(
    circuit: Any,
    observables: Any,
    device: Any,
    *,
    sampler: cirq.Sampler | AbstractProcessor | None = None,
    params: cirq.Sweepable = None,
    shots: int = DEFAULT_SHOTS,
    twirls: int = DEFAULT_TWIRLS,
    invert_readout: bool = True,
    context: cirq.TransformerContext | None = None,
    max_aux: int | None = None,
    min_kept: float = 0.5,
    exclude: Iterable[cirq.GridQubit] = (),
    use_input: bool = True,
    typical: cirq.ParamResolverOrSimilarType = None,
    echo: EchoLike = "auto",
    echo_sequence: str = "auto",
    gauges: bool = True,
    effort: float = 1.0,
    seed: int | None = None,
    receipt: PathLike | None = None,
    force: bool = False,
    timeout: float | None = None,
    progress: bool = False,
    parities: bool | None = None,
) -> ExpectationValues:
    """Measures expectation values at the end of a circuit, with as little bias as it can.

    It compiles the circuit for the device, adds the checks that help these observables, uses the
    parities that the circuit conserves, twirls the two-qubit gates, and measures and inverts the
    readout errors. docs/observables.md gives the method and its limits.

    Args:
        circuit: What `protect` takes. Its qubits start in |0⟩, and final measurements are ignored.
        observables: One or several. Each is a `cirq.PauliSum` or `cirq.PauliString`, Qiskit's
            `SparsePauliOp` or `Pauli`, OpenFermion's `QubitOperator`, text such as
            "0.5 Z0 Z1 - X2", or the `pathlib.Path` of a file that holds one as those print it.
            If all are constants, nothing is run.
        device: A `DeviceMap`, or anything that `load_device` takes.
        sampler: Any `cirq.Sampler`. A `cirq_google` processor, or its sampler, gets a job for
            each basis, all under one receipt and on one snapshot: the one that the sampler is
            pinned to, or else the present one. None simulates the device, and adds the ideal and
            the unmitigated values.
        params: A sweep with a value for each of the circuit's symbols.
        shots: For each point and each group of terms that share a basis, discarded shots included.
            They are rounded up to a multiple of `twirls`. Readout errors take a quarter of one
            point's shots more, or as many again in a processor's job for a single basis.
        twirls: How many twirls share each point's shots: a multiple of 4 from 8 on, or 0 for none.
        invert_readout: Whether to measure the readout errors and undo them.
        context: As for `protect`. A gate with an ignored tag is not twirled either.
        max_aux: The most auxiliaries to use. By default, all that pay; 0 switches them off.
        min_kept: The smallest share of shots that may be expected to pass the checks.
        exclude: Physical qubits to leave alone.
        use_input: Whether checks may rely on the start in |0…0⟩, as conserved parities do. A term
            that those would fix is always measured without them.
        typical: Values of symbols for which to choose checks, in place of the sweep's middle point.
        echo: The echo pulses in waits, as for `protect`.
        echo_sequence: Their sequence, as for `protect`.
        gauges: As for `protect`. It counts only without twirls, which take their place.
        effort: Scales the search for checks, and so the time.
        seed: Makes the checks, the twirls and a simulation's shots repeatable.
        receipt: The file that records a processor's job, or with no sampler a simulated one. If it
            exists, its job is read and no other is sent. `fetch` takes it too. A real job always
            has one, by default named after its id in the current folder.
        force: Send to a real processor despite a much worse calibration or a shot over 40 µs.
        timeout: Seconds after which to stop waiting for the jobs, which go on. None has no limit.
        progress: Show progress bars on a terminal.
        parities: Another name for `use_input`, which it overrides.

    Returns:
        The values with their standard errors, by point and observable, and the share of shots kept.

    Raises:
        InputError: The circuit, an observable or an option is unusable, a symbol has no value, the
            circuit is too large to simulate, or the receipt belongs to another job.
        EngineError: Quantum Engine refused the job, or it failed. Calling again with the same
            receipt is safe.

    Examples:
        >>> import cirq, cirq_lessnoisy as cln
        >>> a, b = cirq.LineQubit.range(2)
        >>> hop = cirq.Circuit(cirq.X(a), cirq.ISWAP(a, b) ** 0.25)
        >>> found = cln.measure_observables(hop, cirq.Z(b), device="willow_pink", max_aux=0, seed=0)
        >>> found.ideal.round(3)
        array([[0.707]])
        >>> bool(abs(found.values - found.ideal) < 5 * found.standard_errors)
        True
    """
    use_input = use_input if parities is None else parities
    options = MeasureOptions.among(locals())
    destination = destination_of(sampler)
    _check_sampler(None if destination.processor else sampler, receipt)
    circuit, terms = circuit_and_terms(circuit, observables, time_step(device))
    if not terms.products:
        return constant_values(circuit, terms, params, simulated=sampler is None)
    experiment, rng = experiment_for(circuit, terms, options), np.random.default_rng(seed)
    if destination.processor or receipt is not None:
        patience = min(Deadline(timeout).seconds, PATIENCE)
        job = submission_of(experiment, destination, options, patience).send()
        found = report_of(job, timeout)
    else:
        found = sampled(experiment, sampler, rng, progress=progress)
    return with_references(found, experiment, rng) if sampler is None else found


def submit_observables(
    circuit: Any,
    observables: Any,
    device: Any,
    *,
    sampler: cirq.Sampler | AbstractProcessor | None = None,
    params: cirq.Sweepable = None,
    shots: int = DEFAULT_SHOTS,
    twirls: int = DEFAULT_TWIRLS,
    invert_readout: bool = True,
    context: cirq.TransformerContext | None = None,
    max_aux: int | None = None,
    min_kept: float = 0.5,
    exclude: Iterable[cirq.GridQubit] = (),
    use_input: bool = True,
    typical: cirq.ParamResolverOrSimilarType = None,
    echo: EchoLike = "auto",
    echo_sequence: str = "auto",
    gauges: bool = True,
    effort: float = 1.0,
    seed: int | None = None,
    receipt: PathLike | None = None,
    force: bool = False,
    timeout: float = PATIENCE,
    progress: bool = False,
) -> Job:
    """Sends the jobs of `measure_observables`, and returns once the processor has them.

    `fetch` gives their values later, from the job or from its receipt, and takes a timeout.

    Args:
        circuit: What `protect` takes. Its qubits start in |0⟩, and final measurements are ignored.
        observables: One or several, in any form that `measure_observables` takes.
        device: A `DeviceMap`, or anything that `load_device` takes.
        sampler: A `cirq_google` processor, or its sampler. None is a virtual one for the device.
        params: A sweep with a value for each of the circuit's symbols.
        shots: For each point and each group of terms that share a basis.
        twirls: How many twirls share each point's shots.
        invert_readout: Whether to measure the readout errors and undo them.
        context: Its `tags_to_ignore` mark gates that are played as they are.
        max_aux: The most auxiliaries to use.
        min_kept: The smallest share of shots that may be expected to pass the checks.
        exclude: Physical qubits to leave alone.
        use_input: Whether checks may rely on the start in |0…0⟩.
        typical: Values of symbols for which to choose checks.
        echo: The echo pulses in waits.
        echo_sequence: Their sequence.
        gauges: Whether gates that are not twirled get gauges.
        effort: Scales the search for checks, and so the time.
        seed: Makes the checks, the twirls and a simulation's shots repeatable.
        receipt: The file that records the jobs. If it exists, only those that are missing are sent.
        force: Send to a real processor despite a much worse calibration or a shot over 40 µs.
        timeout: Seconds for which to keep trying each request.
        progress: Show progress bars on a terminal, here and when the job is fetched.

    Returns:
        The job, for which `fetch` gives `ExpectationValues`.

    Raises:
        InputError: As for `measure_observables`, or the sampler is not a processor's, or all the
            observables are constants. Nothing was sent.
        EngineError: Quantum Engine refused a job or was unavailable. Calling again with the same
            receipt is safe.

    Examples:
        >>> import cirq, cirq_lessnoisy as cln
        >>> flip = cirq.Circuit(cirq.X(cirq.LineQubit(0)))
        >>> job = cln.submit_observables(flip, "Z0", "willow_pink", max_aux=0, receipt="job.json")
        >>> cln.fetch("job.json", timeout=3600).values.round(1)
        array([[-1.]])
    """
    options = MeasureOptions.among(locals())
    destination = destination_of(sampler)
    if sampler is not None and not destination.processor:
        raise InputError(
            f"A {type(sampler).__name__} has no jobs to fetch later. Give a cirq_google processor "
            "or its sampler, or call measure_observables."
        )
    circuit, terms = circuit_and_terms(circuit, observables, time_step(device))
    if not terms.products:
        raise InputError(
            "All the observables are constants, so there is nothing to send. measure_observables "
            "gives their values."
        )
    experiment = experiment_for(circuit, terms, options)
    return Job(submission_of(experiment, destination, options, timeout).send())


def submission_of(
    experiment: ObservablesExperiment,
    destination: SendOptions,
    options: MeasureOptions,
    timeout: float = PATIENCE,
) -> Submission:
    """The checked jobs, not yet sent."""
    sending = destination._replace(
        receipt=options.receipt,
        seed=options.seed,
        force=options.force,
        timeout=timeout,
        progress=options.progress,
    )
    if len(experiment.settings) == 1 and experiment.invert_readout:
        # The reply is at most twice as large, and the readout errors then see the same drift.
        experiment = dataclasses.replace(experiment, one_job=True)
    return Submission(experiment, experiment.repetitions, sending)


def _check_sampler(sampler: object, receipt: PathLike | None) -> None:
    if sampler is not None and not isinstance(sampler, cirq.Sampler):
        raise InputError(
            f"The sampler is a {type(sampler).__name__}. Give a cirq.Sampler, a cirq_google "
            "processor, or None to simulate the device."
        )
    if sampler is not None and receipt is not None:
        raise InputError(
            f"A {type(sampler).__name__} has no jobs, so it cannot have the receipt {receipt}. "
            "Leave that out, or give a cirq_google processor."
        )
