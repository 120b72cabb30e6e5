"""Readout inversion under post-selection, and its standard errors."""

import functools
import itertools

import cirq
import numpy as np
import pytest

import cirq_lessnoisy as cln
from cirq_lessnoisy.experiments.observables.estimates import Estimator
from cirq_lessnoisy.experiments.observables.readout import ReadoutErrors, TrueBits


def misread(bits, rates, rng):
    return bits ^ (rng.random(bits.shape) < rates[np.arange(len(rates)), bits])


@pytest.mark.parametrize("seed", range(6))
def test_it_equals_inverting_the_whole_matrix_and_then_selecting(seed):
    rng = np.random.default_rng(seed)
    rates, strings = rng.uniform(0, 0.2, (6, 2)), np.array([*itertools.product((0, 1), repeat=6)])
    matrix = functools.reduce(np.kron, ([[1 - p0, p1], [p0, 1 - p1]] for p0, p1 in rates))
    rows = np.hstack([np.eye(3, dtype=int), rng.integers(2, size=(3, 3))])[:, rng.permutation(6)]
    rows, values = rows[: seed % 4], rng.integers(2, size=seed % 4)
    passes = (strings @ rows.T % 2 == values).all(axis=1)
    checks = [*zip((rows @ 2 ** np.arange(6)).tolist(), values.tolist(), strict=True)]
    true, term = TrueBits(strings, rates, checks), [1, 2, 5]
    signs = (-1) ** strings[:, term].sum(axis=1)
    assert true.summed((), np.ones(64))[0] == pytest.approx(passes @ np.linalg.inv(matrix))
    assert true.summed(term, np.ones(64))[0] == pytest.approx(
        passes * signs @ np.linalg.inv(matrix)
    )


def test_fifty_qubits_with_a_parity_between_each_and_the_first():
    rng, rates = np.random.default_rng(0), np.tile([0.004, 0.02], (50, 1))
    ideal = (rng.random((8, 500, 1)) < 0.3).repeat(50, axis=2).astype(int)
    estimator = Estimator([(1 | 1 << c, 0) for c in range(1, 50)], [[7]], np.ones((1, 1)))
    found = estimator.estimate(bits := misread(ideal, rates, rng), rates)
    assert abs(found.values[0] - 0.4) < 4 * found.variances[0] ** 0.5 < 0.1
    # Ones are misread more often, so plain post-selection favours the zeros.
    assert estimator.estimate(bits, 0 * rates).values[0] > 0.6


def test_checks_that_overlap_too_much_are_dropped_aloud():
    checks = [(1 << c | 1 << 14 + c, 0) for c in range(14)]
    with pytest.warns(cln.InputWarning, match="2 of 14 checks overlap"):
        true = TrueBits(np.zeros((1, 28), int), np.zeros((28, 2)), checks)
    assert true.summed((), np.ones(1))[0] == [1]


def test_slopes_are_the_derivatives_by_the_readout_errors():
    rng, rates = np.random.default_rng(1), np.array([[0.02, 0.1], [0.05, 0.2], [0.1, 0]])
    bits = (rng.random((1, 400, 3)) < [0.2, 0.7, 0.4]).astype(int)
    estimator = Estimator([(0b101, 1), (0b110, 0)], [[0], [1, 2]], np.array([[1.0, -2.0]]))
    found = estimator.estimate(bits, rates)
    for index in np.ndindex(3, 2):
        moved = rates.copy()
        moved[index] += 1e-6
        slope = (estimator.estimate(bits, moved).values - found.values) / 1e-6
        assert found.slopes[0][index] == pytest.approx(slope[0], abs=1e-4)


@pytest.mark.parametrize("spread_of_twirls", [0, 0.1])
def test_intervals_cover(spread_of_twirls):
    rng, rates, covered = np.random.default_rng(2), np.array([[0.02, 0.06], [0.03, 0.05]]), 0
    estimator = Estimator([(0b11, 0)], [[0]], np.ones((1, 1)))
    for _ in range(400):
        chances = 0.2 + spread_of_twirls * rng.choice([-1, 1], (64, 1, 1))
        ideal = (rng.random((64, 30, 1)) < chances).repeat(2, axis=2).astype(int)
        prepared = np.indices((2, 250, 2))[0]
        readout = ReadoutErrors.measured(misread(prepared, rates, rng), cirq.LineQubit.range(2))
        found = estimator.estimate(misread(ideal, rates, rng), readout.rates)
        variance = found.variances[0] + (found.slopes[0] ** 2 * readout.variances).sum()
        covered += abs(found.values[0] - 0.6) < 1.96 * variance**0.5
    assert 0.91 < covered / 400 < 0.99


def test_shots_that_all_agree_leave_the_doubt_of_one_more():
    found = Estimator([], [[0]], np.array([[3.0]])).estimate(
        np.zeros((8, 25, 1), int), np.zeros((1, 2))
    )
    assert found.variances**0.5 == pytest.approx([6 / 200])


def test_with_no_shot_kept_there_is_no_value():
    estimator = Estimator([(1, 1)], [[1]], np.array([[1.0], [0.0]]))
    found = estimator.estimate(np.zeros((1, 9, 2), int), np.zeros((2, 2)))
    assert np.isnan(found.values[0])
    assert found.values[1] == found.kept == 0


def test_a_readout_that_says_nothing_is_refused():
    with pytest.raises(cln.InputError, match=r"q\(0\) hardly tells 0 from 1"):
        ReadoutErrors.measured(np.zeros((2, 9, 1), int), cirq.LineQubit.range(1))


def test_the_variances_of_readout_errors_are_their_spread_between_runs():
    rng, rates = np.random.default_rng(3), np.array([[0.02, 0.3]])
    prepared, qubits = np.indices((4, 100, 1))[0] % 2, cirq.LineQubit.range(1)
    runs = [ReadoutErrors.measured(misread(prepared, rates, rng), qubits) for _ in range(1000)]
    spread = np.var([each.rates for each in runs], axis=0)
    assert np.mean([each.variances for each in runs], axis=0) == pytest.approx(spread, rel=0.15)


def test_discarded_shots_add_nothing_to_the_variance():
    """The kept shots are plain draws of ±1, so the textbook formula holds for them."""
    bits = (np.random.default_rng(4).random((1, 4000, 2)) < [0.05, 0.5]).astype(int)
    found = Estimator([(0b10, 0)], [[0]], np.ones((1, 1))).estimate(bits, np.zeros((2, 2)))
    signs = 1 - 2 * bits[bits[..., 1] == 0][:, 0]
    assert found.variances == pytest.approx([signs.var() / len(signs)], rel=0.02)
