import math

import pytest
from support import design

from cirq_lessnoisy.compiler.attempt import Attempts
from cirq_lessnoisy.compiler.placement.annealing import Layout
from cirq_lessnoisy.compiler.placement.patches import Chip
from cirq_lessnoisy.compiler.refinement import refined
from cirq_lessnoisy.noise.fault_rates import fault_rates
from cirq_lessnoisy.ties import SearchStream


@pytest.mark.parametrize("options", [{}, {"chip": "weber"}, {"exact": True}])
def test_refined_circuits_store_the_same_code_and_fail_less(options):
    compiled, rng = design("hamming-5-gf4", **options), SearchStream(0)
    rates = fault_rates(compiled.device)
    attempts = Attempts(Chip.of(rates, ()), compiled.encoded_idle, compiled.options)
    patch, gains = rates.sites(compiled.qubits).tolist(), []
    for _ in range(8):
        before = attempts.run(Layout(compiled.code, (), ()), patch, rng)
        after = refined(before, attempts, math.inf, rng)
        assert after.encoding.flaw() is None
        assert (after.encoding.code, after.sites.tolist()) == (
            before.encoding.code,
            before.sites.tolist(),
        )
        gains.append(before.rank[0] - after.rank[0])
    assert min(gains) >= 0 < max(gains)
