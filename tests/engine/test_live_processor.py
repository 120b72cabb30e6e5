"""What the server says of its processor and of its results, against a server on loopback."""

import struct

import cirq
import cirq_google
import pytest
from cirq_google.api import v2
from engine_server import REAL, Status, outage, refuse, serving, small_design

import cirq_lessnoisy as cln

T1 = "single_qubit_idle_t1_micros"
XEB = "two_qubit_parallel_cz_gate_xeb_pauli_error_per_cycle"


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with serving() as server:
        yield server


def processor(name="willow_pink"):
    return cirq_google.Engine("lab").get_processor(name)


@pytest.mark.parametrize("method", ["GetQuantumProcessor", "GetQuantumProcessorConfig"])
def test_a_denied_calibration_is_our_error(server, method):
    server.before[method] = refuse(Status.PERMISSION_DENIED)
    with pytest.raises(cln.EngineError, match="denied access"):
        cln.compile_memory(cln.get_code("parity-2"), processor(), "1us")


def test_a_denied_list_of_processors_is_our_error(server):
    server.before["ListQuantumProcessors"] = refuse(Status.PERMISSION_DENIED)
    with pytest.raises(cln.EngineError, match="denied access"):
        cln.load_device(processor("willow"))


@pytest.mark.parametrize("silent", [False, True])
def test_loading_a_device_ends_on_time(server, silent):
    server.before["*"] = server.outlast() if silent else outage(server)
    cause = "did not answer within 0.3 s" if silent else "unavailable for 0.3 s"
    with pytest.raises(cln.EngineError, match=cause):
        cln.load_device(processor(), timeout=0.3)


def columns(result):
    for sweep in result.sweep_results:
        for measurement in sweep.parameterized_results[0].measurement_results:
            yield measurement.qubit_measurement_results


@pytest.mark.parametrize("descending", [False, True])
def test_results_are_matched_to_qubits_by_label(server, descending):
    design = small_design()
    server.error = cirq.X(design.data_qubits[0])
    expected = cln.submit(design, processor(), shots=6).shots().bits["encoded"]
    server.edit_results = lambda result: [
        each.sort(key=lambda column: column.qubit.id, reverse=descending)
        for each in columns(result)
    ]
    job = cln.submit(design, processor(), shots=6)
    assert [run.tolist() for run in job.shots().bits["encoded"]] == [r.tolist() for r in expected]
    assert cln.fetch(job).stages["engine"].corrected == cln.Rate(0, 6)


@pytest.mark.parametrize(
    "edit",
    [
        lambda result: setattr(next(columns(result))[0].qubit, "id", "99_99"),
        lambda result: result.sweep_results.pop(),
    ],
)
def test_results_of_other_circuits_are_refused(server, edit):
    server.edit_results = edit
    with pytest.raises(cln.EngineError, match="do not fit what was sent"):
        cln.fetch(cln.submit(small_design(), processor(), shots=6))


def test_a_slightly_negative_coupler_is_left_out(server):
    errors = dict(server.metrics.pop(XEB))
    bad = next(pair for pair in errors if not set(pair) & set(small_design().qubits))
    server.metrics["cz_inferred_gate_error_pauli"] = errors | {bad: [-2e-4]}
    with pytest.warns(cln.InputWarning, match="Left out, having no usable gate error"):
        assert len(cln.load_device(processor()).couplers) == len(errors) - 1
    cln.submit(small_design(), processor(), shots=6)
    assert len(server.jobs) == 1


def field(number, content):
    size, length = len(content), b""
    while size > 127:
        size, length = size >> 7, length + bytes([size & 127 | 128])
    return bytes([number << 3 | 2]) + length + bytes([size]) + content


def metric_set(name, entries, scale=1):
    def entry(qubits, value):
        targets = b"".join(field(1, v2.qubit_to_proto_id(q).encode()) for q in qubits)
        return field(2, targets + field(2, b"\x09" + struct.pack("<d", scale * value)))

    return field(3, field(1, name.encode()) + b"".join(entry(q, v) for q, (v,) in entries.items()))


@pytest.mark.parametrize("both", [False, True])
def test_metric_sets_override_metrics(server, both, tmp_path):
    before = {qubit: t1 for (qubit,), (t1,) in server.metrics[T1].items()}
    sets = (metric_set(n, entries, 0.4 if n == T1 else 1) for n, entries in server.metrics.items())
    server.more_metrics, server.metrics = b"".join(sets), server.metrics if both else {}
    older = cirq_google.Calibration(metrics=server.metrics).to_proto().SerializeToString()
    (tmp_path / "metrics.pb").write_bytes(older + server.more_metrics)
    for source in (processor(), processor().get_config(), "metrics.pb"):
        found = {qubit: f.t1_us for qubit, f in cln.load_device(source).qubits.items()}
        assert found == {qubit: 0.4 * t1 for qubit, t1 in before.items()}
    with pytest.raises(cln.InputError, match="calibration has moved"):
        cln.submit(small_design(), processor())


def test_a_metric_set_overrides_only_its_own_targets(server):
    before = cln.load_device(processor())
    (a, b), xeb = (
        next(iter(before.couplers)),
        next(n for n in server.metrics if "pauli" in n and "cz" in n),
    )
    pair = (b, a) if (a, b) in server.metrics[xeb] else (a, b)
    server.more_metrics = metric_set(T1, {(a,): [55.0]}) + metric_set(xeb, {pair: [0.02]})
    with pytest.warns(cln.InputWarning, match="older `metrics` give them"):
        after = cln.load_device(processor())
    assert (after.qubits[a].t1_us, after.coupler(a, b).gate_error) == (55, 0.02)
    assert [q for q in before.qubits if after.qubits[q] != before.qubits[q]] == [a]
    assert [p for p in before.couplers if after.couplers[p] != before.couplers[p]] == [(a, b)]


@pytest.mark.parametrize("text", ['{"metricSets": []}', 'metric_sets { name: "x" }'])
def test_metric_sets_as_text_are_refused_by_name(tmp_path, text):
    (tmp_path / "metrics.txt").write_text(text)
    with pytest.raises(cln.InputError, match="metric_sets"):
        cln.load_device(tmp_path / "metrics.txt")


def test_the_plan_shows_health_and_googles_advice(server, lessnoisy):
    server.health = "DOWN"
    server.specification.developer_recommendations = "Avoid\nrow 4.\x1b[2J"
    small_design().save("design.json")
    done = lessnoisy("submit", "design.json", *REAL, "--dry-run")
    assert "The processor is DOWN" in done.out
    assert "Google advises: Avoid row 4.\\x1b[2J" in done.out
    assert "warning: willow_pink is DOWN" in done.err


def test_the_local_validators_limits_do_not_bind_the_server(server):
    with pytest.raises(cln.InputError, match=r"local validator takes 5,000,000.*force"):
        cln.submit(small_design(), processor(), shots=2_000_000)
    with pytest.warns(cln.InputWarning, match="local validator"):
        cln.submit(small_design(), processor(), shots=2_000_000, force=True)
    assert len(server.jobs) == 1
