"""`characterize` as a job: what it takes, what it sends, and its files."""

import dataclasses
import json
import shutil

import cirq
import cirq_google
import pytest
import qsimcirq
from chip_support import chip, qubit_figures, virtual_processor, willow
from engine_server import documented_metrics
from support import ROOT

import cirq_lessnoisy as cln

DATA = ROOT / "tests" / "data"
A, B = PAIR = [cirq.GridQubit(4, 6), cirq.GridQubit(4, 7)]


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", ["willow_pink", "rainbow"])
@pytest.mark.parametrize(("echo", "sequence", "pulses"), [(None, "x", 2), (12, "xy4", 12)])
def test_shots_are_short_and_waits_whole(name, echo, sequence, pulses):
    device = cln.load_device(name)
    job = cln.characterize(device, min(device.qubits), echo=echo, echo_sequence=sequence)
    experiment, lengths = job.sent.experiment, []
    for circuit in experiment.circuits:
        gates = [op.gate for op in circuit.all_operations()]
        waits = [g.duration.total_nanos() for g in gates if isinstance(g, cirq.WaitGate)]
        assert all(wait == int(wait) > 0 for wait in waits)
        played = len(gates) - len(waits) - 1
        lengths.append(sum(waits) + played * device.one_qubit_ns + device.measurement_ns)
    assert 35_900 < max(lengths) == experiment.duration_ns <= 36_000
    assert len(experiment.circuits) == 80
    assert len(experiment.arms["echo"][0]) == 2 * pulses + 4


@pytest.mark.filterwarnings("ignore:A shot lasts")
@pytest.mark.parametrize("micros", [5, 60])
def test_the_longest_wait_is_the_users(micros):
    job = cln.characterize(willow(), A, longest_wait=f"{micros}us", receipt="job.json", seed=0)
    gates = [op.gate for c in job.sent.experiment.circuits for op in c.all_operations()]
    assert max(g.duration for g in gates if isinstance(g, cirq.WaitGate)).total_micros() == micros
    for wait in (None, f"{micros}us"):
        assert cln.characterize(willow(), A, longest_wait=wait, receipt="job.json").id == job.id
    t1_us = cln.fetch("job.json").qubits[A].t1_us.value
    assert t1_us == pytest.approx(willow().qubits[A].t1_us, rel=0.25)


def test_a_receipt_with_the_longer_waits_of_an_earlier_release_is_resumed():
    shutil.copy(DATA / "chip_receipt_v2.json", "job.json")
    stored = json.loads((DATA / "chip_receipt_v2.json").read_text())
    device = cln.DeviceMap.from_dict(stored["simulated"], "stored")
    job = cln.characterize(device, shots=400, echo=4, echo_sequence="xy4", receipt="job.json")
    assert job.id == stored["job_id"]
    assert job.sent.experiment.duration_ns > 39_800


def test_a_simulated_map_says_so_and_keeps_the_rest():
    indices = {qubit: number for number, qubit in enumerate(willow().qubits)}
    device = dataclasses.replace(willow(), synthetic=True, indices=indices, snapshot_id="monday")
    measured = cln.fetch(cln.characterize(device, PAIR, seed=1))
    found = measured.device
    assert measured.simulated
    assert "willow_pink (synthetic): 2 of 2 qubits, simulated" in str(measured)
    assert "not measurements of hardware" in found.assumptions[0]
    assert (found.name, found.synthetic, found.snapshot_id) == ("willow_pink", True, "monday")
    assert found.indices == {qubit: indices[qubit] for qubit in PAIR}
    khz = round(measured.zz_khz[A, B].value, 3)
    assert found.couplers == {(A, B): dataclasses.replace(device.coupler(A, B), zz_khz=khz)}
    assert found.qubits[A].gate_error == device.qubits[A].gate_error
    assert found.qubits[A].t2_us == pytest.approx(measured.qubits[A].t2_us.value, rel=1e-4)
    assert found.qubits[A].t1_us != device.qubits[A].t1_us
    assert cln.fetch(cln.characterize(device, PAIR, seed=1)).qubits == measured.qubits
    assert cln.fetch(cln.characterize(device, PAIR, seed=2)).qubits != measured.qubits


def test_googles_own_virtual_machine_gives_its_figures():
    engine = cirq_google.engine.create_default_noisy_quantum_virtual_machine(
        "rainbow", simulator_class=qsimcirq.QSimSimulator, seed=1
    )
    processor, device = engine.get_processor("rainbow"), cln.load_device("rainbow")
    qubit = min(device.qubits)
    job = cln.characterize(processor, [qubit], shots=300, receipt="job.json")
    assert cln.characterize(processor, [qubit], shots=300, receipt="job.json").id == job.id
    measured = cln.fetch(job)
    assert measured.source == "simulated on your virtual processor rainbow"
    for name in ("t1_us", "t2_us"):
        found = getattr(measured.qubits[qubit], name).value
        assert found == pytest.approx(getattr(device.qubits[qubit], name), rel=0.2)


