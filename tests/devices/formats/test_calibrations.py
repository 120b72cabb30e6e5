"""Google's metrics: as objects, as files, and from processors."""

import dataclasses
import math
import warnings
from pathlib import Path

import cirq
import cirq_google
import numpy as np
import pytest
from cirq_google.api import v2
from cirq_google.cloud import quantum
from cirq_google.engine import util
from google.protobuf import json_format, text_format

from cirq_lessnoisy import InputError, InputWarning, load_device

pytestmark = pytest.mark.filterwarnings("error::cirq_lessnoisy.InputWarning")

DATA = Path(__file__).parents[2] / "data"
A, B, C = cirq.GridQubit(3, 4), cirq.GridQubit(3, 5), cirq.GridQubit(4, 4)
T1 = "single_qubit_idle_t1_micros"


def live(**changes):
    """A calibration under the live names, which has no T1 unless one is passed."""
    metrics = {
        "sq_rb_pauli_error": {(A,): 0.0005, (B,): 0.0006, (C,): 0.0001},
        "zero_error": {(A,): 0.001, (B,): 0.002, (C,): 0.0},
        "one_error": {(A,): 0.01, (B,): 0.02, (C,): 0.03},
        "cz_inferred_gate_error_pauli": {(B, A): 0.003, (A, C): 0.004},
    }
    for name, values in changes.items():
        metrics[name] = None if values is None else metrics.get(name, {}) | values
    return cirq_google.Calibration(
        metrics={n: {k: [v] for k, v in m.items()} for n, m in metrics.items() if m is not None}
    )


def with_t1(**changes):
    return live(**{T1: {(A,): 50.0, (B,): 60.0, (C,): 70.0}}, **changes)


@pytest.fixture
def t1_file(tmp_path):
    (tmp_path / "t1.csv").write_text("qubit,T1 (us),T2 (us)\n3_4,50,\n3_5,60,60\n4_4,70,\n")
    return tmp_path / "t1.csv"


class Processor:
    """Serves a real `ProcessorConfig`, named "default" or "fast"."""

    processor_id = "chip"

    def __init__(self, calibration):
        self.calibration = calibration

    def get_config(self, config_name=""):
        if config_name not in ("", "fast"):
            return None
        layout = dataclasses.replace(load_device(DATA / "device_map_v1.csv"), two_qubit_gate="cz")
        name = "projects/p/processors/chip/configSnapshots/s1/configs/"
        config = quantum.QuantumProcessorConfig(
            name=name + (config_name or "default"),
            device_specification=util.pack_any(layout.grid_device.to_proto()),
            characterization=util.pack_any(self.calibration.to_proto()),
        )
        return cirq_google.engine.ProcessorConfig(quantum_processor_config=config, processor=self)


def test_a_live_processor_with_a_t1_file(t1_file):
    off_the_device = {(cirq.GridQubit(9, 9),): 0.1}
    processor = Processor(live(one_error=off_the_device))
    device = load_device(processor, config_name="fast", t1_file=t1_file)
    assert (device.name, device.config_name, device.snapshot_id) == ("chip", "fast", "s1")
    assert (device.one_qubit_ns, device.two_qubit_ns, device.measurement_ns) == (20, 30, 500)
    assert list(device.qubits) == [A, B, C]
    assert dataclasses.astuple(device.qubits[B])[:5] == pytest.approx(
        (60, 120, 0.0006, 0.002, 0.02)
    )
    assert [coupler.gate_error for coupler in device.couplers.values()] == [0.003, 0.004]
    assert load_device(processor.get_config("fast"), t1_file=t1_file) == device


def test_without_t2_decoherence_accounts_for_the_gate_error():
    device = load_device(with_t1())
    figures = device.qubits[A]
    error = cirq.qis.decoherence_pauli_error(figures.t1_us * 1e3, figures.tphi_us * 1e3, 25)
    assert error == pytest.approx(0.0005, rel=1e-3)
    # Decay alone would exceed this qubit's gate error, yet it still dephases.
    assert device.qubits[C].tphi_us == pytest.approx(125)
    assert any("no T2" in sentence for sentence in device.assumptions)


@pytest.mark.parametrize("value", [math.nan, 0.0])
def test_a_failed_measurement_is_left_out_and_never_filled(value):
    with pytest.warns(InputWarning, match="Left out.*: 3_5"):
        device = load_device(with_t1(sq_rb_pauli_error={(B,): value}))
    assert (list(device.qubits), list(device.couplers)) == ([A, C], [(A, C)])
    with pytest.warns(InputWarning, match="Left out.*: 3_4-4_4"):
        device = load_device(with_t1(cz_inferred_gate_error_pauli={(A, C): value}))
    assert list(device.couplers) == [(A, B)]


@pytest.mark.parametrize("t1", [0.05, 6e4, math.inf, -3.0])
def test_one_failed_fit_of_t1_costs_one_qubit_unless_a_table_replaces_it(t1, t1_file):
    processor = Processor(live(**{T1: {(A,): t1, (B,): 60.0, (C,): 70.0}}))
    with pytest.warns(InputWarning, match="Left out, having .*T1.*: 3_4"):
        assert list(load_device(processor).qubits) == [B, C]
    assert load_device(processor, t1_file=t1_file) == load_device(
        Processor(live()), t1_file=t1_file
    )


