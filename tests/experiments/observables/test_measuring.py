import dataclasses
import functools
import json
import pathlib
import shutil

import cirq
import cirq_google
import numpy as np
import pytest
import sympy
from engine_server import REAL, serving
from support import device

import cirq_lessnoisy as cln
from cirq_lessnoisy.circuits.lowering import lower
from cirq_lessnoisy.circuits.sections import Section
from cirq_lessnoisy.protection.faults import effects
from cirq_lessnoisy.protection.faults.signatures import look_up
from cirq_lessnoisy.protection.faults.term_effects import TermEffects
from cirq_lessnoisy.simulation import choice

A, B, C = QUBITS = cirq.LineQubit.range(3)
T = sympy.Symbol("t")
HOP = cirq.Circuit(cirq.X(A), [cirq.ISWAP(A, B) ** 0.2, cirq.ISWAP(B, C) ** 0.2] * 3)
GHZ = cirq.Circuit(cirq.H(A), cirq.CNOT(A, B), cirq.CNOT(B, C))
MEASURED = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.ry(1)(A), cirq.measure(A, key="k")))
LOOP = MEASURED.replace(repeat_until=cirq.KeyCondition(cirq.MeasurementKey("k")))
STORED = pathlib.Path(__file__).parents[2] / "data" / "values_shots_v4.json"
QASM = """OPENQASM 3; include "stdgates.inc"; input float t; qubit[9] q; bit c;
ry(t) q[1]; cx q[1], q[4]; c = measure q[1];"""

measure = functools.partial(
    cln.measure_observables, device="willow_pink", max_aux=0, twirls=8, effort=0.01, seed=0
)


def exact(circuit, observables, params=None):
    order = sorted(circuit.all_qubits())
    simulator = cirq.Simulator()
    return np.real(simulator.simulate_expectation_values_sweep(circuit, observables, params, order))


def agrees(found, expected):
    return (abs(found.values - expected) <= 4.5 * found.standard_errors + 1e-6).all()


class Faulty(cirq.Simulator):
    """Reverses the first result in a fifth of a circuit's shots, with perfect readout."""

    def run_sweep(self, program, params, repetitions=1):
        results = super().run_sweep(program, params, repetitions)
        for result in results if "m" in cirq.measurement_key_names(program) else ():
            result.records["m"][::5, 0, 0] ^= 1
        return results


def test_without_noise_it_is_unbiased_in_every_basis():
    circuit = cirq.Circuit(cirq.ry(T)(A), cirq.rx(0.8)(B), cirq.ISWAP(A, B) ** 0.4, cirq.T(A))
    phased = circuit + cirq.global_phase_operation(sympy.exp(1j * T))
    observables = [cirq.X(A) * cirq.Y(B) - 2 * cirq.Z(B) + 1, cirq.Y(B), 0.5 * cirq.X(A)]
    sweep, sampler = cirq.Points("t", [0.5, 2]), cirq.Simulator(seed=0)
    found = measure(phased, observables, params=sweep, sampler=sampler, shots=80_000)
    assert agrees(found, exact(circuit, observables, sweep))
    assert found.standard_errors.max() < 0.01
    assert (found.ideal, found.unmitigated, found.kept.tolist()) == (None, None, [1, 1])
    assert found.shots_spent == 2 * 2 * 80_000 + 2 * 20_000
    assert "bias that noise has left in them is not known" in found.verdict


def test_final_measurements_are_ignored_wherever_they_stand():
    last = cirq.measure_single_paulistring(cirq.X(B) * cirq.X(C))
    circuit = cirq.Circuit(MEASURED, cirq.ry(T)(B), last)
    found = measure(circuit, ["Z0", "Z1"], params={T: sympy.pi / 3}, shots=8)
    assert found.ideal[0] == pytest.approx([np.cos(1), 0.5], abs=1e-5)


def test_mitigations_can_be_switched_off_and_a_parity_lowers_the_bias():
    observables = [cirq.Z(qubit) for qubit in QUBITS]
    off = {"parities": False, "twirls": 0, "invert_readout": False}
    none, stock, full = (
        measure(HOP, observables, shots=200_000, **options)
        for options in (off, {"parities": False, "twirls": 32}, {"twirls": 32})
    )
    assert full.ideal == pytest.approx(exact(HOP, observables), abs=1e-5)
    assert none.method.endswith("no mitigation")
    assert none.values == pytest.approx(none.unmitigated, abs=0.012)
    assert np.linalg.norm(full.values - full.ideal) < 0.75 * np.linalg.norm(
        stock.values - full.ideal
    )
    assert full.unchecked == pytest.approx(stock.values, abs=0.02)
    assert stock.unchecked is None
    assert stock.kept == 1 > full.kept > 0.9


def test_switching_twirls_off_leaves_the_unmitigated_values_as_they_were():
    step = cirq.rx(0.5).on_each(QUBITS), cirq.ZZ(A, B) ** 0.3, cirq.ZZ(B, C) ** 0.3
    asked = cirq.Circuit([step] * 4), ["Z0", "Z1", "Z2"]
    off, on = (measure(*asked, twirls=twirls, shots=300_000).unmitigated for twirls in (0, 8))
    assert off == pytest.approx(on, abs=0.012)


