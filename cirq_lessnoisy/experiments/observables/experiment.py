"""Expectation values as jobs: a twirled circuit for each setting, and one for readout errors."""

import dataclasses
import functools
import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, Self

import cirq
import numpy as np

from cirq_lessnoisy.circuits.sending import without_formulas
from cirq_lessnoisy.devices.device_map import DeviceMap, device_label
from cirq_lessnoisy.engine.experiment import Arms, Experiment, Finding, JobRequest, Shots
from cirq_lessnoisy.errors import InputWarning, whole_number
from cirq_lessnoisy.experiments.circuit.comparison import Comparison
from cirq_lessnoisy.experiments.circuit.equivalence import noiseless_stage
from cirq_lessnoisy.experiments.observables.readout import ReadoutErrors, readout_circuit
from cirq_lessnoisy.experiments.observables.settings import KEY, BasisSetting
from cirq_lessnoisy.experiments.observables.twirling import Columns, Points, as_sweep, twirled
from cirq_lessnoisy.experiments.observables.values import ExpectationValues
from cirq_lessnoisy.gates.composites import is_wait
from cirq_lessnoisy.protection import protected_file
from cirq_lessnoisy.protection.protected import protected_from_document
from cirq_lessnoisy.simulation.choice import SweepSimulator
from cirq_lessnoisy.storage import PathLike
from cirq_lessnoisy.text import plural
from cirq_lessnoisy.ties import SearchStream

