"""Expectation values on the real cirq_google client, against a server on loopback."""

import functools
import itertools
import json
import pathlib
import shutil

import cirq
import cirq_google
import numpy as np
import pytest
import sympy
from cirq_google.api import v2
from cirq_google.engine import util
from engine_server import REAL, State, Status, refuse, serving

import cirq_lessnoisy as cln
from cirq_lessnoisy.engine import checks, jobs

A, B, C = cirq.LineQubit.range(3)
T = sympy.Symbol("t")
BELL = cirq.Circuit(cirq.H(A), cirq.CNOT(A, B))
BASES = ["X0 X1", "Y0 Y1", "Z0 Z1"]
DATA = pathlib.Path(__file__).parents[2] / "data"

measure = functools.partial(
    cln.measure_observables, device="willow_pink", max_aux=0, twirls=8, effort=0.01, seed=0
)


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with serving() as server:
        yield server


@pytest.fixture
def plans(monkeypatch):
    made = []

    def recorded(*args, **kwargs):
        made.append(checks.checked_plan(*args, **kwargs))
        return made[-1]

    monkeypatch.setattr(jobs, "checked_plan", recorded)
    return made


def send(circuit=BELL, observables=BASES, pinned=None, **options):
    sampler = cirq_google.Engine("lab").get_processor("willow_pink")
    if pinned:
        pinned = {"device_config_name": "standard"} | pinned
        sampler = cirq_google.ProcessorSampler(processor=sampler, **pinned)
    options = {"shots": 16, "receipt": "job.json"} | options
    return measure(circuit, observables, sampler=sampler, **options)


def sweeps(server):
    for job in server.jobs.values():
        context = util.unpack_any(job.run_context, v2.run_context_pb2.RunContext())
        yield v2.sweep_from_proto(context.parameter_sweeps[0].sweep)


def snapshots(server):
    selectors = (job.scheduling_config.processor_selector for job in server.jobs.values())
    return {selector.device_config_selector.snapshot_id for selector in selectors}


def test_replies_grow_in_proportion_to_the_bases(server, plans):
    terms = [f"{a}0 {b}1" for a, b in itertools.product("XYZ", repeat=2)]
    found = send(observables=terms, invert_readout=False)
    assert found.values[0, [0, 4, 8]].tolist() == [1, -1, 1]
    nine, server.reply_bytes = server.reply_bytes, []
    send(observables=terms[0], invert_readout=False, receipt="one.json")
    [one] = server.reply_bytes
    assert len(nine) == plans[0].jobs == 9
    assert max(nine) < 1.2 * one
    assert max(nine) <= plans[0].reply_bytes < 1.2 * max(nine)
    assert found.shots_spent == plans[0].shots == 9 * 16


def test_a_reply_that_cannot_arrive_is_refused_even_with_force(server, monkeypatch):
    monkeypatch.setattr(checks, "_MOST_REPLY_BYTES", 100)
    with pytest.raises(cln.InputError, match="reply holds 100"):
        send(force=True)
    assert not server.programs


def test_an_interrupted_submission_sends_the_rest_on_the_same_snapshot(server, plans):
    def over_quota_after_two():
        if len(server.jobs) == 2:
            refuse(Status.RESOURCE_EXHAUSTED)()

    server.before["CreateQuantumJob"] = over_quota_after_two
    with pytest.raises(cln.EngineError, match=r"over its quota.*only what the server lacks"):
        send()
    with pytest.raises(cln.EngineError, match="-2 on willow_pink never reached"):
        cln.fetch("job.json")
    server.before, server.runs = {}, {"daily": "friday"}
    server.calls.clear()
    assert send().values.tolist() == [[1, -1, 1]]
    assert (len(server.jobs), server.calls["CreateQuantumJob"], plans[1].jobs) == (4, 2, 2)
    assert snapshots(server) == {"monday"}


def test_only_a_job_that_failed_is_run_again(server):
    def fail_the_second():
        server.states = {[*server.jobs][1].split("/")[-1]: State.FAILURE}

    server.before["GetQuantumJob"] = fail_the_second
    with pytest.raises(cln.EngineError, match=r"-1 on willow_pink failed.*only that job again"):
        send()
    assert send().values.tolist() == cln.fetch("job.json").values.tolist() == [[1, -1, 1]]
    assert len(server.jobs) == 5


@pytest.mark.parametrize(
    ("pinned", "snapshot"),
    [
        ({"snapshot_id": "friday"}, "friday"),
        ({"run_name": "weekly"}, "sunday"),
        ({"run_name": "daily", "snapshot_id": "friday"}, "friday"),
    ],
)
def test_a_pinned_sampler_keeps_its_snapshot(server, pinned, snapshot):
    send(observables="Z0", pinned=pinned)
    assert snapshots(server) == {snapshot}
    with pytest.raises(cln.InputError, match=f"receipt of a job on the snapshot '{snapshot}'"):
        send(observables="Z0", pinned={"snapshot_id": "monday"})


def test_an_unknown_snapshot_is_refused(server):
    with pytest.raises(cln.InputError, match="snapshot 'tuesday' of willow_pink does not exist"):
        send(pinned={"snapshot_id": "tuesday"})
    assert not server.programs


