"""Picks the matrix from a file that holds named variables."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse

from cirq_lessnoisy.codes.formats.parsed import Parsed, named_field
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.text import excerpt, parse_json

_NAMES_SHOWN = 12


def choose(variables: Mapping[str, Any], requested: str | None) -> Parsed:
    """The variable requested, or the one called H, or the only one that could be the matrix.

    Args:
        variables: Each variable's array or list of rows, or None if it holds something else. A
            struct's field is named as in `code.H`.
        requested: The user's choice.
    """
    arrays = [name for name, value in variables.items() if _is_table(value)]
    if requested is not None:
        if variables.get(requested) is None:
            raise InputError(
                f"The file has no matrix called {excerpt(requested)}. Give --variable one of its "
                f"matrices: {_listed(arrays)}."
            )
        return Parsed(variables[requested], caption=f"{requested} =", variable=requested)
    if not arrays:
        raise InputError(
            f"The file holds no matrix of real numbers (its variables: {_listed(list(variables))})."
            " Save the parity-check matrix as a plain array or list of rows, and call it H."
        )
    chosen = (
        [name for name in arrays if name.lower() == "h"]
        or [name for name in arrays if name.lower().endswith(".h")]
        or [name for name in arrays if _could_be_checks(variables[name])]
        or arrays
    )
    if len(chosen) > 1:
        raise InputError(
            f"The file holds {len(chosen)} arrays that could be the matrix: {_listed(chosen)}. "
            "Name one with --variable."
        )
    (name,) = chosen
    others = _listed([other for other in arrays if other != name])
    note = f"{excerpt(name)} is read, and not {others}. Pass --variable to confirm or to change it."
    notes = (note,) if len(arrays) > 1 else ()
    return Parsed(variables[name], caption=f"{name} =", notes=notes, variable=name)


def from_json(text: str, variable: str | None) -> Parsed:
    """Reads an object such as {"H": [[1, 1, 0]], "field": 2}. A bare list is dense text."""
    document = parse_json(text)
    tables = {
        name: value if isinstance(value, list) and value and isinstance(value[0], list) else None
        for name, value in document.items()
    }
    parsed = choose(tables, variable)
    stated = document.get("field", document.get("q"))
    field = None if stated is None else named_field(f"field: {stated}")
    if stated is not None and field is None:
        raise InputError(f"The field is {excerpt(stated)}. Write 2 or 4.")
    return dataclasses.replace(parsed, field=field)


def _is_table(value: Any) -> bool:
    """MATLAB stores a single number, such as the length n, as a 1 x 1 matrix."""
    if isinstance(value, list):
        return True
    return value is not None and value.ndim == 2 and 0 not in value.shape and max(value.shape) > 1


def _could_be_checks(value: Any) -> bool:
    if isinstance(value, list):
        return True
    entries = value.data if scipy.sparse.issparse(value) else value
    return entries.dtype.kind in "biuf" and bool(np.isin(entries, range(4)).all())


def _listed(names: list[str]) -> str:
    shown = ", ".join(map(excerpt, names[:_NAMES_SHOWN])) or "none"
    return shown if len(names) <= _NAMES_SHOWN else f"{shown} and {len(names) - _NAMES_SHOWN} more"
