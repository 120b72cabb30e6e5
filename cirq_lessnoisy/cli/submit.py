"""`lessnoisy submit`: check a design and send it as one job."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from cirq_lessnoisy.cli.design_options import Shots
from cirq_lessnoisy.cli.engine_options import Config, Processor, Project, real_processor
from cirq_lessnoisy.cli.output import Json, show
from cirq_lessnoisy.terminal import printable


def command(
    path: Annotated[Path, typer.Argument(metavar="DESIGN", help="A file from `compile`.")],
    project: Project = None,
    processor: Processor = None,
    config_name: Config = None,
    shots: Shots = 6000,
    receipt: Annotated[
        Path | None,
        typer.Option("--receipt", help="The job's record. For design.json: design.job.json."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check and describe the job, and stop there.")
    ] = False,
    force: Annotated[
        bool,
        typer.Option("--force", help="Send despite a much worse calibration or a shot over 40 µs."),
    ] = False,
    seed: Annotated[
        int | None, typer.Option("--seed", help="Makes the virtual processor's shots repeatable.")
    ] = None,
    timeout: Annotated[
        float, typer.Option("--timeout", metavar="SECONDS", help="How long to try each request.")
    ] = 60,
    as_json: Json = False,
) -> None:
    """Check a design, and send all its arms to Quantum Engine as one job.

    Without --project the processor is virtual. Repeating the command attaches to the receipt's
    job and never sends a second one.
    """
    from cirq_lessnoisy.design.design import load_design
    from cirq_lessnoisy.engine.jobs import Submission
    from cirq_lessnoisy.experiments.memory.experiment import MemoryExperiment
    from cirq_lessnoisy.experiments.memory.shots import repetitions_for

    design = load_design(path)
    receipt = receipt or path.with_name(path.name.removesuffix(".json") + ".job.json")
    submission = Submission(
        MemoryExperiment(design),
        real_processor(project, processor),
        repetitions=repetitions_for(shots),
        receipt=receipt,
        seed=seed,
        config_name=config_name,
        force=force,
        timeout=timeout,
        progress=True,
    )
    plan = submission.plan
    if plan:
        print(plan, file=sys.stderr if as_json else sys.stdout, flush=True)
    job = submission.job if dry_run else submission.send()
    next_step = f"Next: lessnoisy fetch {shlex.quote(str(receipt))}"
    if not plan:
        outcome, text = "attached", f"Job {job.id} was sent before, and is not sent again."
    elif dry_run:
        outcome, text = "dry-run", "Dry run: nothing was sent or written."
    else:
        outcome, text = "sent", f"Sent job {job.id}."
    exists = outcome != "dry-run"
    document = {
        "outcome": outcome,
        "job_id": job.id if exists else None,
        "receipt": str(receipt) if exists else None,
        "plan": plan and plan.to_dict(),
    }
    show(f"{text}\n{printable(next_step)}" if exists else text, document, as_json=as_json)