def test_the_duration_is_that_of_the_twirled_circuit(server, plans):
    def nanos(op):
        if isinstance(op.gate, cirq.WaitGate):
            return op.gate.duration.total_nanos()
        return 600 if cirq.is_measurement(op) else {1: 25, 2: 42}[len(op.qubits)]

    step = cirq.CZ(A, B), cirq.CZ(B, C), cirq.rx(0.3).on_each(A, B, C)
    circuit = cirq.Circuit(cirq.H.on_each(A, B, C), [step] * 3, cirq.wait(A, B, C, nanos=T))
    send(circuit, "X0", params=cirq.Points("t", [800, 2000, 400]), echo=0)
    sent, _ = server.circuits(next(iter(server.jobs)))
    longest = cirq.resolve_parameters(sent, {"t": 2000})
    assert plans[0].duration_ns == sum(max(map(nanos, moment)) for moment in longest)


@pytest.mark.parametrize("length", [T, 1000 * sympy.exp(T / 3000)])
def test_waits_are_sent_as_whole_nanoseconds(server, length):
    circuit = BELL + cirq.wait(A, B, nanos=length)
    found = send(circuit, "Z0 Z1", params=cirq.Points("t", [3000, 3001]), echo=4)
    assert found.values.tolist() == [[1], [1]]
    (sent, readout), sweep = server.circuits(next(iter(server.jobs))), next(sweeps(server))
    assert set(sweep.keys) == cirq.parameter_names([sent, readout])
    for point, t in ((sweep[0], 3000), (sweep[-1], 3001)):
        waits = cirq.resolve_parameters(sent, point).findall_operations_with_gate_type(
            cirq.WaitGate
        )
        lengths = np.array([gate.duration.total_nanos() for _, _, gate in waits], float)
        assert (lengths % 1 == 0).all()
        assert lengths.sum() / 2 == pytest.approx(float(length.subs(T, t)), abs=5)


@pytest.mark.parametrize(
    ("circuit", "observables", "twirls", "shots"),
    [
        (BELL, ["Z0 Z1"], 0, 4 * 16),
        (BELL, ["Z0 Z1", "X0 X1"], 0, 2 * 16 + 2 * 200),
        (cirq.Circuit(cirq.X(A)), ["-Z0"], 8, 2 * 16),
    ],
)
def test_no_unused_symbol_is_sent(server, circuit, observables, twirls, shots):
    found = send(circuit, observables, twirls=twirls)
    assert (found.values.tolist(), found.shots_spent) == ([[1] * len(observables)], shots)
    for job, sweep in zip(server.jobs, sweeps(server), strict=True):
        assert set(sweep.keys) == cirq.parameter_names(server.circuits(job))


def test_a_receipt_of_version_4_is_still_one_job_that_the_same_call_resumes(server):
    shutil.copy(DATA / "values_real_receipt_v4.json", "job.json")
    with pytest.raises(cln.EngineError, match="never reached"):
        cln.fetch("job.json")
    assert send().values.tolist() == [[1, -1, 1]]
    [job] = server.jobs
    assert len(server.circuits(job)) == 4
    assert json.loads(pathlib.Path("job.json").read_text())["version"] == 4


def test_stored_files_of_version_5(tmp_path):
    found = cln.fetch(DATA / "values_shots_v5.json")
    assert found.values == pytest.approx(np.array([[1, -1, 1]]), abs=0.1)
    assert found.shots_spent == 3 * 800 + 2 * 300
    receipt = pathlib.Path(shutil.copy(DATA / "values_receipt_v5.json", tmp_path / "job.json"))
    document = json.loads(receipt.read_text())
    assert cln.fetch(receipt).values == pytest.approx(found.values, abs=0.1)
    receipt.write_text(json.dumps(document | {"job_ids": document["job_ids"][1:]}))
    with pytest.raises(cln.InputError, match="lists 3 ids for 4 jobs"):
        cln.fetch(receipt)


def test_jobs_are_sent_without_waiting_and_fetched_with_a_timeout(server):
    server.state = State.READY
    options = measure.keywords | {"shots": 16, "receipt": "job.json"}
    processor = cirq_google.Engine("lab").get_processor("willow_pink")
    job = cln.submit_observables(BELL, BASES, sampler=processor, **options)
    assert (job.status(), len(server.jobs)) == ("queued", 4)
    server.states = {f"{job.id}-0": State.SUCCESS}
    assert job.status() == "running"
    # The same call as `measure_observables` finds all four, and then waits.
    server.before["GetQuantumJob"] = server.outlast(7)
    with pytest.raises(TimeoutError, match="last seen queued"):
        send(timeout=0.1)
    server.before, server.state = {}, State.SUCCESS
    assert cln.fetch(job, timeout=1).values.tolist() == [[1, -1, 1]]
    assert len(server.jobs) == 4
    with pytest.raises(cln.InputError, match="A Simulator has no jobs to fetch later"):
        cln.submit_observables(BELL, BASES, "willow_pink", sampler=cirq.Simulator())


def test_the_command_sends_without_waiting(server, lessnoisy):
    pathlib.Path("bell.qasm").write_text(BELL.to_qasm())
    asked = "measure", "bell.qasm", "-o", "Y0 Y1", "--max-aux", 0, "--twirls", 0, "--shots", 16
    sent = lessnoisy(*asked, *REAL, "--no-gauges", "--no-parities", "--no-wait", "--json").json
    assert (sent["format"], sent["outcome"]) == ("cirq-lessnoisy/submission", "sent")
    assert not server.calls["GetQuantumResult"]
    assert lessnoisy("fetch", sent["receipt"], "--timeout", 1, "--json").json["values"] == [[-1]]
    again = lessnoisy(*asked, *REAL, "--no-gauges", "--no-use-input", "--no-wait", "--json").json
    assert again["outcome"] == "attached"
