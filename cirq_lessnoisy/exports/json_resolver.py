"""Lets `cirq.read_json` rebuild this package's objects."""

from typing import Any

from cirq_lessnoisy.interop.cirq_json import CLASSES
from cirq_lessnoisy.protection.protected import Protected

_CLASSES = {**CLASSES, "cirq_lessnoisy.Protected": Protected}


def JSON_RESOLVER(cirq_type: str) -> Any:
    """Lets `cirq.read_json` rebuild this package's objects.

    Those are codes, encoders, devices, noise models, designs and protected circuits.

    Args:
        cirq_type: The name of a type in Cirq's JSON. Cirq passes it.

    Returns:
        The class of that name, or None if it is not one of this package's.

    Raises:
        InputError: Later, inside `cirq.read_json`, if the object is damaged or too new.

    Examples:
        >>> import cirq, cirq_lessnoisy as cln
        >>> gate = cln.LessNoisyEncoder(cln.get_code("hamming-7"))
        >>> resolvers = [cln.JSON_RESOLVER, *cirq.DEFAULT_RESOLVERS]
        >>> cirq.read_json(json_text=cirq.to_json(gate), resolvers=resolvers) == gate
        True
    """
    return _CLASSES.get(cirq_type)
