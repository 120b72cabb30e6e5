"""The task that counts block errors: shots that leave any Pauli error on the data."""

import dataclasses
import functools
import hashlib
import json
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import stim

from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.codes.sparse_gates import sparse_gates
from cirq_lessnoisy.decoding.code_decoder import CodeDecoder
from cirq_lessnoisy.decoding.gate_faults import GateFaultDecoder
from cirq_lessnoisy.decoding.inputs import Iteration
from cirq_lessnoisy.sweeps.pauli_noise import FaultSampler, PauliNoise, add_effects, block_circuit
from cirq_lessnoisy.sweeps.task import BatchCounts, qubit_counts

# Seeded results depend on these two, so they are not tuned to the machine.
_EDGES_PER_BATCH = 2**27
_QUBITS_PER_CHUNK = 2**23

# Draws shots. It gives their syndromes, and what adds the data's bit errors (0) or phase errors (1)
# to an array.
_Shots = tuple[np.ndarray, Callable[[np.ndarray, int], np.ndarray]]
_Draw = Callable[[int, np.random.Generator], _Shots]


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
    sturdy: bool
    fault_aware: bool
    method: str
    iteration: Iteration
    osd: bool
    correlated: bool

    @property
    def noise(self) -> PauliNoise:
        return PauliNoise.at(self.p, dict(self.multiples))

    @property
    def decoder(self) -> str:
        """Only options away from their defaults are named, so stored points keep their ids."""
        schedule, patience = self.iteration.schedule, self.iteration.patience
        options = {
            schedule: schedule != "flooding",
            f"patience{patience}": patience is not None,
            "correlated": self.correlated,
            "osd": self.osd,
            "fault-aware": self.fault_aware,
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
            **({"sturdy": True} if self.sturdy else {}),
            **({"max_iter": self.iteration.max_iter} if self.method == "sum-product" else {}),
            # Rounded, because the last digit of a logarithm differs between machines.
            "unencoded": float(f"{self.noise.unencoded_rate(self.code.num_data):.6g}"),
        }

    @property
    def batch_size(self) -> int:
        edges = sum(h.sparse.nnz * (h.field // 2) ** 2 for h in self.code.matrices)
        return min(max(_EDGES_PER_BATCH // edges, 64), 2**20)

    def prepare(self) -> None:
        draw, decoder = _prepare(self)
        _wrong_qubits(draw, decoder, 0, np.random.default_rng(0))
        decoder.compile_kernels()

    def run_batch(self, shots: int, seed: int) -> BatchCounts:
        draw, decoder = _prepare(self)
        rng = np.random.default_rng(seed)
        width = self.code.num_qubits + self.code.syndrome_matrix.shape[0]
        chunks = math.ceil(shots * width / _QUBITS_PER_CHUNK)
        # These differ by at most one, and add up to `shots`.
        sizes = [(shots + i) // chunks for i in range(chunks)]
        wrong = np.concatenate([_wrong_qubits(draw, decoder, size, rng) for size in sizes])
        return BatchCounts(shots, len(wrong), custom_counts=qubit_counts(shots, wrong))


def _wrong_qubits(
    draw: _Draw, decoder: CodeDecoder | GateFaultDecoder, shots: int, rng: np.random.Generator
) -> np.ndarray:
    """For each shot that fails, how many data qubits it leaves with an error."""
    syndromes, add_errors = draw(shots, rng)
    corrections = decoder.decode_syndromes(syndromes)
    bit = add_errors(next(corrections).errors, 0).view(bool)
    # Dropping the other rows lets the phase errors reuse their memory, which saves a fifth.
    bit = bit[failed := np.flatnonzero(bit.any(axis=1))]
    wrong = add_errors(next(corrections).errors, 1).view(bool)
    wrong[failed] |= bit
    return np.asarray(np.count_nonzero(wrong[wrong.any(axis=1)], axis=1))


def _draw_ideal(sampler: FaultSampler, shots: int, rng: np.random.Generator) -> _Shots:
    faults, effects = sampler.sample(shots, rng), (sampler.bit, sampler.phase)
    syndromes = np.zeros((shots, sampler.syndrome.shape[1]), dtype=np.uint8)
    add_effects(syndromes, faults, sampler.syndrome)
    return syndromes, lambda bits, kind: add_effects(bits, faults, effects[kind])


def _draw_on_stim(circuit: stim.Circuit, shots: int, rng: np.random.Generator) -> _Shots:
    sampler = circuit.compile_detector_sampler(seed=int(rng.integers(2**63)))
    # NumPy unpacks bits several times as fast as Stim.
    detectors, observables = sampler.sample(shots, separate_observables=True, bit_packed=True)
    syndromes = np.unpackbits(detectors, axis=1, count=circuit.num_detectors, bitorder="little")
    errors = np.unpackbits(observables, axis=1, count=circuit.num_observables, bitorder="little")
    return syndromes, lambda bits, kind: bits ^ np.hsplit(errors, 2)[kind]


@functools.lru_cache(maxsize=64)
def _prepare(task: BlockErrorTask) -> tuple[_Draw, CodeDecoder | GateFaultDecoder]:
    """Cached by value, because a cluster's worker gets a new copy of the task with each batch."""
    code, noise = task.code, task.noise
    rates = noise.qubit_rates(code)
    decoder: CodeDecoder | GateFaultDecoder
    if task.fault_aware:
        decoder = GateFaultDecoder(
            code,
            sparse_gates(code, task.sturdy),
            rates,
            noise.gate_error,
            noise.readout_error,
            method=task.method,
            iteration=task.iteration,
            osd=task.osd,
        )
    else:
        decoder = CodeDecoder(
            code,
            method=task.method,
            rates=rates,
            **dataclasses.asdict(task.iteration),
            osd=task.osd,
            correlated=task.correlated,
            threads=1,
        )
    if noise.gate_error or noise.readout_error or task.sturdy:
        return functools.partial(_draw_on_stim, block_circuit(code, noise, task.sturdy)), decoder
    return functools.partial(_draw_ideal, FaultSampler(code, noise)), decoder


def forget_decoders() -> None:
    """Frees those of finished points, which can take hundreds of megabytes each."""
    _prepare.cache_clear()


@functools.lru_cache(maxsize=4)
def _code_hash(code: LessNoisyCode) -> str:
    digest = hashlib.sha256(json.dumps([code.field, code.column_orders]).encode())
    for h in code.matrices:
        for array in (h.sparse.indptr, h.sparse.indices, h.sparse.data):
            digest.update(array.astype("<i8").tobytes())
    return digest.hexdigest()[:16]
