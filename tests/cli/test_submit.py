import json
import threading
from pathlib import Path

import engine_server
import pytest
from engine_server import REAL, Status, refuse, serving, small_design
from processes import started

SUBMIT = ("submit", "design.json", "--shots", "6", "--receipt", "job.json")


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    small_design().save("design.json")
    with serving() as server:
        yield server


def test_a_dry_run_describes_the_job_and_changes_nothing(server, lessnoisy):
    out = lessnoisy(*SUBMIT, *REAL, "--dry-run").out
    assert "To: willow_pink in project lab, configuration standard, snapshot monday." in out
    assert "18 circuits" in out
    assert "Calibration: unchanged" in out
    assert not server.programs
    assert not Path("job.json").exists()


def test_json_is_clean_through_retries_and_a_second_command_attaches(server, lessnoisy):
    server.before["CreateQuantumJob"] = refuse(Status.UNAVAILABLE, times=1)
    first, second = (lessnoisy(*SUBMIT, *REAL, "--json").json for _ in range(2))
    assert (first["outcome"], first["plan"]["shots"]) == ("sent", 18)
    assert second == first | {"outcome": "attached", "plan": None}
    assert len(server.jobs) == 1


@pytest.mark.parametrize("moment", ["before", "after"])
def test_a_client_killed_between_receipt_and_reply(server, lessnoisy, moment):
    asked = threading.Event()
    hooks = getattr(server, moment)
    hooks["CreateQuantumJob"] = lambda: asked.set() or server.hang()
    client = started(engine_server.__file__, server.port, *SUBMIT, *REAL)
    while not (reached := asked.wait(0.1)) and client.is_alive():
        pass
    client.kill()
    client.join()
    assert reached
    hooks.clear()
    job_id = json.loads(Path("job.json").read_text())["job_id"]

    again = lessnoisy(*SUBMIT, *REAL, "--json").json
    assert again["outcome"] == {"before": "sent", "after": "attached"}[moment]
    assert [name.split("/")[-1] for name in server.jobs] == [job_id]
    assert lessnoisy("fetch", "job.json", "--json").json["stages"]["engine"]["bare"]["shots"] == 6


def test_from_a_calibration_with_live_names_to_a_report(server, lessnoisy):
    bundled = server.metrics
    server.metrics = {
        "zero_error": bundled["single_qubit_p00_error"],
        "one_error": bundled["single_qubit_p11_error"],
        "sq_rb_pauli_error": bundled["single_qubit_rb_pauli_error_per_gate"],
        "cz_inferred_gate_error_pauli": bundled[
            "two_qubit_parallel_cz_gate_xeb_pauli_error_per_cycle"
        ],
    }
    compile_ = ("compile", "repetition-3-gf4", *REAL, "--config", "fast", "--idle", "3us")
    compile_ += ("--effort", 0.05, "--out", "design.json")
    assert "No qubit has a T1" in lessnoisy(*compile_).err
    rows = (
        f"{q.row}_{q.col},{t1}" for (q,), (t1,) in bundled["single_qubit_idle_t1_micros"].items()
    )
    Path("t1.csv").write_text("\n".join(["qubit,T1 (us)", *rows]))
    assert lessnoisy(*compile_, "--t1-file", "t1.csv").status == 0

    server.metrics["one_error"] = {q: [1.5 * p] for q, (p,) in server.metrics["one_error"].items()}
    plan = lessnoisy(*SUBMIT, *REAL, "--json").json["plan"]
    assert plan["config_name"] == "fast"
    assert "moved since compiling; at worst, p11_error" in plan["calibration"]
    assert lessnoisy("fetch", "job.json", "--json").json["stages"]["engine"]["bare"]["rate"] == 0


def test_denial_takes_one_line(server, lessnoisy):
    server.before["*"] = refuse(Status.PERMISSION_DENIED)
    finished = lessnoisy(*SUBMIT, *REAL, "--json")
    assert (finished.status, finished.out, len(finished.err.splitlines())) == (1, "", 1)
    assert "denied access" in finished.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (REAL[2:], "--project is missing"),
        (REAL[:2], "--processor is missing"),
        (("--project", "", *REAL[2:]), "The project is ''"),
    ],
)
def test_hardware_needs_a_named_project(server, lessnoisy, options, cause):
    assert cause in lessnoisy(*SUBMIT, *options).err
    assert not server.calls


def test_bad_design_files_are_refused_by_name(server, lessnoisy):
    path = Path("design.json")
    text = path.read_text()
    path.write_text(text[:500])
    assert "design.json is truncated" in lessnoisy(*SUBMIT, *REAL).err
    path.write_text(json.dumps(json.loads(text) | {"version": 99}))
    assert "design.json is a design file of version 99, newer" in lessnoisy(*SUBMIT, *REAL).err
    small_design(device="rainbow").save(path)
    assert "is for rainbow, not for willow_pink" in lessnoisy(*SUBMIT, *REAL).err
    assert not server.programs
