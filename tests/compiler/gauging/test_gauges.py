"""Gauges, judged by density matrices under cirq_google's own noise model."""

import dataclasses

import cirq
import numpy as np
import pytest
from oracles import exact_outcomes, failure_rates
from support import design, device

import cirq_lessnoisy as cln
from cirq_lessnoisy.clifford import gauges, native
from cirq_lessnoisy.gates.steps import to_tableau
from cirq_lessnoisy.ties import SearchStream


def with_angles(chip, draw):
    couplers = {pair: dataclasses.replace(c, **draw(c)) for pair, c in chip.couplers.items()}
    return dataclasses.replace(chip, couplers=couplers)


def only_coherent(chip):
    """No decay, no readout errors and no depolarizing."""
    quiet = cln.QubitCalibration(t1_us=1e9, tphi_us=1e9, gate_error=0, p00_error=0, p11_error=0)
    chip = dataclasses.replace(chip, qubits=dict.fromkeys(chip.qubits, quiet), synthetic=True)
    return with_angles(chip, lambda _: {"gate_error": 1e-9})


def spoiled(compiled, chip):
    """The share of shots with any wrong bit."""
    outcomes = exact_outcomes(compiled, device=chip)
    return 1 - np.mean([joint[-(index % 2), 0] for index, joint in enumerate(outcomes)])


def on_the_same_qubits(chip, **options):
    fixed = design("parity-2", chip.name)
    return cln.compile_memory(fixed.code, chip, "1us", qubits=fixed.qubits, effort=0.1, **options)


@pytest.mark.parametrize("chip", ["willow_pink", "weber"])
def test_any_gauges_leave_the_unitary_as_it_is(chip):
    wiring, rng = (
        design("hamming-5-gf4", chip, gauges=False).encoding.wiring,
        np.random.default_rng(0),
    )
    segments = gauges.segments_of(wiring.layers, wiring.num_wires, wiring.data_wires, ())
    for _ in range(20):
        chosen = rng.integers(16, size=len(wiring.pairs)).tolist()
        layers = gauges.with_gauges(wiring.layers, segments, chosen)
        assert layers != wiring.layers
        assert to_tableau(native.stim_steps(layers), 7) == to_tableau(
            native.stim_steps(wiring.layers), 7
        )


@pytest.mark.parametrize("name", ["willow_pink", "weber"])
def test_calibrated_angles_cancel_and_the_model_follows(name):
    chip = only_coherent(device(name))
    plain, gauged = (on_the_same_qubits(chip, gauges=wanted) for wanted in (False, True))
    without, failure = (failure_rates(d, "encoded", exact_outcomes(d))[0] for d in (plain, gauged))
    assert failure < 0.1 * without
    assert cln.predict(gauged).corrected == pytest.approx(failure, rel=0.15, abs=2e-5)


def test_unknown_angles_cancel_by_symmetry():
    blind = with_angles(
        only_coherent(device("willow_pink")), lambda _: {"theta": 0, "phi": 0, "gate_error": 0.003}
    )
    plain, gauged = (on_the_same_qubits(blind, gauges=wanted) for wanted in (False, True))
    rng = SearchStream(0)
    chips = [
        with_angles(
            only_coherent(blind),
            lambda _: {"theta": rng.normal(0, 0.02), "phi": rng.normal(0, 0.04)},
        )
        for _ in range(3)
    ]

    def failures(compiled):
        outcomes = (exact_outcomes(compiled, device=chip) for chip in chips)
        return sum(failure_rates(compiled, "encoded", each)[0] for each in outcomes)

    # No gauge reverses ZI, IZ and ZZ at once, and the search keeps the one that fails least.
    assert failures(gauged) < 0.4 * failures(plain)
    assert sum(spoiled(gauged, c) for c in chips) < sum(spoiled(plain, c) for c in chips)


def test_without_gauges_the_unencoder_is_the_encoder_backwards():
    compiled = design(gauges=False)
    assert compiled.encoding.wiring.mirror is None
    unencoder = cirq.Circuit(
        native.moments(compiled.encoding.gate_layers(unencode=True), compiled.qubits)
    )
    unitary = (compiled.encoder + unencoder).unitary()
    assert cirq.equal_up_to_global_phase(unitary, np.eye(32))
