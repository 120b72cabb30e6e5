"""The options with which commands compile and simulate a design."""

import re
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cirq_lessnoisy.errors import InputError

if TYPE_CHECKING:
    import cirq


def option(name: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(name, help=text, metavar=metavar)


DEVICE_HELP = "rainbow, weber, willow_pink, synthetic_long_t1, or a calibration file."

Device = Annotated[str, option("--device", DEVICE_HELP, "DEVICE")]
Idle = Annotated[str, option("--idle", "How long to hold the data, such as 3us.", "TIME")]
Placement = Annotated[str, option("--placement", "t1, t1-global or best.", "RULE")]
Objective = Annotated[
    str, option("--objective", "What to minimize: corrected, postselected or gates.", "NAME")
]
Exact = Annotated[bool, option("--exact", "Compile Q itself, not just its code space.")]
CrossChecks = Annotated[
    bool | None,
    option("--cross-checks/--no-cross-checks", "Use cross-checks. [default: yes, unless --exact]"),
]
SearchPivots = Annotated[
    bool, option("--search-pivots/--keep-pivots", "Let the compiler choose the pivot columns.")
]
Exclude = Annotated[
    list[str] | None, option("--exclude", "Qubits to leave alone, such as 4_6,5_5.", "QUBITS")
]
Qubits = Annotated[
    list[str] | None,
    option("--qubits", "A fixed mapping for the idle: auxiliaries, then data.", "QUBITS"),
]


def _echo(text: str) -> int | str:
    if text != "auto" and not re.fullmatch(r"[-+]?[0-9]{1,12}", text.strip()):
        raise InputError(f"--echo is {text!r}; give a number of pulses, or auto.")
    return text if text == "auto" else int(text)


Echo = Annotated[
    Any,
    typer.Option(
        "--echo",
        metavar="COUNT",
        parser=lambda text: text,
        callback=lambda text: _echo(str(text)),
        help="Echo pulses in the idle. auto takes what suits the calibration, for each arm.",
    ),
]
EchoSequence = Annotated[
    str, option("--echo-sequence", "x, xy4 or auto, which is x for a given count.", "NAME")
]
Gauges = Annotated[
    bool, option("--gauges/--no-gauges", "Cancel coherent gate errors with Pauli gauges.")
]
Decoder = Annotated[
    str, option("--decoder", "auto, which knows the circuit's noise, or code.", "NAME")
]
Effort = Annotated[float, option("--effort", "Scales the compiler's search and its time.", "SCALE")]
Seed = Annotated[int | None, option("--seed", "Makes the whole result repeatable.", "SEED")]
Shots = Annotated[int, option("--shots", "Shots per arm and stage.", "COUNT")]
Backend = Annotated[
    str, option("--backend", "qsim, or stim for large designs and many shots.", "NAME")
]
AuxError = Annotated[
    float | None, option("--aux-error", "Dephasing stage: an auxiliary's error probability.", "P")
]
DataBitError = Annotated[
    float | None, option("--data-bit-error", "The same for a data qubit's bit errors.", "P")
]
DataPhaseError = Annotated[
    float | None, option("--data-phase-error", "The same for its phase errors.", "P")
]


def compiler_options(context: typer.Context) -> dict[str, Any]:
    """The keywords of `compile_memory`, from those of its options that the command has."""
    plain = [
        "placement",
        "objective",
        "exact",
        "cross_checks",
        "search_pivots",
        "echo",
        "echo_sequence",
        "gauges",
        "decoder",
        "effort",
    ]
    given = context.params
    options = {name: given[name] for name in plain if name in given}
    for name in ("exclude", "qubits"):
        if given.get(name):
            options[name] = parse_qubits(f"--{name}", given[name])
    return {**options, "seed": given["seed"] or 0, "progress": True}


def parse_qubits(name: str, values: list[str]) -> "list[cirq.GridQubit]":
    """Reads lists such as 4_6,5_5 or "(4, 6) (5, 5)" from each use of an option."""
    from cirq_lessnoisy.devices.formats import quantities

    qubits = []
    for label in re.findall(r"q?\([^)]*\)|[^,;\s]+", " ".join(values)):
        try:
            qubits.append(quantities.qubit(label))
        except ValueError as error:
            raise InputError(
                f"{name} has {label!r}, which is not a qubit. Write ROW_COLUMN, as in 4_6,5_5."
            ) from error
    return qubits
