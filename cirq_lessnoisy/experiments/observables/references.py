"""What a simulation shows beside the mitigated values: the ideal ones, and the unmitigated."""

import dataclasses

import numpy as np

from cirq_lessnoisy.engine.shots import measured_bits
from cirq_lessnoisy.experiments.circuit.comparison import Comparison
from cirq_lessnoisy.experiments.observables.experiment import ObservablesExperiment
from cirq_lessnoisy.experiments.observables.simulation import DeviceSimulator
from cirq_lessnoisy.experiments.observables.twirling import as_sweep, twirled
from cirq_lessnoisy.experiments.observables.values import ExpectationValues
from cirq_lessnoisy.ties import SearchStream


def with_references(
    found: ExpectationValues, experiment: ObservablesExperiment, rng: np.random.Generator
) -> ExpectationValues:
    simulator, points = DeviceSimulator(experiment.calibration, 0, rng), experiment.points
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
    return dataclasses.replace(found, ideal=ideal, unmitigated=plain)
