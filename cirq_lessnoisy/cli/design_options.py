"""The options with which commands compile and simulate a design."""

import dataclasses
import re
from typing import TYPE_CHECKING, Annotated, Any

from cirq_lessnoisy.cli.groups import option
from cirq_lessnoisy.errors import InputError

if TYPE_CHECKING:
    import cirq

DEVICE_HELP = "rainbow, weber, willow_pink, synthetic_long_t1, or a calibration file."
_OBJECTIVE = "What to minimize: corrected, postselected or, for a single code, gates."
_MIN_KEPT = "Correct only the safest syndromes, that hold this share of shots, such as 0.95."
_ECHO = "Echo pulses in the idle. auto takes what suits the calibration, for each arm."
_GAUGES = "Cancel coherent gate errors with Pauli gauges."
_CROSS_CHECKS = "Use cross-checks. [default: yes, unless --exact]"
_PIVOTS = "Let the compiler choose the pivot columns."
_QUBITS = "A fixed mapping for the idle: auxiliaries, then data."
_BACKEND = "qsim; stim for large designs, many shots and Clifford circuits; or auto."
_DECODER = "auto, which knows the circuit's noise, or code."

Device = Annotated[str, option("--device", DEVICE_HELP, "DEVICE")]
Idle = Annotated[str, option("--idle", "How long to hold the data, such as 3us.", "TIME")]
Exclude = Annotated[
    list[str] | None, option("--exclude", "Qubits to leave alone, such as 4_6,5_5.", "QUBITS")
]
EchoSequence = Annotated[
    str, option("--echo-sequence", "x, xy4 or auto, which is x for a given count.", "NAME")
]
Gauges = Annotated[bool, option("--gauges/--no-gauges", _GAUGES)]
Effort = Annotated[float, option("--effort", "Scales the compiler's search and its time.", "SCALE")]
Seed = Annotated[int | None, option("--seed", "Makes the whole result repeatable.", "SEED")]
MinKept = Annotated[float | None, option("--min-kept", _MIN_KEPT, "SHARE")]
Backend = Annotated[str, option("--backend", _BACKEND, "NAME")]
Shots = Annotated[int, option("--shots", "Shots per arm and stage.", "COUNT")]


@dataclasses.dataclass
class CompilerOptions:
    """Compiling."""

    placement: Annotated[str, option("--placement", "t1, t1-global or best.", "RULE")] = "t1"
    objective: Annotated[str, option("--objective", _OBJECTIVE, "NAME")] = "corrected"
    min_kept: MinKept = None
    exclude: Exclude = None
    echo: Annotated[str, option("--echo", _ECHO, "COUNT")] = "auto"
    echo_sequence: EchoSequence = "auto"
    gauges: Gauges = True
    effort: Effort = 1.0

    def keywords(self, seed: int | None) -> dict[str, Any]:
        """The same as keywords of `compile_memory`."""
        echo = parse_echo(self.echo)
        exclude = parse_qubits("--exclude", self.exclude or [])
        return vars(self) | {"echo": echo, "exclude": exclude, "seed": seed or 0, "progress": True}


@dataclasses.dataclass
class EncoderOptions:
    """The encoder and its decoder."""

    exact: Annotated[bool, option("--exact", "Compile Q itself, not just its code space.")] = False
    cross_checks: Annotated[
        bool | None, option("--cross-checks/--no-cross-checks", _CROSS_CHECKS)
    ] = None
    search_pivots: Annotated[bool, option("--search-pivots/--keep-pivots", _PIVOTS)] = True
    qubits: Annotated[list[str] | None, option("--qubits", _QUBITS, "QUBITS")] = None
    decoder: Annotated[str, option("--decoder", _DECODER, "NAME")] = "auto"

    def keywords(self) -> dict[str, Any]:
        """The same as keywords of `compile_memory`."""
        qubits = parse_qubits("--qubits", self.qubits) if self.qubits else None
        return vars(self) | {"qubits": qubits}


@dataclasses.dataclass
class DephasingOptions:
    """Error probabilities for a design's dephasing stage."""

    aux_error: Annotated[float | None, option("--aux-error", "Of an auxiliary.", "P")] = None
    data_bit_error: Annotated[float | None, option("--data-bit-error", "X on data.", "P")] = None
    data_phase_error: Annotated[float | None, option("--data-phase-error", "Z on data.", "P")] = (
        None
    )


def parse_echo(text: str) -> Any:
    if text != "auto" and not re.fullmatch(r"[-+]?[0-9]{1,12}", text.strip()):
        raise InputError(f"--echo is {text!r}; give a number of pulses, or auto.")
    return text if text == "auto" else int(text)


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