# Each basis state gets this share of a point's shots to measure the readout errors, or this many.
_READOUT_SHARE, _FEWEST_READOUT_SHOTS = 1 / 8, 200


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class ObservablesExperiment(Experiment):
    """The circuits of some observables, and what their shots mean.

    Attributes:
        request: A digest of what the user asked for. It tells whether a receipt is for the same.
        names: Those of the observables.
        coefficients: By observable and term.
        constants: By observable.
        points: The user's sweep.
        twirls: For each point and setting. With 0, the gates run as they are.
        repetitions: Of each twirl.
        twirl_seed: Gives the gauges. They are undone in the circuit, so reading shots needs none.
        keep_tagged: Whether gates with tags are left as they are, for a context's ignored tags.
        one_job: Whether all circuits share one job and its sweep, as they always do in files of
            version 4. The reply to such a job grows with the square of the number of settings.
    """

    kind: ClassVar[str] = "observables"
    noun: ClassVar[str] = "measurement"
    remedy: ClassVar[str] = "Give this processor's calibration as the device"
    how_to_shorten: ClassVar[str] = "Shorten the circuit or its waits"

    request: str
    names: tuple[str, ...]
    coefficients: np.ndarray
    constants: np.ndarray
    settings: Sequence[BasisSetting]
    points: Points
    twirls: int
    repetitions: int
    invert_readout: bool
    twirl_seed: int
    keep_tagged: bool = False
    one_job: bool = False

    @property
    def headline(self) -> str:
        count, size = len(self.names), len(self.settings[0].protected.initial)
        return (
            f"{plural(count, 'observable')} of a circuit of "
            f"{plural(size, 'qubit')} on {device_label(self.calibration)}"
        )

    @property
    def calibration(self) -> DeviceMap:
        return self.settings[0].protected.device

    @property
    def file_version(self) -> int:
        return 4 if self.one_job and not self.keep_tagged else 5

    @property
    def shots_per_repetition(self) -> int:
        return max(self.twirls, 1)

    @functools.cached_property
    def _qubits(self) -> list[cirq.Qid]:
        return sorted({qubit for setting in self.settings for qubit in setting.measured})

    @functools.cached_property
    def _prefix(self) -> str:
        prefix = "g"
        while any(name.startswith(prefix) for name in self.points[0]):
            prefix += "_g"
        return prefix

    @functools.cached_property
    def _twirled(self) -> list[tuple[cirq.Circuit, Columns]]:
        device, prefix = self.calibration, self._prefix
        streams = SearchStream(self.twirl_seed).spawn(len(self.settings))
        twirl = functools.partial(twirled, keep_tagged=self.keep_tagged)
        drawn = (
            twirl(each.protected.circuit, device, self.points, self.twirls, rng, f"{prefix}{i}_")
            for i, (each, rng) in enumerate(zip(self.settings, streams, strict=True))
        )
        return [_as_sent(circuit, columns) for circuit, columns in drawn]

    def _readout(self, points: int) -> tuple[cirq.Circuit, Columns]:
        return readout_circuit(self._qubits, points, f"{self._prefix}_state")

    @functools.cached_property
    def _own_jobs(self) -> list[JobRequest]:
        """Each circuit with its own sweep and repetitions."""
        # A circuit with no symbols has no sweep, and runs the shots of all points at once.
        whole = self.repetitions * self.shots_per_repetition * len(self.points)
        jobs = [
            JobRequest([circuit], as_sweep(columns), self.repetitions)
            if columns
            else JobRequest([circuit], cirq.UnitSweep, whole)
            for circuit, columns in self._twirled
        ]
        if self.invert_readout:
            shots = self.repetitions * self.shots_per_repetition * len(self.settings)
            circuit, columns = self._readout(2)
            count = max(math.ceil(shots * _READOUT_SHARE), _FEWEST_READOUT_SHOTS)
            jobs.append(JobRequest([circuit], as_sweep(columns), count))
        return jobs

    @functools.cached_property
    def arms(self) -> Arms:
        arms = {"settings": [circuit for circuit, _ in self._twirled]}
        return arms | ({"readout": [self._readout(2)[0]]} if self.invert_readout else {})

    def requests(self, repetitions: int) -> list[JobRequest]:
        """A job has one sweep, and its reply repeats that for each circuit. So each has a job."""
        if self.one_job:
            return [JobRequest(self.circuits, self._shared_sweep, self.repetitions)]
        return self._own_jobs

    @functools.cached_property
    def _shared_sweep(self) -> cirq.Sweep:
        columns = {name: values for _, each in self._twirled for name, values in each.items()}
        count = len(self.points) * self.shots_per_repetition
        if self.invert_readout:
            # Its two states take turns, so a last point is repeated to make their number even.
            columns = {k: np.append(v, v[-1:] if count % 2 else []) for k, v in columns.items()}
            columns |= self._readout(count + count % 2)[1]
        return as_sweep(columns or {self._prefix: np.zeros(count)})

    def check(self, *, hardware: bool, progress: bool) -> dict[str, Finding]:
        """The noiseless stage of each setting, at the point for which its checks were chosen."""
        comparisons = (Comparison.of(each.protected, typical=True) for each in self.settings)
        return noiseless_stage(comparisons, "Please report this bug.")

    def simulated_device(self) -> DeviceMap:
        simulator = SweepSimulator(self.calibration, 0, twirls=self.twirls)
        for [circuit], sweep, _ in self._own_jobs:
            simulator.method_for(circuit, sweep)
        return self.calibration

    def sampler(self, seed: int | None, advance: Callable[[int], None]) -> cirq.Sampler:
        return SweepSimulator(self.calibration, seed, advance, twirls=self.twirls)

    def report(self, shots: Shots, source: str) -> ExpectationValues:
        readout = ReadoutErrors(*np.zeros((2, len(self._qubits), 2)))
        if self.invert_readout:
            points = len(self.requests(self.repetitions)[-1].sweep)
            by_state = shots.bits["readout"][0].reshape(points, -1, len(self._qubits))
            readout = ReadoutErrors.measured(by_state, self._qubits)
        shape = len(self.points), len(self.names)
        values, variances = np.tile(self.constants, (shape[0], 1)), np.zeros(shape)
        kept, slopes = np.zeros(shape[0]), np.zeros((*shape, len(self._qubits), 2))
        for setting, table in zip(self.settings, shots.bits["settings"], strict=True):
            estimator, measured = setting.estimator(self.coefficients), setting.measured
            sites = sorted(map(self._qubits.index, measured))
            bits = table[:, [measured.index(self._qubits[site]) for site in sites]]
            by_point = bits.reshape(-1, self.shots_per_repetition, self.repetitions, len(sites))
            for point in range(shape[0]):
                part = estimator.estimate(by_point[point], readout.rates[sites])
                values[point] += part.values
                variances[point] += part.variances
                slopes[point][:, sites] += part.slopes
                kept[point] += part.kept
        if np.isnan(values).any():
            warnings.warn(
                "Too few shots passed the checks, so some values are not numbers. Run more shots, "
                "or check that the device is the sampler's.",
                InputWarning,
                stacklevel=1,
            )
        # All settings share the measured readout errors, so their slopes add before the square.
        variances += (slopes**2 * readout.variances).sum(axis=(2, 3))
        return ExpectationValues(
            observables=self.names,
            params=tuple(map(cirq.ParamResolver, map(dict, self.points))),
            values=values,
            standard_errors=np.sqrt(variances),
            kept=kept / len(self.settings),
            shots_spent=sum(len(table) for arm in shots.bits.values() for table in arm),
            source=source,
            headline=self.headline,
            method=self._method(),
        )

    def _method(self) -> str:
        protected = [setting.protected for setting in self.settings]
        auxiliaries = max(len(each.aux_qubits) for each in protected)
        parities = max(len(each.checks) - len(each.aux_qubits) for each in protected)
        up_to = "up to " if len(protected) > 1 else ""
        each_point = " at each point" if len(self.points) > 1 else ""
        parts = {
            up_to + plural(auxiliaries, "auxiliary"): auxiliaries,
            up_to + plural(parities, "conserved parity"): parities,
            f"{self.twirls} twirls": self.twirls,
            "readout inversion from further shots": self.invert_readout,
        }
        return (
            f"{plural(len(protected), 'circuit')} of "
            f"{self.repetitions * self.shots_per_repetition:,} shots{each_point}, with "
            f"{', '.join(part for part, used in parts.items() if used) or 'no mitigation'}"
        )

    def payload(self) -> dict[str, Any]:
        settings: list[dict[str, Any]] = [
            {"terms": [*each.terms.items()], "circuit": protected_file.to_document(each.protected)}
            for each in self.settings
        ]
        if not self.one_job:
            # The device is the same for all, and far larger than a small circuit.
            for setting in settings[1:]:
                del setting["circuit"]["device"]
        arrays = {name: getattr(self, name).tolist() for name in ("coefficients", "constants")}
        fields = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return {"measurement": fields | arrays | {"settings": settings}}

    @classmethod
    def from_payload(cls, document: Mapping[str, Any], source: PathLike) -> Self:
        fields = document["measurement"]
        device = fields["settings"][0]["circuit"]["device"]
        found = cls(
            request=str(fields["request"]),
            names=tuple(map(str, fields["names"])),
            coefficients=np.array(fields["coefficients"], float, ndmin=2),
            constants=np.array(fields["constants"], float, ndmin=1),
            settings=[_setting(each, device, source) for each in fields["settings"]],
            points=[{k: float(v) for k, v in point.items()} for point in fields["points"]],
            twirls=whole_number("twirls", fields["twirls"], minimum=0),
            repetitions=whole_number("repetitions", fields["repetitions"], minimum=1),
            invert_readout=bool(fields["invert_readout"]),
            twirl_seed=whole_number("twirl_seed", fields["twirl_seed"], minimum=0),
            keep_tagged=bool(fields.get("keep_tagged", False)),
            one_job=bool(fields.get("one_job", True)),
        )
        terms = sorted(term for setting in found.settings for term in setting.terms)
        shapes = found.coefficients.shape, found.constants.shape
        if shapes != ((len(found.names), len(terms)), (len(found.names),)) or not found.points:
            raise ValueError("its observables, terms and points do not fit together")
        if terms != [*range(len(terms))] or not np.isfinite(found.coefficients).all():
            raise ValueError("a term is missing, or its coefficient is not a number")
        return found

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self.request == other.request

    def __hash__(self) -> int:
        return hash(self.request)


def _as_sent(circuit: cirq.Circuit, columns: Columns) -> tuple[cirq.Circuit, Columns]:
    """What is sent of a twirled circuit: no formula, and no symbol that the circuit lacks."""
    length = len(next(iter(columns.values())))
    # Only waits and tagged gates still have the user's symbols, and so can have formulas.
    kept = cirq.parameter_names([op for op in circuit.all_operations() if is_wait(op) or op.tags])
    points = [{name: float(columns[name][i]) for name in kept} for i in range(length)]
    circuit, added = without_formulas(circuit, points)
    used = cirq.parameter_names(circuit)
    return circuit, {k: np.asarray(values) for k, values in (columns | added).items() if k in used}


def _setting(fields: Mapping[str, Any], device: Any, source: PathLike) -> BasisSetting:
    document = {"device": device, **fields["circuit"]}
    protected = protected_from_document(document, f"A circuit in {source}")
    terms = {int(term): tuple(map(int, bits)) for term, bits in fields["terms"]}
    width = dict(protected.postselection.widths)[KEY]
    if not all(bits and 0 <= min(bits) <= max(bits) < width for bits in terms.values()):
        raise ValueError("a term reads a bit that is not measured")
    return BasisSetting(protected, terms)
