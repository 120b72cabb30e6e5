"""From a circuit, its terms and a sweep to the experiment that measures them."""

import dataclasses
import functools
import hashlib
import math

import cirq
import numpy as np

from cirq_lessnoisy.engine.files import experiment_of_receipt
from cirq_lessnoisy.errors import InputError, checked_seed
from cirq_lessnoisy.experiments.circuit.comparison import checked_values
from cirq_lessnoisy.experiments.observables.experiment import ObservablesExperiment
from cirq_lessnoisy.experiments.observables.settings import MeasureOptions, settings_for
from cirq_lessnoisy.experiments.observables.terms import Observables
from cirq_lessnoisy.experiments.observables.values import ExpectationValues
from cirq_lessnoisy.gates.parameters import (
    check_waits,
    points_of,
    resolved,
    symbols_of,
    values_by_name,
)
from cirq_lessnoisy.interop.cirq_json import storable
from cirq_lessnoisy.interop.formulas import to_json
from cirq_lessnoisy.protection.inputs import typical_values

# A gigabyte.
_MOST_BITS = 10**9
# Each takes some hundred bytes in Cirq's sweep and results.
_MOST_SWEPT_GATES = 2 * 10**7


def experiment_for(
    circuit: cirq.Circuit, terms: Observables, options: MeasureOptions
) -> ObservablesExperiment:
    """The receipt's, if that was asked for in the same words. The calibration may have moved on."""
    twirls, points = int(options.twirls), _points(circuit, options.params)
    repetitions = math.ceil(options.shots / max(twirls, 1))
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
    digest = functools.partial(_digest, terms, points, repetitions, options)
    earlier = experiment_of_receipt(options.receipt, ObservablesExperiment)
    if earlier and earlier.request in map(digest, (circuit, _as_in_version_4(circuit, earlier))):
        return earlier
    request = digest(circuit)
    if len(points) == 1:
        # The gates around a symbol can then be merged and simplified.
        circuit, typical = resolved(circuit, points[0]), {}
    else:
        given = typical_values(circuit, [], options.typical)
        circuit, typical = resolved(circuit, {}), points[len(points) // 2] | given
    settings = settings_for(circuit, terms, dataclasses.replace(options, typical=typical))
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
        invert_readout=bool(options.invert_readout),
        twirl_seed=checked_seed(options.seed),
        keep_tagged=bool(options.ignored),
    )


def _as_in_version_4(circuit: cirq.Circuit, earlier: ObservablesExperiment) -> cirq.Circuit:
    """That version left an empty moment where measurements had been, which its digest counts."""
    stored, gates = earlier.settings[0].protected.original[:-2], filter(None, circuit)
    spaced = [next(gates, cirq.Moment()) if moment else moment for moment in stored]
    return cirq.Circuit.from_moments(*spaced, *gates)


def _digest(
    terms: Observables,
    points: list[dict[str, float]],
    repetitions: int,
    options: MeasureOptions,
    circuit: cirq.Circuit,
) -> str:
    """Stored receipts hold this, so its text must stay. A new option counts only if it is set."""
    shaping: tuple[object, ...] = (
        *(options.max_aux, options.min_kept, bool(options.use_input), options.twirls),
        *(bool(options.invert_readout), options.exclude, dataclasses.astuple(options.echo_choice)),
        options.effort,
    )
    if options.ignored or options.typical or not options.gauges:
        shaping += (options.ignored, options.typical, options.gauges)
    asked = (terms.products, terms.coefficients.tolist(), terms.constants.tolist(), points)
    seed = None if options.seed is None else int(options.seed)
    text = repr((*asked, shaping, options.device.name, repetitions, seed))
    return hashlib.sha256((to_json(storable(circuit)[0]) + text).encode()).hexdigest()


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


def _points(circuit: cirq.Circuit, params: cirq.Sweepable) -> list[dict[str, float]]:
    given = [values_by_name(circuit, point.param_dict) for point in points_of(params)]
    if not given:
        raise InputError("params is a sweep with no points. Give it at least one.")
    names = sorted(symbols_of(circuit))
    return [checked_values(names, point) for point in given]
