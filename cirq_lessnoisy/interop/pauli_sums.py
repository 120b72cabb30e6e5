"""Sums of Paulis from the objects of Cirq, Qiskit and OpenFermion, and from what those print."""

import numbers
import os
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import cirq
import numpy as np

from cirq_lessnoisy import text as files
from cirq_lessnoisy.errors import InputError, InputWarning
from cirq_lessnoisy.interop.cirq_json import from_users_json
from cirq_lessnoisy.interop.qiskit_input import has_class
from cirq_lessnoisy.interop.qubit_names import QubitNames
from cirq_lessnoisy.text import PlacedError, excerpt

# A product of Paulis, as its qubits with their letters, and its coefficient.
Term = tuple[Sequence[tuple[cirq.Qid, str]], complex]

_QISKIT_CLASSES = "SparsePauliOp", "Pauli", "SparseObservable"
_LARGEST_FILE = 8 << 20
_EXAMPLE = "Write it like 0.5 Z0 Z1 - X2, with a qubit's number or, in brackets, its name."

_REAL = r"(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_COMPLEX = rf"[-+]?{_REAL}(?:j|\s*[-+]\s*{_REAL}j)?"
_FACTOR = re.compile(r"([IXYZ])(?:(\d{1,9})(?!\d)|\(((?:[^()]|\([^()]*\))+)\))|I", re.ASCII)
_TERM = re.compile(
    rf"(?P<signs>(?:[-+]\s*){{0,2}})(?P<size>{_REAL}j?|\({_COMPLEX}\))?"
    r"(?:\s*\[(?P<indexed>\s*(?:[XYZ]\d{1,9}\s*)*)\]"
    rf"|(?P<factors>(?:[\s*]*(?:{_FACTOR.pattern}))*))\s*",
    re.ASCII,
)
_LABEL = r"""['"](-?i?[IXYZ]+)['"]"""
_PAIR = rf"[(\[]\s*{_LABEL}\s*,\s*(?:np\.\w+)?\(?({_COMPLEX})\)?\s*[)\]]"
_PHASES = {"": 1, "-": -1, "i": 1j, "-i": -1j}


def as_list(observables: Any) -> list[Any]:
    """One or several. An operator, a state or an array of numbers is one, though it has members."""
    kinds = str, bytes, cirq.PauliSum, cirq.Operation, cirq.Gate
    others = *_QISKIT_CLASSES, "QuantumState", "SymbolicOperator"
    if isinstance(observables, kinds) or has_class(observables, *others):
        return [observables]
    if isinstance(observables, np.ndarray):
        is_several = observables.ndim == 1 and observables.dtype.kind in "OU"
    else:
        is_several = isinstance(observables, Iterable) or has_class(observables, "PauliList")
    return [*observables] if is_several else [observables]


def terms_of(observable: Any, names: QubitNames) -> list[Term]:
    """The terms of an operator, of text, or of the file at a path. A product may come twice."""
    if isinstance(observable, str):
        return _from_text(observable, names)
    if isinstance(observable, os.PathLike):
        return _from_file(observable, names)
    try:
        if has_class(observable, *_QISKIT_CLASSES):
            return _from_labels(_qiskit_labels(observable), names)
        if has_class(observable, "QubitOperator", "IsingOperator"):
            return [
                ([(names.at(index), letter) for index, letter in product], complex(size))
                for product, size in observable.terms.items()
            ]
        if isinstance(observable, cirq.PauliSum | cirq.Operation | numbers.Number):
            return _from_cirq(observable, names)
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError) as error:
        raise _no_sum(observable) from error
    raise _no_sum(observable)


def _no_sum(observable: Any) -> InputError:
    return InputError(
        f"The observable {excerpt(observable)} is no sum of Paulis with numbers as coefficients. "
        "Give a cirq.PauliSum or PauliString, Qiskit's SparsePauliOp or Pauli, OpenFermion's "
        "QubitOperator, text such as Z0 Z1, or the pathlib.Path of a file."
    )


def _from_cirq(observable: Any, names: QubitNames) -> list[Term]:
    total, kinds = cirq.PauliSum.wrap(observable), set(map(type, names.qubits))
    own = {qubit: qubit for qubit in total.qubits}
    for qubit in own:
        if names.declared or names.former:
            own[qubit] = names.named(str(qubit))
        elif kinds and type(qubit) not in kinds:
            raise InputError(
                f"An observable acts on {qubit!r}, but the circuit's qubits are like "
                f"{names.qubits[0]!r}. Write the observables on the circuit's own qubits."
            )
    return [([(own[q], str(p)) for q, p in t.items()], complex(t.coefficient)) for t in total]


def _qiskit_labels(operator: Any) -> list[tuple[str, Any]]:
    from qiskit.quantum_info import SparsePauliOp

    if has_class(operator, "SparseObservable"):
        operator = SparsePauliOp.from_sparse_observable(operator)
    return list(SparsePauliOp(operator).to_list())


def _from_labels(pairs: Sequence[tuple[str, Any]], names: QubitNames) -> list[Term]:
    """Qiskit's labels, in which the last letter is for qubit 0."""
    for width in {len(label.lstrip("-i")) for label, _ in pairs}:
        names.check_width(width)
    return [
        (
            [(names.at(i), letter) for i, letter in enumerate(label[::-1]) if letter in "XYZ"],
            _PHASES[label.rstrip("IXYZ")] * complex(size),
        )
        for label, size in pairs
    ]


