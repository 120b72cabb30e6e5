import dataclasses
import re

import cirq
import cirq_google
import networkx as nx
import numpy as np
import pytest
from cirq_google.engine import create_device_from_processor_id
from support import (
    FEWEST_GATES,
    ROOT,
    design,
    device,
    new_design,
    random_code,
    two_qubit_operations,
)

import cirq_lessnoisy as cln
from cirq_lessnoisy.clifford import encoding
from cirq_lessnoisy.experiments.memory.theorem import check_theorem

CHIPS = ["willow_pink", "rainbow", "weber"]
Q = cirq.GridQubit


def isometry(compiled, aux_state):
    """The encoder's action on the data, from the start's qubits to the idle's."""
    start = compiled.syndrome_qubits + compiled.input_qubits
    unitary = compiled.encoder.unitary(start, start).reshape([2] * len(start) + [-1])
    unitary = unitary.transpose([*map(start.index, compiled.qubits), len(start)])
    inputs = np.kron(aux_state[:, None], np.eye(2**compiled.code.num_data))
    return unitary.reshape(2 ** len(start), -1) @ inputs


@pytest.mark.parametrize("chip", ["willow_pink", "weber"])
@pytest.mark.parametrize("kind", ["gf4", "binary", "pair"])
@pytest.mark.parametrize("seed", range(3))
def test_encoder_makes_the_code_space_of_the_gate(chip, kind, seed):
    code = random_code(kind, seed, mirrored=seed == 2)
    compiled = cln.compile_memory(code, device(chip), "3us", effort=0.005, seed=seed)
    zero = np.eye(2**code.num_aux)[0]
    aux = zero if code.mirrored else np.full(len(zero), len(zero) ** -0.5)
    gate = cln.LessNoisyEncoder(compiled.code, cross_checks=compiled.cross_checks)
    expected = cirq.unitary(gate) @ np.kron(aux[:, None], np.eye(2**code.num_data))
    found = isometry(compiled, zero)
    np.testing.assert_allclose(found @ found.conj().T, expected @ expected.conj().T, atol=1e-7)
    assert compiled.code.matrices == code.matrices
    assert check_theorem(compiled, backend="stim").passed


@pytest.mark.parametrize("chip", ["willow_pink", "rainbow"])
@pytest.mark.parametrize("mirrored", [False, True])
def test_exact_compiles_q_itself(chip, mirrored):
    compiled = design("hamming-5-gf4", chip, effort=0.005, exact=True, mirrored=mirrored)
    assert compiled.code == cln.get_code("hamming-5-gf4", mirrored=mirrored)
    found = np.hstack([isometry(compiled, state) for state in np.eye(16)])
    expected = cirq.unitary(cln.LessNoisyEncoder(compiled.code))
    cirq.testing.assert_allclose_up_to_global_phase(found, expected, atol=1e-7)


@pytest.mark.parametrize("chip", CHIPS)
def test_circuits_suit_google_hardware(chip):
    compiled, google = design("hamming-5-gf4", chip), create_device_from_processor_id(chip)
    gates = [cirq.CZ] if chip == "willow_pink" else [cirq.SQRT_ISWAP, cirq.SQRT_ISWAP_INV]
    for circuit in (c for arm in ("encoded", "bare", "best_bare") for c in compiled.circuits(arm)):
        google.validate_circuit(circuit)
        cirq_google.CircuitSerializer().serialize(circuit)
        assert all(op.gate in gates for op in two_qubit_operations(circuit))
        (wait,) = [m for m in circuit if any(isinstance(op.gate, cirq.WaitGate) for op in m)]
        assert {op.gate.duration for op in wait} == {cirq.Duration(micros=3)}
        assert wait.qubits == circuit.all_qubits() == circuit[-1].qubits
        assert not cirq.is_measurement(circuit[:-1])
    circuit = compiled.circuits()[0]
    assert cirq.measurement_key_names(circuit) == {"aux", "data"}
    assert len(two_qubit_operations(circuit)) == 2 * compiled.two_qubit_gates


@pytest.mark.parametrize("options", [{}, {"exact": True}, {"echo": 4}, {"mirrored": True}])
@pytest.mark.parametrize("chip", ["willow_pink", "weber"])
def test_noiseless_experiments_return_what_was_stored(chip, options):
    for index, circuit in enumerate(design(chip=chip, **options).circuits()):
        bits = cirq.Simulator(seed=0).run(circuit, repetitions=10).measurements
        assert not bits["aux"].any()
        assert (bits["data"] == index % 2).all()


def test_echo_pulses_fit_inside_the_idle():
    for arm in ("encoded", "bare"):
        ops = list(design(echo=4).circuits(arm)[4].all_operations())
        qubit = design(echo=4).data_qubits[0]
        waits = [
            op.gate.duration.total_nanos()
            for op in ops
            if isinstance(op.gate, cirq.WaitGate) and qubit in op.qubits
        ]
        # The code's qubits take turns, and a lone qubit has no need to.
        staggered = [175, *[350] * 7, 175]
        lone = [362, 725, 726, 725, 362]
        assert [wait for wait in waits if wait != 25] == (lone if arm == "bare" else staggered)
        assert sum(waits) + 4 * device("willow_pink").one_qubit_ns == 3000


