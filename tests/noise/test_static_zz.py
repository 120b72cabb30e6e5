"""Static ZZ in the failure model, the exact solution, the stages and the compiler's choices."""

import dataclasses
import functools

import cirq
import numpy as np
import pytest
import stim
from oracles import failure_rates, probabilities
from support import design, device, with_figures, with_zz, within_sampling_error

import cirq_lessnoisy as cln
from cirq_lessnoisy.clifford.echo import Idle, has_neighbours
from cirq_lessnoisy.design.assembly import retuned
from cirq_lessnoisy.design.circuits import ARMS, arm_of
from cirq_lessnoisy.design.outcomes import fault_model
from cirq_lessnoisy.devices.idle import idle_nanos
from cirq_lessnoisy.noise.bare import bare_failure, bare_flips, best_bare_qubits
from cirq_lessnoisy.noise.fault_rates import fault_rates
from cirq_lessnoisy.simulation.exact_memory import ExactMemory

RATES = dict(zip(ARMS, ("corrected", "bare", "best_bare"), strict=True))


@functools.cache
def coupled(khz):
    return with_zz(device("willow_pink"), khz)


@functools.cache
def compiled(khz, name="parity-3-gf4", idle="5us", **options):
    return cln.compile_memory(cln.get_code(name), coupled(khz), idle, effort=0.03, **options)


def solved(memory, name):
    arm, rates = arm_of(memory, name), fault_rates(memory.device)
    return ExactMemory(rates, rates.sites(arm.qubits), arm.idle).outcomes(arm.wiring)


@pytest.mark.parametrize("echo", [0, 2])
def test_the_exact_solution_is_that_of_the_noise_model(echo):
    memory = compiled(40, echo=echo)
    expected = probabilities(memory.circuits()[1], memory.device.noise_model(memory.qubits))
    np.testing.assert_allclose(solved(memory, "encoded")[1].ravel(), expected, atol=2e-6)


@pytest.mark.parametrize(
    "memory",
    [
        lambda: compiled(20, echo=0),
        lambda: compiled(40, echo=2),
        lambda: compiled(250, echo=0),
        # Decay between the pulses matters here, and in the next only the time in gates does.
        lambda: compiled(200, "repetition-3-gf4", echo=2),
        lambda: compiled(250, "repetition-3-gf4", "0ns"),
        # That is too much for the twirl, so the prediction must not rest on it.
        lambda: compiled(600, "repetition-3-gf4", "0ns"),
    ],
)
def test_the_model_agrees_with_the_exact_solution(memory):
    memory = memory()
    expected = cln.predict(memory)
    for arm, name in RATES.items():
        failure, selected = failure_rates(memory, arm, solved(memory, arm))
        assert getattr(expected, name) == pytest.approx(failure, rel=0.04), arm
        if arm == "encoded":
            assert expected.postselected == pytest.approx(selected, rel=0.08)


@pytest.mark.parametrize(("idle", "echo"), [("0ns", 0), ("5us", 0), ("5us", 2)])
def test_turns_add_with_their_signs_in_gates_and_against_a_spare(idle, echo):
    row = tuple(cirq.GridQubit(5, column) for column in (3, 4, 6))
    memory = compiled(40, "parity-2", qubits=row, echo=2)
    assert memory.spare_qubits
    perfect = {"t1_us": 1e9, "tphi_us": 1e9, "gate_error": 0, "p00_error": 0, "p11_error": 0}
    only_zz = {
        pair: cln.CouplerCalibration(gate_error=0, zz_khz=khz)
        for pair, khz in coupled(10).zz_khz.items()
    }
    chip = dataclasses.replace(with_figures(memory.device, **perfect), couplers=only_zz)
    wait = Idle(idle_nanos(idle), echo).on(row, 25)
    memory = dataclasses.replace(memory, device=chip, encoded_idle=wait)
    discarded = 1 - solved(memory, "encoded")[:, :, 0].sum() / 6
    assert 1 - fault_model(memory).distribution[:, 0].sum() == pytest.approx(discarded, rel=0.01)


@pytest.mark.parametrize("backend", ["qsim", "stim"])
def test_the_device_stage_plays_it(backend):
    # Compiled without knowing of the ZZ, from which it would otherwise hide the code.
    stressed = retuned(design("hamming-5-gf4", idle="5us", echo=0), device=coupled(36))
    report = cln.validate(stressed, shots=1500, seed=0, backend=backend)
    without = dataclasses.replace(report.design, device=device("willow_pink"))
    found = report.stages["device"]
    for name in RATES.values():
        assert within_sampling_error(getattr(found, name), getattr(report.prediction, name))
    assert found.kept < cln.predict(without).kept - 0.05


