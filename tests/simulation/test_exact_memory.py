"""The exact solution, against Cirq's density matrices under cirq_google's own noise model."""

import numpy as np
import pytest
from oracles import exact_outcomes
from support import design

from cirq_lessnoisy.noise.fault_rates import fault_rates
from cirq_lessnoisy.simulation.exact_memory import ExactMemory


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"gauges": False, "name": "parity-3-gf4"},
        {"chip": "weber", "name": "parity-3"},
        {"name": "parity-2", "echo": 4, "echo_sequence": "xy4", "mirrored": True},
    ],
)
def test_every_outcome_has_its_probability(options):
    compiled = design(**options)
    rates = fault_rates(compiled.device)
    exact = ExactMemory(rates, rates.sites(compiled.qubits), compiled.encoded_idle)
    np.testing.assert_allclose(
        exact.outcomes(compiled.encoding.wiring), exact_outcomes(compiled), atol=2e-6
    )
