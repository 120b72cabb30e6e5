"""The files that commands take: a design or a protected circuit, and values for its symbols."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cirq_lessnoisy.errors import InputError

if TYPE_CHECKING:
    from cirq_lessnoisy.design.design import Design
    from cirq_lessnoisy.protection.protected import Protected

Saved = Annotated[
    Path, typer.Argument(metavar="FILE", help="What `protect --out` or `compile --out` wrote.")
]
Params = Annotated[
    list[str] | None,
    typer.Option("--param", metavar="NAME=VALUE", help="The value of one of a circuit's symbols."),
]


def load_saved(path: Path) -> "Design | Protected":
    from cirq_lessnoisy.design.design import load_design
    from cirq_lessnoisy.protection.protected import load_protected
    from cirq_lessnoisy.protection.protected_file import holds_protected

    return load_protected(path) if holds_protected(path) else load_design(path)


def parse_params(pairs: list[str] | None) -> dict[str, float] | None:
    values: dict[str, float] = {}
    for pair in pairs or ():
        name, _, text = (part.strip() for part in pair.rpartition("="))
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not (name and math.isfinite(value)) or name in values:
            raise InputError(f"--param is {pair!r}. Give each symbol one number, as in theta=0.5.")
        values[name] = value
    return values or None
