"""The options with which commands name a real processor. Without a project, none is used."""

import dataclasses
import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cirq_lessnoisy.cli.design_options import DEVICE_HELP
from cirq_lessnoisy.cli.groups import option
from cirq_lessnoisy.cli.output import show
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.storage import envelope
from cirq_lessnoisy.terminal import printable

if TYPE_CHECKING:
    from cirq_google.engine import EngineProcessor

    from cirq_lessnoisy.devices.device_map import DeviceMap
    from cirq_lessnoisy.engine.jobs import SentJob, Submission

# The exit status when a job is not ready or the server is silent.
TRY_LATER = 3

_PROJECT = "A Google Cloud project. Only with this is hardware used."
_PROCESSOR = "The real processor's id. Needs --project."
_CONFIG = "One of the real processor's configurations."

Force = Annotated[
    bool, option("--force", "Send despite a much worse calibration or a shot over 40 µs.")
]
DryRun = Annotated[bool, option("--dry-run", "Check and describe the job, and stop there.")]
Timeout = Annotated[float | None, option("--timeout", "Stop waiting after this long.", "SECONDS")]
ShotsSeed = Annotated[
    int | None, option("--seed", "Makes the virtual processor's shots repeatable.")
]
T1File = Annotated[
    Path | None, option("--t1-file", "A table of T1 that supplies or replaces the device's.")
]


@dataclasses.dataclass
class ProcessorOptions:
    """A real processor."""

    project: Annotated[str | None, option("--project", _PROJECT)] = None
    processor: Annotated[str | None, option("--processor", _PROCESSOR)] = None
    config: Annotated[str | None, option("--config", _CONFIG)] = None

    def real_processor(self) -> "EngineProcessor | None":
        """What to pass to `submit`: the processor that is named, or None if none is."""
        from cirq_lessnoisy.engine.real import RealProcessor

        if self.project is None and self.processor is None:
            return None
        if self.project is None or self.processor is None:
            raise InputError(
                f"{'--project' if self.project is None else '--processor'} is missing: a real "
                "processor needs both --project and --processor. Give both, or neither to simulate."
            )
        return RealProcessor.named(self.project, self.processor)


@dataclasses.dataclass
class CalibrationOptions(ProcessorOptions):
    """The calibration, from a device or live from a real processor."""

    device: Annotated[str | None, option("--device", DEVICE_HELP, "DEVICE")] = None
    t1_file: T1File = None

    def __post_init__(self) -> None:
        live = bool(self.project or self.processor or self.config)
        if live == (self.device is not None) or (live and not (self.project and self.processor)):
            raise InputError(
                "Name one calibration: either --device, or --project and --processor for a live "
                "one."
            )

    def load(self) -> "DeviceMap":
        """A real processor has a minute to answer."""
        from cirq_lessnoisy.devices.loading import load_device

        source = self.real_processor() if self.device is None else self.device
        return load_device(source, config_name=self.config, t1_file=self.t1_file)


def send(submission: "Submission", *, dry_run: bool, wait: bool, as_json: bool) -> "SentJob | None":
    """Describes the job and sends it. Returns it if the command is to wait for its result."""
    plan, job = submission.plan, submission.job
    news = str(plan or f"Job {job.id} was sent before, and is not sent again.")
    # Standard output is kept for the result, if there will be one.
    print(news, file=sys.stderr if as_json or (wait and not dry_run) else sys.stdout, flush=True)
    text = "Dry run: nothing was sent or written."
    if not dry_run:
        job = submission.send()
        if wait:
            resuming = f"The receipt is {job.receipt}. After Ctrl-C, the same command resumes."
            print(printable(resuming), file=sys.stderr, flush=True)
            return job
        text = printable(f"Next: lessnoisy fetch {shlex.quote(str(job.receipt))}")
        text = f"Sent job {job.id}.\n{text}" if plan else text
    facts = submission_facts(submission, dry_run=dry_run)
    show(text, envelope("submission", 1, facts), as_json=as_json)
    return None


def submission_facts(submission: "Submission", *, dry_run: bool) -> dict[str, Any]:
    """What --json says of a job that is sent, only checked, or found to have been sent before."""
    plan, job = submission.plan, submission.job
    outcome = "attached" if not plan else "dry-run" if dry_run else "sent"
    exists = outcome != "dry-run"
    return {
        "outcome": outcome,
        "job_id": job.id if exists else None,
        "receipt": str(job.receipt) if exists else None,
        "plan": plan and plan.to_dict(),
    }