def test_checks_are_chosen_for_the_observable():
    waiting = cirq.Circuit((cirq.X**0.8).on_each(A, B), cirq.wait(A, B, micros=5))
    found = measure(waiting, "Z0", max_aux=1, effort=0.03, shots=20_000)
    assert "1 auxiliary" in found.method
    assert abs(found.values - found.ideal) < abs(found.unmitigated - found.ideal) / 2
    assert str(found).startswith("Mitigation helps")


def test_a_term_is_never_fixed_by_its_own_checks():
    bonds = measure(GHZ, ["Z0 Z1", "Z1 Z2"], sampler=Faulty(seed=0), shots=800)
    assert bonds.values[0] == pytest.approx([0.6, 1])
    observables = [cirq.Z(A), cirq.Z(A) * cirq.Z(B) * cirq.Z(C)]
    found = measure(HOP, observables, sampler=Faulty(seed=0), shots=8000)
    assert agrees(found, [exact(HOP, observables)[0, 0], -0.6])


@pytest.mark.parametrize("circuit", [GHZ, HOP], ids=["stim", "qsim"])
def test_wider_circuits_go_to_other_simulators(monkeypatch, circuit):
    options = {"twirls": 0, "invert_readout": False, "parities": False, "shots": 3000}
    small = measure(circuit, "Z1 Z2", **options | {"shots": 100_000})
    without_density = choice.Workload(choice.MANY_POINTS.methods[1:])
    monkeypatch.setattr(choice, "MANY_POINTS", without_density)
    wide = measure(circuit, "Z1 Z2", **options)
    assert ("Stim" if circuit is GHZ else "qsim") in wide.source
    assert agrees(wide, small.values)


def test_light_cones_miss_no_fault_that_a_simulation_finds(monkeypatch):
    qubits = cirq.LineQubit.range(5)
    domain = {cirq.H: 1, cirq.T: 1, cirq.X**0.3: 1, cirq.CZ: 2}
    gates = cirq.testing.random_circuit(qubits, 5, 0.9, domain, random_state=1).all_operations()
    layered = lower([Section([*gates])], qubits, device("willow_pink"), measured=qubits)
    make = functools.partial(TermEffects, layered, use_input=False, twirled=True)
    simulated = make({frozenset({0}): 1.0, frozenset({0, 1}): 2.0})
    monkeypatch.setattr(effects, "_MAX_WORK", 0)
    bounded = make({frozenset({0}): 1.0, frozenset({0, 1}): 2.0})
    harms = np.array(
        [
            [each.harm[look_up(each.signatures.effect_key, fault)] for each in (simulated, bounded)]
            for fault in effects.single_faults(layered)
        ]
    )
    assert simulated.simulated > bounded.simulated
    assert harms[harms[:, 1] == 0, 0].max() < 1e-5 < harms[:, 0].max()
    assert np.mean(harms[:, 1] == 0) > 0.3


def test_a_real_job_is_one_sweep_with_a_receipt(tmp_path):
    receipt, circuit = tmp_path / "job.json", cirq.Circuit(cirq.ry(T)(A), cirq.CNOT(A, B))
    asked = {"params": cirq.Points("t", [0, np.pi]), "shots": 16, "receipt": receipt, "seed": None}
    with serving() as server:
        sampler = cirq_google.Engine("lab").get_processor("willow_pink").get_sampler()
        found = measure(circuit, "Z1", sampler=sampler, **asked)
        again = measure(circuit, "Z1", sampler=sampler, **asked)
        with pytest.raises(cln.InputError, match="receipt of a job with another measurement"):
            measure(circuit, "Z0", sampler=sampler, **asked)
        [job] = server.jobs
        assert len(server.circuits(job)) == 2
    assert found.values.tolist() == [[1], [-1]]
    assert found.source.startswith("measured on willow_pink")
    assert found.to_dict() == again.to_dict() == cln.fetch(receipt).to_dict()


