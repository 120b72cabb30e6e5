"""`characterize`: from a device or a processor to the job that measures it."""

import dataclasses
import time
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import cirq
from cirq_google.engine import EngineProcessor, SimulatedLocalProcessor

from cirq_lessnoisy.clifford.echo import has_neighbours
from cirq_lessnoisy.deadline import Deadline
from cirq_lessnoisy.devices.connection import PATIENCE, Connection
from cirq_lessnoisy.devices.draft import Draft
from cirq_lessnoisy.devices.formats import metrics
from cirq_lessnoisy.devices.idle import IdleLike
from cirq_lessnoisy.devices.loading import load_device
from cirq_lessnoisy.engine.files import experiment_of_receipt
from cirq_lessnoisy.engine.jobs import SendOptions, Submission
from cirq_lessnoisy.errors import InputError, InputWarning, whole_number
from cirq_lessnoisy.experiments.characterization.baseline import Baseline
from cirq_lessnoisy.experiments.characterization.experiment import ChipExperiment
from cirq_lessnoisy.experiments.characterization.result import format_moment
from cirq_lessnoisy.experiments.characterization.schedule import (
    ProbeSchedule,
    checked_echo,
    checked_longest_wait,
)
from cirq_lessnoisy.experiments.job import Job
from cirq_lessnoisy.simulation.trajectories import check_users_simulator
from cirq_lessnoisy.storage import PathLike
from cirq_lessnoisy.text import errors_naming

DEFAULT_SHOTS = 2000
# With fewer, the intervals cannot be trusted.
_FEWEST_SHOTS = 50

Wanted = Sequence[cirq.GridQubit] | None


def characterize(
    device_or_processor: Any,
    qubits: Iterable[cirq.GridQubit] | None = None,
    *,
    shots: int = DEFAULT_SHOTS,
    receipt: PathLike | None = None,
    echo: int | None = None,
    echo_sequence: str = "x",
    longest_wait: IdleLike | None = None,
    seed: int | None = None,
    config_name: str | None = None,
    force: bool = False,
    timeout: float = PATIENCE,
    progress: bool = False,
) -> Job:
    """Sends one job that measures T1, T2, T2*, both readout errors and each coupler's static ZZ.

    `fetch(job).device` is then a device map with those figures and the calibration's gate errors.
    docs/characterize.md describes the circuits and the fit.

    Args:
        device_or_processor: A `cirq_google` processor, real or virtual, which runs the job. Its
            calibration needs no T1. Anything else that `load_device` takes is simulated.
        qubits: The qubits to measure; by default all that have a gate error.
        shots: Shots of each circuit, at least 50. There are 204, or 80 if no qubits are neighbours.
        receipt: The file that records the job. If it exists, its job is returned and no other is
            sent, with a warning if that job's shots were fetched before. A real job always has
            one, by default named after its id in the current folder.
        echo: The number of π pulses under which T2 is measured; by default one cycle.
        echo_sequence: "x", whose cycle is two X pulses, or "xy4".
        longest_wait: Such as "30us". By default a whole shot lasts 36 µs, a tenth less than the
            limit that Google estimates. Shorten it if a job fails as too long.
        seed: Seeds the shots of a simulated device.
        config_name: A real processor's configuration, in place of its default.
        force: Send to a real processor although the job is beyond cirq_google's usual limits.
        timeout: Seconds for which to keep trying each request.
        progress: Show a progress bar on a terminal when the job is fetched.

    Returns:
        The job, for which `fetch` gives a `Characterization`.

    Raises:
        InputError: A qubit or an option is unusable, or the receipt belongs to another job.
            Nothing was sent.
        EngineError: Quantum Engine refused the job or was unavailable. Calling again with the
            same receipt is safe.

    Examples:
        >>> import cirq, cirq_lessnoisy as cln
        >>> qubit = cirq.GridQubit(4, 6)
        >>> measured = cln.fetch(cln.characterize("willow_pink", [qubit], seed=1))
        >>> t1 = measured.qubits[qubit].t1_us
        >>> t1.low < cln.load_device("willow_pink").qubits[qubit].t1_us < t1.high
        True
        >>> measured.device
        <DeviceMap 'willow_pink': 1 qubits, 0 cz couplers>
    """
    submission = chip_submission(
        device_or_processor,
        qubits,
        SendOptions(None, receipt, seed, config_name, force, timeout, progress),
        shots=shots,
        echo=checked_echo(echo, echo_sequence),
        longest_wait=longest_wait,
    )
    return Job(submission.send())


