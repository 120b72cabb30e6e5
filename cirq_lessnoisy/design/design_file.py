"""The JSON form of a design.

It holds the results of compiling and not a recipe for it, so that a file gives the same circuits
and the same corrections whatever later compilers would choose.
"""

import dataclasses
import hashlib
import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

import cirq
from cirq_google.api import v2

from cirq_lessnoisy.clifford import native, single_qubit
from cirq_lessnoisy.clifford.echo import SEQUENCES, Idle
from cirq_lessnoisy.clifford.encoding import Encoding
from cirq_lessnoisy.clifford.paulis import NAMES
from cirq_lessnoisy.clifford.wiring import Wiring
from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.codes.cross_checks import checked_cross_checks
from cirq_lessnoisy.decoding.table import MAX_TABLE_BITS
from cirq_lessnoisy.design.circuits import ARMS
from cirq_lessnoisy.design.data import Acceptance, DesignData
from cirq_lessnoisy.design.decoder_choice import CODE_METHODS, StoredDecoder
from cirq_lessnoisy.design.options import Options, checked_min_kept, qubits_on
from cirq_lessnoisy.devices.device_map import DeviceMap, qubit_label
from cirq_lessnoisy.devices.idle import idle_nanos
from cirq_lessnoisy.errors import check_choice, whole_number
from cirq_lessnoisy.gates.steps import Step, step_text
from cirq_lessnoisy.noise.echo_choice import EchoChoice
from cirq_lessnoisy.storage import (
    PathLike,
    check_envelope,
    compressed_text,
    damage_reported,
    envelope,
    expanded_bytes,
    written_by,
)

FORMAT_VERSION = 3

_PLAIN_OPTIONS = ("placement", "objective", "exact", "search_pivots", "effort", "seed")


def to_document(design: DesignData) -> dict[str, Any]:
    wiring, options, table = design.encoding.wiring, design.options, design.stored_decoder.table
    body: dict[str, Any] = {
        **({"written_by": design.written_by} if design.written_by else {}),
        "code": design.code._json_dict_(),
        "cross_checks": [list(pair) for pair in design.cross_checks],
        "idle_ns": design.encoded_idle.nanos,
        "echo": design.encoded_idle.echo,
        "qubits": _labels(design.qubits),
        "best_bare_qubits": _labels(design.best_bare_qubits),
        "syndrome_wires": list(wiring.syndrome_wires),
        "data_wires": list(wiring.data_wires),
        "decoder_layers": _texts(wiring.layers),
        "decoder": {
            "name": design.decoder_name,
            "table": table and compressed_text(table),
        },
        "options": {
            **{name: getattr(options, name) for name in _PLAIN_OPTIONS},
            "cross_checks": options.cross_checks,
            "exclude": _labels(sorted(options.exclude)),
            "qubits": options.qubits and _labels(options.qubits),
        },
        "device": design.device.to_dict(),
    }
    if options.min_kept is not None:
        accepted = design.acceptance
        body["options"]["min_kept"] = options.min_kept
        body["accepted"] = {
            "table": accepted.table and compressed_text(accepted.table),
            "least_score": accepted.least_score,
        }
    # A design that came from version 1 stays in it, and so keeps its `content_hash`.
    if not design.encoded_idle.whole_ns and options.min_kept is None:
        return envelope("design", 1, body)
    idles = design.encoded_idle, design.bare_idle, design.best_bare_idle
    body["options"] |= {
        "gauges": options.gauges,
        "echo": options.echo.count,
        "echo_sequence": options.echo.sequence,
    }
    body |= {
        "echoes": {arm: [idle.sequence, idle.echo] for arm, idle in zip(ARMS, idles, strict=True)},
        "mirror_layers": wiring.mirror and _texts(wiring.mirror),
        "frame": "".join(NAMES[pauli] for pauli in wiring.frame),
    }
    del body["echo"]
    if not design.encoded_idle.whole_ns:
        body["whole_ns"] = False
    # So does one of version 2, which is written for as long as it can hold the design.
    staggered = [arm for arm, idle in zip(ARMS, idles, strict=True) if idle.staggered]
    if staggered or options.min_kept is not None:
        return envelope("design", 3, body | {"staggered": staggered})
    return envelope("design", 2, body)


def content_hash(design: DesignData) -> str:
    """Identifies a design whichever release wrote it, so that a stored sweep of it resumes."""
    document = to_document(dataclasses.replace(design, written_by=None))
    return hashlib.sha256(json.dumps(document).encode()).hexdigest()[:16]


def fields_of(document: Any, source: PathLike) -> dict[str, Any]:
    """The arguments of `Design`, after checking that the circuit still is what it claims."""
    version = check_envelope(document, "design", FORMAT_VERSION, source)
    with damage_reported(source, "design"):
        document = _from_version_1(document) if version == 1 else document
        document = document if version >= 3 else {**document, "staggered": []}
        for arm in document["staggered"]:
            check_choice("staggered arm", arm, ARMS)
        device = DeviceMap.from_dict(document["device"], "its calibration")
        code = LessNoisyCode._from_json_dict_(**document["code"])
        qubits = _qubits(document["qubits"], device)
        best_bare = _qubits(document["best_bare_qubits"], device)
        options = _options(document["options"], code, device)
        mirror = document["mirror_layers"]
        wiring = Wiring(
            _layers(document["decoder_layers"], qubits, device),
            tuple(whole_number("a wire", wire, minimum=0) for wire in document["syndrome_wires"]),
            tuple(whole_number("a wire", wire, minimum=0) for wire in document["data_wires"]),
            len(qubits) - code.num_qubits,
            _layers(mirror, qubits, device) if mirror else None,
            _frame(document["frame"], code),
        )
        if len(best_bare) != code.num_data or wiring.num_spares < 0:
            raise ValueError("its numbers of qubits are not those of its code")
        cross_checks = checked_cross_checks(document["cross_checks"], code.num_aux)
        encoding = Encoding(code, cross_checks, options.exact, wiring)
        if flaw := encoding.flaw():
            raise ValueError(f"its circuit does not store its code: {flaw}")
        whole_ns = version > 1 and bool(document.get("whole_ns", True))
        return {
            "device": device,
            "qubits": qubits,
            "best_bare_qubits": best_bare,
            "encoding": encoding,
            **{f"{arm}_idle": _idle(document, arm, device, whole_ns=whole_ns) for arm in ARMS},
            "options": options,
            "stored_decoder": _decoder(document["decoder"], wiring),
            "acceptance": _acceptance(document, options, wiring),
            "written_by": written_by(document),
        }


