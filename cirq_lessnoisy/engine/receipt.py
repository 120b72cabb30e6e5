"""The record of a job, which is all that is needed to find it again and decode its shots."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Any

from cirq_lessnoisy.devices.connection import check_id
from cirq_lessnoisy.engine.experiment import Experiment
from cirq_lessnoisy.engine.job_file import Kinds, experiment_in, write_job_file
from cirq_lessnoisy.errors import InputError, check_choice, whole_number
from cirq_lessnoisy.storage import (
    PathLike,
    damage_reported,
)

_BACKENDS = ("real", "embedded", "virtual")


@dataclasses.dataclass(frozen=True, kw_only=True)
class Receipt:
    """A job. It holds its whole experiment, so that no other file can change what shots mean.

    Attributes:
        job_id: The id of both the job and its program.
        backend: "real"; "embedded", our own virtual processor; or "virtual", a user's.
        project: The Google Cloud project of a real job, and otherwise None.
        repetitions: Of each circuit.
        seed: That of the embedded processor, and otherwise None.
        accepted: Whether the server has confirmed that it has the job.
    """

    job_id: str
    backend: str
    project: str | None
    processor: str
    config_name: str
    snapshot_id: str
    repetitions: int
    seed: int | None
    accepted: bool
    experiment: Experiment

    def save(self, path: PathLike) -> None:
        body = {name: value for name, value in vars(self).items() if name != "experiment"}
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
        document = {**document, "experiment": experiment}
        with damage_reported(source, "receipt"):
            body = {field.name: document[field.name] for field in dataclasses.fields(cls)}
            check_choice("backend", body["backend"], _BACKENDS)
            check_id("job", body["job_id"])
            whole_number("repetitions", body["repetitions"], minimum=1)
            if body["backend"] == "real":
                check_id("project", body["project"])
                check_id("processor", body["processor"])
            if body["backend"] == "embedded":
                whole_number("seed", body["seed"], minimum=0)
            if not isinstance(body["accepted"], bool):
                raise ValueError(f"accepted is {body['accepted']!r}, not true or false")
        return cls(**body)
