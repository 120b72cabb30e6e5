import dataclasses

import numpy as np
import pytest
from support import design

from cirq_lessnoisy.compiler.attempt import Attempts
from cirq_lessnoisy.compiler.placement.patches import Chip
from cirq_lessnoisy.compiler.rewiring.walks import rewired
from cirq_lessnoisy.decoding.fault_model import to_bits
from cirq_lessnoisy.design.outcomes import fault_model
from cirq_lessnoisy.noise import scoring
from cirq_lessnoisy.noise.fault_rates import fault_rates
from cirq_lessnoisy.ties import SearchStream


def walked(compiled, effort):
    options = dataclasses.replace(compiled.options, min_kept=0.95, effort=effort)
    rates = fault_rates(compiled.device, cancelled=True)
    attempts = Attempts(Chip.of(rates, ()), compiled.encoded_idle, options)
    found = compiled.encoding
    start = attempts.scored(found, attempts.locations(found), rates.sites(compiled.qubits))
    return start, rewired(start, attempts, SearchStream(0)), rates


@pytest.mark.parametrize(
    "options",
    [
        {"mirrored": True},
        {"chip": "weber"},
        {"name": "repetition-3"},
        {"name": "none+repetition-3"},
    ],
)
def test_a_walk_keeps_the_code_and_the_t1_rule(options):
    start, end, rates = walked(design(**options), 0.2)
    assert end.encoding.code == start.encoding.code
    assert end.encoding.flaw() is None
    assert rates.t1[end.sites[:-1]].min() >= rates.t1[end.sites[-1]]
    assert all(rates.components(*end.sites[list(pair)]) >= 0 for pair in end.encoding.wiring.pairs)


def test_a_walk_lowers_the_accepted_rate():
    start, end, _ = walked(design("repetition-5-gf4", gauges=False), 0.5)
    assert end.rank[0] < 0.95 * start.rank[0]


@pytest.mark.parametrize("share", [0.99, 0.9, 0.7])
def test_the_estimate_for_large_models_follows_the_exact_rate(share):
    compiled = design("hamming-7:k=3", idle="1us")
    model = fault_model(compiled)
    exact = scoring.score(model, min_kept=share)
    # Bits that no fault flips make the model large, and change nothing else.
    checks, x, z = np.hsplit(model.effects, [6, 9])
    unused = 0 * to_bits(np.arange(len(x)), 3)
    padded = dataclasses.replace(model, effects=np.hstack([checks, x, unused, z, unused]))
    assert 0.8 * exact < scoring.score(padded, min_kept=share) < 2 * exact
    assert scoring.score(padded, min_kept=share) < scoring.score(padded, min_kept=1)
