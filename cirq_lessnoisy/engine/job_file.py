"""What receipts and saved shots share: a version, and the experiment that they belong to."""

from collections.abc import Collection, Mapping
from typing import Any

from cirq_lessnoisy.engine.experiment import Experiment
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.storage import (
    PathLike,
    check_envelope,
    damage_reported,
    envelope,
    json_lines,
    write_atomically,
)
from cirq_lessnoisy.text import excerpt
from cirq_lessnoisy.version import VERSION

Kinds = Collection[type[Experiment]]

_FORMAT_VERSION = 5
# Version 1 could hold nothing else, and did not say so.
_KIND_IN_VERSION_1 = "memory"


def write_job_file(
    path: PathLike, file_kind: str, body: Mapping[str, Any], experiment: Experiment
) -> None:
    fields = {"written_by": VERSION, **body, "experiment": experiment.kind, **experiment.payload()}
    write_atomically(path, json_lines(envelope(file_kind, experiment.file_version, fields)))


def experiment_in(document: Any, file_kind: str, source: PathLike, kinds: Kinds) -> Experiment:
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
