"""A job's raw shots as a file that decodes with nothing else at hand."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

from cirq_lessnoisy.engine.experiment import Experiment
from cirq_lessnoisy.engine.job_file import Kinds, experiment_in, write_job_file
from cirq_lessnoisy.engine.shots import Shots
from cirq_lessnoisy.errors import whole_number
from cirq_lessnoisy.simulation.plain_circuits import measured_qubits
from cirq_lessnoisy.storage import (
    PathLike,
    compressed_text,
    damage_reported,
    expanded_bytes,
)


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
        write_job_file(path, "shots", body, self.experiment)

    @classmethod
    def from_document(cls, document: Any, source: PathLike, kinds: Kinds) -> SavedShots:
        experiment = experiment_in(document, "shots", source, kinds)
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