def test_a_whole_chip_is_kept_from_qsim():
    calibration = cirq_google.Calibration(metrics=documented_metrics())
    with pytest.raises(cln.InputError, match=r"105 qubits.*Name fewer"):
        cln.characterize(virtual_processor(qsimcirq.QSimSimulator(), calibration))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"qubits": []}, "qubits is empty"),
        ({"qubits": "0_6"}, "qubits has '0_6'"),
        ({"qubits": [cirq.LineQubit(0)]}, "give qubits like"),
        ({"qubits": [cirq.GridQubit(40, 1)]}, "no usable qubit 40_1"),
        ({"shots": 10}, "at least 50"),
        ({"shots": 100_000}, "Ask for at most 62500"),
        ({"echo": 0}, "at least 2"),
        ({"echo": 6, "echo_sequence": "xy4"}, "multiple of 4"),
        ({"echo": 2000}, "Use fewer pulses"),
        ({"longest_wait": "1us"}, "longest wait is 1 µs; give a time from 4 µs"),
        ({"longest_wait": 30}, "not a time with a unit"),
        ({"echo_sequence": "cpmg"}, "Unknown echo sequence"),
        ({"config_name": "fast"}, "only a real"),
    ],
)
def test_bad_options_send_nothing(options, cause, tmp_path):
    with pytest.raises(cln.InputError, match=cause):
        cln.characterize(chip(qubit_figures()), receipt="job.json", **options)
    assert not list(tmp_path.iterdir())


def test_a_receipt_stands_for_one_job_only():
    job = cln.characterize(willow(), PAIR, receipt="job.json")
    assert cln.characterize(willow(), PAIR[::-1], receipt="job.json").id == job.id
    for change in ({"qubits": [A]}, {"shots": 100}, {"echo": 4}, {"longest_wait": "30us"}):
        with pytest.raises(cln.InputError, match="is the receipt of a job"):
            cln.characterize(willow(), **{"qubits": PAIR} | change, receipt="job.json")
    first = cln.fetch(job)
    with pytest.warns(cln.InputWarning, match="Nothing new is measured"):
        again = cln.characterize(willow(), PAIR, receipt="job.json")
    assert cln.fetch(again).device == first.device == cln.fetch("job.shots.json").device


@pytest.mark.parametrize("name", ["chip_receipt_v2.json", "chip_shots_v2.json"])
def test_stored_files_keep_opening(name):
    """Both are of a chip whose two qubits have T1 = 70 and 20, T2 = 80 and 30, T2* = 6 and 12."""
    shutil.copy(DATA / name, "stored.json")
    measured = cln.fetch("stored.json")
    found = [t for f in measured.device.qubits.values() for t in (f.t1_us, f.t2_us, f.t2_star_us)]
    assert found == pytest.approx([70, 80, 6, 20, 30, 12], rel=0.15)
    assert (measured.shots, measured.echo) == (400, "4 XY4 pulses")
    assert measured.device.measured_ms == json.loads((DATA / name).read_text())["sent_ms"]
    assert measured.device.unknown_zz() == [*measured.device.couplers] != []


@pytest.mark.parametrize("name", ["chip_receipt_v3.json", "chip_shots_v3.json"])
def test_stored_files_with_zz_keep_opening(name):
    """The same chip, with a ZZ of −30 kHz."""
    shutil.copy(DATA / name, "stored.json")
    measured = cln.fetch("stored.json").device
    assert [*measured.zz_khz.values()] == pytest.approx([-30], abs=2)
    assert [f.t2_us for f in measured.qubits.values()] == pytest.approx([80, 30], rel=0.3)


@pytest.mark.parametrize(
    "damage",
    [
        lambda d: d.pop("schedule"),
        lambda d: d.update(sent_ms=10**30),
        lambda d: d["schedule"]["probes"]["ramsey"].reverse(),
        lambda d: d["schedule"].update(echo=3),
        lambda d: d["schedule"].update(zz_waits=[800]),
        lambda d: d["schedule"].update(zz_waits=[800, 1600]),
        lambda d: d["schedule"].update(pulse_ns=float("nan")),
        lambda d: d["baseline"]["gate_errors"].update({"0_6": "low"}),
        lambda d: d["baseline"]["gate_errors"].pop("0_6"),
        lambda d: d["baseline"]["couplers"].update({"0_6": {}}),
        lambda d: d["baseline"].update(frame=None),
    ],
)
def test_damaged_shots_are_refused_by_name(damage, tmp_path):
    document = json.loads((DATA / "chip_shots_v2.json").read_text())
    damage(document)
    (tmp_path / "bad.json").write_text(json.dumps(document))
    with pytest.raises(cln.InputError, match=r"bad\.json is a damaged"):
        cln.fetch("bad.json")
