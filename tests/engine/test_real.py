"""The real cirq_google client, against a server on loopback."""

import functools
import json
import random

import cirq
import cirq_google
import pytest
from cirq_google.cloud import quantum
from engine_server import CLIENT, State, Status, outage, refuse, serving, small_design
from support import ROOT

import cirq_lessnoisy as cln
from cirq_lessnoisy.design.design import design_from_document
from cirq_lessnoisy.errors import EngineError

T1 = "single_qubit_idle_t1_micros"


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with serving() as server:
        yield server


def submit(design=None, name="willow_pink", **options):
    processor = cirq_google.Engine("lab").get_processor(name)
    options = {"shots": 12, "receipt": "job.json"} | options
    return cln.submit(design or small_design(), processor, **options)


def test_one_job_holds_every_arm_and_decodes(server, tmp_path):
    design = small_design()
    server.error = cirq.Y(design.data_qubits[0])
    server.before["CreateQuantumProgram"] = lambda: seen.append((tmp_path / "job.json").read_text())
    seen = []
    job = submit()
    assert json.loads(seen[0])["job_id"] == job.id

    ((name, sent),) = server.jobs.items()
    selector = sent.scheduling_config.processor_selector.device_config_selector
    assert (selector.snapshot_id, selector.config_alias) == ("monday", "standard")
    expected = [c for arm in ("encoded", "bare", "best_bare") for c in design.circuits(arm)]
    assert server.circuits(name) == expected

    stage = cln.fetch(job).stages["engine"]
    assert stage.source == f"measured on willow_pink, job {job.id}"
    assert (stage.corrected.failures, stage.corrected.shots, stage.kept) == (0, 12, 0)
    # Y flips the X and Z eigenstates, which are four of the six.
    assert (stage.bare.failures, stage.best_bare.failures) == (8, 0)


def test_ids_differ_whatever_the_seed_and_a_real_job_always_has_a_receipt(server):
    jobs = []
    for _ in range(2):
        random.seed(0)
        jobs.append(submit(seed=0, receipt=None))
    assert len(server.jobs) == 2
    assert [json.loads(job.receipt.read_text())["job_id"] for job in jobs] == [j.id for j in jobs]


def test_submitting_again_attaches(server):
    assert submit().id == submit().id
    assert server.calls["CreateQuantumJob"] == 1


@pytest.mark.parametrize("moment", ["before", "after"])
@pytest.mark.parametrize("method", ["CreateQuantumProgram", "CreateQuantumJob"])
def test_503_then_success_makes_one_job(server, moment, method):
    getattr(server, moment)[method] = refuse(Status.UNAVAILABLE, times=1)
    job = submit()
    assert server.calls[method] == 2
    assert [name.split("/")[-1] for name in server.jobs] == [job.id]


def test_fetch_rides_out_503(server):
    job = submit()
    for method in ("GetQuantumJob", "GetQuantumResult"):
        server.before[method] = refuse(Status.UNAVAILABLE, times=1)
    assert cln.fetch(job).stages["engine"].corrected.shots == 12
    assert server.calls["GetQuantumResult"] == 2


def test_a_lasting_outage_leaves_a_receipt_that_sends_the_same_job(server, tmp_path):
    server.before["CreateQuantumJob"] = outage(server, "back soon")
    with pytest.raises(TimeoutError, match=r"unavailable for 0.1 s \(back soon\).*json is safe"):
        submit(timeout=0.1)
    first = json.loads((tmp_path / "job.json").read_text())["job_id"]
    with pytest.raises(EngineError, match=r"never reached.*same receipt"):
        cln.fetch("job.json")
    server.before.clear()
    assert submit().id == first
    assert len(server.jobs) == 1


def test_the_time_limit_holds_against_a_silent_server(server):
    job = submit()
    server.before["*"] = server.outlast()
    with pytest.raises(TimeoutError, match=r"did not answer within 0.2 s"):
        cln.fetch(job, timeout=0.2)


def test_a_queued_job_times_out_and_can_be_fetched_later(server):
    server.state = State.READY
    job = submit()
    assert job.status() == "queued"
    server.before["GetQuantumJob"] = server.outlast(2)
    with pytest.raises(TimeoutError, match=r"last seen queued.*fetch it again"):
        cln.fetch("job.json", timeout=0.4)
    server.before.clear()
    server.after["GetQuantumJob"] = lambda: setattr(server, "state", State.SUCCESS)
    assert cln.fetch("job.json").stages["engine"].corrected.failures == 0


@pytest.mark.parametrize(
    ("state", "cause"),
    [
        (State.FAILURE, r"failed \(SYSTEM_ERROR: The fridge is warm\)"),
        (State.CANCELLED, "was cancelled"),
    ],
)
def test_a_job_that_ended_badly_is_reported_and_not_sent_again(server, state, cause):
    server.state = state
    submit()
    with pytest.raises(EngineError, match=f"{cause}.*new receipt"):
        cln.fetch(submit())
    assert server.calls["CreateQuantumJob"] == 1


