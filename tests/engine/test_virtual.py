"""Virtual processors, the checks that need no server, and the receipt and shots files."""

import dataclasses
import json
import shutil
import threading
from pathlib import Path

import cirq
import cirq_google
import numpy as np
import pytest
import qsimcirq
from engine_server import small_design

import cirq_lessnoisy as cln
from cirq_lessnoisy.deadline import Deadline
from cirq_lessnoisy.engine import checks, jobs
from cirq_lessnoisy.experiments.memory import theorem
from cirq_lessnoisy.simulation import choice

DATA = Path(__file__).parents[1] / "data"
# Failures and shots in the simulated job of the data files: corrected, postselected, bare, best.
PINNED = [(2, 60), (2, 37), (7, 60), (2, 60)]


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def own_processor(sampler, name="mine"):
    device = small_design().device
    return cirq_google.engine.SimulatedLocalProcessor(
        processor_id=name, sampler=sampler, device=device
    )


def counts(report):
    stage = report.stages["engine"]
    rates = stage.corrected, stage.postselected, stage.bare, stage.best_bare
    return [(rate.failures, rate.shots) for rate in rates]


def test_the_embedded_processor_has_the_devices_noise():
    design = small_design(idle="30us")
    with pytest.warns(cln.InputWarning, match="40 µs"):
        cln.submit(small_design(idle="50us"))
    stage = cln.fetch(cln.submit(design, shots=300, seed=1)).stages["engine"]
    assert stage.source == "simulated on the virtual Quantum Engine"
    expected = cln.predict(design)
    for arm in ("corrected", "bare", "best_bare"):
        rate = getattr(expected, arm)
        assert getattr(stage, arm).rate == pytest.approx(rate, abs=4 * (rate / 300) ** 0.5)
        assert getattr(stage, arm).failures


def test_a_receipt_fixes_the_shots_even_without_a_seed():
    job = cln.submit(small_design(idle="30us"), shots=30, receipt="job.json")
    first = job.shots().bits["encoded"]
    job.shots_file.unlink()
    again = cln.submit(job.design, shots=30, receipt="job.json")
    assert again.id == job.id
    np.testing.assert_array_equal(again.shots().bits["encoded"], first)


def test_the_embedded_processor_starts_nothing_after_the_time_limit(monkeypatch):
    job, runs = cln.submit(small_design(), shots=6, receipt="job.json"), []
    run = qsimcirq.QSimSimulator.run

    def use_up_the_time(*args, **kwargs):
        monkeypatch.setattr(Deadline, "remaining", 0)
        runs.append(run(*args, **kwargs))
        return runs[-1]

    monkeypatch.setattr(qsimcirq.QSimSimulator, "run", use_up_the_time)
    with pytest.raises(TimeoutError, match="longer timeout"):
        job.shots(timeout=1000)
    assert len(runs) == 1
    assert not job.shots_file.exists()


def test_googles_own_virtual_processor():
    engine = cirq_google.engine.create_default_noisy_quantum_virtual_machine("rainbow", seed=1)
    processor = engine.get_processor("rainbow")
    job = cln.submit(small_design(device="rainbow"), processor, shots=6)
    assert job.source == "simulated on your virtual processor rainbow"
    assert counts(cln.fetch(job))[0][1] == 6
    with pytest.raises(cln.InputError, match="is for willow_pink, not for rainbow"):
        cln.submit(small_design(), processor)


def test_a_users_processor_is_never_replaced_by_ours():
    processor = own_processor(cirq.Simulator(seed=1))
    job = cln.submit(small_design(), processor, shots=6, receipt="job.json")
    with pytest.raises(cln.InputError, match="your virtual processor mine"):
        cln.fetch("job.json")
    assert cln.submit(small_design(), processor, shots=6, receipt="job.json").id == job.id
    assert len(processor.list_programs()) == 1
    assert counts(cln.fetch(job)) == counts(cln.fetch("job.json")) == [(0, 6)] * 4


def test_a_slow_virtual_processor_times_out_and_runs_only_once():
    go, runs = threading.Event(), []

    class Slow(cirq.ZerosSampler):
        def run_sweep(self, program, params, repetitions=1):
            go.wait()
            runs.append(program)
            return super().run_sweep(program, params, repetitions)

    job = cln.submit(small_design(), own_processor(Slow()), shots=6)
    try:
        with pytest.raises(TimeoutError):
            job.shots(timeout=0.05)
    finally:
        go.set()
    assert counts(cln.fetch(job))[2] == (3, 6)
    assert len(runs) == 18


@pytest.mark.parametrize("backend", ["qsim", "stim"])
def test_a_broken_design_is_refused(monkeypatch, backend):
    if backend == "stim":
        monkeypatch.setattr(theorem, "DESIGN_THEOREM", choice.DESIGN_SWEEP)
    design = small_design()
    wiring = design.encoding.wiring
    layers = (wiring.layers[0], (), *wiring.layers[2:])
    encoding = dataclasses.replace(
        design.encoding, wiring=dataclasses.replace(wiring, layers=layers)
    )
    with pytest.raises(cln.InputError, match=f"theorem stage FAILED.* on {backend}"):
        cln.submit(dataclasses.replace(design, encoding=encoding), receipt="job.json")
    assert not Path("job.json").exists()


