"""`lessnoisy submit` and `fetch`: send a protected circuit or a design, and get its result."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from cirq_lessnoisy.cli.arguments import Params, Saved, load_saved, parse_idles, parse_params
from cirq_lessnoisy.cli.design_options import MinKept, Shots
from cirq_lessnoisy.cli.engine_options import (
    TRY_LATER,
    DryRun,
    Force,
    ProcessorOptions,
    ShotsSeed,
    Timeout,
    send,
)
from cirq_lessnoisy.cli.output import Json, MapOut, Plot, check_outputs, show, show_result
from cirq_lessnoisy.storage import envelope
from cirq_lessnoisy.terminal import printable


def submit(
    path: Saved,
    real: ProcessorOptions,
    shots: Shots = 6000,
    idle: Annotated[
        list[str] | None,
        typer.Option(
            "--idle",
            "--idles",
            metavar="TIMES",
            help="For a design: idles to run in place of its own, such as 1us,3us. "
            "FIRST:LAST:COUNT, such as 1us:20us:6, is spaced by equal ratios.",
        ),
    ] = None,
    param: Params = None,
    receipt: Annotated[
        Path | None,
        typer.Option("--receipt", help="The job's record. For design.json: design.job.json."),
    ] = None,
    dry_run: DryRun = False,
    force: Force = False,
    seed: ShotsSeed = None,
    timeout: Annotated[
        float, typer.Option("--timeout", metavar="SECONDS", help="How long to try each request.")
    ] = 60,
    as_json: Json = False,
) -> None:
    """Check a protected circuit or a design, and send it with its rivals to Quantum Engine.

    Without --project the processor is virtual. Repeating the command attaches to the receipt's
    job and never sends a second one.
    """
    from cirq_lessnoisy.engine.jobs import SendOptions, Submission
    from cirq_lessnoisy.experiments.submitting import experiment_for

    experiment, repetitions = experiment_for(
        load_saved(path),
        shots,
        parse_params(param),
        idles=idle and [f"{nanos}ns" for text in idle for nanos in parse_idles(text)],
        simulated=real.project is None,
    )
    stem = path.name.removesuffix(".json")
    if experiment.kind == "circuit":
        # Both of a circuit's files share one receipt, or each would send a job.
        stem = path.stem.removesuffix(".protected")
    receipt = receipt or path.with_name(f"{stem}.job.json")
    processor = real.real_processor()
    options = SendOptions(processor, receipt, seed, real.config, force, timeout, progress=True)
    send(Submission(experiment, repetitions, options), dry_run=dry_run, wait=False, as_json=as_json)


def fetch(
    path: Annotated[
        Path, typer.Argument(metavar="RECEIPT", help="A job's receipt, or its saved shots.")
    ],
    wait: Annotated[
        bool, typer.Option("--wait/--no-wait", help="Wait for a queued job, or only report it.")
    ] = True,
    timeout: Timeout = None,
    min_kept: MinKept = None,
    out: MapOut = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Wait for a job, save its raw shots beside the receipt, and report.

    The exit status is 3 if the job is not ready or the server is silent. Stopping this command
    never stops the job.
    """
    from cirq_lessnoisy.deadline import Deadline
    from cirq_lessnoisy.engine.jobs import SentJob, open_job
    from cirq_lessnoisy.experiments.fetching import EXPERIMENTS, at_share, report_of

    deadline = Deadline(timeout)
    job = open_job(path, EXPERIMENTS, progress=True)
    check_outputs(job.experiment, path, out, plot)
    if min_kept is not None:
        # A bad share is refused before the wait.
        at_share(job.experiment, min_kept)
    if isinstance(job, SentJob):
        if (status := job.status(deadline)) != "ready":
            sentence = f"Job {job.id} is {status}."
            if not wait:
                facts = {"job_id": job.id, "status": status}
                show(sentence, envelope("job-status", 1, facts), as_json=as_json)
                raise typer.Exit(TRY_LATER)
            print(f"{sentence} Waiting; Ctrl-C leaves it on the server.", file=sys.stderr)
        job.shots(deadline)
        print(printable(f"The raw shots are in {job.shots_file}."), file=sys.stderr)
    show_result(report_of(job, min_kept=min_kept), as_json=as_json, out=out, plot=plot)