def chip_submission(
    source: Any,
    qubits: Iterable[cirq.GridQubit] | None,
    options: SendOptions,
    *,
    shots: int,
    echo: tuple[int, str],
    longest_wait: IdleLike | None,
) -> Submission:
    """The checked job of `characterize`, not yet sent. `echo` is from `checked_echo`.

    The processor is taken from `source`, and not from `options`.
    """
    shots, wanted = whole_number("shots", shots, minimum=_FEWEST_SHOTS), _checked_qubits(qubits)
    processor = source if isinstance(source, EngineProcessor | SimulatedLocalProcessor) else None
    window, receipt = checked_longest_wait(longest_wait), options.receipt
    experiment = earlier = _resumed(receipt, wanted, echo, window)
    if experiment is None or experiment.simulated or processor is None:
        experiment = _new_experiment(source, wanted, echo, window, options)
        if earlier:
            # Its waits stand, although another release or option may have chosen them.
            experiment = dataclasses.replace(experiment, schedule=earlier.schedule)
    if processor:
        config_name = options.config_name or experiment.baseline.template.config_name
        options = options._replace(processor=processor, config_name=config_name)
    submission = Submission(experiment, shots, options)
    job = submission.job
    if job.shots_file and job.shots_file.exists():
        assert isinstance(job.experiment, ChipExperiment)
        warnings.warn(
            f"Nothing new is measured: {receipt} is the receipt of a finished job, sent "
            f"{format_moment(job.experiment.sent_ms)}, and these are its figures. To measure "
            f"again, name another receipt, or remove it and {job.shots_file}.",
            InputWarning,
            stacklevel=3,
        )
    return submission


def _checked_qubits(qubits: Any) -> Wanted:
    if qubits is None:
        return None
    several = isinstance(qubits, Iterable) and not isinstance(qubits, str)
    listed = list(qubits) if several else [qubits]
    if not listed:
        raise InputError("qubits is empty. Name some, or leave it out to measure them all.")
    for qubit in listed:
        if not isinstance(qubit, cirq.GridQubit):
            raise InputError(f"qubits has {qubit!r}; give qubits like cirq.GridQubit(4, 6).")
    return sorted(set(listed))


def _resumed(
    receipt: PathLike | None, wanted: Wanted, echo: tuple[int, str], window: int | None
) -> ChipExperiment | None:
    """The receipt's experiment, if it is what is asked for. The calibration may have moved on."""
    if not (earlier := experiment_of_receipt(receipt, ChipExperiment)):
        return None
    same_qubits = earlier.whole_chip if wanted is None else earlier.baseline.qubits == wanted
    same_echo = (earlier.schedule.echo, earlier.schedule.sequence) == echo
    same_waits = window in (None, earlier.schedule.longest_wait_ns)
    return earlier if same_qubits and same_echo and same_waits else None


def _new_experiment(
    source: Any, wanted: Wanted, echo: tuple[int, str], window: int | None, options: SendOptions
) -> ChipExperiment:
    config_name, timeout, simulated = options.config_name, options.timeout, None
    if isinstance(source, EngineProcessor):
        config = Connection(source, Deadline(timeout).seconds).config(config_name)
        origin = {"config_name": config.config_name, "snapshot_id": config.snapshot_id}
        draft = _draft(source.processor_id, metrics.calibration_of(config), config.effective_device)
        draft.settings.update(origin)
        baseline = Baseline.of_calibration(draft, wanted)
    elif isinstance(source, SimulatedLocalProcessor):
        baseline = _virtual_baseline(source, wanted)
    else:
        simulated = load_device(source, config_name=config_name, timeout=timeout)
        baseline = Baseline.of_device(simulated)
    baseline = baseline.limited_to(wanted or baseline.qubits)
    template = baseline.template
    if not baseline.qubits:
        raise InputError(f"No qubit of {template.name} has a gate error. Use another calibration.")
    return ChipExperiment(
        baseline=baseline,
        schedule=ProbeSchedule.fitting(
            *echo,
            template.one_qubit_ns,
            template.measurement_ns,
            window,
            neighbours=has_neighbours(baseline.qubits),
        ),
        whole_chip=wanted is None,
        simulated=simulated,
        sent_ms=time.time_ns() // 10**6,
    )


def _draft(name: str, calibration: Any, grid_device: cirq.Device) -> Draft:
    with errors_naming(name):
        draft = metrics.draft_from_calibration(calibration, name, grid_device)
    draft.settings["name"] = name
    return draft


def _virtual_baseline(processor: SimulatedLocalProcessor, wanted: Wanted) -> Baseline:
    name, calibration = processor.processor_id, processor.get_current_calibration()
    if calibration is None:
        raise InputError(f"{name} has no calibration to take gate errors from. Give it one.")
    draft = _draft(name, calibration, processor.get_device())
    # Cirq has no public way to the simulator.
    check_users_simulator(
        getattr(getattr(processor, "_sampler", None), "_sampler", None),
        len(wanted or draft.qubits),
        "Name fewer qubits, or pass load_device(processor), which is simulated qubit by qubit.",
    )
    if all("t1_us" in record.figures for record in draft.qubits.values()):
        # For a bundled processor, this has coherent errors that the calibration lacks.
        return Baseline.of_device(load_device(processor))
    return Baseline.of_calibration(draft, wanted)