@pytest.mark.parametrize(("limit", "unit"), [("MOMENTS", "moments"), ("MESSAGE_SIZE", "bytes")])
def test_the_engines_limits(monkeypatch, limit, unit):
    monkeypatch.setattr(checks.engine_validator, f"MAX_{limit}", 10)
    with pytest.raises(cln.InputError, match=f"{unit}, and cirq_google's local validator takes 10"):
        cln.submit(small_design())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"processor": "willow_pink"}, "processor is a str"),
        ({"shots": 0}, "shots is 0"),
        ({"seed": -1}, "seed is -1"),
        ({"timeout": 0}, "timeout is 0"),
        ({"config_name": "fast"}, "only a real processor"),
        ({"receipt": "missing/job.json"}, "not a writable folder"),
    ],
)
def test_bad_arguments(options, cause):
    with pytest.raises(cln.InputError, match=cause):
        cln.submit(small_design(), **options)


def test_a_receipt_is_never_reused_for_another_job():
    design, same = small_design(), {"shots": 6, "seed": 1, "receipt": "job.json"}
    cln.submit(design, **same)
    before = Path("job.json").read_bytes()
    for change, cause in [
        ({"design": small_design(idle="30us")}, r"another design \(.* idle 3 µs\)"),
        ({"shots": 12}, "of 6 shots per arm"),
        ({"seed": 2}, "with the seed 1"),
        ({"processor": own_processor(cirq.ZerosSampler())}, "on the virtual Quantum Engine"),
    ]:
        with pytest.raises(cln.InputError, match=f"job.json is the receipt of a job .*{cause}"):
            cln.submit(**{"design": design} | same | change)
    assert Path("job.json").read_bytes() == before


def test_of_two_submissions_at_once_only_one_is_sent(monkeypatch):
    processor = own_processor(cirq.ZerosSampler())

    def overtaken(*args, **kwargs):
        monkeypatch.undo()
        cln.submit(small_design(), processor, receipt=receipt)
        return checks.checked_plan(*args, **kwargs)

    receipt = Path("job.json").absolute()
    monkeypatch.setattr(jobs, "checked_plan", overtaken)
    with pytest.raises(cln.InputError, match="Another submission"):
        cln.submit(small_design(), processor, receipt=receipt)
    assert len(processor.list_programs()) == 1


def test_another_jobs_shots_are_neither_used_nor_overwritten():
    shutil.copy(DATA / "shots_v1.json", "job.shots.json")
    with pytest.raises(cln.InputError, match="earlier job's shots"):
        cln.submit(small_design(), receipt="job.json")
    cln.submit(small_design(), receipt="other.json").receipt.rename("job.json")
    with pytest.raises(cln.InputError, match="holds the shots of job"):
        cln.fetch("job.json")


@pytest.mark.parametrize("version", [1, 2])
def test_each_version_of_the_shots_format(version):
    assert counts(cln.fetch(DATA / f"shots_v{version}.json")) == PINNED


@pytest.mark.parametrize("version", [1, 2])
def test_each_version_of_the_receipt_format(version):
    shutil.copy(DATA / f"receipt_v{version}.json", "job.json")
    # Simulating anew depends on qsim's random numbers, so only the totals are pinned for that.
    assert [counts(cln.fetch("job.json"))[i][1] for i in (0, 2, 3)] == [60] * 3
    shutil.copy(DATA / f"shots_v{version}.json", "job.shots.json")
    assert counts(cln.fetch("job.json")) == PINNED


def edited(text, change):
    document = json.loads(text)
    change(document)
    return json.dumps(document)


@pytest.mark.parametrize(
    ("kind", "damage", "cause"),
    [
        *(
            (kind, damage, cause)
            for kind in ("receipt", "shots")
            for damage, cause in [
                (None, "is truncated"),
                (lambda d: d.update(version=99), "of version 99, newer"),
                (lambda d: d["design"].update(version=99), "design file of version 99, newer"),
                (lambda d: d.pop("job_id"), "'job_id' is missing"),
            ]
        ),
        ("receipt", lambda d: d.update(job_id="../other"), "job is '../other'"),
        ("receipt", lambda d: d.update(seed=None), "seed is None"),
        ("receipt", lambda d: d.update(backend="real"), "project is None"),
        ("shots", lambda d: d["arms"]["bare"].pop(), "does not have 6 circuits"),
        ("shots", lambda d: d["arms"]["bare"][0].update(shots=99), "not 99 shots"),
        ("shots", lambda d: d["arms"]["bare"][0].update(bits="AAAA"), "do not unpack"),
    ],
)
def test_bad_files_are_refused_by_name(kind, damage, cause):
    text = (DATA / f"{kind}_v1.json").read_text()
    Path("bad.json").write_text(edited(text, damage) if damage else text[:-50])
    with pytest.raises(cln.InputError, match=f"bad.json .*{cause}"):
        cln.fetch("bad.json")
