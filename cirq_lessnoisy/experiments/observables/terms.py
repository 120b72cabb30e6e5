"""A user's observables as sums of distinct Pauli products, and the circuit that they follow."""

import collections
import dataclasses
import functools
from collections.abc import Mapping
from typing import Any, Self

import cirq
import numpy as np

from cirq_lessnoisy.circuits.dead_operations import before_observables
from cirq_lessnoisy.devices.idle import IdleLike
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.interop.circuit_files import whole_circuit, with_measurements_opened
from cirq_lessnoisy.interop.pauli_sums import as_list, terms_of
from cirq_lessnoisy.interop.qubit_names import QubitNames
from cirq_lessnoisy.text import excerpt

# The coefficient of each product, which is its qubits in order, with their letters.
_Sum = dict[tuple[tuple[cirq.Qid, str], ...], float]

# Sums of Paulis in complex numbers leave imaginary parts far below this share.
_REAL = 1e-9


@dataclasses.dataclass(frozen=True, eq=False)
class Observables:
    """Observables, each a constant plus a sum of products.

    Attributes:
        names: Each observable as text that reads back to it.
        products: The distinct products of Paulis, with no coefficient.
        coefficients: By observable and product.
        constants: By observable.
    """

    names: tuple[str, ...]
    products: tuple[cirq.PauliString, ...]
    coefficients: np.ndarray
    constants: np.ndarray

    @classmethod
    def of(cls, observables: Any, qubits: QubitNames) -> Self:
        """From what `measure_observables` takes."""
        if isinstance(observables, Mapping):
            raise InputError(
                "The observables are a dict, whose values would be lost. Give a list, with any "
                "coefficients inside each observable, as in 0.5 Z0 Z1 - X2."
            )
        if not (listed := as_list(observables)):
            raise InputError("There is nothing to measure. Give an observable, such as Z0.")
        sums = [_real_sum(each, qubits) for each in listed]
        products = dict.fromkeys(product for each in sums for product in each if product)
        table = np.array([[each.get(p, 0.0) for p in (*products, ())] for each in sums])
        return cls(
            names=tuple(map(_name, listed, sums)),
            products=tuple(cirq.PauliString(dict(product)) for product in products),
            coefficients=table[:, :-1],
            constants=table[:, -1],
        )

    @functools.cached_property
    def groups(self) -> list[tuple[dict[cirq.Qid, cirq.Pauli], list[int]]]:
        """The products that can share their shots, by index, after the basis that they need."""
        qubits = sorted({qubit for product in self.products for qubit in product.qubits})
        index = {product: i for i, product in enumerate(self.products)}
        # Greedy grouping needs fewer groups if the widest products come first.
        settings = cirq.work.observables_to_settings(sorted(index, key=len, reverse=True), qubits)
        return [
            (dict(basis.observable.items()), sorted(index[each.observable] for each in members))
            for basis, members in cirq.work.group_settings_greedy(settings).items()
        ]

    def weights(self) -> np.ndarray:
        """How much each product's error counts, if each observable counts as much as the others."""
        squares = self.coefficients**2
        totals = squares.sum(axis=1, keepdims=True)
        return np.asarray((squares / np.where(totals, totals, 1)).sum(axis=0))


def circuit_and_terms(
    circuit: Any, observables: Any, dt: IdleLike | None
) -> tuple[cirq.Circuit, Observables]:
    """The user's circuit without its final measurements, and the observables on its qubits."""
    whole, qubits = whole_circuit(circuit, dt)
    terms = Observables.of(observables, qubits)
    # A subcircuit or a user's own gate may act before it measures, or measure and repeat.
    opened = [part for moment in whole for part in cirq.Circuit(with_measurements_opened(moment))]
    observed = {qubit for product in terms.products for qubit in product.qubits}
    return before_observables(opened, observed), terms


def _real_sum(observable: Any, qubits: QubitNames) -> _Sum:
    total: dict[Any, complex] = collections.defaultdict(complex)
    for factors, size in terms_of(observable, qubits):
        # Cirq keeps a term's qubits in a set, whose order differs from process to process.
        total[tuple(sorted(factors))] += size
    sizes = np.array([*total.values()], complex)
    if not np.isfinite(sizes).all() or (abs(sizes.imag) > _REAL * abs(sizes).sum()).any():
        raise InputError(
            f"The observable {excerpt(observable)} has a coefficient that is not a finite, "
            "real number. Measure its real and imaginary parts as two observables."
        )
    return {product: size.real for product, size in total.items() if size.real}


def _name(given: Any, total: _Sum) -> str:
    """Text stays as it is. Cirq prints a sum with three decimals, which may be too few."""
    is_short = all(size == round(size, 2) for size in total.values())
    if isinstance(given, str) or (isinstance(given, cirq.PauliSum | cirq.PauliString) and is_short):
        return str(given)
    terms = ([repr(size), *(f"{p}({q})" for q, p in each)] for each, size in total.items())
    return " + ".join(map(" ".join, terms)).replace(" + -", " - ") or "0"
