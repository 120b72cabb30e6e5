"""The labels by which a Sampler's results are matched to the very circuits that ran."""

import dataclasses
import functools
import hashlib
import json
import math
from collections.abc import Mapping
from typing import Any

import cirq
import numpy as np
import sympy

from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.gates.composites import is_wait
from cirq_lessnoisy.gates.parameters import resolved
from cirq_lessnoisy.gates.waits import duration_of

# `to_qiskit` puts a label under this key in a circuit's metadata, and Samplers hand it back.
LABEL_KEY = "cirq_lessnoisy"

_VERSION = 2
_EXPONENTS = ("exponent", "phase_exponent", "x_exponent", "z_exponent", "axis_phase_exponent")
_DIGITS = 6

Label = Mapping[str, Any]


@dataclasses.dataclass(frozen=True, eq=False)
class Labels:
    """The labels of one design's or one protected circuit's circuits.

    Attributes:
        circuits: All of them, by name and with their symbols.
        device: What they were made for.
        params: The values of the symbols, or None for whichever a label states.
    """

    circuits: Mapping[str, cirq.Circuit]
    device: DeviceMap
    params: Mapping[str, float] | None = None

    def label(self, name: str) -> dict[str, Any]:
        params = {symbol: float(value) for symbol, value in (self.params or {}).items()}
        label = {"version": _VERSION, "name": name, "digest": self._digest, "params": params}
        return label | ({"as_run": self._digest_as_run(params)} if params else {})

    def owns(self, label: Label) -> bool:
        """Whether it is one of these. A label of version 1 that does not fit is refused."""
        version = label.get("version", 1)
        if version not in (1, _VERSION):
            raise InputError("The circuits are from a newer release. Upgrade cirq-lessnoisy.")
        if version == 1:
            self._check_version_1(label)
            return True
        ran_with = label.get("params", {})
        fits = label.get("digest") == self._digest and all(
            math.isclose(self.params.get(symbol, math.nan), value, rel_tol=1e-9)
            for symbol, value in ran_with.items()
            if self.params is not None
        )
        return fits and ("as_run" not in label or label["as_run"] == self._digest_as_run(ran_with))

    def _digest_as_run(self, params: Mapping[str, float]) -> str | None:
        """With these values, since formulas such as t and abs(t) agree at the digest's probes."""
        try:
            circuits = {name: resolved(each, params) for name, each in self.circuits.items()}
        except InputError:
            return None
        return _digest_of(circuits, self.device)

    def _check_version_1(self, label: Label) -> None:
        """It holds too little to pick a circuit out of several, so any other one is an error."""
        if (name := label.get("name", "")) not in self.circuits:
            return
        circuit = resolved(self.circuits[name], self.params or {})
        indices: Mapping[Any, int] = self.device.indices
        facts: dict[str, Any] = {
            "qubits": [indices.get(q) for op in circuit[-1] for q in op.qubits]
        }
        waits = [duration_of(op).total_nanos() for op in filter(is_wait, circuit.all_operations())]
        if not cirq.is_parameterized(waits):
            facts["waits_ns"] = round(sum(map(float, waits)))
        for fact, ours in facts.items():
            if label.get(fact) != ours:
                raise InputError(
                    f"The result of {name} is from a circuit with {fact} = {label.get(fact)}, and "
                    f"this one has {ours}. Decode it with what made it."
                )

    @functools.cached_property
    def _digest(self) -> str:
        return _digest_of(self.circuits, self.device)


def _digest_of(circuits: Mapping[str, cirq.Circuit], device: DeviceMap) -> str:
    """Of every circuit together, since two designs can share some, such as their bare arms.

    Stored results depend on it, so it must never change within a version.
    """
    symbols = sorted(cirq.parameter_names(list(circuits.values())))
    # Formulas are compared by value, since SymPy may print or order them in any way.
    probes = {name: math.sqrt(2) * (i + 1) % 1 for i, name in enumerate(symbols)}
    facts = functools.cache(functools.partial(_gate_facts, probes=probes))
    indices: Mapping[Any, int] = device.indices
    content = {
        name: [
            sorted(f"{[indices.get(q) for q in op.qubits]} {facts(op.gate)}" for op in moment)
            for moment in circuit
        ]
        for name, circuit in circuits.items()
    }
    text = json.dumps([device.name, symbols, content], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _gate_facts(gate: cirq.Gate, probes: Mapping[str, float]) -> str:
    """What the gate does, in so few digits that no processor's last bits show."""
    if isinstance(gate, cirq.MeasurementGate):
        return json.dumps([gate.key, list(map(int, gate.full_invert_mask()))])
    numbers: Any
    if isinstance(gate, cirq.WaitGate):
        kind, numbers = "wait", [duration_of(gate(*cirq.LineQid.for_gate(gate))).total_nanos()]
    elif cirq.is_parameterized(gate):
        kind, numbers = type(gate).__name__, [getattr(gate, name, 0) for name in _EXPONENTS]
    else:
        kind, numbers = "unitary", cirq.unitary(gate).ravel()
    found = [complex(n.subs(probes) if isinstance(n, sympy.Expr) else n) for n in numbers]
    # Adding zero turns -0.0, which would print with its sign, into 0.0.
    parts = np.array(found).view(float).round(_DIGITS) + 0.0
    return " ".join([kind, *(f"{part:.{_DIGITS}f}" for part in parts)])
