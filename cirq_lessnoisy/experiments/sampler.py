"""`ProtectedSampler`: any sampler, with `protect` before it and post-selection after it."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import cirq
import numpy as np
import sympy
from cirq_google.engine import EngineProcessor, engine_validator

from cirq_lessnoisy.circuits.flattening import opened_moments
from cirq_lessnoisy.circuits.sending import longest_shot_ns, without_formulas
from cirq_lessnoisy.engine.checks import check_duration, check_limits
from cirq_lessnoisy.engine.experiment import JobRequest
from cirq_lessnoisy.engine.jobs import destination_of
from cirq_lessnoisy.errors import InputError, whole_number
from cirq_lessnoisy.experiments.observables.twirling import twirled
from cirq_lessnoisy.gates.parameters import (
    check_waits,
    points_of,
    sweep_over,
    symbols_of,
    values_by_name,
)
from cirq_lessnoisy.noise.echo_choice import EchoLike
from cirq_lessnoisy.protection.data import repays_its_discards, without_checks
from cirq_lessnoisy.protection.options import ProtectOptions
from cirq_lessnoisy.protection.protected import Protected
from cirq_lessnoisy.protection.remembering import AsWritten, ProtectedCircuits
from cirq_lessnoisy.rates import percent, wilson_interval
from cirq_lessnoisy.ties import SearchStream

# It gives up on a point once it is sure that a smaller share of its shots is kept.
_LEAST_KEPT = 0.02
# Each run may be a job with its own time in a queue, so it asks for this many standard deviations
# more than it expects to need.
_SPARE = 3
# A share that was estimated from few shots must not make the next run more than this much larger.
_MOST_GROWTH = 10
# Gates times points. Each merged gate takes three numbers in the sweep, which must fit in a job.
_MOST_MERGED_GATES = 200_000


class ProtectedSampler(cirq.Sampler):
    """A `cirq.Sampler` that protects each circuit, runs it on another, and discards failed shots.

    Results have your own keys, and exactly `repetitions` shots, all of which passed the checks.
    It runs as many more as that takes. Discarding shots can bias an expectation value, for which
    `measure_observables` is made, and any measurement of the noise itself, such as a T1.

    A circuit that the device accepts is played as written, with its tags, and checks only add
    moments. Any other is translated and routed, but its gates that undo each other are played. A
    circuit that resets or measures in the middle gets no checks. One search serves a whole sweep,
    later calls, and all circuits that differ only by Pauli gates.

    Args:
        sampler: Any sampler, such as a processor's `get_sampler()`.
        device: A `DeviceMap`, or anything that `load_device` takes.
        as_written: "auto" plays as written what the device accepts, unless `echo` or `exclude`
            asks for a change. True refuses any other circuit, and False compiles every circuit.
        force: Send to a real processor despite Quantum Engine's usual limits, such as 40 µs.

    The other options are those of `protect`. `typical` takes the place of a sweep's middle point.
    Unless `max_aux` or `use_input` is given, a call runs without checks if it has too few shots to
    see their gain.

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
        as_written: AsWritten = "auto",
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
        force: bool = False,
        progress: bool = False,
    ) -> None:
        if not isinstance(sampler, cirq.Sampler):
            raise InputError(
                f"The sampler is a {type(sampler).__name__}. Give a cirq.Sampler, such as "
                "cirq.Simulator() or a processor's get_sampler()."
            )
        if as_written not in ("auto", True, False):
            raise InputError(f'as_written is {as_written!r}; give True, False or "auto".')
        options = ProtectOptions.among(locals())
        self.sampler, self.device = sampler, options.device
        self.shots_spent = self.shots_kept = 0
        self._circuits, self._force = ProtectedCircuits(options, as_written), force
        self._may_skip_checks = max_aux is None and not use_input

    def protected(self, program: cirq.AbstractCircuit, params: cirq.Sweepable = None) -> Protected:
        """Gives what is run in place of a circuit, with its checks and predictions.

        Args:
            program: The circuit.
            params: Its sweep. If the circuit is new, checks are chosen for the middle point, and
                hold for every value. If it is compiled for a sweep of several points, a symbol
                that has one value throughout may be replaced by that value.

        Returns:
            What `protect` made of it. If it shares another circuit's search, the predictions are
            that circuit's.

        Raises:
            InputError: `protect` refuses the circuit or an option.
        """
        values = _values_at(program, points_of(params))
        return self._circuits.protected(program, values, resolve=len(values) > 1)

    async def run_sweep_async(
        self, program: cirq.AbstractCircuit, params: cirq.Sweepable, repetitions: int = 1
    ) -> Sequence[cirq.Result]:
        """Runs a circuit at each point of a sweep, until enough shots have passed its checks.

        `run`, `run_sweep` and `sample` call this.

        Args:
            program: The circuit, on any qubits.
            params: The values of its symbols.
            repetitions: The number of shots to return for each point.

        Returns:
            A result for each point, under the circuit's own keys.

        Raises:
            InputError: `protect` refuses the circuit, a symbol has no value, a processor's job
                would be over its limits, or under 2% of a point's shots pass.
        """
        [results] = await self.run_batch_async([program], [params], repetitions)
        return results

    async def run_batch_async(
        self,
        programs: Sequence[cirq.AbstractCircuit],
        params_list: Sequence[cirq.Sweepable] | None = None,
        repetitions: int | Sequence[int] = 1,
    ) -> Sequence[Sequence[cirq.Result]]:
        """Runs several circuits as one batch, and makes up for discarded shots in further batches.

        Args:
            programs: The circuits. All are compiled and checked before any is run.
            params_list: A sweep for each.
            repetitions: The number of shots to return for each point, or one number per circuit.

        Returns:
            For each circuit, a result for each point.

        Raises:
            InputError: The lists differ in length, or as for `run_sweep_async`.
        """
        # A processor's sampler also takes its circuits by name.
        programs = [*programs.values()] if isinstance(programs, Mapping) else programs
        sweeps = [None] * len(programs) if params_list is None else params_list
        counts = repetitions if isinstance(repetitions, Iterable) else [repetitions] * len(programs)
        if not len(programs) == len(sweeps) == len(counts):
            raise InputError(
                f"The batch has {len(programs)} circuits, {len(sweeps)} sweeps and {len(counts)} "
                "numbers of repetitions. Give one of each for every circuit."
            )
        counts = [whole_number("repetitions", count, minimum=0) for count in counts]
        # An iterator of points can be read only once.
        sweeps = [list(each) if isinstance(each, Iterator) else each for each in sweeps]
        points = list(map(points_of, sweeps))
        # The user may average all of them.
        shots = sum(len(each) * count for each, count in zip(points, counts, strict=True))
        runs = []
        for program, params, own, count in zip(programs, sweeps, points, counts, strict=True):
            values = _values_at(program, own)
            protected = self._circuits.protected(program, values, resolve=True)
            if self._may_skip_checks and not repays_its_discards(protected, shots):
                protected = without_checks(protected)
            runs.append(_SampledCircuit(program, protected, params, own, values, count))
        if processor := destination_of(self.sampler).processor:
            for run in (run for run in runs if run.waiting):
                run.check(real=isinstance(processor, EngineProcessor), force=self._force)
        while unfinished := [run for run in runs if run.waiting]:
            asked = [(run.circuit, run.sweep(), run.count) for run in unfinished]
            if len(asked) == 1:
                replies = [await self.sampler.run_sweep_async(*asked[0])]
            else:
                replies = [
                    *await self.sampler.run_batch_async(*map(list, zip(*asked, strict=True)))
                ]
            for run, results in zip(unfinished, replies, strict=True):
                self.shots_spent += run.count * len(results)
                self.shots_kept += run.keep(results)
            for run in unfinished:
                run.plan_more()
        return [run.results() for run in runs]