def _from_file(path: os.PathLike[str], names: QubitNames) -> list[Term]:
    data = files.read_bytes(path, limit=_LARGEST_FILE, advice="Use an observable of fewer terms.")
    with files.errors_naming(path):
        content = files.decode(data)
        if content.lstrip().startswith("{"):
            return terms_of(from_users_json(content), names)
        # The second is the heading that OpenFermion's save_operator writes.
        content = re.sub(rf"{files.REMARK}.*|\AQubitOperator:", "", content)
        return _from_text(content, names, is_file=True)


def _from_text(text: str, names: QubitNames, *, is_file: bool = False) -> list[Term]:
    text = text.replace("\N{MINUS SIGN}", "-").replace("\N{NO-BREAK SPACE}", " ")
    if "..." in text or "…" in text:
        raise InputError(
            f"The observable {excerpt(text)} is abbreviated with dots, so terms are missing. "
            "Write all of them, in Qiskit with print(operator.to_list())."
        )
    if re.match(r"\s*(SparsePauliOp|Pauli\(|\[\s*[(\[])", text):
        return _from_labels(_printed_labels(text.strip()), names)
    terms = list(_written_terms(text, names, is_file))
    decimals = re.findall(r"\.(\d+)(?=\*[IXYZ]|\s*$)", text)
    # Results name a sum as Cirq prints it if two decimals are enough, and that is then exact.
    is_a_name = not is_file and all(each.endswith("0") for each in decimals)
    if [*map(len, decimals)] == [3] * len(terms) and not is_a_name:
        _warn_of_rounding(
            text,
            "Cirq prints three decimals, and no term below 0.0005. For all digits, write "
            "f'{total:.17f}' or cirq.to_json(total).",
        )
    return terms


def _warn_of_rounding(text: str, advice: str) -> None:
    message = f"The coefficients of {excerpt(text.strip())} may have been rounded. {advice}"
    warnings.warn(message, InputWarning, stacklevel=1)


def _printed_labels(text: str) -> list[tuple[str, complex]]:
    """From the repr of a `Pauli`, of a `SparsePauliOp`, or of its `to_list()`."""
    labels, sizes = re.findall(_LABEL, text), []
    if re.fullmatch(rf"Pauli\({_LABEL}\)", text):
        sizes = ["1"]
    elif found := re.fullmatch(r"SparsePauliOp\(\[(.*?)\],\s*coeffs=\[(.*)\]\)", text, re.S):
        sizes = found[2].split(",") if found[1].count(",") + 1 == len(labels) else []
        # NumPy's usual eight decimals are plenty, and one or two are most likely exact.
        if 3 <= max(map(len, re.findall(r"\.(\d*)", found[2])), default=0) <= 5:
            _warn_of_rounding(text, "For all digits, write print(operator.to_list()).")
    elif re.fullmatch(r"\[[\s,]*\]", re.sub(_PAIR, "", text)):
        sizes = [size for _, size in re.findall(_PAIR, text)]
    usable = all(re.fullmatch(_COMPLEX, size.strip(), re.ASCII) for size in sizes)
    if not (usable and 0 < len(labels) == len(sizes)):
        raise InputError(
            f"The observable {excerpt(text)} is not one whole Qiskit operator, with a number for "
            "each label. Write it again with print(operator.to_list())."
        )
    return [(label, _number(size)) for label, size in zip(labels, sizes, strict=True)]


def _written_terms(text: str, names: QubitNames, is_file: bool) -> Iterator[Term]:
    """From a sum as people write it, or as Cirq or OpenFermion prints it."""

    def unreadable(at: int, advice: str = _EXAMPLE) -> InputError:
        place = excerpt(text[at:].strip().partition("\n")[0]) if text[at:].strip() else "its end"
        if is_file:
            line = text.rstrip().count("\n", 0, at) + 1
            return PlacedError(line, f"the observable cannot be read at {place}. {advice}")
        if os.path.isfile(text):
            advice = "Give a file with --observable-file, or in Python as a pathlib.Path."
        return InputError(f"The observable {excerpt(text)} cannot be read at {place}. {advice}")

    # Without a sign between them, two lines could be a sum, a product or two observables.
    if gap := re.search(r"[\d)\]I][ \t]*\n\s*(?=[\d.(\[IXYZ])", text):
        raise unreadable(gap.end(), "An observable is one sum, so join its lines with + or -.")
    at = len(text) - len(text.lstrip())
    while True:
        term = _TERM.match(text, at)
        assert term is not None
        at, indexed = term.end(), term["indexed"] is not None
        if not (term["size"] or term["factors"] or indexed) or text[at : at + 1] not in "+-":
            raise unreadable(at)
        factors = [
            (names.at(int(number)) if indexed else names.named(name or str(int(number))), letter)
            for letter, number, name in _FACTOR.findall(term["indexed"] or term["factors"] or "")
            if letter not in ("", "I")
        ]
        if len(dict(factors)) < len(factors):
            raise unreadable(term.start(), "The term has two Paulis on one qubit. Give each one.")
        yield factors, (-1) ** term["signs"].count("-") * _number(term["size"] or "1")
        if at == len(text):
            return


def _number(text: str) -> complex:
    return complex("".join(text.split()))
