"""What Qiskit's Sampler returns, as tables of bits.

Objects are known by their attributes, so nothing here imports Qiskit.
"""

import dataclasses
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import cirq
import numpy as np

from cirq_lessnoisy.errors import InputError, check_choice
from cirq_lessnoisy.results.labels import LABEL_KEY, Labels
from cirq_lessnoisy.text import excerpt

Widths = Sequence[tuple[str, int]]


def key_widths(circuit: cirq.Circuit) -> tuple[tuple[str, int], ...]:
    """Each key that a compiled circuit measures, in order, with its number of bits."""
    return tuple((cirq.measurement_key_name(op), len(op.qubits)) for op in circuit[-1])


def stand_in(name: str) -> str:
    """What a key or symbol is called where its own name is not allowed, before any final "_"."""
    return "m_" + re.sub(r"\W+", "_", name, flags=re.ASCII).strip("_")


@dataclasses.dataclass(frozen=True)
class SampledCircuit:
    """The shots of one circuit.

    Attributes:
        name: The circuit's name, from the key that it was given under or from its label.
        label: The label that `to_qiskit` gave it, if it has one.
        registers: A `BitArray` for each register, or one for them all under the name "".
    """

    name: str | None
    label: Mapping[str, Any]
    registers: Mapping[str, Any]

    def tables(self, widths: Widths) -> dict[str, np.ndarray]:
        """For each measurement key, a row per shot with its bit 0 first."""
        found = {name: _bits(array) for name, array in self.registers.items()}
        sizes = [width for _, width in widths]
        if "" in found and found[""].shape[1] == sum(sizes):
            parts = np.split(found[""], np.cumsum(sizes)[:-1], axis=1)
            return {key: part for (key, _), part in zip(widths, parts, strict=True)}
        tables = {key: found.pop(key) for key, _ in widths if key in found}
        for key in (key for key, _ in widths if key not in tables):
            if names := [name for name in found if name.rstrip("_") == stand_in(key).rstrip("_")]:
                tables[key] = found.pop(names[0])
        if found or {key: table.shape[1] for key, table in tables.items()} != dict(widths):
            given = {name: array.num_bits for name, array in self.registers.items()}
            raise InputError(
                f"The result{f' of {self.name}' if self.name else ''} has registers of the sizes "
                f"{given.get('', given)}, but the circuit measures {dict(widths)}. Give the whole "
                "result of running that circuit."
            )
        if len({len(table) for table in tables.values()}) > 1:
            raise InputError("The registers have unequal numbers of shots. Give those of one run.")
        return {key: tables[key] for key, _ in widths}


def is_sampled(value: Any) -> bool:
    """Whether this is a Sampler's result or a part of one, or a list or dictionary with any."""
    if isinstance(value, Mapping | list | tuple):
        return any(map(is_sampled, value.values() if isinstance(value, Mapping) else value))
    classes = {cls.__name__ for cls in type(value).__mro__}
    return bool(classes & {"PrimitiveResult", "PubResult", "DataBin", "BitArray"})


def sampled_circuits(value: Any, labels: Labels | None) -> list[SampledCircuit]:
    """Takes a result apart, and leaves out what is labelled as another circuit's.

    A lone circuit with no name is "protected", if there is one of that name.
    """
    names = list(labels.circuits) if labels else ["protected", "unprotected"]
    parts = list(_parts(value, None, names))
    if len(parts) == 1 and parts[0].name is None and "protected" in names:
        return [dataclasses.replace(parts[0], name="protected")]
    found = [each for each in parts if not (labels and each.label) or labels.owns(each.label)]
    if labels and not found:
        same = dataclasses.replace(labels, params=None)
        if ours := next((each.label for each in parts if same.owns(each.label)), None):
            raise InputError(f"The circuit ran with {ours['params']}. Give those as params.")
        raise InputError(
            "The result is from other circuits than these, or from another backend's. Decode it "
            "with what made it."
        )
    for each in found:
        if each.name is None:
            raise InputError(
                "The result does not say which circuits it is from, as those of to_qiskit do. "
                f"Give each under its name, as in {{{names[0]!r}: result[0]}}."
            )
        check_choice("circuit", each.name, names)
    return found


def sampled_rows(value: Any, labels: Labels) -> dict[str, np.ndarray]:
    """For each circuit, a row per shot and a column per measured qubit. Repeated runs add up."""
    widths = {name: key_widths(circuit) for name, circuit in labels.circuits.items()}
    rows = {name: [np.zeros((0, sum(n for _, n in widths[name])), np.uint8)] for name in widths}
    for each in sampled_circuits(value, labels):
        name = str(each.name)
        rows[name].append(np.hstack(list(each.tables(widths[name]).values())))
    return {name: np.vstack(tables) for name, tables in rows.items()}


def _parts(value: Any, name: str | None, names: Sequence[str]) -> Iterator[SampledCircuit]:
    if not is_sampled(value):
        raise InputError(
            f"Among a Sampler's results is a {type(value).__name__}. Give either results or counts."
        )
    if hasattr(value, "num_bits"):
        yield SampledCircuit(name, {}, {"": value})
    elif isinstance(value, Mapping):
        registers = all(hasattr(each, "num_bits") for each in value.values())
        if registers and (name or not value.keys() & set(names)):
            yield SampledCircuit(name, {}, value)
        else:
            for key, each in value.items():
                yield from _parts(each, str(key), names)
    elif hasattr(value, "items"):
        yield SampledCircuit(name, {}, dict(value.items()))
    elif hasattr(value, "data"):
        own = (value.metadata.get("circuit_metadata") or {}).get(LABEL_KEY, {})
        if name and own.get("name", name) != name:
            raise InputError(
                f"The result under {excerpt(name)} is that of {own['name']}. Give the Sampler's "
                "result as it is."
            )
        yield SampledCircuit(name or own.get("name"), own, dict(value.data.items()))
    else:
        for each in value:
            yield from _parts(each, name, names)


def _bits(array: Any) -> np.ndarray:
    if not hasattr(array, "num_bits"):
        raise InputError("The result holds no bits. Run the circuits with a Sampler.")
    if array.size != 1:
        raise InputError(
            f"The result is a sweep of the shape {array.shape}. Give one point of it, as in "
            "{name: bits[0] for name, bits in result[0].data.items()}."
        )
    packed = array.array.reshape(array.array.shape[-2:])
    return np.unpackbits(packed, axis=1)[:, ::-1][:, : array.num_bits]
