"""`measure_observables`: from a circuit and its observables to their values."""

import dataclasses
import hashlib
import math
import secrets
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import cirq
import numpy as np
from cirq_google.engine import AbstractProcessor

from cirq_lessnoisy.design.options import qubits_on
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.devices.loading import load_device
from cirq_lessnoisy.engine.jobs import Submission, destination_of
from cirq_lessnoisy.engine.receipt import Receipt
from cirq_lessnoisy.errors import InputError, whole_number
from cirq_lessnoisy.experiments.circuit.comparison import checked_values
from cirq_lessnoisy.experiments.fetching import report_of
from cirq_lessnoisy.experiments.observables.experiment import ObservablesExperiment
from cirq_lessnoisy.experiments.observables.running import sampled, with_references
from cirq_lessnoisy.experiments.observables.settings import Mitigation, settings_for
from cirq_lessnoisy.experiments.observables.terms import Observables, circuit_and_terms
from cirq_lessnoisy.experiments.observables.twirling import BLOCK
from cirq_lessnoisy.experiments.observables.values import ExpectationValues
from cirq_lessnoisy.gates.parameters import check_waits, points_of, resolved, values_by_name
from cirq_lessnoisy.interop.cirq_json import storable
from cirq_lessnoisy.interop.formulas import to_json
from cirq_lessnoisy.interop.qiskit_input import time_step
from cirq_lessnoisy.noise.echo_choice import EchoChoice, EchoLike
from cirq_lessnoisy.storage import PathLike, read_json

DEFAULT_SHOTS, DEFAULT_TWIRLS = 12_800, 64

# With fewer blocks, the spread between twirls cannot be estimated.
_FEWEST_TWIRLS = 2 * BLOCK
# A gigabyte.
_MOST_BITS = 10**9
# Each takes some hundred bytes in Cirq's sweep and results.
_MOST_SWEPT_GATES = 2 * 10**7


