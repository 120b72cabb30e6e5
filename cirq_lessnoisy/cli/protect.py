"""`lessnoisy protect`: add checks to a user's own circuit, and say whether they help."""

import dataclasses
from pathlib import Path
from typing import Annotated, Any

import typer

from cirq_lessnoisy.cli.arguments import Params, parse_params
from cirq_lessnoisy.cli.design_options import (
    EchoSequence,
    Effort,
    Exclude,
    Gauges,
    Seed,
    parse_echo,
    parse_qubits,
)
from cirq_lessnoisy.cli.engine_options import CalibrationOptions
from cirq_lessnoisy.cli.groups import option
from cirq_lessnoisy.cli.output import Json, Plot, show_report
from cirq_lessnoisy.errors import InputError, check_choice, whole_number
from cirq_lessnoisy.storage import check_writable

_OUT_HELP = (
    "Write OpenQASM such as safe.qasm, with safe.protected.json beside it; or a .json alone."
)
_ECHO_HELP = "Echo pulses in each wait. auto takes what suits the calibration."
_USE_INPUT = typer.Option(
    "--use-input/--no-use-input",
    "--parities/--no-parities",
    help="Let checks rely on the start in |0>, as conserved parities do. By default, measure does "
    "and protect does not.",
)
_AS_WRITTEN_HELP = "Play a native circuit as it stands. Checks only add moments."
_SHOTS_HELP = "Shots per arm and stage. [default: up to 6000, as many as take about a minute]"

CircuitFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="OpenQASM 2 or 3, or Cirq's JSON.")
]
Dt = Annotated[str | None, option("--dt", "The length of OpenQASM's unit dt.", "TIME")]


@dataclasses.dataclass
class CheckOptions:
    """Choosing checks."""

    max_aux: Annotated[int | None, option("--max-aux", "The most auxiliaries.", "COUNT")] = None
    min_kept: Annotated[float, option("--min-kept", "The least share of shots to keep.", "P")] = 0.5
    exclude: Exclude = None
    use_input: Annotated[bool | None, _USE_INPUT] = None
    echo: Annotated[str, option("--echo", _ECHO_HELP, "COUNT")] = "auto"
    echo_sequence: EchoSequence = "auto"
    gauges: Gauges = True
    effort: Effort = 1.0

    def keywords(self) -> dict[str, Any]:
        """The same as keywords of `protect` or `measure_observables`."""
        given = {name: value for name, value in vars(self).items() if value is not None}
        exclude = parse_qubits("--exclude", self.exclude or [])
        return given | {"echo": parse_echo(self.echo), "exclude": exclude, "progress": True}


def command(
    path: CircuitFile,
    calibration: CalibrationOptions,
    checks: CheckOptions,
    as_written: Annotated[bool, option("--as-written", _AS_WRITTEN_HELP)] = False,
    param: Params = None,
    dt: Dt = None,
    measure_all: Annotated[
        bool, option("--measure-all", "Measure every qubit that the file does not.")
    ] = False,
    validate: Annotated[
        bool, option("--validate/--no-validate", "Simulate it with and without the checks.")
    ] = True,
    shots: Annotated[int | None, option("--shots", _SHOTS_HELP, "COUNT")] = None,
    seed: Seed = None,
    out: Annotated[Path | None, option("--out", _OUT_HELP)] = None,
    file_format: Annotated[
        str, option("--format", "The OpenQASM of --out.", "qasm2|qasm3")
    ] = "qasm3",
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Add checks on free qubits to your own circuit, and simulate whether that helps.

    `validate`, `submit`, `export` and `decode` take the file that --out writes.
    """
    from cirq_lessnoisy.experiments.circuit.comparison import Comparison
    from cirq_lessnoisy.experiments.circuit.report import CircuitReport
    from cirq_lessnoisy.experiments.circuit.validation import validate_within_reach
    from cirq_lessnoisy.gates.parameters import symbols_of
    from cirq_lessnoisy.interop.circuit_files import read_circuit
    from cirq_lessnoisy.protection.protect import protect
    from cirq_lessnoisy.protection.protected_file import QASM_FORMATS

    for name, value, least in (("shots", shots, 1), ("seed", seed, 0)):
        whole_number(name, least if value is None else value, minimum=least)
    check_choice("format", file_format, QASM_FORMATS)
    if out is not None:
        _check_out(out, path)
    values, circuit = parse_params(param), read_circuit(path, dt=dt, measure_all=measure_all)
    if not circuit.has_measurements():
        raise InputError(
            f"{path} measures nothing. Add measurements at the circuit's end, or measure every "
            "qubit with --measure-all."
        )
    for name in values or ():
        check_choice("symbol", name, sorted(symbols_of(circuit)))
    protected = protect(
        circuit,
        calibration.load(),
        as_written=as_written,
        typical=values,
        seed=seed or 0,
        **checks.keywords(),
    )
    # Saved first, so that stopping a long validation loses nothing.
    files = protected.save(out, format=file_format) if out else {}
    report = CircuitReport(protected, {})
    if validate:
        comparison = Comparison.of(protected, values, typical=True)
        report = validate_within_reach(comparison, shots=shots, seed=seed, progress=True)
    show_report(report, as_json=as_json, plot=plot, files=files)


def _check_out(out: Path, source: Path) -> None:
    from cirq_lessnoisy.protection.protected_file import paths_for

    for path in (out, *paths_for(out).values()):
        check_writable(path)
        if path.exists() and source.exists() and path.samefile(source):
            raise InputError(
                f"--out would replace {source}, which is the input. Name another file."
            )
