"""`lessnoisy fetch`: wait for a job, save its shots, and decode them."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from cirq_lessnoisy.cli.design_options import MinKept
from cirq_lessnoisy.cli.engine_options import TRY_LATER
from cirq_lessnoisy.cli.output import Json, MapOut, Plot, check_outputs, show, show_result
from cirq_lessnoisy.terminal import printable


def command(
    path: Annotated[
        Path, typer.Argument(metavar="RECEIPT", help="A job's receipt, or its saved shots.")
    ],
    wait: Annotated[
        bool, typer.Option("--wait/--no-wait", help="Wait for a queued job, or only report it.")
    ] = True,
    timeout: Annotated[
        float | None,
        typer.Option("--timeout", metavar="SECONDS", help="Stop waiting after this long."),
    ] = None,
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
                show(sentence, {"job_id": job.id, "status": status}, as_json=as_json)
                raise typer.Exit(TRY_LATER)
            print(f"{sentence} Waiting; Ctrl-C leaves it on the server.", file=sys.stderr)
        job.shots(deadline)
        print(printable(f"The raw shots are in {job.shots_file}."), file=sys.stderr)
    show_result(report_of(job, min_kept=min_kept), as_json=as_json, out=out, plot=plot)
