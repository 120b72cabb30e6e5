"""`lessnoisy submit`: check a protected circuit or a design, and send it as one job."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from cirq_lessnoisy.cli.arguments import Params, Saved, load_saved, parse_idles, parse_params
from cirq_lessnoisy.cli.design_options import (
    Shots,
)
from cirq_lessnoisy.cli.engine_options import Force, ProcessorOptions, submission_facts
from cirq_lessnoisy.cli.output import Json, show
from cirq_lessnoisy.terminal import printable


def command(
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
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check and describe the job, and stop there.")
    ] = False,
    force: Force = False,
    seed: Annotated[
        int | None, typer.Option("--seed", help="Makes the virtual processor's shots repeatable.")
    ] = None,
    timeout: Annotated[
        float, typer.Option("--timeout", metavar="SECONDS", help="How long to try each request.")
    ] = 60,
    as_json: Json = False,
) -> None:
    """Check a protected circuit or a design, and send it with its rivals to Quantum Engine.

    Without --project the processor is virtual. Repeating the command attaches to the receipt's
    job and never sends a second one.
    """
    from cirq_lessnoisy.engine.jobs import Submission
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
    submission = Submission(
        experiment,
        real.real_processor(),
        repetitions=repetitions,
        receipt=receipt,
        seed=seed,
        config_name=real.config,
        force=force,
        timeout=timeout,
        progress=True,
    )
    plan = submission.plan
    if plan:
        print(plan, file=sys.stderr if as_json else sys.stdout, flush=True)
    job = submission.job if dry_run else submission.send()
    next_step = f"Next: lessnoisy fetch {shlex.quote(str(receipt))}"
    news = (
        f"Sent job {job.id}." if plan else f"Job {job.id} was sent before, and is not sent again."
    )
    text = f"{news}\n{printable(next_step)}"
    if plan and dry_run:
        text = "Dry run: nothing was sent or written."
    show(text, submission_facts(submission, dry_run=dry_run), as_json=as_json)
