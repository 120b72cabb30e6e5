import cirq_google
import numpy as np
import pytest
import sympy
from circuit_support import checked_pair, wide_ghz
from engine_server import serving

import cirq_lessnoisy as cln


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_both_arms_go_in_one_job_to_the_engine():
    protected = checked_pair(sympy.Symbol("turn"), invert=(True,))
    options = {"shots": 50, "receipt": "job.json", "params": {"turn": 1}}
    with serving() as server:
        processor = cirq_google.Engine("lab").get_processor("willow_pink")
        job = cln.submit(protected, processor, **options)
        assert cln.submit(protected, processor, **options).id == job.id
        with pytest.raises(cln.InputError, match="another circuit"):
            cln.submit(protected, processor, **{**options, "params": {"turn": 0}})
        report = cln.fetch("job.json")
        (name,) = server.jobs
        assert [len(circuit.all_qubits()) for circuit in server.circuits(name)] == [3, 2]
    stage = report.stages["engine"]
    assert (stage.kept, stage.postselected.rate, stage.unprotected.rate) == (1, 0, 0)
    assert {key: bits.tolist() for key, bits in report.result.measurements.items()} == {
        "m": [[0, 1]] * 50
    }
    assert report.result.params.param_dict == {"turn": 1}
    assert cln.fetch(job.shots_file).to_dict() == report.to_dict()
    assert job.design is None


@pytest.mark.parametrize("protected", [checked_pair(), wide_ghz(30)], ids=["qsim", "stim"])
def test_the_virtual_processor_agrees_with_validation(protected):
    job = cln.submit(design=protected, shots=2000, seed=1, receipt="job.json")
    fetched = cln.fetch(job).stages["engine"]
    validated = cln.validate(protected, shots=2000, seed=2).stages["device"]
    assert fetched.kept == pytest.approx(validated.kept, abs=0.04)
    assert fetched.postselected.rate == pytest.approx(validated.postselected.rate, abs=0.05)
    assert fetched.unprotected.rate > 0.05


def test_a_circuit_too_large_to_simulate_is_still_post_selected():
    protected = wide_ghz(30, clifford=False)
    with pytest.raises(cln.InputError, match="Name a real processor"):
        cln.submit(protected)
    report = cln.decode_counts(protected, {"1" * 31: 3, "1" * 30 + "0": 1}, bit_order="cirq")
    assert report.stages["engine"].kept == 0.75
    assert report.stages["engine"].postselected is None
    assert np.array_equal(report.result.measurements["m"], np.ones((3, 30)))
    assert "too large to simulate" in str(report)


def test_counts_in_either_bit_order():
    counts = {"protected": {"11 1": 70, "10 1": 10, "01 1": 20}, "unprotected": {"11": 3, "10": 1}}
    reverse = {arm: {k[::-1]: n for k, n in each.items()} for arm, each in counts.items()}
    for given, order in ((counts, "cirq"), (reverse, "qiskit")):
        report = cln.decode_counts(checked_pair(), given, bit_order=order)
        stage = report.stages["engine"]
        assert (stage.kept, stage.postselected.rate, stage.unprotected.rate) == (0.8, 0.125, 0.25)
        assert report.to_dict()["stages"]["engine"]["counts"] == {"11": 70, "10": 10}
    alone = cln.decode_counts(checked_pair(), counts["protected"], bit_order="cirq")
    assert "lacks an arm" in alone.verdict
    assert "no shot passed" in str(cln.decode_counts(checked_pair(), {"110": 4}, bit_order="cirq"))


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        ({"1 11": 1}, "2 of m, then 1 of aux"),
        ({"11": 1}, "2 of m, then 1 of aux"),
        ({7: 1}, "2 of m, then 1 of aux"),
        ({"111": 0.5}, "whole number"),
        ({"111": 10**12}, "fit in memory"),
        ({"111": 0}, "no shots"),
        ({"protect": {"111": 1}}, "Did you mean 'protected'"),
        ([], "no counts"),
    ],
)
def test_bad_counts(counts, message):
    with pytest.raises(cln.InputError, match=message):
        cln.decode_counts(checked_pair(), counts, bit_order="cirq")
