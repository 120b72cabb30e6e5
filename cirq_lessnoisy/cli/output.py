"""Printing results, as text or as JSON."""

import json
from typing import Annotated, Any

import typer

Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")]


def show(text: str, document: Any, *, as_json: bool) -> None:
    """Prints one of the two forms of a result."""
    print(json.dumps(document, indent=2, allow_nan=False) if as_json else text)
