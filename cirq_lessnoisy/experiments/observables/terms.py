"""A user's observables, from Cirq's objects or from text, as sums of distinct Pauli products."""

import dataclasses
import functools
import math
import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any, Self

import cirq
import numpy as np

from cirq_lessnoisy.devices.device_map import qubit_label
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.text import excerpt

_PAULIS = {"X": cirq.X, "Y": cirq.Y, "Z": cirq.Z}
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_FACTOR = r"([XYZ])(?:(\d{1,9})|\(((?:[^()]|\([^()]*\))+)\))"
_TERM = re.compile(
    rf"(?P<sign>[-+]?)\s*(?P<size>{_NUMBER})?(?P<factors>(?:[\s*]*{_FACTOR})*)\s*", re.ASCII
)
_EXAMPLE = "Write it like 0.5 Z0 Z1 - X2, with a qubit's number or, in brackets, its name."
# Sums of Paulis in complex numbers leave imaginary parts far below this share.
_REAL = 1e-9


@dataclasses.dataclass(frozen=True, eq=False)
class Observables:
    """Observables, each a constant plus a sum of products.

    Attributes:
        names: What to call each observable.
        products: The distinct products of Paulis, with no coefficient.
        coefficients: By observable and product.
        constants: By observable.
    """

    names: tuple[str, ...]
    products: tuple[cirq.PauliString, ...]
    coefficients: np.ndarray
    constants: np.ndarray

    @classmethod
    def of(cls, observables: Any, qubits: Collection[cirq.Qid]) -> Self:
        """`qubits` are the circuit's, which text may name."""
        if isinstance(observables, Mapping):
            raise InputError(
                "The observables are a dict, whose values would be lost. Give a list, with any "
                "coefficients inside each observable, as in 0.5 Z0 Z1 - X2."
            )
        alone = isinstance(observables, str | cirq.PauliSum | cirq.Operation)
        listed = [observables] if alone or not isinstance(observables, Iterable) else [*observables]
        sums = [_pauli_sum(each, qubits) for each in listed]
        index: dict[cirq.PauliString, int] = {}
        for term in (term for each in sums for term in each if term.qubits):
            # A sum keeps a term's qubits in a set, whose order differs from process to process.
            index.setdefault(cirq.PauliString(dict(sorted(term.items()))), len(index))
        if not index:
            raise InputError(
                "There is nothing to measure: no observable has a Pauli. Give one such as "
                "cirq.Z(q), or as text, Z0."
            )
        table = np.zeros((len(sums), len(index) + 1))
        for row, each in zip(table, sums, strict=True):
            for term in each:
                row[index.get(term.with_coefficient(1), -1)] += complex(term.coefficient).real
        names = (given if isinstance(given, str) else str(given) for given in listed)
        return cls(tuple(names), tuple(index), table[:, :-1], table[:, -1])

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


def _pauli_sum(observable: Any, qubits: Collection[cirq.Qid]) -> cirq.PauliSum:
    if isinstance(observable, str):
        return _parsed(observable, qubits)
    try:
        total = cirq.PauliSum.wrap(observable)
        sizes = np.array([complex(term.coefficient) for term in total])
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The observable {excerpt(str(observable))} is no sum of Paulis with numbers as "
            "coefficients. Give a cirq.PauliSum, a cirq.PauliString, or text such as Z0 Z1."
        ) from error
    if not np.isfinite(sizes).all() or (abs(sizes.imag) > _REAL * abs(sizes).sum()).any():
        raise InputError(
            f"The observable {excerpt(str(observable))} has a coefficient that is not a finite, "
            "real number. Measure its real and imaginary parts as two observables."
        )
    kinds = set(map(type, qubits))
    if strays := [qubit for qubit in total.qubits if kinds and type(qubit) not in kinds]:
        raise InputError(
            f"An observable acts on {strays[0]!r}, but the circuit's qubits are like "
            f"{min(qubits)!r}. Write the observables on the circuit's own qubits."
        )
    return total


def _parsed(text: str, qubits: Collection[cirq.Qid]) -> cirq.PauliSum:
    named, total, rest = _qubits_by_name(qubits), cirq.PauliSum(), text.strip()
    while True:
        term = _TERM.match(rest)
        assert term is not None
        rest, size = rest[term.end() :], float(term["sign"] + (term["size"] or "1"))
        if not (term["size"] or term["factors"]) or rest[:1] not in "+-" or math.isinf(size):
            place = excerpt(rest) if rest else "its end"
            raise InputError(
                f"The observable {excerpt(text)} cannot be read at {place}. {_EXAMPLE}"
            )
        paulis: dict[cirq.Qid, cirq.Pauli] = {}
        for letter, number, name in re.findall(_FACTOR, term["factors"]):
            qubit = _one_qubit(str(int(number)) if number else name, named, text)
            if qubit in paulis:
                raise InputError(
                    f"A term of {excerpt(text)} has two Paulis on {qubit}. Give each qubit one."
                )
            paulis[qubit] = _PAULIS[letter]
        total += cirq.PauliString(paulis, coefficient=size)
        if not rest:
            return total


def _qubits_by_name(qubits: Collection[cirq.Qid]) -> dict[str, cirq.Qid]:
    """Names such as q[3], $3 and q(3) also go by their number, unless two share one.

    In registers a[2] and b[4], some would take Z2 for b[2], and others for the third qubit.
    """
    named = {str(qubit).replace(" ", ""): qubit for qubit in sorted(qubits)}
    short = {
        name: qubit
        for qubit in qubits
        for name in (
            [qubit_label(qubit)]
            if isinstance(qubit, cirq.GridQubit)
            else re.findall(r"\d+", str(qubit))[-1:]
        )
    }
    numbered = [qubit for qubit in qubits if re.search(r"\d", str(qubit))]
    return (short if len(short) == len(numbered) else {}) | named


def _one_qubit(name: str, named: Mapping[str, cirq.Qid], text: str) -> cirq.Qid:
    if (found := named.get(name.replace(" ", ""))) is not None:
        return found
    known = sorted(set(named.values()))
    listed = ", ".join(map(str, known[:12])) + ", …" * (len(known) > 12)
    unclear = name.isdigit() and any(name in re.findall(r"\d+", each)[-1:] for each in named)
    raise InputError(
        f"{excerpt(text)} names the qubit {excerpt(name)}, and the circuit has "
        f"{'qubits that a number does not tell apart' if unclear else 'no such qubit'}. Name one "
        f"of these in brackets, as in Z({known[0] if known else 'q[0]'}): {listed}."
    )
