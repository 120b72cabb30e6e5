"""The task that counts block errors: shots that leave any Pauli error on the data."""

import dataclasses
import functools
import hashlib
import json
from typing import Any

import numpy as np

from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.decoding.iteration import Iteration
from cirq_lessnoisy.decoding.pauli import PauliDecoder
from cirq_lessnoisy.sweeps.pauli_noise import FaultSampler, PauliNoise, add_effects
from cirq_lessnoisy.sweeps.task import BatchCounts

# Seeded results depend on these two, so they are not tuned to the machine.
_EDGES_PER_BATCH = 2**27
_QUBITS_PER_CHUNK = 2**23


@dataclasses.dataclass(frozen=True, kw_only=True)
class BlockErrorTask:
    """One code, one decoder and one error rate.

    Attributes:
        form: "given" or "standard": which matrices `code` holds.
        p: The physical error rate.
        multiples: For each field of `PauliNoise`, its name and its rate as a multiple of `p`.
    """

    code: LessNoisyCode
    form: str
    p: float
    multiples: tuple[tuple[str, float], ...]
    method: str
    iteration: Iteration
    osd: bool
    correlated: bool

    @property
    def noise(self) -> PauliNoise:
        return PauliNoise(**{name: self.p * multiple for name, multiple in self.multiples})

    @property
    def decoder(self) -> str:
        """Only options away from their defaults are named, so stored points keep their ids."""
        schedule, patience = self.iteration.schedule, self.iteration.patience
        options = {
            schedule: schedule != "flooding",
            f"patience{patience}": patience is not None,
            "correlated": self.correlated,
            "osd": self.osd,
        }
        return "+".join([self.method, *(name for name in options if options[name])])

    @property
    def metadata(self) -> dict[str, Any]:
        return {
            "code": self.code.label,
            "code_hash": _code_hash(self.code),
            "form": self.form,
            "mirrored": self.code.mirrored,
            "num_data": self.code.num_data,
            "num_aux": self.code.num_aux,
            "p": self.p,
            **dict(self.multiples),
            **({"max_iter": self.iteration.max_iter} if self.method == "sum-product" else {}),
            # Rounded, because the last digit of a logarithm differs between machines.
            "unencoded": float(f"{self.noise.unencoded_rate(self.code.num_data):.6g}"),
        }

    @property
    def batch_size(self) -> int:
        edges = sum(h.sparse.nnz * (h.field // 2) ** 2 for h in self.code.matrices)
        return min(max(_EDGES_PER_BATCH // edges, 64), 2**20)

    def prepare(self) -> None:
        sampler, decoder = _prepare(self)
        _count_failures(sampler, decoder, 0, np.random.default_rng(0))
        decoder.compile_kernels()

    def run_batch(self, shots: int, seed: int) -> BatchCounts:
        sampler, decoder = _prepare(self)
        rng = np.random.default_rng(seed)
        width = self.code.num_qubits + sampler.syndrome.shape[1]
        chunks = -(-shots * width // _QUBITS_PER_CHUNK)
        sizes = [(shots + i) // chunks for i in range(chunks)]
        return BatchCounts(
            shots, sum(_count_failures(sampler, decoder, size, rng) for size in sizes)
        )


def _count_failures(
    sampler: FaultSampler, decoder: PauliDecoder, shots: int, rng: np.random.Generator
) -> int:
    faults = sampler.sample(shots, rng)
    syndromes = np.zeros((shots, sampler.syndrome.shape[1]), dtype=np.uint8)
    corrections = decoder.decode(add_effects(syndromes, faults, sampler.syndrome))
    failed = np.zeros(shots, dtype=bool)
    for effects in (sampler.bit, sampler.phase):
        failed |= add_effects(next(corrections).errors, faults, effects).view(bool).any(axis=1)
    return int(np.count_nonzero(failed))


@functools.lru_cache(maxsize=64)
def _prepare(task: BlockErrorTask) -> tuple[FaultSampler, PauliDecoder]:
    """Cached by value, because a cluster's worker gets a new copy of the task with each batch."""
    decoder = PauliDecoder(
        task.code,
        method=task.method,
        rates=task.noise.qubit_rates(task.code),
        **dataclasses.asdict(task.iteration),
        osd=task.osd,
        correlated=task.correlated,
        threads=1,
    )
    return FaultSampler(task.code, task.noise), decoder


@functools.lru_cache(maxsize=4)
def _code_hash(code: LessNoisyCode) -> str:
    digest = hashlib.sha256(json.dumps([code.field, code.column_orders]).encode())
    for h in code.matrices:
        for array in (h.sparse.indptr, h.sparse.indices, h.sparse.data):
            digest.update(array.astype("<i8").tobytes())
    return digest.hexdigest()[:16]
