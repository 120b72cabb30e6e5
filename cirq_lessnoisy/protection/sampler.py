"""`ProtectedSampler`: any sampler, with `protect` before it and post-selection after it."""

import dataclasses
import math
import numbers
from collections.abc import Iterable, Sequence
from typing import Any

import cirq
import numpy as np

from cirq_lessnoisy.circuits.sending import without_formulas
from cirq_lessnoisy.errors import InputError, whole_number
from cirq_lessnoisy.gates.composites import is_wait
from cirq_lessnoisy.gates.parameters import check_waits, points_of, values_by_name
from cirq_lessnoisy.noise.echo_choice import EchoLike
from cirq_lessnoisy.protection.goal import CheckGoal
from cirq_lessnoisy.protection.options import ProtectOptions
from cirq_lessnoisy.protection.protect import protect_for
from cirq_lessnoisy.protection.protected import Protected
from cirq_lessnoisy.rates import percent, wilson_interval
from cirq_lessnoisy.results.sampler_results import key_widths

# It gives up on a point once it is sure that a smaller share of its shots is kept.
_LEAST_KEPT = 0.02
# Each run may be a job with its own time in a queue, so it asks for this many standard deviations
# more than it expects to need.
_SPARE = 3
# A share that was estimated from few shots must not make the next run more than this much larger.
_MOST_GROWTH = 10
_CIRCUITS_REMEMBERED = 128
# In qubits. Wider gates are compared as objects.
_WIDEST_MATRIX = 3


