import cirq
import numpy as np
import pytest

import cirq_lessnoisy as cln
from cirq_lessnoisy.experiments.circuit.stage import estimate_infidelity
from cirq_lessnoisy.simulation.ideal import AffineOutcomes, ListedOutcomes


def estimate(ideal, actual, shots, rng):
    possible = np.flatnonzero(ideal)
    drawn = rng.choice(len(actual), shots, p=actual)
    bits = drawn[:, None] >> np.arange(len(actual).bit_length() - 1) & 1
    binned = ListedOutcomes(possible, ideal[possible]).binned(bits, shots)
    return estimate_infidelity(binned), binned


def test_with_one_right_result_it_is_the_share_of_wrong_shots():
    found, binned = estimate(np.eye(4)[2], [0.1, 0.1, 0.75, 0.05], 500, np.random.default_rng(0))
    rate = cln.Rate(int(binned.counts[0]), 500)
    assert (found.rate, found.low, found.high) == pytest.approx((rate.rate, rate.low, rate.high))


@pytest.mark.parametrize(("outcomes", "noise"), [(4, 0.1), (64, 0.0), (64, 0.3), (16, 0.9)])
def test_the_estimate_is_unbiased_and_its_interval_covers(outcomes, noise):
    rng = np.random.default_rng(outcomes)
    ideal = np.append(rng.dirichlet(np.full(outcomes, 3)), np.zeros(outcomes))
    actual = (1 - noise) * ideal + noise / len(ideal)
    truth = max(1 - np.sqrt(ideal * actual).sum() ** 2, 0)
    found = [estimate(ideal, actual, 2000, rng)[0] for _ in range(200)]
    assert np.mean([each.rate for each in found]) == pytest.approx(truth, abs=0.002)
    assert np.mean([each.low <= truth + 1e-12 <= each.high for each in found]) > 0.9


def test_more_outcomes_than_shots_do_not_look_like_failures():
    rng = np.random.default_rng(1)
    ideal = rng.dirichlet(np.ones(2**14))
    found, binned = estimate(ideal, ideal, 1000, rng)
    assert found.rate < 0.02
    assert binned.pooled > 0.99
    # Uniform noise on a Porter-Thomas distribution has the fidelity π/4.
    found, _ = estimate(ideal, np.full(2**14, 2**-14), 4000, rng)
    assert found.rate == pytest.approx(1 - np.pi / 4, abs=0.03)


@pytest.mark.parametrize("seed", range(6))
def test_stim_and_the_state_vector_agree_on_clifford_circuits(seed):
    qubits = cirq.LineQubit.range(4)
    gates = {cirq.H: 1, cirq.S: 1, cirq.X: 1, cirq.CNOT: 2, cirq.ISWAP: 2}
    measure = cirq.measure(*qubits, key="m", invert_mask=(False, True))
    circuits = [
        cirq.testing.random_circuit(qubits, 5, 0.9, gates, random_state=seed + i) + measure
        for i in (0, 9)
    ]
    parities = [[("m", 0)], [("m", 1)], [("m", 1), ("m", 3)], [("m", 2)]]
    (a, b), (c, d) = (
        [kind.of(circuit, parities) for circuit in circuits]
        for kind in (AffineOutcomes, ListedOutcomes)
    )
    assert a.distance(b) == pytest.approx(c.distance(d), abs=1e-6)
    assert a.first(2).distance(b.first(2)) == pytest.approx(
        c.first(2).distance(d.first(2)), abs=1e-6
    )
    assert a.share_with(2, [1, 0]) == pytest.approx(c.share_with(2, [1, 0]), abs=1e-6)
    bits = cirq.sample(circuits[0], repetitions=400, seed=0).measurements["m"]
    bits = np.column_stack([bits[:, 0], bits[:, 1], bits[:, 1] ^ bits[:, 3], bits[:, 2]])
    for ideal in (a, c):
        assert estimate_infidelity(ideal.binned(bits.astype(np.uint8), 400)).low < 0.01