def test_an_update_under_a_preferred_name_leaves_the_other_qubits():
    device = load_device(with_t1(single_qubit_p00_error={(B,): 0.05}))
    assert [figures.p00_error for figures in device.qubits.values()] == [0.001, 0.05, 0]


@pytest.mark.parametrize(
    ("calibration", "cause"),
    [
        (live(), "No qubit has a T1.*--t1-file"),
        (live(t1={(A,): 50.0}), "No qubit has a T1"),
        (with_t1(zero_error=None), "none of the metrics.*zero_error"),
        (with_t1(cz_inferred_gate_error_pauli=None), "none of the metrics.*cz_inferred"),
        (with_t1(one_error={(A,): -0.1}), r"one_error of q\(3, 4\): p11_error is -0.1"),
        (with_t1(one_error={(A,): "high"}), "not one number"),
        (with_t1(cz_inferred_gate_error_pauli={(A, B): 0.9}), "other order"),
        (live(**{T1: {(A,): 5e4, (B,): 6e4, (C,): 70.0}}), "Check the unit"),
    ],
)
def test_refusals(calibration, cause):
    with pytest.raises(InputError, match=cause):
        load_device(Processor(calibration))


def test_an_unknown_configuration_is_named():
    with pytest.raises(InputError, match="chip has no configuration 'slow'"):
        load_device(Processor(with_t1()), config_name="slow")


def test_virtual_processors():
    noisy = cirq_google.engine.create_default_noisy_quantum_virtual_machine("rainbow")
    assert load_device(noisy.get_processor("rainbow")) == load_device("rainbow")
    noiseless = cirq_google.engine.create_noiseless_virtual_engine_from_latest_templates()
    with pytest.raises(InputError, match="noiseless"):
        load_device(noiseless.get_processor("rainbow"))


def test_a_t1_file_replaces_only_what_it_gives(tmp_path):
    (tmp_path / "t1.csv").write_text("qubit,t1_us\n3_4,500\n90_0,50\n")
    willow = load_device("willow_pink")
    changed = {A: dataclasses.replace(willow.qubits[A], t1_us=500)}
    for source in ("willow_pink", willow):
        with pytest.warns(InputWarning, match="not on willow_pink: 90_0"):
            device = load_device(source, t1_file=tmp_path / "t1.csv")
        assert device.qubits == willow.qubits | changed
    with pytest.raises(InputError, match="none of its qubits"):
        load_device("rainbow", t1_file=tmp_path / "t1.csv")


WRITERS = {
    "cirq json": lambda c: cirq.to_json(c).encode(),
    "proto json": lambda c: json_format.MessageToJson(c.to_proto()).encode("utf-16"),
    "proto text": lambda c: text_format.MessageToString(c.to_proto()).encode(),
    "proto binary": lambda c: c.to_proto().SerializeToString(),
}


@pytest.mark.parametrize("form", WRITERS)
def test_a_bundled_calibration_in_each_form(form, tmp_path):
    calibration = cirq_google.engine.load_median_device_calibration("willow_pink")
    (tmp_path / "willow_pink").write_bytes(WRITERS[form](calibration))
    device, bundled = load_device(tmp_path / "willow_pink"), load_device("willow_pink")
    assert dataclasses.replace(device, assumptions=(), timestamp_ms=None) == dataclasses.replace(
        bundled, assumptions=(), timestamp_ms=None
    )
    assert load_device(calibration).qubits == bundled.qubits


def test_a_repeated_metric_is_refused(tmp_path):
    snapshot = with_t1().to_proto()
    repeated = v2.metrics_pb2.MetricsSnapshot(metrics=[*snapshot.metrics, snapshot.metrics[0]])
    (tmp_path / "metrics.pb").write_bytes(repeated.SerializeToString())
    with pytest.raises(InputError, match="given twice for '3_4'"):
        load_device(tmp_path / "metrics.pb")


PIECES = [b"", b"-", b"0", b"9" * 400, b"e999", b"nan", b"null", b"\xff", b"\0", b"[]", b"{}"]
PIECES += [bytes([byte]) for byte in b'\n ,;(.:"#%_']


@pytest.mark.parametrize("form", [*WRITERS, "csv", "json"])
def test_a_mutated_file_gives_a_device_or_our_error(form, tmp_path):
    warnings.simplefilter("ignore", InputWarning)
    ours = DATA / f"device_map_v1.{form}"
    original = WRITERS[form](with_t1()) if form in WRITERS else ours.read_bytes()
    rng, refused = np.random.default_rng(5), 0
    for _ in range(150):
        start = rng.integers(len(original))
        piece, end = PIECES[rng.integers(len(PIECES))], start + rng.choice([0, 1, 1, 3, 30])
        (tmp_path / "chip").write_bytes(original[:start] + piece + original[end:])
        try:
            device = load_device(tmp_path / "chip")
        except InputError:
            refused += 1
        else:
            assert all(0 < figures.t1_us < math.inf for figures in device.qubits.values())
    assert refused
