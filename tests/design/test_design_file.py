import json

import cirq
import numpy as np
import pytest
from support import FEWEST_GATES, RESOLVERS, ROOT, design

import cirq_lessnoisy as cln
from cirq_lessnoisy.decoding.fault_model import to_bits
from cirq_lessnoisy.design.design_file import to_document
from cirq_lessnoisy.experiments.memory.experiment import MemoryExperiment
from cirq_lessnoisy.storage import read_json

DATA = ROOT / "tests" / "data"


@pytest.mark.parametrize(
    "options",
    [
        {"name": "hamming-5-gf4", "chip": "weber", "echo": 2, "exclude": (cirq.GridQubit(4, 4),)},
        {"exact": True, "mirrored": True, "cross_checks": ((0, 1),)},
        {"name": "golay-23", **FEWEST_GATES},
    ],
)
def test_round_trip(tmp_path, options):
    compiled = design(**options)
    compiled.save(tmp_path / "design.json")
    loaded = cln.load_design(tmp_path / "design.json")
    assert loaded == compiled
    assert cirq.read_json(json_text=cirq.to_json(compiled), resolvers=RESOLVERS) == compiled
    measured = np.random.default_rng(0).integers(2, size=(50, len(compiled.syndrome_qubits)))
    assert np.array_equal(loaded.corrections(measured), compiled.corrections(measured))


def test_version_1_gives_the_circuits_and_corrections_that_it_gave_when_written():
    loaded = cln.load_design(DATA / "design_v1.json")
    pinned = cirq.read_json(DATA / "design_v1_expected.json")
    every = to_bits(np.arange(16), 4)
    assert loaded.circuits()[3] == pinned["circuit"]
    assert loaded.corrections(every).tolist() == pinned["corrections"]
    assert loaded.syndromes(every).tolist() == pinned["syndromes"]


def test_version_1_of_cirq_json_opens():
    gate, noise = cirq.read_json(DATA / "cirq_objects_v1.json", resolvers=RESOLVERS)
    code = cln.LessNoisyCode.from_quaternary([[1, 2, 0, 1], [2, 3, 1, 1]], mirrored=True)
    assert gate == cln.LessNoisyEncoder(code, cross_checks=[(0, 1)], inverted=True)
    assert noise.pauli_rates(cirq.q(0), 1) == (0, 0, 0.25)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.update(version=99), "version 99, newer"),
        (lambda d: d.update(format="other"), "not a design file"),
        (lambda d: d.pop("qubits"), "'qubits' is missing"),
        (lambda d: d.update(idle_ns=-1), "negative"),
        (lambda d: d["decoder_layers"][1].pop(), "does not store its code"),
        (lambda d: d["decoder_layers"][0].append("T 0"), "Unknown gate"),
        (lambda d: d["decoder_layers"][1].append("ISWAP 0 77"), "not on its wires"),
        (lambda d: d["qubits"].__setitem__(0, "4_1"), "cannot run this circuit"),
        (lambda d: d["data_wires"].append(0), "each of its wires once"),
        (lambda d: d["decoder"].update(table="AAAA"), "table"),
    ],
)
def test_damage_is_refused_by_name(tmp_path, change, message):
    document = json.loads((DATA / "design_v1.json").read_text())
    change(document)
    (tmp_path / "damaged.json").write_text(json.dumps(document))
    with pytest.raises(cln.InputError, match=rf"damaged\.json.*{message}"):
        cln.load_design(tmp_path / "damaged.json")


def test_a_truncated_file_is_refused_by_name(tmp_path):
    (tmp_path / "cut.json").write_bytes((DATA / "design_v1.json").read_bytes()[:900])
    with pytest.raises(cln.InputError, match=r"cut\.json is truncated"):
        cln.load_design(tmp_path / "cut.json")


def test_a_new_design_records_the_release_and_an_old_one_is_saved_as_it_was(tmp_path):
    design().save(tmp_path / "new.json")
    assert cln.load_design(tmp_path / "new.json").written_by == cln.__version__
    cln.load_design(DATA / "design_v1.json").save(tmp_path / "old.json")
    assert read_json(tmp_path / "old.json") == read_json(DATA / "design_v1.json")


def test_version_2_gives_the_circuits_that_it_gave_when_written():
    loaded = cln.load_design(DATA / "design_v2.json")
    pinned = cirq.read_json(DATA / "design_v2_expected.json")
    assert {arm: loaded.circuits(arm)[3] for arm in pinned} == pinned
    assert (loaded.echo, loaded.echo_sequence, loaded.written_by) == (4, "xy4", "0.2.0")
    assert any(loaded.encoding.wiring.frame)
    assert to_document(loaded) == read_json(DATA / "design_v2.json")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d["mirror_layers"][-1].pop(), "encoder is not the inverse"),
        (lambda d: d.update(frame="XQ"), "its frame 'XQ'"),
        (lambda d: d["echoes"].update(bare=["xy4", 2]), "a multiple of 4"),
        (lambda d: d["echoes"].update(bare=["udd", 2]), "Unknown echo sequence"),
    ],
)
def test_damage_to_version_2_is_refused_by_name(tmp_path, change, message):
    document = json.loads((DATA / "design_v2.json").read_text())
    change(document)
    (tmp_path / "damaged.json").write_text(json.dumps(document))
    with pytest.raises(cln.InputError, match=rf"damaged\.json.*{message}"):
        cln.load_design(tmp_path / "damaged.json")


def test_version_3_gives_the_circuits_that_it_gave_when_written():
    loaded = cln.load_design(DATA / "design_v3.json")
    pinned = cirq.read_json(DATA / "design_v3_expected.json")
    assert {arm: loaded.circuits(arm)[3] for arm in pinned} == pinned
    assert loaded.encoded_idle.staggered
    assert to_document(loaded) == read_json(DATA / "design_v3.json")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.update(staggered=["all"]), "Unknown staggered arm"),
        (lambda d: d.pop("staggered"), "'staggered' is missing"),
        (lambda d: d["echoes"].update(encoded=["x", 0]), "echo is 0"),
        (lambda d: d.update(idle_ns=150), "at most 0"),
    ],
)
def test_damage_to_version_3_is_refused_by_name(tmp_path, change, message):
    document = json.loads((DATA / "design_v3.json").read_text())
    change(document)
    (tmp_path / "damaged.json").write_text(json.dumps(document))
    with pytest.raises(cln.InputError, match=rf"damaged\.json.*{message}"):
        cln.load_design(tmp_path / "damaged.json")


def test_stored_pulses_stay_unstaggered_at_other_idles_and_hardware_gets_a_warning():
    stored = cln.load_design(DATA / "design_v2.json")
    experiment = MemoryExperiment.of(stored, [stored.idle, "9us"])
    assert experiment.at_idles[0].circuits() == stored.circuits()
    assert "does not cancel static ZZ" in str(stored)
    with pytest.warns(cln.InputWarning, match="not staggered"):
        experiment.check(hardware=True, progress=False)


def test_a_sweep_of_a_version_1_design_keeps_the_hash_under_which_it_was_stored():
    (point, *_) = cln.sweep_idle(cln.load_design(DATA / "design_v1.json"), ["1us"], max_shots=6)
    assert point.strong_id == "81e226165f003a69b647c0d787a7f37c04b55d07c514ef9864ce498df1075652"