def measure_observables(
    circuit: Any,
    observables: Any,
    *,
    device: Any,
    sampler: cirq.Sampler | AbstractProcessor | None = None,
    params: cirq.Sweepable = None,
    shots: int = DEFAULT_SHOTS,
    seed: int | None = None,
    max_aux: int | None = None,
    parities: bool = True,
    twirls: int = DEFAULT_TWIRLS,
    invert_readout: bool = True,
    min_kept: float = 0.5,
    exclude: Iterable[cirq.GridQubit] = (),
    echo: EchoLike = "auto",
    echo_sequence: str = "auto",
    effort: float = 1.0,
    receipt: PathLike | None = None,
    force: bool = False,
    progress: bool = False,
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
            point's shots more.
        seed: Makes the checks, the twirls and a simulation's shots repeatable.
        max_aux: The most auxiliaries to use. By default, all that pay; 0 switches them off.
        parities: Whether checks may rely on the start in |0…0⟩, as conserved parities do. A term
            that those would fix is always measured without them.
        twirls: How many twirls share each point's shots: a multiple of 4 from 8 on, or 0 for none.
        invert_readout: Whether to measure the readout errors and undo them.
        min_kept: The smallest share of shots that may be expected to pass the checks.
        exclude: Physical qubits to leave alone.
        echo: The echo pulses in waits, as for `protect`.
        echo_sequence: Their sequence, as for `protect`.
        effort: Scales the search for checks, and so the time.
        receipt: The file that records a processor's job, or with no sampler a simulated one. If it
            exists, its job is read and no other is sent. `fetch` takes it too. A real job always
            has one, by default named after its id in the current folder.
        force: Send to a real processor despite a much worse calibration or a shot over 40 µs.
        progress: Show progress bars on a terminal.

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
    processor, config_name, revision = destination_of(sampler)
    _check_sampler(None if processor else sampler, receipt)
    circuit, terms = circuit_and_terms(circuit, observables, time_step(device))
    device = load_device(device)
    options = Mitigation(
        max_aux=max_aux,
        min_kept=min_kept,
        parities=bool(parities),
        twirls=twirls,
        invert_readout=bool(invert_readout),
        exclude=tuple(sorted(qubits_on(device, exclude))),
        echo=EchoChoice(echo, echo_sequence),
        effort=effort,
    )
    if not terms.products:
        return constant_values(circuit, terms, params, simulated=sampler is None)
    experiment = experiment_for(
        circuit, terms, device, params, options, shots, seed, receipt, progress=progress
    )
    runner: Any = sampler
    if processor or receipt is not None:
        runner = Submission(
            experiment,
            processor,
            repetitions=experiment.repetitions,
            receipt=receipt,
            seed=seed,
            config_name=config_name,
            revision=revision,
            force=force,
            progress=progress,
        )
    return values_of(experiment, runner, simulated=sampler is None, seed=seed, progress=progress)


def experiment_for(
    circuit: cirq.Circuit,
    terms: Observables,
    device: DeviceMap,
    params: cirq.Sweepable,
    options: Mitigation,
    shots: int,
    seed: int | None,
    receipt: PathLike | None,
    *,
    progress: bool,
) -> ObservablesExperiment:
    """The receipt's, if that was asked for in the same words. The calibration may have moved on."""
    seed = None if seed is None else whole_number("seed", seed, minimum=0)
    twirls, points = _checked_twirls(options.twirls), _points(circuit, params)
    repetitions = math.ceil(whole_number("shots", shots, minimum=2) / max(twirls, 1))
    shots = repetitions * max(twirls, 1)
    if (bits := shots * len(points) * len(circuit.all_qubits()) * len(terms.groups)) > _MOST_BITS:
        raise InputError(
            f"{shots:,} shots make {bits:,} bits over all points and bases, and at most "
            f"{_MOST_BITS:,} fit in memory. Ask for fewer shots, twirls or points at a time."
        )
    if len(points) * max(twirls, 1) * sum(map(len, circuit)) > _MOST_SWEPT_GATES:
        raise InputError(
            f"The sweep has {len(points):,} points, each with {twirls} twirls of every gate, which "
            "is too many to hold in memory. Ask for fewer points at a time."
        )
    asked = (terms.products, terms.coefficients.tolist(), terms.constants.tolist(), points)
    request = repr((*asked, dataclasses.astuple(options), device.name, repetitions, seed))
    request = hashlib.sha256((to_json(storable(circuit)[0]) + request).encode()).hexdigest()
    if receipt is not None and Path(receipt).is_file():
        kinds = [ObservablesExperiment]
        earlier = Receipt.from_document(read_json(receipt), receipt, kinds).experiment
        if isinstance(earlier, ObservablesExperiment) and earlier.request == request:
            return earlier
    # With one point, the gates around a symbol can be merged and simplified.
    typical = points[len(points) // 2] if len(points) > 1 else {}
    circuit = resolved(circuit, {} if typical else points[0])
    settings = settings_for(
        circuit, terms, typical, device, options, seed=seed or 0, progress=progress
    )
    check_waits(settings[0].protected.circuit, points)
    return ObservablesExperiment(
        request=request,
        names=terms.names,
        coefficients=terms.coefficients,
        constants=terms.constants,
        settings=settings,
        points=points,
        twirls=twirls,
        repetitions=repetitions,
        invert_readout=options.invert_readout,
        twirl_seed=secrets.randbits(32) if seed is None else seed,
    )


def values_of(
    experiment: ObservablesExperiment,
    runner: Any,
    *,
    simulated: bool,
    seed: int | None,
    progress: bool,
) -> ExpectationValues:
    """Runs it as a `Submission`, on a sampler, or with None on a simulation of its device."""
    rng = np.random.default_rng(seed)
    if isinstance(runner, Submission):
        found = report_of(runner.send())
    else:
        found = sampled(experiment, runner, rng, progress=progress)
    return with_references(found, experiment, rng) if simulated else found


def constant_values(
    circuit: cirq.Circuit, terms: Observables, params: cirq.Sweepable, *, simulated: bool
) -> ExpectationValues:
    """The result for observables without a Pauli, which need no shots."""
    points = _points(circuit, params)
    values = np.tile(terms.constants, (len(points), 1))
    return ExpectationValues(
        observables=terms.names,
        params=tuple(map(cirq.ParamResolver, map(dict, points))),
        values=values,
        standard_errors=np.zeros_like(values),
        kept=np.ones(len(points)),
        shots_spent=0,
        source="since nothing was run",
        headline="Constant observables",
        method="no circuit is needed",
        ideal=values.copy() if simulated else None,
        unmitigated=values.copy() if simulated else None,
    )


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


def _checked_twirls(twirls: int) -> int:
    if whole_number("twirls", twirls, minimum=0) % BLOCK or 0 < twirls < _FEWEST_TWIRLS:
        raise InputError(
            f"twirls is {twirls}; give a multiple of {BLOCK} from {_FEWEST_TWIRLS} on, or 0 to "
            "switch twirling off."
        )
    return int(twirls)


def _points(circuit: cirq.Circuit, params: cirq.Sweepable) -> list[dict[str, float]]:
    given = [values_by_name(circuit, point.param_dict) for point in points_of(params)]
    if not given:
        raise InputError("params is a sweep with no points. Give it at least one.")
    names = sorted(cirq.parameter_names(circuit))
    return [checked_values(names, point) for point in given]
