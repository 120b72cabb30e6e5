"""A JSON object such as {"H": [[1, 1, 0], [0, 1, 1]], "field": 2}. A bare list is dense text."""

from cirq_lessnoisy.codes.formats.numpy_files import matrix_name
from cirq_lessnoisy.codes.formats.parsed import Parsed, named_field
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.text import excerpt, parse_json


def parse(text: str) -> Parsed:
    document = parse_json(text)
    names = [
        name
        for name, value in document.items()
        if isinstance(value, list) and value and isinstance(value[0], list)
    ]
    if not names:
        raise InputError('The JSON object holds no matrix. Give a list of rows under the key "H".')
    name = matrix_name(names)
    stated = document.get("field", document.get("q"))
    field = None if stated is None else named_field(f"field: {stated}")
    if stated is not None and field is None:
        raise InputError(f"The field is {excerpt(stated)}. Write 2 or 4.")
    return Parsed(document[name], field, caption=f"{name} =")