def test_the_virtual_processor_plays_it():
    report = cln.fetch(cln.submit(compiled(40, echo=0), shots=900, seed=0))
    assert report.stages["engine"].kept == pytest.approx(report.prediction.kept, abs=0.06)
    assert report.model_check.matches


def test_only_staggered_pulses_cancel_it():
    memory = compiled(40, echo=2)
    together = dataclasses.replace(memory, encoded_idle=Idle(5000, 2))
    without = dataclasses.replace(memory, device=device("willow_pink"))
    rate, least, most = (fault_model(each).rates.sum() for each in (memory, without, together))
    assert least < rate < least + 0.02 * (most - least)


def test_a_stronger_zz_gets_more_pulses_and_a_lone_qubit_none():
    weak, strong = (compiled(khz, "repetition-3-gf4") for khz in (10, 200))
    assert 0 < weak.echo < strong.echo
    assert strong.encoded_idle.staggered
    assert strong.best_bare_idle.echo == 0


def test_bare_neighbours_flip_together_and_the_best_ones_keep_apart():
    row, idle = cirq.GridQubit.rect(1, 3, 5, 4), Idle(5000)
    chip = with_figures(coupled(60), row, t1_us=500.0, tphi_us=500.0)
    flips = bare_flips(chip, row, idle)
    wrong = flips.sample(0, 20_000, np.random.default_rng(0))
    assert wrong.mean(axis=0) == pytest.approx(flips.marginal[0], abs=0.015)
    assert np.corrcoef(wrong.T)[0, 1] > 0.4
    best = best_bare_qubits(chip, 3, idle, ())
    assert {row[0], row[2]} < set(best)
    assert bare_failure(chip, best, idle) < bare_failure(chip, row, idle) / 2
    assert set(best_bare_qubits(chip, 3, Idle(5000, 4, "xy4", staggered=True), ())) == set(row)


def test_it_guides_the_placement():
    usual = design("parity-2", idle="5us", echo=0)
    near = {pair for pair in usual.device.couplers if set(pair) <= set(usual.qubits)}
    couplers = {
        pair: dataclasses.replace(figures, zz_khz=50.0 * (pair in near))
        for pair, figures in usual.device.couplers.items()
    }
    chip = dataclasses.replace(usual.device, couplers=couplers)
    moved = cln.compile_memory(usual.code, chip, "5us", echo=0, effort=0.05)
    assert not any(set(pair) <= set(moved.qubits) for pair in near)


def test_a_real_processor_is_echoed_in_every_arm_and_its_unknown_zz_is_named():
    live = dataclasses.replace(device("willow_pink"), live=True)
    memory = cln.compile_memory(cln.get_code("parity-3-gf4"), live, "3us", effort=0.02)
    for arm in (arm_of(memory, name) for name in ARMS):
        assert (arm.idle.pulses, arm.idle.staggered) == ("XYXY", has_neighbours(arm.stored_qubits))
    assert "in use is unknown" in str(cln.Report(memory, {}))
    assert "ZZ" not in str(design())
    # A long T2* is no reason to leave neighbours without pulses.
    steady = retuned(memory, device=with_figures(live, t2_star_us=500.0))
    assert (steady.echo, steady.encoded_idle.staggered) == (2, True)
    assert "unknown" not in str(retuned(memory, device=with_zz(live, 10)))


def test_stim_files_take_turns_too(tmp_path):
    memory = compiled(40, echo=2)
    circuit = stim.Circuit.from_file(cln.export(memory, tmp_path, format="stim")["encoded_x1"])
    steps = [step for step in circuit if step.name != "TICK"]
    pulses = [steps[i + 1] for i, step in enumerate(steps) if step.tag.startswith("wait")][:-1]
    pulsed = [{memory.qubits[t.value] for t in pulse.targets_copy()} for pulse in pulses]
    assert len(pulsed) == 4
    assert not any(map(has_neighbours, pulsed))
    assert not circuit.compile_detector_sampler().sample(4).any()


def test_pulses_that_leave_no_room_to_stagger_are_still_played():
    crowded = compiled(40, idle="150ns", echo=4)
    assert (crowded.echo, crowded.encoded_idle.staggered) == (4, False)
    assert "does not cancel static ZZ" in str(crowded)
