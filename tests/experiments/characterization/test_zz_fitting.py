"""Static ZZ that only the virtual chip knows."""

import dataclasses

import cirq
import numpy as np
import pytest
from chip_support import willow

import cirq_lessnoisy as cln
from cirq_lessnoisy.experiments.characterization.schedule import ProbeSchedule
from cirq_lessnoisy.experiments.characterization.zz_fitting import _combined
from cirq_lessnoisy.simulation.bloch_vectors import UnentangledSampler

PATCH = cirq.GridQubit.rect(3, 3, top=4, left=5)


def hiding(khz, qubits=PATCH, **figures):
    """These qubits of willow_pink, with one ZZ after another on their couplers."""
    chip = willow()
    pairs = sorted(pair for pair in chip.couplers if {*pair} <= {*qubits})
    return dataclasses.replace(
        chip,
        qubits={q: dataclasses.replace(chip.qubits[q], **figures) for q in qubits},
        couplers={
            pair: dataclasses.replace(chip.couplers[pair], zz_khz=float(each))
            for pair, each in zip(pairs, np.resize(khz, len(pairs)), strict=True)
        },
    )


@pytest.mark.parametrize(("echo", "sequence"), [(2, "x"), (4, "xy4")])
def test_the_virtual_chip_plays_zz_as_the_noise_model_does(echo, sequence):
    line = PATCH[:3]
    chip = hiding([45, -20], line, t2_star_us=9.0)
    arms = ProbeSchedule.fitting(echo, sequence, 25, 600, neighbours=True).arms(line)
    for circuit in (arms["echo"][-1], arms["ramsey"][67], *arms["zz"][29::17]):
        noisy = circuit.with_noise(chip.noise_model())
        gates = cirq.Circuit(op for op in noisy.all_operations() if not cirq.is_measurement(op))
        state = cirq.DensityMatrixSimulator().simulate(gates, qubit_order=line).final_density_matrix
        table = np.diag(state).real.reshape(2, 2, 2)
        exact = {qubit: table.take(1, axis).sum() for axis, qubit in enumerate(line)}
        assert UnentangledSampler(chip).chances_of_one(circuit) == pytest.approx(exact, abs=2e-3)


@pytest.mark.parametrize("khz", [[2, -50, 9, 50, -3, 21, 0], [50], [0]])
def test_hidden_zz_is_found_and_shortens_no_time(khz, tmp_path):
    chip = hiding(khz, t2_star_us=12.0)
    job = cln.characterize(chip, seed=0)
    assert not any(c.zz_khz for c in job.sent.experiment.baseline.couplers.values())
    measured = cln.fetch(job)
    truths = [chip.couplers[pair].zz_khz for pair in measured.zz_khz]
    found = list(measured.zz_khz.values())
    assert [each.value for each in found] == pytest.approx(truths, rel=0.1, abs=1)
    assert sum(e.low <= khz <= e.high for e, khz in zip(found, truths, strict=True)) >= 9
    for name in ("t2_us", "t2_star_us"):
        ratios = [
            getattr(measured.device.qubits[q], name) / getattr(chip.qubits[q], name) for q in PATCH
        ]
        assert np.mean(ratios) == pytest.approx(1, abs=0.025)
    measured.save(tmp_path / "chip.csv")
    assert cln.load_device(tmp_path / "chip.csv") == measured.device
    assert not measured.device.unknown_zz()
    assert "static ZZ (kHz)" in str(measured)
    assert len(measured.to_dict()["zz_khz"]) == 12


def test_neighbours_without_a_coupler_are_listed_only_if_they_have_zz():
    square = cirq.GridQubit.square(2, top=4, left=5)
    chip = hiding([5], square)
    dead, absent, *working = chip.couplers
    couplers = {pair: chip.couplers[pair] for pair in working}
    chip = dataclasses.replace(chip, couplers=couplers, dead_zz_khz={dead: 280.0})
    measured = cln.fetch(cln.characterize(chip, seed=0))
    assert measured.device.dead_zz_khz == pytest.approx({dead: 280}, rel=0.01)
    assert absent not in measured.zz_khz


def test_a_zz_that_neither_qubit_shows_stays_unknown():
    chip = hiding([20], PATCH[:2], tphi_us=0.8)
    with pytest.warns(cln.InputWarning, match="ZZ is unknown.*: 4_5-4_6"):
        assert cln.fetch(cln.characterize(chip, seed=0)).device.unknown_zz() == [*chip.couplers]


def test_two_ends_that_disagree_widen_the_interval_to_hold_both():
    close, apart = (_combined(np.array(khz), np.ones(2)) for khz in ([14.5, 15.5], [10.0, 20.0]))
    assert close.high - 15 == pytest.approx(1.96 / 2**0.5, rel=0.01)
    assert apart.low < 10 < 20 < apart.high