class ProtectedSampler(cirq.Sampler):
    """A `cirq.Sampler` that protects each circuit, runs it on another, and discards failed shots.

    Results have your own keys, and exactly `repetitions` shots, all of which passed the checks.
    It runs as many more as that takes. A circuit is protected once for a whole sweep, and is
    remembered for later calls. A gate that is followed by its own inverse is played and not
    cancelled, so that folded circuits keep their noise. Discarding shots can bias an expectation
    value; `measure_observables` is made for those.

    Attributes:
        sampler: The sampler that runs the circuits.
        device: The device that they are compiled for.
        shots_spent: The shots that `sampler` has run so far, kept or not.
        shots_kept: How many of them passed the checks. A few more pass than are returned.

    Examples:
        >>> import cirq, cirq_lessnoisy as cln
        >>> a, b = cirq.LineQubit.range(2)
        >>> circuit = cirq.Circuit(cirq.X(a), cirq.CNOT(a, b), cirq.measure(a, b, key="m"))
        >>> sampler = cln.ProtectedSampler(cirq.Simulator(), device="willow_pink", effort=0.05)
        >>> sampler.run(circuit, repetitions=100).histogram(key="m")
        Counter({3: 100})
        >>> sampler.shots_spent >= 100
        True
    """

    def __init__(
        self,
        sampler: cirq.Sampler,
        device: Any,
        *,
        context: cirq.TransformerContext | None = None,
        max_aux: int | None = None,
        min_kept: float = 0.5,
        use_input: bool = False,
        exclude: Iterable[cirq.GridQubit] = (),
        typical: cirq.ParamResolverOrSimilarType = None,
        echo: EchoLike = "auto",
        echo_sequence: str = "auto",
        gauges: bool = True,
        effort: float = 1.0,
        seed: int | None = 0,
        progress: bool = False,
    ) -> None:
        """Takes any sampler, such as a processor's `get_sampler()`, and options of `protect`."""
        if not isinstance(sampler, cirq.Sampler):
            raise InputError(
                f"The sampler is a {type(sampler).__name__}. Give a cirq.Sampler, such as "
                "cirq.Simulator() or a processor's get_sampler()."
            )
        self._options = ProtectOptions.among(locals())
        self.sampler, self.device = sampler, self._options.device
        self.shots_spent = self.shots_kept = 0
        self._remembered: list[tuple[cirq.FrozenCircuit, Protected]] = []

    def protected(self, program: cirq.AbstractCircuit, params: cirq.Sweepable = None) -> Protected:
        """Gives what is run in place of a circuit, with its checks and predictions.

        Args:
            program: The circuit.
            params: Its sweep. If the circuit is new, checks are chosen for the middle point. They
                hold for every value.

        Returns:
            What `protect` made of it.

        Raises:
            InputError: `protect` refuses the circuit or an option.
        """
        if not isinstance(program, cirq.AbstractCircuit):
            raise InputError(f"The circuit is a {type(program).__name__}. Give a cirq.Circuit.")
        # A user's gates need not be hashable, so they are compared.
        frozen = program.freeze()
        if known := next((p for circuit, p in self._remembered if circuit == frozen), None):
            return known
        points, names = points_of(params), cirq.parameter_names(program)
        middle = values_by_name(program, points[len(points) // 2].param_dict if points else {})
        typical = {k: v for k, v in middle.items() if k in names and isinstance(v, numbers.Real)}
        given = values_by_name(program, cirq.ParamResolver(self._options.typical).param_dict)
        typical |= {name: value for name, value in given.items() if name in names}
        options = dataclasses.replace(self._options, typical=typical)
        goal = CheckGoal(use_input=options.use_input)
        protected, _ = protect_for(goal, _with_folds_kept(program), options)
        self._remembered = [(frozen, protected), *self._remembered[: _CIRCUITS_REMEMBERED - 1]]
        return protected

    def run_sweep(
        self, program: cirq.AbstractCircuit, params: cirq.Sweepable, repetitions: int = 1
    ) -> Sequence[cirq.Result]:
        """Runs a circuit at each point of a sweep, until enough shots have passed its checks.

        Args:
            program: The circuit, on any qubits.
            params: The values of its symbols.
            repetitions: The number of shots to return for each point.

        Returns:
            A result for each point, under the circuit's own keys.

        Raises:
            InputError: `protect` refuses the circuit, a symbol has no value, or under 2% of a
                point's shots pass.
        """
        repetitions = whole_number("repetitions", repetitions, minimum=0)
        points = points_of(params)
        protected = self.protected(program, points)
        circuit, added = without_formulas(protected.circuit, _checked(protected.circuit, points))
        if not repetitions:
            widths = key_widths(protected.unprotected)
            empty = {key: np.zeros((0, 1, width), np.int8) for key, width in widths}
            return [cirq.ResultDict(params=point, records=empty) for point in points]
        parts: list[list[cirq.Result]] = [[] for _ in points]
        waiting, spent = list(range(len(points))), 0
        count = _shots_for(repetitions, protected.predicted_kept)
        while waiting:
            # A sweep has a shorter form than a list of its points.
            is_whole = isinstance(params, cirq.Sweep) and len(waiting) == len(points)
            sweep: Any = params if is_whole else _zipped([points[index] for index in waiting])
            if added:
                more = (cirq.Points(k, [each[i] for i in waiting]) for k, each in added.items())
                sweep = cirq.Zip(cirq.to_sweep(sweep), *more)
            results = self.sampler.run_sweep(circuit, sweep, count)
            for index, result in zip(waiting, results, strict=True):
                parts[index].append(protected.postselect(result))
                self.shots_spent += count
                self.shots_kept += parts[index][-1].repetitions
            spent += count
            kept = {index: sum(part.repetitions for part in parts[index]) for index in waiting}
            if waiting := [index for index in waiting if kept[index] < repetitions]:
                worst = min(waiting, key=kept.__getitem__)
                _check_enough_pass(kept[worst], spent, points[worst])
                needed = _shots_for(repetitions - kept[worst], max(kept[worst], 1) / (spent + 1))
                count = min(needed, _MOST_GROWTH * spent)
        return [
            _joined(each, point, repetitions) for each, point in zip(parts, points, strict=True)
        ]


def _checked(circuit: cirq.Circuit, points: Sequence[cirq.ParamResolver]) -> list[dict[str, Any]]:
    values, names = (
        [values_by_name(circuit, p.param_dict) for p in points],
        cirq.parameter_names(circuit),
    )
    if missing := {name for each in values for name in names - each.keys()}:
        raise InputError(
            f"The symbol {min(missing)!r} has no value. Give it one at each point of params."
        )
    check_waits(circuit, values)
    return values


def _shots_for(wanted: int, share: float) -> int:
    return math.ceil((wanted + _SPARE * math.sqrt(wanted * (1 - share))) / max(share, _LEAST_KEPT))


def _check_enough_pass(kept: int, spent: int, point: cirq.ParamResolver) -> None:
    if wilson_interval(kept, spent)[1] < _LEAST_KEPT:
        place = f" at {dict(point.param_dict)}" if point else ""
        raise InputError(
            f"Only {kept:,} of {spent:,} shots{place} passed the checks, and ProtectedSampler "
            f"gives up below {percent(_LEAST_KEPT, 0)}. Check that `device` is the sampler's "
            "present calibration, or raise min_kept, or give max_aux=0."
        )


def _zipped(points: Sequence[cirq.ParamResolver]) -> cirq.Sweepable:
    """One sweep, since Quantum Engine takes a list of points for a list of sweeps."""
    keys = points[0].param_dict.keys()
    if not keys or any(point.param_dict.keys() != keys for point in points):
        return points
    return cirq.Zip(*(cirq.Points(key, [p.param_dict[key] for p in points]) for key in keys))


def _joined(parts: Sequence[cirq.Result], point: cirq.ParamResolver, count: int) -> cirq.Result:
    tables = {key: [part.records[key] for part in parts] for key in parts[0].records}
    records = {key: np.concatenate(each)[:count] for key, each in tables.items()}
    return cirq.ResultDict(params=point, records=records)


def _with_folds_kept(circuit: cirq.AbstractCircuit) -> cirq.Circuit:
    """Puts a barrier between a gate and its own inverse, which a compiler would cancel.

    Extrapolation to zero noise inserts such pairs, and needs their errors.
    """
    last: dict[cirq.Qid, cirq.Operation] = {}
    moments = []
    for moment in circuit:
        folds = [op for op in moment if op.qubits and _undoes(op, [last.get(q) for q in op.qubits])]
        barriers = cirq.Moment(cirq.wait(*op.qubits, nanos=0) for op in folds)
        moments += [barriers, moment] if folds else [moment]
        last.update({qubit: op for op in moment for qubit in op.qubits})
    return cirq.Circuit.from_moments(*moments)


def _undoes(operation: cirq.Operation, before: Sequence[cirq.Operation | None]) -> bool:
    earlier = before[0]
    if earlier is None or any(each is not earlier for each in before):
        return False
    pair = earlier, operation
    if any(is_wait(op) or isinstance(op.gate, cirq.IdentityGate) for op in pair):
        return False
    if len(earlier.qubits) > _WIDEST_MATRIX or not all(map(cirq.has_unitary, pair)):
        return cirq.inverse(earlier, None) == operation
    product = cirq.Circuit(pair).unitary()
    return cirq.allclose_up_to_global_phase(product, np.eye(len(product)))
