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
    """Pass `resolvers=[JSON_RESOLVER, *cirq.DEFAULT_RESOLVERS]` to `cirq.read_json`."""
    return _CLASSES.get(cirq_type)
