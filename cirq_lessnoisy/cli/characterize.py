"""`lessnoisy characterize`: measure a chip's times and readout errors, and write its map."""

from pathlib import Path
from typing import Annotated

from cirq_lessnoisy.cli.design_options import DEVICE_HELP, parse_qubits
from cirq_lessnoisy.cli.engine_options import (
    DryRun,
    ProcessorOptions,
    ShotsSeed,
    Timeout,
    send,
    submission_facts,
)
from cirq_lessnoisy.cli.groups import option
from cirq_lessnoisy.cli.output import Json, MapOut, Plot, show_characterization
from cirq_lessnoisy.errors import InputError


def command(
    real: ProcessorOptions,
    device: Annotated[
        str | None, option("--device", f"A device to simulate: {DEVICE_HELP}", "DEVICE")
    ] = None,
    out: MapOut = None,
    qubits: Annotated[
        list[str] | None, option("--qubits", "Measure only these, such as 4_6,5_5.", "QUBITS")
    ] = None,
    shots: Annotated[int, option("--shots", "Shots of each circuit.", "COUNT")] = 2000,
    echo: Annotated[
        int | None, option("--echo", "Pulses under which T2 is measured. [default: one cycle]", "N")
    ] = None,
    echo_sequence: Annotated[str, option("--echo-sequence", "x or xy4.", "NAME")] = "x",
    longest_wait: Annotated[
        str | None, option("--longest-wait", "Such as 30us. [default: shots of 36us]", "TIME")
    ] = None,
    plot: Plot = None,
    receipt: Annotated[
        Path | None, option("--receipt", "The job's record. For chip.csv: chip.job.json.")
    ] = None,
    dry_run: DryRun = False,
    force: Annotated[bool, option("--force", "Send a job beyond the usual limits.")] = False,
    seed: ShotsSeed = None,
    timeout: Timeout = None,
    as_json: Json = False,
) -> None:
    """Measure T1, T2, T2*, readout errors and static ZZ in one job, and write a device map.

    Without --project the processor is virtual. Repeating the command attaches to the receipt's
    job and never sends a second one.
    """
    from cirq_lessnoisy.deadline import Deadline
    from cirq_lessnoisy.devices.connection import PATIENCE
    from cirq_lessnoisy.engine.jobs import SendOptions
    from cirq_lessnoisy.experiments.characterization.schedule import checked_echo
    from cirq_lessnoisy.experiments.characterization.sending import chip_submission
    from cirq_lessnoisy.experiments.fetching import report_of

    if (device is None) == (real.project is None and real.processor is None):
        raise InputError(
            "Give either --device, to simulate it, or --project and --processor, to measure a "
            "real processor."
        )
    if out is None and not dry_run:
        raise InputError("--out is missing. Name the device map to write, such as chip.csv.")
    if out:
        receipt = receipt or out.with_name(f"{out.stem}.job.json")
        _check_distinct(out, receipt, device)
    patience = min(Deadline(timeout).seconds, PATIENCE)
    submission = chip_submission(
        real.real_processor() or device,
        parse_qubits("--qubits", qubits) if qubits else None,
        SendOptions(None, receipt, seed, real.config, force, patience, progress=True),
        shots=shots,
        echo=checked_echo(echo, echo_sequence),
        longest_wait=longest_wait,
    )
    if job := send(submission, dry_run=dry_run, wait=True, as_json=as_json):
        measured, facts = report_of(job, timeout), submission_facts(submission, dry_run=False)
        show_characterization(measured, as_json=as_json, out=out, plot=plot, facts=facts)


def _check_distinct(out: Path, receipt: Path, device: str | None) -> None:
    from cirq_lessnoisy.engine.files import path_beside

    if out.resolve() in (receipt.resolve(), path_beside(receipt).resolve()):
        raise InputError(f"--out is {out}, where the job's receipt or shots go. Name another file.")
    if device and out.resolve() == Path(device).resolve():
        raise InputError(
            f"--out is {out}, so simulated figures would replace the device's own. Name another "
            "file."
        )
