"""The Engine layer sends circuits that are no memory experiment."""

import dataclasses
import functools
import json

import cirq
import cirq_google
import numpy as np
import pytest
from engine_server import serving
from support import device

import cirq_lessnoisy as cln
from cirq_lessnoisy.deadline import Deadline
from cirq_lessnoisy.engine.experiment import Experiment
from cirq_lessnoisy.engine.jobs import SendOptions, Submission, open_job

A, B = cirq.GridQubit(4, 6), cirq.GridQubit(4, 7)
FLIP = cirq.PhasedXZGate(x_exponent=1, z_exponent=0, axis_phase_exponent=0)
HALF = cirq.PhasedXZGate(x_exponent=0.5, z_exponent=0, axis_phase_exponent=0.5)


@dataclasses.dataclass(frozen=True)
class Plain(Experiment):
    kind, noun, headline, duration_ns = "plain", "pair of circuits", "Two circuits", 700.0

    key: str = "m"

    @property
    def calibration(self):
        return device("willow_pink")

    @functools.cached_property
    def arms(self):
        flip = [FLIP(B)], [cirq.measure(B, A, key=self.key)]
        bell = HALF.on_each(A, B), cirq.CZ(A, B), HALF(B) ** -1, cirq.measure(A, B, key=self.key)
        return {"flip": [cirq.Circuit.from_moments(*flip)], "bell": [cirq.Circuit(bell)]}

    def report(self, shots, source):
        return shots

    def payload(self):
        return {"key": self.key}

    @classmethod
    def from_payload(cls, document, source):
        return cls(document["key"])


@pytest.fixture(params=["virtual", "loopback"])
def processor(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if request.param == "virtual":
        yield None
        return
    with serving() as server:
        yield cirq_google.Engine("lab").get_processor("willow_pink")
        assert len(server.jobs) == 1


def send(experiment, processor):
    return Submission(experiment, 200, SendOptions(processor, receipt="job.json", seed=1)).send()


def test_two_plain_circuits_go_as_one_job_and_come_back_by_name(processor):
    job = send(Plain(), processor)
    assert send(Plain(), processor).id == job.id
    bits = open_job("job.json", [Plain], progress=False).shots(Deadline(60)).bits
    (flip,), (bell,) = bits["flip"], bits["bell"]
    assert flip.mean(axis=0).round().tolist() == [1, 0]
    assert 0.35 < bell.mean() < 0.65
    assert (bell[:, 0] == bell[:, 1]).mean() > 0.9
    saved = open_job(job.shots_file, [Plain], progress=False)
    assert saved.experiment == Plain()
    np.testing.assert_array_equal(saved.shots.bits["bell"], [bell])
    assert json.loads(job.receipt.read_text())["written_by"] == cln.__version__


def test_a_receipt_serves_only_its_own_experiment(processor):
    send(Plain(), processor)
    with pytest.raises(cln.InputError, match="another pair of circuits"):
        send(Plain("other"), processor)
    with pytest.raises(cln.InputError, match="of the kind 'plain', not 'memory'"):
        cln.fetch("job.json")


def test_the_estimated_time_does_not_depend_on_the_order_of_the_circuits():
    def circuit(width):
        qubits = sorted(device("willow_pink").qubits)[:width]
        return cirq.Circuit(FLIP.on_each(qubits), cirq.measure(qubits, key="m"))

    def seconds(*widths):
        class Several(Plain):
            arms = property(lambda self: {"all": [circuit(width) for width in widths]})

        processor = cirq_google.engine.SimulatedLocalProcessor(processor_id="willow_pink")
        return Submission(Several(), 1000, SendOptions(processor)).plan.processor_seconds

    assert seconds(60, 5, 5) == seconds(5, 60, 5) == seconds(5, 5, 60) > seconds(60)
    assert seconds(60) == pytest.approx(cirq_google.engine.estimate_run_time(circuit(60), 1000))