def test_stored_shots_of_version_4(tmp_path):
    found = cln.fetch(STORED)
    assert found.observables == ("Z0", "X0 X1 + 2")
    assert found.values == pytest.approx(
        np.array([[-0.984783, 2.072344], [0.011639, 1.963969]]), abs=1e-6
    )
    document = json.loads(STORED.read_text())
    document["measurement"]["constants"].pop()
    (damaged := tmp_path / "shots.json").write_text(json.dumps(document))
    with pytest.raises(cln.InputError, match="do not fit together"):
        cln.fetch(damaged)
    receipt = shutil.copy(STORED.with_name("values_receipt_v4.json"), tmp_path / "job.json")
    assert cln.fetch(receipt).values == pytest.approx(found.values, abs=0.4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"twirls": 6}, "twirls is 6; give a multiple of 4"),
        ({"shots": 0}, "shots is 0"),
        ({"shots": 10**12}, "fit in memory"),
        ({"params": {"t": 1}}, "has no symbols"),
        ({"params": 3}, "params is no sweep"),
        ({"params": []}, "no points"),
        (
            {
                "circuit": GHZ + cirq.X(A) ** T,
                "params": cirq.Linspace("t", 0, 1, 600),
                "twirls": 10_000,
            },
            "too many to hold",
        ),
        ({"sampler": "qsim"}, "The sampler is a str"),
        ({"sampler": cirq.Simulator(), "receipt": "job.json"}, "has no jobs"),
        ({"circuit": cirq.Circuit(cirq.X(A) ** T)}, "'t' has no value"),
        ({"circuit": cirq.Circuit(cirq.measure(A), cirq.H(A))}, "after measuring it"),
        ({"circuit": cirq.Circuit(MEASURED.repeat(2))}, "after measuring it"),
        ({"circuit": cirq.Circuit(LOOP)}, "has repeat_until"),
        ({"circuit": cirq.Circuit(cirq.wait(A, nanos=T)), "params": [{T: -1}, {T: 5}]}, "negative"),
        ({"twirls": 4 * 10**9}, "fit in memory"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(cln.InputError, match=message):
        measure(**{"circuit": GHZ, "observables": "Z0"} | change)


def test_the_command(lessnoisy, tmp_path):
    (path := tmp_path / "pair.qasm").write_text(QASM)
    asked = "measure", path, "-o", "Z4", "--max-aux", 0, "--twirls", 8, "--effort", 0.01
    found = lessnoisy(*asked, "--device", "willow_pink", "--param", "t=0:3:4", "--json").json
    assert np.ravel(found["ideal"]) == pytest.approx(np.cos([0, 1, 2, 3]), abs=1e-5)
    assert np.array(found["values"]) == pytest.approx(np.array(found["ideal"]), abs=0.05)
    assert "--param is 't=0:1'" in lessnoisy(*asked, "--device", "rainbow", "--param", "t=0:1").err
    with serving() as server:
        asked = *asked, *REAL, "--param", "t=0", "--shots", 16
        assert "nothing was sent" in lessnoisy(*asked, "--dry-run").out
        assert not server.jobs
        sent = lessnoisy(*asked)
    assert "each at 8 points of a sweep" in sent.err
    assert lessnoisy("fetch", tmp_path / "pair.values.job.json").out == sent.out
    assert "no picture" in lessnoisy("decode", STORED, "--plot", tmp_path / "values.png").err


def test_a_standard_error_includes_that_of_the_measured_readout_errors():
    class Misreading(cirq.Simulator):
        def run_sweep(self, program, params, repetitions=1):
            results = super().run_sweep(program, params, repetitions)
            for bits in (bits for result in results for bits in result.records.values()):
                bits[::5] ^= 1
            return results

    found = measure(cirq.Circuit(cirq.X(A)), "Z0", sampler=Misreading(), twirls=0, shots=8000)
    # Each bit has the variance 0.2 · 0.8, and inversion multiplies its error by 2 / 0.6.
    for_each_state = (found.shots_spent - 8000) / 2
    expected = 2 / 0.6 * (0.16 / 8000 + 0.16 / for_each_state) ** 0.5
    assert found.standard_errors.item() == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(
    ("mitigated", "verdict"),
    [
        (0.01, "Mitigation helps"),
        (0.09, "More shots are needed"),
        (0.2, "Mitigation does not help"),
    ],
)
def test_the_verdict_allows_for_chance(mitigated, verdict):
    arrays = {"ideal": 0, "unmitigated": 0.1, "values": mitigated, "standard_errors": 0.01}
    arrays = {name: np.full((1, 1), value) for name, value in arrays.items()}
    found = dataclasses.replace(measure(GHZ, "1"), shots_spent=100, **arrays)
    assert found.verdict.startswith(verdict)


@pytest.mark.parametrize("angle", [T, 2 * sympy.sin(T)])
def test_gates_with_an_ignored_tag_are_neither_merged_nor_twirled(angle):
    class Recording(cirq.Simulator):
        def run_sweep(self, program, params, repetitions=1):
            sent.extend(op for op in program.all_operations() if op.tags)
            return super().run_sweep(program, params, repetitions)

    kept = [op.with_tags("keep") for op in (cirq.X(A), cirq.ry(angle)(A), cirq.CZ(A, B))]
    circuit, sent = cirq.Circuit(cirq.H(B), kept, cirq.H(B), cirq.CNOT(B, C)), []
    sweep, context = cirq.Points("t", [0.3, 1]), cirq.TransformerContext(tags_to_ignore=("keep",))
    expected = exact(circuit, [cirq.Z(C)], sweep)
    for sampler in (Recording(seed=0), None):
        found = measure(circuit, "Z2", params=sweep, context=context, sampler=sampler, shots=800)
        assert found.values == pytest.approx(expected, abs=0.15)
    assert [type(op.gate) for op in sent] == [type(op.gate) for op in kept]
