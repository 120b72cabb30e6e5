"""A protected or placed circuit and its rival, in the one form that the experiment works on."""

from __future__ import annotations

import dataclasses
import functools
import math
import numbers
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import cirq
import numpy as np

from cirq_lessnoisy.circuits.dead_operations import reuses_qubits
from cirq_lessnoisy.circuits.flattening import flatten
from cirq_lessnoisy.circuits.sending import resolved_as_sent
from cirq_lessnoisy.design.design import check_is_design
from cirq_lessnoisy.devices.device_map import DeviceMap, device_label
from cirq_lessnoisy.errors import InputError, check_choice
from cirq_lessnoisy.gates.parameters import resolved, values_by_name
from cirq_lessnoisy.placing.placed import Placed
from cirq_lessnoisy.protection.protected import Protected
from cirq_lessnoisy.results.postselection import Postselection
from cirq_lessnoisy.simulation.choice import CIRCUIT
from cirq_lessnoisy.simulation.ideal import Bit, Outcomes, Parities, outcomes_type
from cirq_lessnoisy.simulation.method import Method
from cirq_lessnoisy.simulation.plain_circuits import (
    is_clifford,
    measurements_of,
    plain_operations,
    result_of,
)
from cirq_lessnoisy.text import plural

if TYPE_CHECKING:
    from typing_extensions import TypeIs

Subject = Protected | Placed


@dataclasses.dataclass(frozen=True, eq=False)
class Comparison:
    """The two arms, with every symbol resolved.

    Attributes:
        subject: What the user gave.
        params: The values of its symbols.
        original: The user's circuit, which defines the ideal result.
        arms: The circuits "protected" and "unprotected".
        answer: The measured bits on which the arms are compared.
    """

    subject: Subject
    params: Mapping[str, float]
    device: DeviceMap
    original: cirq.Circuit
    arms: Mapping[str, cirq.Circuit]
    aux_qubits: tuple[cirq.Qid, ...]
    postselection: Postselection
    answer: tuple[Bit, ...]

    @classmethod
    def of(
        cls,
        subject: Subject,
        params: cirq.ParamResolverOrSimilarType = None,
        *,
        typical: bool = False,
    ) -> Comparison:
        """With `typical`, a symbol that `params` lacks gets the value that `protect` assumed."""
        postselection = subject.postselection
        syndromes = subject.syndromes.aux_bits if isinstance(subject, Placed) else set()
        circuits = [subject.original, subject.circuit, subject.unprotected]
        values = _values(circuits, params, getattr(subject, "typical", {}) if typical else {})
        original = resolved(subject.original, values)
        protected, unprotected = (resolved_as_sent(c, values) for c in circuits[1:])
        if not (answer := [bit for bit in bits_of(unprotected) if bit not in syndromes]):
            raise InputError("The circuit measures no data qubit. Add measurements at its end.")
        return cls(
            subject=subject,
            params=values,
            device=subject.device,
            original=_as_it_can_run(original),
            arms={"protected": protected, "unprotected": unprotected},
            aux_qubits=subject.aux_qubits,
            postselection=postselection,
            answer=tuple(answer),
        )

    @property
    def headline(self) -> str:
        added = len(self.aux_qubits)
        size = len(self.arms["protected"].all_qubits()) - added
        values = "".join(f", {name} = {value:g}" for name, value in self.params.items())
        return (
            f"A circuit of {plural(size, 'qubit')} and {plural(added, 'auxiliary')} on "
            f"{device_label(self.device)}{values}"
        )

    @functools.cached_property
    def width(self) -> int:
        return max(len(circuit.all_qubits()) for circuit in (self.original, *self.arms.values()))

    @functools.cached_property
    def is_clifford(self) -> bool:
        return all(map(is_clifford, self.arms.values()))

    @functools.cached_property
    def reference(self) -> cirq.Circuit:
        """The original, unless it is Clifford only as a whole, which Stim cannot follow."""
        hidden = self.is_clifford and not is_clifford(self.original)
        return self.arms["unprotected"] if hidden else self.original

    @property
    def too_large(self) -> str:
        """Why the circuit cannot be simulated, as a sentence. It is empty if it can be."""
        return CIRCUIT.too_large(self.width, lambda: self.is_clifford)

    def method(self, backend: str = "auto") -> type[Method]:
        """What simulates both arms. Refuses a circuit that the backend cannot take."""
        return CIRCUIT.method_for(self.width, lambda: self.is_clifford, backend)

    @functools.cached_property
    def ideal(self) -> Outcomes:
        return self.noiseless(self.reference, [[bit] for bit in self.answer])

    def noiseless(self, circuit: cirq.Circuit, parities: Parities) -> Outcomes:
        return outcomes_type(clifford=self.is_clifford).of(circuit, parities)

    def result(self, arm: str, bits: np.ndarray) -> cirq.Result:
        """From an arm's table of shots, whose columns are `bits_of` its circuit."""
        params = cirq.ParamResolver(dict(self.params))
        return result_of(measurements_of(self.arms[arm]), bits, params)

    def answers(self, tables: Mapping[str, np.ndarray]) -> np.ndarray:
        return np.column_stack([tables[key][:, index] for key, index in self.answer])


def bits_of(circuit: cirq.Circuit) -> list[Bit]:
    keys = ((cirq.measurement_key_name(op), len(op.qubits)) for op in measurements_of(circuit))
    return [(key, index) for key, width in keys for index in range(width)]


def _as_it_can_run(circuit: cirq.Circuit) -> cirq.Circuit:
    """Without its first resets and what follows its measurements. Any other stays as written."""
    return flatten(circuit) if reuses_qubits(plain_operations(circuit)) else circuit


def _values(
    circuits: list[cirq.Circuit],
    params: cirq.ParamResolverOrSimilarType,
    typical: Mapping[str, float],
) -> dict[str, float]:
    names = sorted(cirq.parameter_names(circuits))
    if not isinstance(params, Mapping | cirq.ParamResolver | None):
        raise InputError(f"params is a {type(params).__name__}. Give one value for each symbol.")
    given = values_by_name(circuits[1], cirq.ParamResolver(params).param_dict)
    return checked_values(names, given, typical)


def checked_values(
    names: Sequence[str], given: Mapping[str, Any], typical: Mapping[str, float] | None = None
) -> dict[str, float]:
    """A finite number for each of a circuit's symbols, and none for any other."""
    if given and not names:
        raise InputError(f"The circuit has no symbols, so {min(given)!r} has no use. Leave it out.")
    for name in given:
        check_choice("symbol", name, names)
    given = {**(typical or {}), **given}
    for name in names:
        if not (isinstance(value := given.get(name), numbers.Real) and math.isfinite(value)):
            raise InputError(
                f"The symbol {name!r} has {'no value' if value is None else f'the value {value}'}. "
                f"Give it a number, as in --param {name}=0.5 or params={{{name!r}: 0.5}}."
            )
    return {name: float(given[name]) for name in names}


def is_circuit(subject: Any, params: object) -> TypeIs[Subject]:
    """True for a protected or placed circuit, and False for a design. Refuses anything else."""
    if isinstance(subject, Subject):
        return True
    if isinstance(subject, cirq.AbstractCircuit):
        raise InputError(
            "This is a plain circuit, with no device or checks. Give what protect or "
            "place_detailed returned for it."
        )
    check_is_design(subject, or_else="what protect or place_detailed returned")
    if params:
        raise InputError("A design has no symbols. Leave out their values.")
    return False
