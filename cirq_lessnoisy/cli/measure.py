"""`lessnoisy measure`: expectation values at the end of a user's circuit."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cirq_lessnoisy.cli.design_options import Seed
from cirq_lessnoisy.cli.engine_options import CalibrationOptions, DryRun, Force, Timeout, send
from cirq_lessnoisy.cli.groups import option
from cirq_lessnoisy.cli.output import Json, show
from cirq_lessnoisy.cli.protect import CheckOptions, CircuitFile, Dt
from cirq_lessnoisy.errors import InputError

if TYPE_CHECKING:
    import cirq

_OBSERVABLE = "Such as '0.5 Z0 Z1 - X2', or Z(a[3]) for a qubit by name. Give it once for each."
_FILE = "One observable, such as a Hamiltonian, as Cirq, Qiskit or OpenFermion prints it."
_PARAM = "A symbol's value, a list A,B,C, or FIRST:LAST:COUNT in even steps. Several make a grid."
_SHOTS = "For each point and basis, discarded ones included."
_RECEIPT = "The job's record. With --project, for ising.qasm: ising.values.job.json."
_MOST_POINTS = 10_000


def command(
    path: CircuitFile,
    calibration: CalibrationOptions,
    checks: CheckOptions,
    observable: Annotated[
        list[str] | None, typer.Option("--observable", "-o", metavar="SUM", help=_OBSERVABLE)
    ] = None,
    files: Annotated[list[Path] | None, option("--observable-file", _FILE, "FILE")] = None,
    param: Annotated[list[str] | None, option("--param", _PARAM, "NAME=VALUES")] = None,
    shots: Annotated[int, option("--shots", _SHOTS, "COUNT")] = 12_800,
    twirls: Annotated[int, option("--twirls", "A multiple of 4; 0 for none.", "COUNT")] = 64,
    invert_readout: Annotated[
        bool,
        option("--invert-readout/--no-invert-readout", "Measure readout errors, and undo them."),
    ] = True,
    dt: Dt = None,
    seed: Seed = None,
    receipt: Annotated[Path | None, option("--receipt", _RECEIPT)] = None,
    dry_run: DryRun = False,
    wait: Annotated[bool, option("--wait/--no-wait", "Or only send, and `fetch` later.")] = True,
    timeout: Timeout = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Measure expectation values of your own circuit, with checks, twirling and readout inversion.

    With --device the chip is simulated, and the ideal and unmitigated values are shown too. With
    --project it runs on Quantum Engine, and the same command, or `fetch`, resumes it.
    """
    import numpy as np

    from cirq_lessnoisy.deadline import Deadline
    from cirq_lessnoisy.engine.jobs import SendOptions
    from cirq_lessnoisy.experiments.fetching import report_of
    from cirq_lessnoisy.experiments.observables import measuring, planning
    from cirq_lessnoisy.experiments.observables.running import sampled, with_references
    from cirq_lessnoisy.experiments.observables.settings import MeasureOptions
    from cirq_lessnoisy.experiments.observables.terms import circuit_and_terms

    Deadline(timeout)  # A bad limit is refused before anything is sent.
    if not (observables := [*(observable or []), *(files or [])]):
        raise InputError("There is nothing to measure. Give --observable or --observable-file.")
    circuit, terms = circuit_and_terms(path, observables, dt)
    sweep, simulated = _sweep(param or []), not calibration.project
    if not terms.products:
        found = planning.constant_values(circuit, terms, sweep, simulated=simulated)
        show(str(found), found.to_dict(), as_json=as_json)
        return
    if calibration.project or not wait:
        receipt = receipt or path.with_name(f"{path.stem}.values.job.json")
    options = MeasureOptions.among(
        {"device": calibration.load(), "params": sweep, "shots": shots, "twirls": twirls}
        | {"invert_readout": invert_readout, "seed": seed, "receipt": receipt, "force": force}
        | checks.keywords()
    )
    experiment, rng = planning.experiment_for(circuit, terms, options), np.random.default_rng(seed)
    if receipt or dry_run:
        destination = SendOptions(calibration.real_processor(), config_name=calibration.config)
        submission = measuring.submission_of(experiment, destination, options)
        if not (job := send(submission, dry_run=dry_run, wait=wait, as_json=as_json)):
            return
        found = report_of(job, timeout)
    else:
        found = sampled(experiment, None, rng, progress=True)
    found = with_references(found, experiment, rng) if simulated else found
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
