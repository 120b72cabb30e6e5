"""The physics of a sweep: its sampling shortcut and its rates."""

import subprocess
import sys

import numpy as np
import pytest
import scipy.stats
import stim

import cirq_lessnoisy as cln
from cirq_lessnoisy.gates.steps import encoder_steps, inverse_steps, to_stim
from cirq_lessnoisy.sweeps.pauli_noise import FaultSampler, PauliNoise, add_effects

NOISE = PauliNoise(data_bit=0.02, data_phase=0.05, data_y=0.01, aux_bit=0.03, aux_phase=0.04)


def in_stim(code, bit_errors, phase_errors):
    """The outcomes and the data's errors, after the errors (qubit, shot) and the real Q†."""
    simulator = stim.FlipSimulator(
        batch_size=bit_errors.shape[1],
        num_qubits=code.num_qubits,
        disable_stabilizer_randomization=True,
    )
    simulator.do(to_stim(encoder_steps(code)))
    simulator.broadcast_pauli_errors(pauli="X", mask=bit_errors)
    simulator.broadcast_pauli_errors(pauli="Z", mask=phase_errors)
    simulator.do(to_stim(inverse_steps(encoder_steps(code))))
    simulator.do(stim.CircuitInstruction("M" if code.mirrored else "MX", range(code.num_aux)))
    x, z, outcomes, _, _ = simulator.to_numpy(
        transpose=True, output_xs=True, output_zs=True, output_measure_flips=True
    )
    return outcomes, x[:, code.num_aux :], z[:, code.num_aux :]


def agrees(point, rate):
    return scipy.stats.binomtest(point.errors, point.shots, rate).pvalue > 1e-4


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("name", ["hexacode", "bch-15-7+pg-2-4:k=7", "ldpc-96-3-6-gf4", "ag-4-3"])
def test_sparse_sampling_matches_the_encoder_circuit(name, mirrored):
    code, shots = cln.get_code(name, mirrored=mirrored), 200
    m, k = code.num_aux, code.num_data
    sampler = FaultSampler(code, NOISE)
    faults = sampler.sample(shots, np.random.default_rng(0))
    struck = np.zeros((3 * k + 2 * m, shots), dtype=bool)
    struck[faults.numbers, faults.shots] = True
    x, z, y, allowed, forbidden = np.split(struck, np.cumsum([k, k, k, m]))
    aux_x, aux_z = (allowed, forbidden) if mirrored else (forbidden, allowed)
    outcomes, bit, phase = in_stim(code, np.vstack([aux_x, x ^ y]), np.vstack([aux_z, z ^ y]))

    expected = [code.syndromes(outcomes), bit, phase]
    for effects, bits in zip([sampler.syndrome, sampler.bit, sampler.phase], expected, strict=True):
        found = add_effects(np.zeros(bits.shape, dtype=np.uint8), faults, effects)
        np.testing.assert_array_equal(found, bits)


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("name", ["hamming-5-gf4", "hamming-7"])
def test_rate_matches_dense_sampling_in_stim(name, mirrored):
    code, shots = cln.get_code(name, mirrored=mirrored), 50_000
    rates = NOISE.qubit_rates(code)
    draws = np.random.default_rng(0).random((code.num_qubits, shots))
    x, y, z = rates.T[:, :, None]
    outcomes, bit, phase = in_stim(code, draws < x + y, (x <= draws) & (draws < x + y + z))
    corrections = cln.CodeDecoder(code, rates=rates).decode_batch(outcomes)
    expected = (corrections != np.hstack([bit, phase])).any(axis=1).mean()

    (point,) = cln.sweep(code, 1, **vars(NOISE), max_shots=shots, seed=0)
    assert point.rate == pytest.approx(expected, abs=4 * np.sqrt(2 * expected / shots))


def test_repetition_pair_follows_its_formula():
    code = cln.get_code("repetition-3+repetition-5")
    points = cln.sweep(code, [0, 0.02, 0.2], max_shots=100_000, seed=0)
    for point, p in zip(points, [0, 0.02, 0.2], strict=True):
        survival = scipy.stats.binom.cdf(1, 3, p) * scipy.stats.binom.cdf(2, 5, p)
        assert agrees(point, 1 - survival)
        assert point.json_metadata["unencoded"] == pytest.approx(1 - (1 - p) ** 2)


@pytest.mark.parametrize("mirrored", [False, True])
def test_only_the_forbidden_error_breaks_the_promise(mirrored):
    code = cln.get_code("golay-23", mirrored=mirrored)
    forbidden = {"aux_phase" if mirrored else "aux_bit": 0.1}
    (kept,) = cln.sweep(code, 0.001, max_shots=20_000, seed=0)
    (broken,) = cln.sweep(code, 0.001, **forbidden, max_shots=20_000, seed=0)
    assert kept.errors == 0
    assert agrees(broken, 1 - (1 - 1e-4) ** code.num_aux)


def test_the_sparse_matrix_beats_its_standard_form():
    code = cln.get_code("ag-4-3")
    sparse, standard = cln.sweep(code, 0.001, compare_standard_form=True, max_shots=600, seed=0)
    assert [point.json_metadata["form"] for point in (sparse, standard)] == ["given", "standard"]
    assert sparse.rate < 0.03
    assert standard.rate > 0.4


def test_correlated_decoding_helps_under_depolarizing_noise():
    code, options = cln.get_code("pg-3-3"), {"data_y": 1, "max_shots": 5000, "seed": 0}
    (apart,) = cln.sweep(code, 0.008, **options)
    (jointly,) = cln.sweep(code, 0.008, correlated=True, **options)
    assert (apart.decoder, jointly.decoder) == ("sum-product", "sum-product+correlated")
    assert jointly.errors < 0.6 * apart.errors


def test_a_sweep_does_not_import_cirq():
    modules = "cirq_lessnoisy.sweeps.error_rate, cirq_lessnoisy.plots.sweep"
    script = f"import sys, {modules}; print('cirq' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"code": "hamming-7"}, "not a LessNoisyCode"),
        ({"p": []}, "give one error rate"),
        ({"p": 1.5}, "hold 1.5"),
        ({"aux_bit": -1}, "aux_bit is -1"),
        ({"data_phase": 20}, "probability above 1"),
        ({"max_shots": 0}, "shot count is 0"),
        ({"max_errors": 2.5}, "error count is 2.5"),
        ({"seed": -1}, "seed is -1"),
        ({"workers": 0}, "workers is 0"),
        ({"workers": 2, "scheduler": "127.0.0.1:1"}, "Give one of the two"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(cln.InputError, match=message):
        cln.sweep(**{"code": cln.get_code("hamming-7"), "p": 0.1, **options})
