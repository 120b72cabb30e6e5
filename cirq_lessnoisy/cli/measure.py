"""`lessnoisy measure`: expectation values at the end of a user's circuit."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cirq_lessnoisy.cli.design_options import (
    EchoSequence,
    Effort,
    Exclude,
    Seed,
    parse_echo,
    parse_qubits,
)
from cirq_lessnoisy.cli.engine_options import CalibrationOptions, Force, submission_facts
from cirq_lessnoisy.cli.groups import option
from cirq_lessnoisy.cli.output import Json, show
from cirq_lessnoisy.cli.protect import CircuitFile, Dt, Echo, MaxAux, MinKept
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.terminal import printable

if TYPE_CHECKING:
    import cirq

_OBSERVABLE = "Such as '0.5 Z0 Z1 - X2', or Z(a[3]) for a qubit by name. Give it once for each."
_FILE = "One observable, such as a Hamiltonian, as Cirq, Qiskit or OpenFermion prints it."
_PARAM = "A symbol's value, a list A,B,C, or FIRST:LAST:COUNT in even steps. Several make a grid."
_SHOTS = "For each point and basis, discarded ones included."
_PARITIES = "Use parities that the circuit conserves from |0...0>."
_RECEIPT = "The job's record. With --project, for ising.qasm: ising.values.job.json."
_MOST_POINTS = 10_000


def command(
    path: CircuitFile,
    calibration: CalibrationOptions,
    observable: Annotated[
        list[str] | None, typer.Option("--observable", "-o", metavar="SUM", help=_OBSERVABLE)
    ] = None,
    files: Annotated[list[Path] | None, option("--observable-file", _FILE, "FILE")] = None,
    param: Annotated[list[str] | None, option("--param", _PARAM, "NAME=VALUES")] = None,
    shots: Annotated[int, option("--shots", _SHOTS, "COUNT")] = 12_800,
    max_aux: MaxAux = None,
    parities: Annotated[bool, option("--parities/--no-parities", _PARITIES)] = True,
    twirls: Annotated[int, option("--twirls", "A multiple of 4; 0 for none.", "COUNT")] = 64,
    invert_readout: Annotated[
        bool,
        option("--invert-readout/--no-invert-readout", "Measure readout errors, and undo them."),
    ] = True,
    min_kept: MinKept = 0.5,
    exclude: Exclude = None,
    echo: Echo = "auto",
    echo_sequence: EchoSequence = "auto",
    effort: Effort = 1.0,
    dt: Dt = None,
    seed: Seed = None,
    receipt: Annotated[Path | None, option("--receipt", _RECEIPT)] = None,
    dry_run: Annotated[bool, option("--dry-run", "Check and describe the job, and stop.")] = False,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Measure expectation values of your own circuit, with checks, twirling and readout inversion.

    With --device the chip is simulated, and the ideal and unmitigated values are shown too. With
    --project it runs on Quantum Engine, and the same command, or `fetch`, resumes it.
    """
    from cirq_lessnoisy.engine.jobs import Submission
    from cirq_lessnoisy.experiments.observables.measuring import (
        constant_values,
        experiment_for,
        values_of,
    )
    from cirq_lessnoisy.experiments.observables.settings import Mitigation
    from cirq_lessnoisy.experiments.observables.terms import circuit_and_terms
    from cirq_lessnoisy.noise.echo_choice import EchoChoice

    if not (observables := [*(observable or []), *(files or [])]):
        raise InputError("There is nothing to measure. Give --observable or --observable-file.")
    circuit, terms = circuit_and_terms(path, observables, dt)
    sweep, simulated = _sweep(param or []), not calibration.project
    if not terms.products:
        found = constant_values(circuit, terms, sweep, simulated=simulated)
        show(str(found), found.to_dict(), as_json=as_json)
        return
    options = Mitigation(
        max_aux=max_aux,
        min_kept=min_kept,
        parities=parities,
        twirls=twirls,
        invert_readout=invert_readout,
        exclude=tuple(sorted(parse_qubits("--exclude", exclude or []))),
        echo=EchoChoice(parse_echo(echo), echo_sequence),
        effort=effort,
    )
    if calibration.project:
        receipt = receipt or path.with_name(f"{path.stem}.values.job.json")
    experiment = experiment_for(
        circuit, terms, calibration.load(), sweep, options, shots, seed, receipt, progress=True
    )
    submission = None
    if receipt or dry_run:
        submission = Submission(
            experiment,
            calibration.real_processor(),
            repetitions=experiment.repetitions,
            receipt=receipt,
            seed=seed,
            config_name=calibration.config,
            force=force,
            progress=True,
        )
        plan = submission.plan
        news = str(plan or f"Job {submission.job.id} was sent before, and is not sent again.")
        if dry_run:
            facts = submission_facts(submission, dry_run=True)
            show(f"{news}\nDry run: nothing was sent or written.", facts, as_json=as_json)
            return
        print(news, printable(f"The receipt is {receipt}."), sep="\n", file=sys.stderr, flush=True)
    found = values_of(experiment, submission, simulated=simulated, seed=seed, progress=True)
    show(str(found), found.to_dict(), as_json=as_json)


def _sweep(pairs: list[str]) -> "cirq.Sweep":
    import cirq

    sweep: cirq.Sweep = cirq.UnitSweep
    for pair in pairs:
        name, _, text = (part.strip() for part in pair.rpartition("="))
        try:
            if ":" in text:
                first, last, count = text.split(":")
                sweep *= cirq.Linspace(name, float(first), float(last), max(int(count), 0))
            else:
                sweep *= cirq.Points(name, [float(part) for part in text.split(",")])
            usable = bool(name) and 0 < len(sweep) <= _MOST_POINTS
        except (ValueError, OverflowError):
            usable = False
        if not usable:
            raise InputError(
                f"--param is {pair!r}. Give each symbol once, as in t=0.5, t=0,0.1,0.5 or "
                f"t=0:1:5, with at most {_MOST_POINTS:,} points in all."
            )
    return sweep
