"""What the failure model expects of a design, and which noise is to blame."""

import dataclasses
import itertools
import math

import numpy as np

from cirq_lessnoisy.clifford.paulis import flipped_results
from cirq_lessnoisy.clifford.wiring import SETTINGS
from cirq_lessnoisy.decoding.fault_model import FaultModel, misread, to_bits, to_index
from cirq_lessnoisy.design.design import Design, check_is_design
from cirq_lessnoisy.design.faults import fault_model, outruns_the_twirl
from cirq_lessnoisy.noise.bare import bare_failure
from cirq_lessnoisy.noise.fault_rates import fault_rates
from cirq_lessnoisy.noise.locations import Source
from cirq_lessnoisy.noise.scoring import failing_share, losses
from cirq_lessnoisy.noise.transfer import MAX_WIRES, ExactMemory
from cirq_lessnoisy.ties import SearchStream

_SAMPLES = 50_000
_FEWEST_KEPT_SAMPLES = 200


@dataclasses.dataclass(frozen=True)
class Prediction:
    """Failure rates under Google's noise model, which is Pauli-twirled for the encoded arm.

    A design of up to seven qubits whose idle leaves much static ZZ is solved without the twirl.

    Attributes:
        corrected: The rate over all encoded shots, after the decoder's correction.
        postselected: The rate over the encoded shots whose "aux" bits are all zero. It is None if
            the model was sampled and kept too few shots to tell.
        kept: The share of shots that post-selection keeps.
        bare: The rate of the design's data qubits, unencoded.
        best_bare: The rate of the chip's best qubits, unencoded.
        exact: Whether the model was solved exactly. Otherwise it was sampled 50,000 times.
    """

    corrected: float
    postselected: float | None
    kept: float
    bare: float
    best_bare: float
    exact: bool


def predict(design: Design) -> Prediction:
    """The public `predict`, for a design."""
    check_is_design(design)
    model = fault_model(design)
    weights, loss, quiet = _untwirled(design) if is_untwirled(design) else _outcomes(design, model)
    kept = float(weights[quiet].sum())
    enough = kept > 0 if model.is_small else quiet.sum() >= _FEWEST_KEPT_SAMPLES
    return Prediction(
        corrected=float(weights @ loss),
        postselected=float(weights[quiet] @ loss[quiet] / kept) if enough else None,
        kept=kept,
        bare=bare_failure(design.device, design.data_qubits, design.bare_idle),
        best_bare=bare_failure(design.device, design.best_bare_qubits, design.best_bare_idle),
        exact=model.is_small,
    )


def error_budget(design: Design) -> dict[str, float]:
    """Each source's share of the corrected failure rate: its Shapley value, the decoder fixed.

    That is what switching the source on adds, averaged over all orders of switching. Failures
    that take two sources are thus split between them, and the shares add up to one.
    """
    subsets = [frozenset(s) for n in range(5) for s in itertools.combinations(Source, n)]
    if fault_model(design).is_small:
        outcomes = (_outcomes(design, fault_model(design, subset)) for subset in subsets)
        rates = [float(weights @ loss) for weights, loss, _ in outcomes]
    else:
        rates = _sampled_failures(design, subsets)
    failure = dict(zip(subsets, rates, strict=True))
    total = failure[frozenset(Source)]
    shares = {}
    for source in Source:
        value = sum(
            (failure[others | {source}] - failure[others]) / (4 * math.comb(3, len(others)))
            for others in subsets
            if source not in others
        )
        shares[source.name.lower()] = value / total if total > 1e-12 else 0.0
    return shares


def _outcomes(design: Design, model: FaultModel) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Outcomes' probabilities, how often each fails, and whether its syndrome is zero."""
    checks = model.num_checks
    if model.is_small:
        joint, syndromes = model.distribution, np.arange(1 << checks)
        corrections = to_index(design.corrections(to_bits(syndromes, checks)))
        quiet = np.tile(syndromes == 0, len(joint))
        return joint.ravel(), losses(corrections, len(joint)).ravel(), quiet
    bits = model.sample(_SAMPLES, SearchStream(0))
    return np.full(_SAMPLES, 1 / _SAMPLES), _loss(design, bits), bits[:, :checks].max(axis=1) == 0


def is_untwirled(design: Design) -> bool:
    return len(design.qubits) <= MAX_WIRES and outruns_the_twirl(design)


def _untwirled(design: Design) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The same as `_outcomes`, from the exact solution."""
    rates, checks = fault_rates(design.device), len(design.syndrome_qubits)
    exact = ExactMemory(rates, rates.sites(design.qubits), design.encoded_idle)
    joint = exact.outcomes(design.encoding.wiring) / len(SETTINGS)
    syndromes = np.arange(1 << checks)
    corrections = design.corrections(to_bits(syndromes, checks))
    right = np.array([to_index(flipped_results(corrections, s.basis) ^ s.bit) for s in SETTINGS])
    loss = np.arange(joint.shape[1])[:, None] != right[:, None]
    return joint.ravel(), loss.ravel(), np.broadcast_to(syndromes == 0, joint.shape).ravel()


def _sampled_failures(design: Design, subsets: list[frozenset[Source]]) -> list[float]:
    """Samples each source once and combines them, so that differences share their noise."""
    rng, shots, checks = SearchStream(0), _SAMPLES // 5, len(design.syndrome_qubits)
    models = {source: fault_model(design, [source]) for source in Source}
    readout = models[Source.READOUT].readout
    drawn = {
        source: dataclasses.replace(model, readout=0 * readout).sample(shots, rng)
        for source, model in models.items()
    }
    rates = []
    for subset in subsets:
        bits = np.bitwise_xor.reduce([drawn[source] * (source in subset) for source in Source])
        if Source.READOUT in subset:
            bits[:, :checks] = misread(bits[:, :checks], readout, SearchStream(1))
        rates.append(float(_loss(design, bits).mean()))
    return rates


def _loss(design: Design, bits: np.ndarray) -> np.ndarray:
    syndromes, residues = np.split(bits, [len(design.syndrome_qubits)], axis=1)
    return failing_share(residues ^ design.corrections(syndromes))
