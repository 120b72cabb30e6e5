"""A job's raw shots as a file that decodes with nothing else at hand."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

from cirq_lessnoisy.clifford.wiring import SETTINGS
from cirq_lessnoisy.design import design_file
from cirq_lessnoisy.design.design import ARMS, Design, design_from_document
from cirq_lessnoisy.errors import whole_number
from cirq_lessnoisy.experiments.memory.shots import Shots
from cirq_lessnoisy.storage import (
    PathLike,
    check_envelope,
    compressed_text,
    damage_reported,
    envelope,
    expanded_bytes,
    write_atomically,
)

_FORMAT_VERSION = 1


def path_beside(receipt: Path) -> Path:
    """Where the shots of job.json go: job.shots.json."""
    return receipt.with_name(receipt.name.removesuffix(".json") + ".shots.json")


@dataclasses.dataclass(frozen=True, kw_only=True)
class SavedShots:
    """Shots with the design that made them, and the `Job.source` and id of their job."""

    job_id: str
    source: str
    shots: Shots
    design: Design

    def save(self, path: PathLike) -> None:
        body = {
            "job_id": self.job_id,
            "source": self.source,
            "arms": {arm: list(map(_packed, runs)) for arm, runs in self.shots.bits.items()},
            "design": design_file.to_document(self.design),
        }
        write_atomically(path, design_file.to_text(envelope("shots", _FORMAT_VERSION, body)))

    @classmethod
    def from_document(cls, document: Any, source: PathLike) -> SavedShots:
        check_envelope(document, "shots", _FORMAT_VERSION, source)
        with damage_reported(source, "shots"):
            bits = {arm: list(map(_unpacked, document["arms"][arm])) for arm in ARMS}
            if any(len(runs) != len(SETTINGS) for runs in bits.values()):
                raise ValueError(f"an arm does not have {len(SETTINGS)} circuits")
            job_id, origin, design = (document[key] for key in ("job_id", "source", "design"))
        return cls(
            job_id=str(job_id),
            source=str(origin),
            shots=Shots(bits),
            design=design_from_document(design, f"The design in {source}"),
        )


def _packed(bits: np.ndarray) -> dict[str, Any]:
    data = compressed_text(np.packbits(bits).tobytes())
    return {"shots": bits.shape[0], "width": bits.shape[1], "bits": data}


def _unpacked(run: dict[str, Any]) -> np.ndarray:
    shots, width = (whole_number(key, run[key], minimum=1) for key in ("shots", "width"))
    size = (shots * width + 7) // 8
    data = expanded_bytes(run["bits"], size, expected=f"{shots} shots of {width}")
    return np.unpackbits(np.frombuffer(data, np.uint8), count=shots * width).reshape(shots, width)
