"""`lessnoisy inspect`: a code's parameters."""

from typing import TYPE_CHECKING, Any

from cirq_lessnoisy.cli.code_options import Code, CodeOptions
from cirq_lessnoisy.cli.output import Json, show
from cirq_lessnoisy.terminal import table

if TYPE_CHECKING:
    from cirq_lessnoisy.codes.code import LessNoisyCode
    from cirq_lessnoisy.codes.distance import Distance

_RANGES_SHOWN = 12


def command(spec: Code, reading: CodeOptions, as_json: Json = False) -> None:
    """Show a code's parameters, its qubit counts and what it corrects."""
    from cirq_lessnoisy.codes.distance import distances

    code = reading.load(spec)
    found = distances(code)
    show(_text(code, found), _document(code, found), as_json=as_json)


def _document(code: "LessNoisyCode", distances: "tuple[Distance, ...]") -> dict[str, Any]:
    roles = ["both"] if code.field == 4 else ["bit", "phase"]
    return {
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


def _text(code: "LessNoisyCode", distances: "tuple[Distance, ...]") -> str:
    allowed, forbidden = ("bit", "phase") if code.mirrored else ("phase", "bit")
    rows = [
        ("Code", code.label),
        ("Qubits", f"{code.num_qubits:,}: {code.num_data:,} data, {code.num_aux:,} auxiliary"),
        ("Auxiliaries", f"may suffer {allowed} errors, but no {forbidden} errors"),
    ]
    parts = list(zip(code.matrices, distances, code.column_orders, strict=True))
    titles = ["For bit errors", "For phase errors"] if parts[0] != parts[-1] else ["Classical code"]
    for title, (h, distance, order) in zip(titles, parts, strict=False):
        shape = f"[{h.shape[1]},{code.num_data}{f',{distance.lower}' if distance.exact else ''}]"
        bound = "" if distance.exact else f", distance {distance} (not determined exactly)"
        rows.append((title, f"{shape} over GF({h.field}){bound}"))
        rows.append(
            (
                "  Matrix",
                f"{h.shape[0]:,} x {h.shape[1]:,}, rank {h.rank:,}, {h.sparse.nnz:,} nonzeros",
            )
        )
        if list(order) != sorted(order):
            pivots, data = _ranges(order[: h.rank]), _ranges(order[h.rank :])
            rows += [("  Auxiliary columns", pivots), ("  Data columns", data)]
    rows += _promises(code, distances, allowed)
    return table(rows)


def _promises(
    code: "LessNoisyCode", distances: "tuple[Distance, ...]", allowed: str
) -> list[tuple[str, str]]:
    counts = [f"{d.correctable}{'' if d.exact else ' or more'}" for d in distances]
    if code.field == 4:
        return [("Corrects", f"errors on any {counts[0]} of its qubits")]
    split = code.matrices[0].rank
    groups = _ranges(tuple(range(split))), _ranges(tuple(range(split, code.num_aux)))
    return [
        (title, f"{count} among {kind} errors on data and {allowed} errors on auxiliaries {group}")
        if group
        else (title, f"no {kind} errors, for which it has no checks")
        for title, count, kind, group in zip(
            ["Corrects", "  and"], counts, ["bit", "phase"], groups, strict=True
        )
    ]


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
