"""What the failure model expects of a design, and which noise is to blame."""

import dataclasses
import itertools
import math

import numpy as np

from cirq_lessnoisy.decoding.fault_model import misread
from cirq_lessnoisy.design.design import Design
from cirq_lessnoisy.design.outcomes import SAMPLES, Outcomes, fault_model
from cirq_lessnoisy.noise.bare import bare_failure
from cirq_lessnoisy.noise.locations import Source
from cirq_lessnoisy.noise.scoring import failing_share
from cirq_lessnoisy.ties import SearchStream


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
        accepted: For a design with `min_kept`, the rate over the shots that it accepts, after the
            decoder's correction. Otherwise None, as it is if a sampled model kept too few shots.
        accepted_kept: The share of shots that it accepts, or None without `min_kept`.
    """

    corrected: float
    postselected: float | None
    kept: float
    bare: float
    best_bare: float
    exact: bool
    accepted: float | None = None
    accepted_kept: float | None = None


def predict(design: Design) -> Prediction:
    """The public `predict`, for a design."""
    outcomes = design.outcomes
    postselected, kept = outcomes.among(outcomes.syndromes.max(axis=1) == 0)
    accepted, accepted_kept = (
        outcomes.among(design.accepts(outcomes.syndromes)) if design.min_kept else (None, None)
    )
    return Prediction(
        corrected=float(outcomes.failing.sum()),
        postselected=postselected,
        kept=kept,
        bare=bare_failure(design.device, design.data_qubits, design.bare_idle),
        best_bare=bare_failure(design.device, design.best_bare_qubits, design.best_bare_idle),
        exact=outcomes.exact,
        accepted=accepted,
        accepted_kept=accepted_kept,
    )


def predicted_curve(design: Design) -> list[tuple[float, float]]:
    """Shares kept and their failure rates, as ever riskier syndromes are accepted."""
    grades = design.outcomes.grades
    kept, failing = (np.cumsum(x)[grades.curve_grades] for x in (grades.shares, grades.failing))
    return list(zip(np.minimum(kept, 1).tolist(), (failing / kept).tolist(), strict=True))


def error_budget(design: Design) -> dict[str, float]:
    """Each source's share of the corrected failure rate: its Shapley value, the decoder fixed.

    That is what switching the source on adds, averaged over all orders of switching. Failures
    that take two sources are thus split between them, and the shares add up to one.
    """
    subsets = [frozenset(s) for n in range(5) for s in itertools.combinations(Source, n)]
    if fault_model(design).is_small:
        outcomes = (Outcomes(fault_model(design, each), design.corrections) for each in subsets)
        rates = [float(each.failing.sum()) for each in outcomes]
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


def _sampled_failures(design: Design, subsets: list[frozenset[Source]]) -> list[float]:
    """Samples each source once and combines them, so that differences share their noise."""
    rng, shots, checks = SearchStream(0), SAMPLES // 5, len(design.syndrome_qubits)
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
