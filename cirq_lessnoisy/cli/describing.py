"""`lessnoisy inspect` and `device`: describing a code and a calibration."""

import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

import cirq_lessnoisy as cln
from cirq_lessnoisy.cli.arguments import Code, CodeOptions
from cirq_lessnoisy.cli.design_options import DEVICE_HELP
from cirq_lessnoisy.cli.engine_options import T1File
from cirq_lessnoisy.cli.output import Json, show
from cirq_lessnoisy.storage import envelope
from cirq_lessnoisy.terminal import printable, table

_RANGES_SHOWN = 12


def inspect_command(spec: Code, reading: CodeOptions, as_json: Json = False) -> None:
    """Show a code's parameters, its qubit counts and what it corrects."""
    code = reading.load(spec)
    found = cln.distances(code)
    show(_code_text(code, found), _code_document(code, found), as_json=as_json)


def _code_document(
    code: "cln.LessNoisyCode", distances: "tuple[cln.Distance, ...]"
) -> dict[str, Any]:
    roles = ["both"] if code.field == 4 else ["bit", "phase"]
    body = {
        "name": code.label,
        "field": code.field,
        "mirrored": code.mirrored,
        "num_qubits": code.num_qubits,
        "num_data": code.num_data,
        "num_aux": code.num_aux,
        "matrices": [
            {
                "errors": role,
                "n": h.shape[1],
                "k": code.num_data,
                "distance": {"lower": d.lower, "upper": d.upper, "exact": d.exact},
                "corrects": d.correctable,
                "rows": h.shape[0],
                "rank": h.rank,
                "nonzeros": h.sparse.nnz,
                "column_order": list(order),
            }
            for role, h, d, order in zip(
                roles, code.matrices, distances, code.column_orders, strict=True
            )
        ],
    }
    return envelope("code-parameters", 1, body)


def _code_text(code: "cln.LessNoisyCode", distances: "tuple[cln.Distance, ...]") -> str:
    allowed, forbidden = ("bit", "phase") if code.mirrored else ("phase", "bit")
    rows = [
        ("Code", code.label),
        ("Qubits", f"{code.num_qubits:,}: {code.num_data:,} data, {code.num_aux:,} auxiliary"),
        ("Auxiliaries", f"may suffer {allowed} errors, but no {forbidden} errors"),
    ]
    parts = list(zip(code.matrices, distances, code.column_orders, strict=True))
    titles = ["For bit errors", "For phase errors"]
    if parts[0] == parts[-1]:
        titles, parts = ["Classical code"], parts[:1]
    for title, (h, distance, order) in zip(titles, parts, strict=True):
        shape = f"[{h.shape[1]},{code.num_data}{f',{distance.lower}' if distance.exact else ''}]"
        bound = "" if distance.exact else f", distance {distance} (not determined exactly)"
        rows.append((title, f"{shape} over GF({h.field}){bound}"))
        size = f"{h.shape[0]:,} x {h.shape[1]:,}"
        rows.append(("  Matrix", f"{size}, rank {h.rank:,}, {h.sparse.nnz:,} nonzeros"))
        if list(order) != sorted(order):
            pivots, data = _ranges(order[: h.rank]), _ranges(order[h.rank :])
            rows += [("  Auxiliary columns", pivots), ("  Data columns", data)]
    rows += _promises(code, distances, allowed)
    return table(rows)


def _promises(
    code: "cln.LessNoisyCode", distances: "tuple[cln.Distance, ...]", allowed: str
) -> list[tuple[str, str]]:
    counts = [f"{d.correctable}{'' if d.exact else ' or more'}" for d in distances]
    if code.field == 4:
        return [("Corrects", f"errors on any {counts[0]} of its qubits")]
    split = code.matrices[0].rank
    groups = _ranges(tuple(range(split))), _ranges(tuple(range(split, code.num_aux)))
    sentences = [
        f"{count} among {kind} errors on data and {allowed} errors on auxiliaries {group}"
        if group
        else f"no {kind} errors, for which it has no checks"
        for count, kind, group in zip(counts, ["bit", "phase"], groups, strict=True)
    ]
    return [("Corrects", sentences[0]), ("  and", sentences[1])]


def _ranges(numbers: tuple[int, ...]) -> str:
    """Writes 0, 1, 2, 5 as "0-2, 5"."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][1] + 1 == number:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    text = ", ".join(f"{a}" if a == b else f"{a}-{b}" for a, b in runs[:_RANGES_SHOWN])
    return text if len(runs) <= _RANGES_SHOWN else f"{text}, ... (--json lists all)"


def device_command(
    source: Annotated[str, typer.Argument(metavar="DEVICE", help=DEVICE_HELP)],
    out: Annotated[
        Path | None, typer.Option(help="Write the device map to this .csv or .json file.")
    ] = None,
    t1_file: T1File = None,
    as_json: Json = False,
) -> None:
    """Show a device's calibration, or write it as a map that you can edit."""

    device = cln.load_device(source, t1_file=t1_file)
    lines = _device_lines(device)
    if out is not None:
        device.save(out)
        lines.append(f"Wrote {out}.")
    show("\n".join(map(printable, lines)), device.to_dict(), as_json=as_json)


def _device_lines(device: "cln.DeviceMap") -> list[str]:
    from cirq_lessnoisy.devices.calibration import spread_rows
    from cirq_lessnoisy.devices.device_map import qubit_label

    origin = ", synthetic figures" if device.synthetic else ""
    if device.timestamp_ms is not None:
        taken = datetime.datetime.fromtimestamp(device.timestamp_ms // 1000, datetime.UTC)
        origin += f", calibrated {taken:%Y-%m-%d}"
    qubits = device.qubits
    longest = sorted(qubits, key=lambda qubit: -qubits[qubit].t1_us)[:5]
    lines = [
        f"{device.name}: {len(qubits)} qubits, {len(device.couplers)} couplers{origin}",
        f"Durations: one-qubit gate {device.one_qubit_ns:g} ns, {device.two_qubit_gate} "
        f"{device.two_qubit_ns:g} ns, measurement {device.measurement_ns:g} ns",
        "",
        *("{:20}{:>10}{:>10}{:>10}".format(*row) for row in spread_rows(device)),
    ]
    ranking = ", ".join(f"{qubit_label(q)} ({qubits[q].t1_us:.4g} us)" for q in longest)
    lines += ["", f"Longest T1: {ranking}"]
    return lines + [f"Assumed: {sentence}" for sentence in device.assumptions]