@pytest.mark.parametrize("chip", [*CHIPS, "synthetic_long_t1"])
def test_t1_gives_auxiliaries_the_best_of_a_connected_patch(chip):
    compiled = design("hamming-5-gf4", chip)
    t1 = {qubit: figures.t1_us for qubit, figures in device(chip).qubits.items()}
    assert min(map(t1.get, compiled.aux_qubits)) >= max(map(t1.get, compiled.data_qubits))
    assert not compiled.spare_qubits
    assert nx.is_connected(device(chip).graph.subgraph(compiled.qubits))


@pytest.mark.parametrize("exact", [False, True])
def test_t1_global_takes_the_chips_best_and_shows_the_cost(exact):
    compiled, chip = design(placement="t1-global", exact=exact), device("willow_pink")
    best = sorted(chip.qubits, key=lambda qubit: chip.qubits[qubit].t1_us)[-4:]
    assert set(compiled.aux_qubits) == set(best)
    assert f"{len(compiled.spare_qubits)} spare" in str(compiled)
    assert len(compiled.qubits) > 15
    assert check_theorem(compiled, backend="stim").passed


def test_a_fixed_mapping_is_kept_even_if_it_is_not_connected():
    qubits = (Q(4, 6), Q(5, 5), Q(5, 7), Q(6, 6), Q(7, 7))
    compiled = design(qubits=qubits)
    assert compiled.aux_qubits + compiled.data_qubits == qubits
    assert check_theorem(compiled).passed


def test_excluded_qubits_are_left_alone():
    banned = design().qubits + design().best_bare_qubits
    compiled = design(exclude=banned)
    assert not set(banned) & {*compiled.qubits, *compiled.best_bare_qubits}


def test_cross_checks_and_pivots_can_be_held():
    code = cln.get_code("hamming-5-gf4")
    plain = design("hamming-5-gf4", cross_checks=False, search_pivots=False)
    given = design("hamming-5-gf4", cross_checks=((0, 2), (1, 1)))
    assert (plain.code, plain.cross_checks) == (code, ())
    assert design("hamming-5-gf4", cross_checks=()).code == code
    assert (given.code, given.cross_checks) == (code, ((0, 2), (1, 1)))


def test_cross_checks_help_postselection():
    options = {"idle": "5us", "objective": "postselected", "effort": 0.2}
    with_them, without = (cln.predict(design(cross_checks=x, **options)) for x in (True, False))
    assert with_them.postselected < min(without.postselected, with_them.best_bare) / 2
    assert with_them.kept > 0.5


def published_gates(name):
    """From the column "`best`, `gates`", which is the last but one."""
    section = (ROOT / "docs" / "figures.md").read_text("utf-8").partition("## Two-qubit gates")[2]
    return int(re.search(rf"^\| `{name}` .*\| (\d+) \| \d+ \|$", section, re.M)[1])


@pytest.mark.parametrize(
    "name", ["hamming-5-gf4", "hexacode", "hamming-7", "hamming-15", "hamming-21-gf4", "golay-23"]
)
def test_a_tenth_of_the_effort_comes_near_the_published_gates(name):
    compiled = design(name, **FEWEST_GATES)
    gates, published = len(two_qubit_operations(compiled.encoder)), published_gates(name)
    assert 0.9 * published <= gates <= 1.15 * published
    assert gates < 135
    assert check_theorem(compiled, backend="stim").passed


def test_the_seed_alone_decides_the_design():
    assert new_design("hamming-5-gf4") == design("hamming-5-gf4")


def test_a_data_qubit_that_no_check_touches():
    code = cln.LessNoisyCode.from_binary([[1, 1, 0]])
    compiled = cln.compile_memory(code, device("willow_pink"), "0ns", effort=0.02)
    assert nx.is_connected(compiled.device.graph.subgraph(compiled.qubits))
    assert check_theorem(compiled).passed


def test_a_wrong_circuit_is_never_returned(monkeypatch):
    finish = encoding.finish

    def without_the_first_gates(*arguments, **options):
        wiring = finish(*arguments, **options)
        return dataclasses.replace(wiring, layers=(wiring.layers[0], (), *wiring.layers[2:]))

    monkeypatch.setattr(encoding, "finish", without_the_first_gates)
    with pytest.raises(RuntimeError, match="unencoder is wrong"):
        new_design(effort=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"name": "golay-23", "chip": "rainbow"},
            "needs 34 connected qubits, and rainbow offers 23",
        ),
        ({"placement": "t1-globl"}, "Did you mean 't1-global'"),
        ({"objective": "speed"}, "Unknown objective"),
        ({"effort": 0}, "effort is 0"),
        ({"seed": -1}, "seed is -1"),
        ({"qubits": (Q(4, 6),), "placement": "best"}, "Drop one"),
        ({"echo": 3}, "even number"),
        ({"echo": 200}, "at most 120"),
        ({"qubits": (Q(4, 6),)}, "lists 1 qubits"),
        ({"exclude": (Q(99, 0),)}, "not a usable qubit"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(cln.InputError, match=message):
        design(**options)
