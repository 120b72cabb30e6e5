"""A JSON object such as {"H": [[1, 1, 0], [0, 1, 1]], "field": 2}. A bare list is dense text."""

import dataclasses

from cirq_lessnoisy.codes.formats import variables
from cirq_lessnoisy.codes.formats.parsed import Parsed, named_field
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.text import excerpt, parse_json


def parse(text: str, variable: str | None) -> Parsed:
    document = parse_json(text)
    tables = {
        name: value if isinstance(value, list) and value and isinstance(value[0], list) else None
        for name, value in document.items()
    }
    parsed = variables.choose(tables, variable)
    stated = document.get("field", document.get("q"))
    field = None if stated is None else named_field(f"field: {stated}")
    if stated is not None and field is None:
        raise InputError(f"The field is {excerpt(stated)}. Write 2 or 4.")
    return dataclasses.replace(parsed, field=field)
