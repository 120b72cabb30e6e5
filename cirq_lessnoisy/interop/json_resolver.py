"""Lets `cirq.read_json` rebuild this package's objects."""

from typing import Any

from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.design.design import Design
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.gates.encoder import LessNoisyEncoder
from cirq_lessnoisy.noise.dephasing import DephasingNoiseModel

_CLASSES = {
    f"cirq_lessnoisy.{cls.__name__}": cls
    for cls in (LessNoisyCode, LessNoisyEncoder, DeviceMap, DephasingNoiseModel, Design)
}


def JSON_RESOLVER(cirq_type: str) -> Any:
    """Lets `cirq.read_json` rebuild codes, encoders, devices, noise models and designs.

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
