"""What `ProtectedSampler` makes of each circuit, with as few searches as it can."""

import collections
import dataclasses
import numbers
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import cirq

from cirq_lessnoisy.circuits.flattening import opened_moments
from cirq_lessnoisy.errors import InputWarning
from cirq_lessnoisy.gates.composites import holds, is_wait
from cirq_lessnoisy.gates.parameters import resolved, symbols_of, values_by_name
from cirq_lessnoisy.protection.as_written import measures_only_last, why_not_as_written
from cirq_lessnoisy.protection.choosing import Choice, assembled, choose
from cirq_lessnoisy.protection.folds import with_folds_kept
from cirq_lessnoisy.protection.goal import CheckGoal
from cirq_lessnoisy.protection.mid_circuit import compiled_unchecked, needs_stand_ins, unchecked
from cirq_lessnoisy.protection.options import ProtectOptions
from cirq_lessnoisy.protection.protected import Protected
from cirq_lessnoisy.protection.variants import Skeleton, choice_for_variant

AsWritten = bool | Literal["auto"]

_CIRCUITS_REMEMBERED, _SEARCHES_REMEMBERED = 128, 16
_MERGED_PULSES = (
    "Some single-qubit pulses of a circuit multiply to the identity, and compiling merges them "
    "away. To play them, write the circuit in native gates on the device's qubits, or give the "
    "pulses a tag that is in the tags_to_ignore of ProtectedSampler's context."
)


class _Compiled(NamedTuple):
    """A circuit as it was given, the values that were put into it, and what became of it."""

    circuit: cirq.FrozenCircuit
    constants: Mapping[str, float]
    protected: Protected


class _Searched(NamedTuple):
    """A circuit that was searched. `merged` is its skeleton if pairs of Paulis are not kept."""

    skeleton: Skeleton
    merged: Skeleton
    choice: Choice
    protected: Protected


class ProtectedCircuits:
    """Protects circuits with the same options, and remembers the latest."""

    def __init__(self, options: ProtectOptions, as_written: AsWritten) -> None:
        self._options, self._as_written, self._has_warned = options, as_written, False
        # A user's gates need not be hashable, so circuits are compared.
        self._compiled = collections.deque[_Compiled](maxlen=_CIRCUITS_REMEMBERED)
        self._searches = collections.deque[_Searched](maxlen=_SEARCHES_REMEMBERED)

    def protected(
        self, circuit: cirq.AbstractCircuit, points: Sequence[Mapping[str, Any]], *, resolve: bool
    ) -> Protected:
        """For a sweep with these points. With `resolve`, symbols of one value may be replaced."""
        frozen, names = circuit.freeze(), symbols_of(circuit)
        values = [_numbers(point, names) for point in points] or [{}]
        shared = set.intersection(*(set(each.items()) for each in values))
        constants, typical = dict(shared if resolve else ()), values[len(values) // 2]
        if constants and len(values) == 1:
            # Echo pulses lengthen only a wait with a symbol, and all calls must play it alike.
            waits = [op for op in circuit.all_operations() if holds(op, is_wait)]
            constants = {k: v for k, v in constants.items() if k not in cirq.parameter_names(waits)}
        for known in (each for each in self._compiled if each.circuit == frozen):
            if known.constants.items() <= constants.items():
                return known.protected
            # A symbol that has changed once stays a symbol, or an optimizer would wait each time.
            constants = dict(known.constants.items() & constants.items())
            typical = {**known.protected.typical, **known.constants, **typical}
        typical |= _numbers(
            values_by_name(circuit, cirq.ParamResolver(self._options.typical).param_dict), names
        )

        moments = opened_moments(circuit)
        if self._is_played_as_written(moments):
            constants = {}
            protected = self._written(circuit, moments, typical)
        else:
            protected = self._rewritten(resolved(cirq.Circuit(moments), constants), typical)
        self._compiled.appendleft(_Compiled(frozen, constants, protected))
        return protected

    def _is_played_as_written(self, moments: Sequence[cirq.Moment]) -> bool:
        if self._as_written == "auto":
            return not why_not_as_written(moments, self._options)
        return self._as_written

    def _written(
        self,
        circuit: cirq.AbstractCircuit,
        moments: Sequence[cirq.Moment],
        typical: dict[str, float],
    ) -> Protected:
        is_plain = measures_only_last(moments) and not needs_stand_ins(moments)
        if not is_plain and not why_not_as_written(moments, self._options):
            return unchecked(circuit, self._options.device)
        opened = cirq.Circuit(moments)
        return self._shared_or_searched(opened, opened, typical, as_written=True)

    def _rewritten(self, circuit: cirq.Circuit, typical: dict[str, float]) -> Protected:
        ignored, names = self._options.ignored, symbols_of(circuit)
        typical = {name: value for name, value in typical.items() if name in names}
        kept, loses_pulses = with_folds_kept(circuit.moments, ignored)
        if loses_pulses and not self._has_warned:
            self._has_warned = True
            warnings.warn(_MERGED_PULSES, InputWarning, stacklevel=1)
        if needs_stand_ins(kept.moments):
            return compiled_unchecked(kept, dataclasses.replace(self._options, typical=typical))
        merged = kept
        if len(kept) > len(circuit):
            merged = with_folds_kept(circuit.moments, ignored, pauli_pairs=False).circuit
        return self._shared_or_searched(kept, merged, typical, as_written=False)

    def _shared_or_searched(
        self,
        circuit: cirq.Circuit,
        merged: cirq.Circuit,
        typical: dict[str, float],
        *,
        as_written: bool,
    ) -> Protected:
        options = dataclasses.replace(self._options, typical=typical)
        skeleton = loose = Skeleton.of(circuit, options.ignored)
        if merged is not circuit:
            loose = Skeleton.of(merged, options.ignored)
        searches = [each for each in self._searches if each.protected.as_written == as_written]
        # Equal Paulis meet by chance in a twirl, which shows in others that differ between gates.
        if any(s.merged.matches(loose) and s.merged.input_paulis(loose) is None for s in searches):
            circuit, skeleton = merged, loose
        matching = (each for each in searches if each.skeleton.matches(skeleton))
        for protected in (
            p for each in matching for p in _shared(each, circuit, skeleton, options)
        ):
            return protected
        goal = CheckGoal(use_input=options.use_input)
        choice = choose(goal, circuit, options, as_written=as_written)
        protected = assembled(choice, circuit, options)
        self._searches.appendleft(_Searched(skeleton, loose, choice, protected))
        return protected


def _shared(
    search: _Searched, circuit: cirq.Circuit, skeleton: Skeleton, options: ProtectOptions
) -> Iterator[Protected]:
    """The circuit with an earlier search's checks and predictions, if those checks fit it."""
    known = search.protected
    if known.as_written and not known.checks:
        yield dataclasses.replace(known, circuit=circuit, unprotected=circuit, original=circuit)
    paulis = search.skeleton.input_paulis(skeleton)
    if choice := choice_for_variant(search.choice, circuit, paulis, options):
        flags = {name: getattr(known, name) for name in ("failure_is_bound", "failure_may_be_low")}
        yield dataclasses.replace(assembled(choice, circuit, options), **flags)


def _numbers(point: Mapping[str, Any], names: Collection[str]) -> dict[str, float]:
    return {k: float(v) for k, v in point.items() if k in names and isinstance(v, numbers.Real)}