class _SampledCircuit:
    """One circuit of a batch: what is sent, and the shots that have passed so far.

    Attributes:
        circuit: What the other sampler gets.
        waiting: The indices of the points that need more shots.
        count: How many to run next at each of those.
    """

    def __init__(
        self,
        program: cirq.AbstractCircuit,
        protected: Protected,
        params: cirq.Sweepable,
        points: Sequence[cirq.ParamResolver],
        values: Sequence[dict[str, Any]],
        repetitions: int,
    ) -> None:
        self._program, self._protected, self._params = program, protected, params
        self._wanted, self._points, self._values = repetitions, points, values
        names = symbols_of(program)
        if missing := {name for each in self._values for name in names - each.keys()}:
            raise InputError(
                f"The symbol {min(missing)!r} has no value. Give it one at each point of params."
            )
        check_waits(protected.circuit, self._values)
        self.circuit, self._added = self._as_sent()
        self._replaced = names - cirq.parameter_names(self.circuit)
        self._parts: list[list[cirq.Result]] = [[] for _ in self._points]
        self.waiting = list(range(len(self._points))) if self._wanted else []
        self.count, self._spent = _shots_for(self._wanted, protected.predicted_kept), 0

    def _as_sent(self) -> tuple[cirq.AbstractCircuit, dict[str, list[float]]]:
        """The circuit, and the values at each point of the symbols that are not the user's."""
        protected, values = self._protected, self._values
        circuit, added = protected.circuit, dict[str, list[float]]()
        if protected.as_written:
            circuit, added = without_formulas(circuit, values, whole_ns=False)
            return circuit if added or protected.checks else self._program, added
        gates = sum(map(len, circuit)) if cirq.is_parameterized(circuit) else 0
        if 0 < gates * len(values) <= _MOST_MERGED_GATES:
            # A gate with a symbol has a moment of its own. Its values can join the gates beside it.
            prefix = "_" * max(len(name) for point in values for name in point) + "merged"
            merged, columns = twirled(
                circuit, protected.device, values, 0, SearchStream(0), prefix, keep_tagged=True
            )
            if len(merged) < len(circuit):
                new = cirq.parameter_names(merged) - cirq.parameter_names(circuit)
                circuit, added = merged, {name: columns[name].tolist() for name in sorted(new)}
                values = [p | {k: v[i] for k, v in added.items()} for i, p in enumerate(values)]
        circuit, formulas = without_formulas(circuit, values)
        return circuit, added | formulas

    def sweep(self) -> cirq.Sweepable:
        """The user's own if that will do, since a sweep has a shorter form than its points."""
        is_whole = len(self.waiting) == len(self._points) and not (self._added or self._replaced)
        if is_whole and (self._protected.as_written or isinstance(self._params, cirq.Sweep)):
            return self._params
        return sweep_over(self._params, self.waiting, self._added, self._replaced)

    def check(self, *, real: bool, force: bool) -> None:
        """Applies `submit`'s limits to the first job."""
        sweeps = cirq.to_sweeps(self.sweep())
        opened = cirq.Circuit(opened_moments(self.circuit))
        requests = [JobRequest([opened], sweep, self.count) for sweep in sweeps]
        check_limits(requests, self._wanted, 1, real=real, force=force)
        points = [values_by_name(opened, p.param_dict) for sweep in sweeps for p in sweep]
        way_out = "Shorten the circuit or its waits, or ask for fewer auxiliaries"
        duration = longest_shot_ns(opened, self._protected.device, points)
        check_duration(duration, way_out, real=real, force=force)

    def keep(self, results: Sequence[cirq.Result]) -> int:
        """Takes a result for each waiting point, and says how many of the shots passed."""
        if self._protected.checks:
            results = list(map(self._protected.postselect, results))
        for index, result in zip(self.waiting, results, strict=True):
            self._parts[index].append(result)
        self._spent += self.count
        return sum(result.repetitions for result in results)

    def plan_more(self) -> None:
        kept = {i: sum(part.repetitions for part in self._parts[i]) for i in self.waiting}
        self.waiting = [index for index in self.waiting if kept[index] < self._wanted]
        if self.waiting:
            worst = min(self.waiting, key=kept.__getitem__)
            _check_enough_pass(kept[worst], self._spent, self._points[worst])
            share = max(kept[worst], 1) / (self._spent + 1)
            needed = _shots_for(self._wanted - kept[worst], share)
            in_one_job = max(1, engine_validator.MAX_TOTAL_REPETITIONS // len(self.waiting))
            self.count = min(needed, _MOST_GROWTH * self._spent, in_one_job)

    def results(self) -> list[cirq.Result]:
        if not self._wanted:
            return list(cirq.ZerosSampler().run_sweep(self._program, self._params, 0))
        if self.circuit is self._program and all(len(parts) == 1 for parts in self._parts):
            return [result for [result] in self._parts]
        pairs = zip(self._parts, self._points, strict=True)
        return [_joined(parts, point, self._wanted) for parts, point in pairs]


def _values_at(
    program: cirq.AbstractCircuit, points: Iterable[cirq.ParamResolver]
) -> list[dict[str, Any]]:
    """By name, at each point. A value may be a formula of other symbols."""
    if not isinstance(program, cirq.AbstractCircuit):
        raise InputError(f"The circuit is a {type(program).__name__}. Give a cirq.Circuit.")

    def plain(point: cirq.ParamResolver) -> dict[Any, Any]:
        given = point.param_dict.items()
        found = {k: point.value_of(v) if isinstance(v, sympy.Expr | str) else v for k, v in given}
        return {key: value for key, value in found.items() if not cirq.parameter_names(value)}

    return [values_by_name(program, plain(point)) for point in points]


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


def _joined(parts: Sequence[cirq.Result], point: cirq.ParamResolver, count: int) -> cirq.Result:
    tables = {key: [part.records[key] for part in parts] for key in parts[0].records}
    records = {key: np.concatenate(each)[:count] for key, each in tables.items()}
    return cirq.ResultDict(params=point, records=records)
