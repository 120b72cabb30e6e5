"""The test of a run against the model, on shots drawn from exact, untwirled distributions."""

import dataclasses

import numpy as np
import pytest
from oracles import exact_shots
from support import design, with_figures

import cirq_lessnoisy as cln
from cirq_lessnoisy.engine.experiment import Shots
from cirq_lessnoisy.experiments.memory.model_check import check_model
from cirq_lessnoisy.experiments.memory.report import engine_report


def worse(compiled, qubit, **factors):
    figures = compiled.device.qubits[qubit]
    changed = {name: getattr(figures, name) * factor for name, factor in factors.items()}
    return with_figures(compiled.device, [qubit], **changed)


@pytest.mark.parametrize("options", [{}, {"chip": "weber", "name": "hamming-5-gf4"}])
@pytest.mark.parametrize("shots", [60, 6000, 120_000])
def test_a_true_model_raises_no_alarm(options, shots):
    compiled = design(**options)
    for seed in range(2):
        assert check_model(compiled, exact_shots(compiled, compiled.device, shots, seed)).matches


@pytest.mark.parametrize("wire", range(5))
def test_a_qubit_with_a_fifth_of_its_t1_is_named(wire):
    compiled = design()
    qubit = compiled.qubits[wire]
    shots = exact_shots(compiled, worse(compiled, qubit, t1_us=0.2), 6000, wire)
    report = engine_report(compiled, shots, "a test")
    best = report.model_check.suspects[0]
    assert (best.qubits, best.figure) == ((qubit,), "T1")
    assert best.factor == pytest.approx(5, rel=0.25)
    assert f"--exclude {qubit.row}_{qubit.col}" in " ".join(str(report).split())
    assert report.to_dict()["model_check"]["suspects"][0]["qubits"] == [f"{qubit.row}_{qubit.col}"]


def test_a_bad_rival_is_named_from_its_arm_alone():
    compiled = design()
    (qubit,) = compiled.best_bare_qubits
    shots = exact_shots(compiled, worse(compiled, qubit, t1_us=0.2), 6000, 0)
    found = check_model(compiled, Shots({"best_bare": shots.bits["best_bare"]}))
    assert found.suspects[0].qubits == (qubit,)


def test_a_bad_coupler_is_named():
    compiled = design()
    pair = tuple(sorted(compiled.qubits[wire] for wire in compiled.encoding.wiring.pairs[0]))
    couplers = {**compiled.device.couplers, pair: cln.CouplerCalibration(gate_error=0.08)}
    chip = dataclasses.replace(compiled.device, couplers=couplers)
    assert check_model(compiled, exact_shots(compiled, chip, 6000, 0)).suspects[0].qubits == pair


def test_slow_dephasing_that_nobody_measured_is_blamed_on_every_qubit():
    compiled = design()
    chip = with_figures(compiled.device, t2_star_us=6.0)
    best = check_model(compiled, exact_shots(compiled, chip, 6000, 0)).suspects[0]
    assert (best.qubits, best.figure) == ((), "dephasing")


def test_one_experiment_alone_is_not_judged():
    runs = [np.zeros((10 * (index == 0), 1), np.uint8) for index in range(6)]
    assert check_model(design(), Shots({"bare": runs})) is None
