"""A job's two files: its receipt, and its raw shots. Each holds the whole experiment."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from cirq_lessnoisy.devices.connection import check_id
from cirq_lessnoisy.engine.experiment import Experiment, JobRequest, Shots
from cirq_lessnoisy.errors import InputError, check_choice, whole_number
from cirq_lessnoisy.simulation.plain_circuits import measured_qubits
from cirq_lessnoisy.storage import (
    PathLike,
    check_envelope,
    compressed_text,
    damage_reported,
    envelope,
    expanded_bytes,
    json_lines,
    os_errors_reported,
    read_json,
    write_atomically,
)
from cirq_lessnoisy.text import excerpt
from cirq_lessnoisy.version import VERSION

Kinds = Collection[type[Experiment]]
Kind = TypeVar("Kind", bound=Experiment)

_FORMAT_VERSION = 5
# Version 1 could hold nothing else, and did not say so.
_KIND_IN_VERSION_1 = "memory"
_BACKENDS = ("real", "embedded", "virtual")


def _write(path: PathLike, file_kind: str, body: Mapping[str, Any], experiment: Experiment) -> None:
    fields = {"written_by": VERSION, **body, "experiment": experiment.kind, **experiment.payload()}
    write_atomically(path, json_lines(envelope(file_kind, experiment.file_version, fields)))


def _experiment_in(document: Any, file_kind: str, source: PathLike, kinds: Kinds) -> Experiment:
    """Checks the file's format and version, and rebuilds its experiment, one of `kinds`."""
    version = check_envelope(document, file_kind, _FORMAT_VERSION, source)
    with damage_reported(source, file_kind):
        name = _KIND_IN_VERSION_1 if version == 1 else document["experiment"]
    for kind in kinds:
        if kind.kind == name:
            with damage_reported(source, file_kind, but=InputError):
                return kind.from_payload(document, source)
    raise InputError(
        f"{source} is for an experiment of the kind {excerpt(name)}, not "
        f"{' or '.join(repr(kind.kind) for kind in kinds)}. Name another file."
    )


@dataclasses.dataclass(frozen=True, kw_only=True)
class Receipt:
    """A job. It holds its whole experiment, so that no other file can change what shots mean.

    Attributes:
        job_id: The id of the whole submission.
        job_ids: The ids on Quantum Engine of the experiment's jobs, and of their programs. A
            single job has `job_id`.
        backend: "real"; "embedded", our own virtual processor; or "virtual", a user's.
        project: The Google Cloud project of a real job, and otherwise None.
        repetitions: Of each circuit.
        seed: That of the embedded processor, and otherwise None.
        accepted: Whether the server has confirmed that it has every job.
    """

    job_id: str
    job_ids: tuple[str, ...]
    backend: str
    project: str | None
    processor: str
    config_name: str
    snapshot_id: str
    repetitions: int
    seed: int | None
    accepted: bool
    experiment: Experiment

    def requests(self) -> dict[str, JobRequest]:
        """What each job runs, by its id."""
        return dict(zip(self.job_ids, self.experiment.requests(self.repetitions), strict=True))

    def save(self, path: PathLike) -> None:
        body = {name: value for name, value in vars(self).items() if name != "experiment"}
        if self.job_ids == (self.job_id,):
            del body["job_ids"]
        _write(path, "receipt", body, self.experiment)

    def save_as_new(self, path: Path) -> None:
        """Takes the name first, so that of two submissions at once only one goes on."""
        with os_errors_reported("write", path):
            try:
                path.touch(exist_ok=False)
            except FileExistsError as error:
                raise InputError(
                    f"Another submission has just written {path}, so nothing was sent. Submit "
                    "again to attach to its job, or name another receipt."
                ) from error
        try:
            self.save(path)
        except BaseException:
            path.unlink()
            raise

    @classmethod
    def from_document(cls, document: Any, source: PathLike, kinds: Kinds) -> Receipt:
        experiment = _experiment_in(document, "receipt", source, kinds)
        with damage_reported(source, "receipt"):
            job_ids = tuple(document.get("job_ids", [document["job_id"]]))
            document = {**document, "experiment": experiment, "job_ids": job_ids}
            body = {field.name: document[field.name] for field in dataclasses.fields(cls)}
            check_choice("backend", body["backend"], _BACKENDS)
            for job_id in (body["job_id"], *job_ids):
                check_id("job", job_id)
            whole_number("repetitions", body["repetitions"], minimum=1)
            if len(job_ids) != (wanted := len(experiment.requests(body["repetitions"]))):
                raise ValueError(f"it lists {len(job_ids)} ids for {wanted} jobs")
            if body["backend"] == "real":
                check_id("project", body["project"])
                check_id("processor", body["processor"])
            if body["backend"] == "embedded":
                whole_number("seed", body["seed"], minimum=0)
            if not isinstance(body["accepted"], bool):
                raise ValueError(f"accepted is {body['accepted']!r}, not true or false")
        return cls(**body)


def experiment_of_receipt(path: PathLike | None, kind: type[Kind]) -> Kind | None:
    """What an earlier call sent, if its receipt exists."""
    if path is None or not Path(path).is_file():
        return None
    return cast(Kind, Receipt.from_document(read_json(path), path, [kind]).experiment)


def path_beside(receipt: Path) -> Path:
    """Where the shots of job.json go: job.shots.json."""
    return receipt.with_name(receipt.name.removesuffix(".json") + ".shots.json")


def holds_shots(document: object) -> bool:
    return isinstance(document, dict) and document.get("format") == "cirq-lessnoisy/shots"


@dataclasses.dataclass(frozen=True, kw_only=True)
class SavedShots:
    """Shots with the experiment that made them, and the `SentJob.source` and id of their job."""

    job_id: str
    source: str
    shots: Shots
    experiment: Experiment

    def save(self, path: PathLike) -> None:
        arms = {arm: list(map(_packed, runs)) for arm, runs in self.shots.bits.items()}
        body = {"job_id": self.job_id, "source": self.source, "arms": arms}
        _write(path, "shots", body, self.experiment)

    @classmethod
    def from_document(cls, document: Any, source: PathLike, kinds: Kinds) -> SavedShots:
        experiment = _experiment_in(document, "shots", source, kinds)
        with damage_reported(source, "shots"):
            bits = {}
            for arm, circuits in experiment.arms.items():
                bits[arm] = list(map(_unpacked, document["arms"][arm]))
                widths = [len(measured_qubits(c)) for c in circuits]
                if len(bits[arm]) != len(circuits):
                    raise ValueError(f"the arm {arm} does not have {len(circuits)} circuits")
                if [run.shape[1] for run in bits[arm]] != widths:
                    raise ValueError(f"the shots of {arm} are not as wide as its measurements")
            job_id, origin = str(document["job_id"]), str(document["source"])
        return cls(job_id=job_id, source=origin, shots=Shots(bits), experiment=experiment)


def _packed(bits: np.ndarray) -> dict[str, Any]:
    data = compressed_text(np.packbits(bits).tobytes())
    return {"shots": bits.shape[0], "width": bits.shape[1], "bits": data}


def _unpacked(run: dict[str, Any]) -> np.ndarray:
    shots, width = (whole_number(key, run[key], minimum=1) for key in ("shots", "width"))
    size = (shots * width + 7) // 8
    data = expanded_bytes(run["bits"], size, expected=f"{shots} shots of {width}")
    return np.unpackbits(np.frombuffer(data, np.uint8), count=shots * width).reshape(shots, width)
