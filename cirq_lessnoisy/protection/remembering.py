"""What `ProtectedSampler` makes of each circuit, with as few searches as it can."""

import collections
import dataclasses
import numbers
import operator
import warnings
from collections.abc import Collection, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import cirq

from cirq_lessnoisy.circuits.flattening import opened_moments
from cirq_lessnoisy.errors import InputWarning
from cirq_lessnoisy.gates.composites import holds, is_wait
from cirq_lessnoisy.gates.parameters import resolved, symbols_of, values_by_name
from cirq_lessnoisy.gates.waits import has_unit_symbol
from cirq_lessnoisy.protection.as_written import measures_only_last, why_not_as_written
from cirq_lessnoisy.protection.choosing import Choice, assembled, choose
from cirq_lessnoisy.protection.folds import has_identity_sequence, with_folds_kept
from cirq_lessnoisy.protection.goal import CheckGoal
from cirq_lessnoisy.protection.mid_circuit import compiled_unchecked, needs_stand_ins, unchecked
from cirq_lessnoisy.protection.options import ProtectOptions
from cirq_lessnoisy.protection.protected import Protected
from cirq_lessnoisy.protection.variants import Skeleton, choice_for_variant

AsWritten = bool | Literal["auto"]

_CIRCUITS_REMEMBERED, _SEARCHES_REMEMBERED = 128, 16
_STAGGERED = (
    "A circuit that is played as written gets no checks, because its last moment does not hold all "
    "its measurements and nothing else. To get checks, pass it through "
    "cirq.synchronize_terminal_measurements, or give as_written=False."
)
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
        self._options, self._as_written, self._warned = options, as_written, set[str]()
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
        if constants:
            # A wait with a unit needs its symbol. And echo pulses lengthen only a wait that has
            # one, which calls for single points must all play alike.
            waits = [op for op in circuit.all_operations() if holds(op, is_wait)]
            kept = cirq.parameter_names(
                [op for op in waits if len(values) == 1 or holds(op, has_unit_symbol)]
            )
            constants = {name: value for name, value in constants.items() if name not in kept}
        for known in (each for each in self._compiled if _is_same(each, frozen)):
            if known.constants.items() <= constants.items():
                return known.protected
            # A symbol that has changed once stays a symbol, or an optimizer would wait each time.
            constants = dict(known.constants.items() & constants.items())
            typical = {**known.protected.typical, **known.constants, **typical}
        typical |= _numbers(
            values_by_name(circuit, cirq.ParamResolver(self._options.typical).param_dict), names
        )

        opened = cirq.Circuit(opened_moments(circuit), tags=circuit.tags)
        is_accepted = bool(self._as_written) and not why_not_as_written(
            opened.moments, self._options
        )
        if is_accepted or self._as_written is True:
            constants, protected = {}, self._written(opened, typical, is_accepted=is_accepted)
        else:
            protected = self._rewritten(resolved(opened, constants, keep_units=True), typical)
        self._compiled.appendleft(_Compiled(frozen, constants, protected))
        return protected

    def _written(
        self, circuit: cirq.Circuit, typical: dict[str, float], *, is_accepted: bool
    ) -> Protected:
        is_dynamic, is_staggered = needs_stand_ins(circuit), not measures_only_last(circuit.moments)
        if not (is_accepted and circuit.has_measurements() and (is_dynamic or is_staggered)):
            return self._shared_or_searched(circuit, None, typical, as_written=True)
        if not is_dynamic and self._options.max_aux != 0:
            self._warn_once(_STAGGERED)
        return unchecked(circuit, self._options.device)

    def _rewritten(self, circuit: cirq.Circuit, typical: dict[str, float]) -> Protected:
        ignored, names = self._options.ignored, symbols_of(circuit)
        typical = {name: value for name, value in typical.items() if name in names}
        kept, merged = with_folds_kept(circuit.moments, pauli_pairs=True), None
        if has_identity_sequence(kept, ignored):
            self._warn_once(_MERGED_PULSES)
        if needs_stand_ins(kept):
            return compiled_unchecked(kept, dataclasses.replace(self._options, typical=typical))
        if len(kept) > len(circuit):
            merged = with_folds_kept(circuit.moments, pauli_pairs=False)
        return self._shared_or_searched(kept, merged, typical, as_written=False)

    def _shared_or_searched(
        self,
        circuit: cirq.Circuit,
        merged: cirq.Circuit | None,
        typical: dict[str, float],
        *,
        as_written: bool,
    ) -> Protected:
        """`merged` is the circuit without its barriers between equal Paulis, if it has any."""
        options = dataclasses.replace(self._options, typical=typical)
        skeleton = Skeleton.of(circuit, options.ignored)
        loose = Skeleton.of(merged, options.ignored) if merged else skeleton
        searches = [each for each in self._searches if each.protected.as_written == as_written]
        # Equal Paulis meet by chance in a twirl, which shows in others that differ between gates.
        twirls = (s for s in searches if s.merged.matches(loose))
        if merged and any(s.merged.input_paulis(loose) is None for s in twirls):
            if has_identity_sequence(merged, options.ignored):
                self._warn_once(_MERGED_PULSES)
            circuit, skeleton = merged, loose
        for search in (each for each in searches if each.skeleton.matches(skeleton)):
            if protected := _shared(search, circuit, skeleton, options):
                return protected
        goal = CheckGoal(use_input=options.use_input)
        choice = choose(goal, circuit, options, as_written=as_written)
        protected = assembled(choice, circuit, options)
        self._searches.appendleft(_Searched(skeleton, loose, choice, protected))
        return protected

    def _warn_once(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            warnings.warn(message, InputWarning, stacklevel=1)


def _is_same(known: _Compiled, circuit: cirq.FrozenCircuit) -> bool:
    """Cirq takes X and X**-1 to be equal, but as written they are different pulses."""
    if known.circuit != circuit:
        return False
    return not known.protected.as_written or all(map(operator.is_, known.circuit, circuit))


def _shared(
    search: _Searched, circuit: cirq.Circuit, skeleton: Skeleton, options: ProtectOptions
) -> Protected | None:
    """The circuit with an earlier search's checks and predictions, if those checks fit it."""
    known = search.protected
    if known.as_written and not known.checks:
        return dataclasses.replace(known, circuit=circuit, unprotected=circuit, original=circuit)
    paulis = search.skeleton.input_paulis(skeleton)
    if not (choice := choice_for_variant(search.choice, circuit, paulis, options)):
        return None
    flags = {name: getattr(known, name) for name in ("failure_is_bound", "failure_may_be_low")}
    return dataclasses.replace(assembled(choice, circuit, options), **flags)


def _numbers(point: Mapping[str, Any], names: Collection[str]) -> dict[str, float]:
    return {k: float(v) for k, v in point.items() if k in names and isinstance(v, numbers.Real)}
