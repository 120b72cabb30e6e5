"""The record of a job, which is all that is needed to find it again and decode its shots."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Any

from cirq_lessnoisy.devices.connection import check_id
from cirq_lessnoisy.engine.experiment import Experiment, JobRequest
from cirq_lessnoisy.engine.job_file import Kinds, experiment_in, write_job_file
from cirq_lessnoisy.errors import InputError, check_choice, whole_number
from cirq_lessnoisy.storage import PathLike, damage_reported

_BACKENDS = ("real", "embedded", "virtual")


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
        write_job_file(path, "receipt", body, self.experiment)

    def save_as_new(self, path: Path) -> None:
        """Takes the name first, so that of two submissions at once only one goes on."""
        try:
            path.touch(exist_ok=False)
        except FileExistsError as error:
            raise InputError(
                f"Another submission has just written {path}, so nothing was sent. Submit again "
                "to attach to its job, or name another receipt."
            ) from error
        except OSError as error:
            raise InputError(
                f"Cannot write {path}: {error.strerror}. Choose another path."
            ) from error
        try:
            self.save(path)
        except BaseException:
            path.unlink()
            raise

    @classmethod
    def from_document(cls, document: Any, source: PathLike, kinds: Kinds) -> Receipt:
        experiment = experiment_in(document, "receipt", source, kinds)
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
