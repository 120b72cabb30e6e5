"""The options with which commands name a real processor. Without a project, none is used."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cirq_lessnoisy.errors import InputError

if TYPE_CHECKING:
    from cirq_google.engine import EngineProcessor

    from cirq_lessnoisy.devices.device_map import DeviceMap

# The exit status when a job is not ready or the server is silent.
TRY_LATER = 3

Project = Annotated[
    str | None,
    typer.Option("--project", help="A Google Cloud project. Only with this is hardware used."),
]
Processor = Annotated[
    str | None, typer.Option("--processor", help="The real processor's id. Needs --project.")
]
Config = Annotated[
    str | None, typer.Option("--config", help="One of the real processor's configurations.")
]


def real_processor(project: str | None, processor: str | None) -> "EngineProcessor | None":
    """What to pass to `submit`: the processor that the options name, or None if they name none."""
    if project is None and processor is None:
        return None
    return _named(project, processor)


def live_device(
    project: str | None, processor: str | None, config_name: str | None, t1_file: Path | None
) -> "DeviceMap":
    """A real processor's current calibration. Gives up after a minute without an answer."""
    from cirq_lessnoisy.devices.loading import load_device

    return load_device(_named(project, processor), config_name=config_name, t1_file=t1_file)


def _named(project: str | None, processor: str | None) -> "EngineProcessor":
    from cirq_lessnoisy.engine.real import RealProcessor

    if project is None or processor is None:
        raise InputError(
            f"{'--project' if project is None else '--processor'} is missing: a real processor "
            "needs both --project and --processor. Give both, or neither to simulate."
        )
    return RealProcessor.named(project, processor)
