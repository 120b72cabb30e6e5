"""Runs an experiment on a sampler, and simulates the values to compare it with."""

import dataclasses
from typing import Any

import numpy as np

from cirq_lessnoisy.experiments.circuit.comparison import Comparison
from cirq_lessnoisy.experiments.observables.experiment import ObservablesExperiment
from cirq_lessnoisy.experiments.observables.settings import BasisSetting
from cirq_lessnoisy.experiments.observables.twirling import as_sweep, twirled
from cirq_lessnoisy.experiments.observables.values import ExpectationValues
from cirq_lessnoisy.protection.data import without_checks
from cirq_lessnoisy.simulation.choice import SweepSimulator
from cirq_lessnoisy.simulation.plain_circuits import measured_bits
from cirq_lessnoisy.terminal import progress_bar
from cirq_lessnoisy.ties import SearchStream


def sampled(
    experiment: ObservablesExperiment, sampler: Any, rng: np.random.Generator, *, progress: bool
) -> ExpectationValues:
    """With no job, and no ideal or unmitigated values."""
    jobs, tables = experiment.requests(experiment.repetitions), []
    total = sum(job.shots for job in jobs)
    with progress_bar("Running", None if sampler else total, show=progress) as advance:
        simulator = SweepSimulator(experiment.calibration, rng, advance, twirls=experiment.twirls)
        for [circuit], sweep, repetitions in jobs:
            results = (sampler or simulator).run_sweep(circuit, sweep, repetitions)
            tables.append(np.vstack([measured_bits(circuit, result) for result in results]))
    source = f"from your {type(sampler).__name__}" if sampler else simulator.source
    return experiment.report(experiment.shots_of(tables), source)


def with_references(
    found: ExpectationValues, experiment: ObservablesExperiment, rng: np.random.Generator
) -> ExpectationValues:
    """Adds the ideal values, the unmitigated ones, and those without checks."""
    simulator, points = SweepSimulator(experiment.calibration, rng), experiment.points
    ideal, plain = np.zeros((2, len(points), experiment.coefficients.shape[1]))
    for setting in experiment.settings:
        protected = setting.protected
        circuit, columns = twirled(
            protected.unprotected, protected.device, points, 0, SearchStream(0), "_"
        )
        shots = experiment.repetitions * experiment.shots_per_repetition
        for index, result in enumerate(simulator.run_sweep(circuit, as_sweep(columns), shots)):
            bits = measured_bits(circuit, result)
            values = points[index] if protected.typical else None
            outcomes = Comparison.of(protected, values).ideal
            for term, read in setting.terms.items():
                plain[index, term] = 1 - 2 * np.mean(bits[:, read].sum(axis=1) % 2)
                ideal[index, term] = outcomes.mean_sign(read)
    ideal, plain = (
        each @ experiment.coefficients.T + experiment.constants for each in (ideal, plain)
    )
    unchecked = None
    if any(setting.protected.checks for setting in experiment.settings):
        bare = [BasisSetting(without_checks(s.protected), s.terms) for s in experiment.settings]
        rival = dataclasses.replace(experiment, settings=bare, one_job=False)
        unchecked = sampled(rival, None, rng, progress=False).values
    return dataclasses.replace(found, ideal=ideal, unmitigated=plain, unchecked=unchecked)