def _from_version_1(document: Mapping[str, Any]) -> dict[str, Any]:
    """Version 1 had no gauges, and the same X pulses in every arm."""
    options = {
        **document["options"],
        "gauges": False,
        "echo": document["echo"],
        "echo_sequence": "x",
    }
    echoes = dict.fromkeys(ARMS, ("x", document["echo"]))
    return {**document, "options": options, "echoes": echoes, "mirror_layers": None, "frame": ""}


def _idle(document: Mapping[str, Any], arm: str, device: DeviceMap, *, whole_ns: bool) -> Idle:
    sequence, count = document["echoes"][arm]
    check_choice("echo sequence", sequence, SEQUENCES)
    nanos = idle_nanos(cirq.Duration(nanos=float(document["idle_ns"])))
    staggered = arm in document["staggered"]
    count = whole_number("echo", count, minimum=1 if staggered else 0)
    idle = Idle(nanos, count, sequence, whole_ns, staggered)
    idle.check(device.one_qubit_ns)
    return idle


def _frame(text: str, code: LessNoisyCode) -> tuple[int, ...]:
    if len(text) not in (0, code.num_qubits) or not set(text) <= set(NAMES):
        raise ValueError(f"its frame {text!r} is not a Pauli for each of the code's qubits")
    return tuple(map(NAMES.index, text))


def _texts(layers: native.Layers) -> list[list[str]]:
    return [list(map(step_text, layer)) for layer in layers]


def _labels(qubits: Iterable[cirq.GridQubit]) -> list[str]:
    return [qubit_label(qubit) for qubit in qubits]


def _qubits(labels: list[str], device: DeviceMap) -> tuple[cirq.GridQubit, ...]:
    if len(set(labels)) != len(labels):
        raise ValueError(f"a qubit is listed twice in {labels}")
    return qubits_on(device, map(v2.grid_qubit_from_proto_id, labels))


def _options(saved: Mapping[str, Any], code: LessNoisyCode, device: DeviceMap) -> Options:
    pairs = saved["cross_checks"]
    converted: dict[str, Any] = {
        "cross_checks": None if pairs is None else checked_cross_checks(pairs, code.num_aux),
        "exclude": frozenset(_qubits(saved["exclude"], device)),
        "gauges": bool(saved["gauges"]),
        "echo": EchoChoice(saved["echo"], saved["echo_sequence"]),
        "min_kept": checked_min_kept(saved.get("min_kept")),
        "qubits": saved["qubits"] and _qubits(saved["qubits"], device),
    }
    return Options(**{name: saved[name] for name in _PLAIN_OPTIONS}, **converted)


def _layers(
    saved: list[list[str]], qubits: tuple[cirq.GridQubit, ...], device: DeviceMap
) -> native.Layers:
    layers = tuple(tuple(map(_step, layer)) for layer in saved)
    if len(layers) % 2 == 0:
        raise ValueError("its layers do not start and end with single-qubit gates")
    blocks = native.UNENCODER_BLOCKS[device.two_qubit_gate]
    for t, layer in enumerate(layers):
        gates, num_wires = (blocks, 2) if t % 2 else (single_qubit.TABLEAUS, 1)
        for step in layer:
            check_choice(f"gate in layer {t}", step[0], gates)
            if len(step[1:]) != num_wires or not set(step[1:]) <= set(range(len(qubits))):
                raise ValueError(f"the step {step} is not on its wires")
    device.validate_circuit(cirq.Circuit.from_moments(*native.moments(layers, qubits)))
    return layers


def _step(text: str) -> Step:
    name, first, *others = text.split()
    return (name, int(first), *map(int, others))


def _acceptance(document: Mapping[str, Any], options: Options, wiring: Wiring) -> Acceptance:
    if options.min_kept is None:
        if "accepted" in document:
            raise ValueError("it lists accepted syndromes but has no min_kept")
        return Acceptance()
    saved, checks = document["accepted"], len(wiring.syndrome_wires)
    if checks <= MAX_TABLE_BITS:
        size = ((1 << checks) + 7) // 8
        expected = f"a table of accepted syndromes of {size} bytes"
        return Acceptance(expanded_bytes(saved["table"], size, expected=expected))
    if (score := saved["least_score"]) is not None and not math.isfinite(score):
        raise ValueError(f"its least accepted score is {score}")
    return Acceptance(least_score=score)


def _decoder(saved: Mapping[str, Any], wiring: Wiring) -> StoredDecoder:
    checks = len(wiring.syndrome_wires)
    if checks > MAX_TABLE_BITS:
        check_choice("decoder", saved["name"], CODE_METHODS)
        return StoredDecoder(saved["name"])
    size = ((2 * len(wiring.data_wires) << checks) + 7) // 8
    table = expanded_bytes(saved["table"], size, expected=f"a decoder's table of {size} bytes")
    return StoredDecoder(str(saved["name"]), table)
