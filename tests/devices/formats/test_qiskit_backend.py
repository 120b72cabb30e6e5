import copy
import json
import re

import pytest
from processes import output_of
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import InstructionProperties
from qiskit_aer import AerSimulator
from qiskit_support import LADDER, fake, quietly_loaded, target

import cirq_lessnoisy as cln


def saved_properties(path, change=lambda document: None):
    document = fake("Prague").properties().to_dict()
    change(document)
    path.write_text(json.dumps(document, default=str))
    return path


@pytest.mark.parametrize("name", ["Berlin", "Kingston"])
def test_figures_are_the_backends(name):
    backend = fake(name)
    with pytest.warns(cln.InputWarning, match="Left out|capped") as caught:
        chip = cln.load_device(backend)
    assert any("no working cz gate" in str(warning.message) for warning in caught)
    properties, gates = backend.properties(), backend.target
    times = gates.qubit_properties
    alive = {q for q in range(backend.num_qubits) if times[q].t1 and gates["sx"][q,].error < 1}
    assert set(chip.indices.values()) == alive
    for qubit, index in chip.indices.items():
        ours, theirs = chip.qubits[qubit], properties.qubit_property(index)
        assert ours.t1_us == pytest.approx(1e6 * times[index].t1)
        assert ours.t2_us == pytest.approx(min(1e6 * times[index].t2, 2 * ours.t1_us), rel=2e-4)
        assert ours.gate_error == pytest.approx(1.5 * gates["sx"][index,].error)
        assert ours.p00_error == theirs["prob_meas1_prep0"][0]
        assert ours.p11_error == theirs["prob_meas0_prep1"][0]
    couplers = {frozenset(map(chip.indices.get, p)): c.gate_error for p, c in chip.couplers.items()}
    working = {p: cz for p, cz in gates["cz"].items() if cz.error < 1 and set(p) <= alive}
    assert couplers == pytest.approx({frozenset(p): 1.25 * cz.error for p, cz in working.items()})
    assert (chip.one_qubit_ns, chip.two_qubit_ns) == (32, 68)
    assert chip.timestamp_ms == 1000 * properties.last_update_date.timestamp()
    assert not chip.synthetic
    assert "echo pulses" in chip.assumptions[0]
    assert any("the model uses the median, 68 ns" in line for line in chip.assumptions)


def test_zz_is_the_backends_on_dead_couplers_too():
    chip = quietly_loaded(fake("Berlin"))
    general = fake("Berlin").properties().general
    published = {e.name: 1e6 * e.value for e in general if e.name.startswith("zz_") and e.value}
    numbers = {pair: sorted(map(chip.indices.get, pair)) for pair in chip.zz_khz}
    assert {"zz_{}{}".format(*numbers[p]): khz for p, khz in chip.zz_khz.items()} == published
    assert len(chip.dead_zz_khz) == 4
    assert chip.is_real


def test_a_zz_of_exactly_zero_was_not_measured():
    chip = quietly_loaded(fake("Prague"))
    assert chip.unknown_zz() == sorted(chip.couplers)
    assert chip.to_dict()["version"] == 2


@pytest.mark.parametrize(
    ("name", "micros"), [("T2", 0.05), ("T2", 5e4), ("T2", -1), ("T1", 0.01), ("T1", 0.11)]
)
def test_one_failed_fit_costs_one_qubit(name, micros):
    document = fake("Prague").properties().to_dict()
    whole = set(quietly_loaded(document).indices.values())
    next(e for e in document["qubits"][3] if e["name"] == name).update(value=micros, unit="us")
    with pytest.warns(cln.InputWarning) as caught:
        assert set(cln.load_device(document).indices.values()) == whole - {3} != whole
    assert any(re.search(r"Left out.*T2.*qubits? 3\b", str(each.message)) for each in caught)


def test_a_target_has_one_readout_error_and_says_so():
    gates = fake("Prague").target
    chip = cln.load_device(gates)
    for qubit, index in chip.indices.items():
        figures = chip.qubits[qubit]
        assert figures.p00_error == figures.p11_error == gates["measure"][index,].error
    assert any("one readout error" in line for line in chip.assumptions)


def test_an_edited_target_outranks_the_properties():
    backend = copy.deepcopy(fake("Prague"))
    backend.target.update_instruction_properties("measure", (3,), InstructionProperties(1e-6, 0.2))
    chip = cln.load_device(backend)
    assert [f.p00_error for q, f in chip.qubits.items() if chip.indices[q] == 3] == [0.2]


