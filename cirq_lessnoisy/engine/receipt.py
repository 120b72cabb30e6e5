"""The record of a job, which is all that is needed to find it again and decode its shots."""

from __future__ import annotations

import dataclasses
import re
from pathlib import Path
from typing import Any

from cirq_lessnoisy.design import design_file
from cirq_lessnoisy.design.design import Design, design_from_document
from cirq_lessnoisy.errors import InputError, check_choice, whole_number
from cirq_lessnoisy.storage import (
    PathLike,
    check_envelope,
    damage_reported,
    envelope,
    write_atomically,
)

_FORMAT_VERSION = 1
_BACKENDS = ("real", "embedded", "virtual")


def check_id(kind: str, value: object) -> None:
    """Refuses what cannot be one part of a resource's name on Quantum Engine."""
    if not (isinstance(value, str) and re.fullmatch(r"\w[\w.:-]*", value, re.ASCII)):
        raise InputError(
            f"The {kind} is {value!r}; give its id, made of letters, digits and the signs - _ . :"
        )


@dataclasses.dataclass(frozen=True, kw_only=True)
class Receipt:
    """A job. It holds the design itself, so that no other file can change how shots are decoded.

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
    design: Design

    def save(self, path: PathLike) -> None:
        body = {**vars(self), "design": design_file.to_document(self.design)}
        write_atomically(path, design_file.to_text(envelope("receipt", _FORMAT_VERSION, body)))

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
    def from_document(cls, document: Any, source: PathLike) -> Receipt:
        check_envelope(document, "receipt", _FORMAT_VERSION, source)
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
        body["design"] = design_from_document(body["design"], f"The design in {source}")
        return cls(**body)