def test_an_expired_job_is_not_sent_again(server):
    submit()
    server.jobs.clear()
    with pytest.raises(EngineError, match="no longer has it"):
        submit()
    assert not server.jobs


@pytest.mark.parametrize(
    ("status", "message", "advice"),
    [
        (Status.PERMISSION_DENIED, "no", "denied access to willow_pink in project lab"),
        (Status.UNAUTHENTICATED, "no", "gcloud auth application-default login"),
        (Status.UNAVAILABLE, "plugin failed: invalid_grant", "gcloud auth"),
        (Status.RESOURCE_EXHAUSTED, "no", "over its quota"),
        (Status.FAILED_PRECONDITION, "No reservation.", r"refused the request \(No reservation\)"),
        (Status.ABORTED, "no", "conflict over job"),
    ],
)
def test_refusals_say_what_to_do(server, status, message, advice):
    server.before["CreateQuantumJob"] = refuse(status, message)
    with pytest.raises(EngineError, match=advice):
        submit()
    assert (server.calls["CreateQuantumJob"], server.jobs) == (1, {})


def test_missing_credentials(server, monkeypatch, tmp_path):
    options = {"api_endpoint": f"127.0.0.1:{server.port}"}
    monkeypatch.setattr(quantum, CLIENT.__name__, functools.partial(CLIENT, client_options=options))
    with pytest.raises(EngineError, match=r"credentials are missing.*gcloud auth"):
        submit()
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"name": "willow"}, "Unknown processor 'willow'. Did you mean 'willow_pink'"),
        ({"config_name": "slow"}, "Unknown configuration 'slow'.*standard, fast"),
        ({"shots": 2_000_000}, "takes 5,000,000. Ask for at most 1666662 shots"),
    ],
)
def test_bad_requests_send_nothing(server, tmp_path, options, cause):
    with pytest.raises(cln.InputError, match=cause):
        submit(**options)
    assert not server.programs
    assert not list(tmp_path.iterdir())


def test_a_design_for_another_device_is_refused_by_name(server):
    with pytest.raises(cln.InputError, match="is for synthetic_long_t1, not for willow_pink"):
        submit(small_design(device="synthetic_long_t1"))


def test_a_coupler_that_is_gone_is_refused(server):
    gone = cirq_google.api.v2.qubit_to_proto_id(small_design().data_qubits[0])
    pairs = server.specification.valid_targets[0].targets
    for pair in [pair for pair in pairs if gone in pair.ids]:
        pairs.remove(pair)
    with pytest.raises(cln.InputError, match=r"cannot run the design.*pair is not valid"):
        submit(force=True)


@pytest.mark.parametrize(("t1", "cause"), [([5.0], "went from .* to 5"), ([0.0], "no longer")])
def test_a_much_worse_calibration_needs_force(server, t1, cause):
    qubit = small_design().aux_qubits[0]
    server.metrics[T1] = {**server.metrics[T1], (qubit,): t1}
    with pytest.raises(cln.InputError, match=f"t1_us of {qubit.row}_{qubit.col} .*{cause}.*force"):
        submit()
    assert not server.programs
    with pytest.warns(cln.InputWarning, match="moved since compiling"):
        submit(force=True)
    assert len(server.jobs) == 1


def test_a_long_circuit_needs_force(server):
    with pytest.raises(cln.InputError, match="hardware allows about 40 µs"):
        submit(small_design(idle="50us"))


def test_shots_are_saved_before_decoding_and_then_need_no_server(server, monkeypatch):
    submit()
    with monkeypatch.context() as patch:
        patch.setattr(cln.Design, "corrections", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            cln.fetch("job.json")
    server.calls.clear()
    assert cln.fetch("job.json").stages == cln.fetch("job.shots.json").stages
    assert submit().status() == "ready"
    assert not server.calls


def test_the_users_client_is_left_as_it_was(server):
    processor = cirq_google.Engine("lab").get_processor("willow_pink")
    cln.submit(small_design(), processor, shots=6)
    assert processor.context.enable_streaming
    assert processor.context.client.max_retry_delay_seconds == 3600


def test_a_job_whose_receipt_is_of_version_1_is_fetched_and_attached_to(server, tmp_path):
    stored = json.loads((ROOT / "tests" / "data" / "receipt_v1.json").read_text())
    design = design_from_document(stored["design"], "the receipt")
    job = submit(design, shots=60, receipt="new.json")
    stored |= {"backend": "real", "project": "lab", "job_id": job.id, "seed": None}
    (tmp_path / "job.json").write_text(json.dumps(stored))
    assert submit(design, shots=60).id == job.id
    assert cln.fetch("job.json").stages["engine"].corrected == cln.Rate(0, 60)
    assert server.calls["CreateQuantumJob"] == 1