def test_saved_properties_are_the_same_device(tmp_path):
    expected = cln.load_device(fake("Prague"))
    properties = fake("Prague").properties()
    for source in (saved_properties(tmp_path / "saved.json"), properties, properties.to_dict()):
        chip = cln.load_device(source)
        assert (chip.indices, chip.couplers) == (expected.indices, expected.couplers)
        assert (chip.name, chip.timestamp_ms) == ("ibm_prague", expected.timestamp_ms)
        assert chip.two_qubit_ns == expected.two_qubit_ns
        for qubit, figures in chip.qubits.items():
            assert vars(figures) == pytest.approx(vars(expected.qubits[qubit]))


@pytest.mark.parametrize("name", ["map.csv", "map.json"])
def test_indices_survive_a_saved_map(name, tmp_path, lessnoisy):
    path = saved_properties(tmp_path / "saved.json")
    done = lessnoisy("device", path, "--out", tmp_path / name)
    assert "ibm_prague: 33 qubits, 34 couplers, calibrated 2023-01-12" in done.out
    assert cln.load_device(tmp_path / name) == cln.load_device(path)


def test_only_to_qiskit_needs_qiskit(tmp_path):
    program = """
import sys
sys.modules["qiskit"] = None
import cirq_lessnoisy as cln
everything = [getattr(cln, name) for name in cln.__all__]
print(len(cln.load_device(sys.argv[1]).indices))
try:
    cln.to_qiskit(None, None)
except Exception as error:
    print(error)
"""
    (script := tmp_path / "program.py").write_text(program)
    saved = saved_properties(tmp_path / "saved.json")
    qubits, refusal = output_of(script, saved, folder=tmp_path).splitlines()
    assert qubits == "33"
    assert 'pip install ".[qiskit]"' in refusal


def test_neighbours_on_the_grid_are_coupled_only_if_the_backend_says_so():
    edges = LADDER[:-1]
    chip = cln.load_device(target(edges))
    found = {frozenset(map(chip.indices.get, pair)) for pair in chip.couplers}
    assert found == set(map(frozenset, edges))


def test_what_lacks_a_figure_is_left_out_by_its_index():
    gates = target()
    gates.update_instruction_properties("sx", (5,), None)
    gates.update_instruction_properties("measure", (2,), InstructionProperties(1e-6, 0.5))
    gates.update_instruction_properties("cz", (0, 3), InstructionProperties(1e-7, None))
    with pytest.warns(cln.InputWarning) as caught:
        chip = cln.load_device(gates)
    assert [str(warning.message).partition("having ")[2] for warning in caught] == [
        "no working readout: the backend's qubits 2.",
        "no working sx gate: the backend's qubits 5.",
        "no working cz gate: the backend's couplers 0-3.",
    ]
    assert (sorted(chip.indices.values()), len(chip.couplers)) == ([0, 1, 3, 4], 3)


def test_random_figures_are_synthetic():
    backend = GenericBackendV2(6, ["cz", "sx", "rz", "x"], coupling_map=LADDER, seed=0)
    assert quietly_loaded(backend).synthetic


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: fake("ManilaV2"),
            "fake_manila: The backend has no CZ gate; on 2 qubits it has cx",
        ),
        (lambda: GenericBackendV2(3, ["cz", "sx", "rz"]), "generic_backend_3q: .* odd length"),
        (AerSimulator, "aer_simulator: .* ideal simulator"),
        (lambda: target(without=["sx"]), "no SX gate"),
        (lambda: target(without=["measure"]), "Every qubit is unusable"),
    ],
)
def test_other_backends_are_refused_by_name(make, message):
    with pytest.raises(cln.InputError, match=message):
        cln.load_device(make())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.pop("gates"), "need the lists"),
        (lambda d: d["qubits"][2][0].update(unit="GHz"), "qubit 2: T1 has the unit 'GHz'"),
        (lambda d: d["qubits"][2][0].update(value="long"), "qubit 2: T1 is 'long'"),
        (
            lambda d: [q[0].update(unit="s") for q in d["qubits"]],
            "t1_us comes to .* Check the unit",
        ),
        (lambda d: d["qubits"].append(7), "qubit 33: its figures are not a list"),
        (lambda d: d["gates"][0].update(qubits=[33]), "entry 1 of 'gates'"),
        (lambda d: d.update(last_update_date="12/01/23"), "last_update_date"),
    ],
)
def test_damaged_properties_are_refused(change, message, tmp_path):
    with pytest.raises(cln.InputError, match=f"saved.json.*{message}"):
        cln.load_device(saved_properties(tmp_path / "saved.json", change))
