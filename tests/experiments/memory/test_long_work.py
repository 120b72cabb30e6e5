import tracemalloc

import pytest
from support import design

import cirq_lessnoisy as cln
from cirq_lessnoisy.experiments.memory import validation

pytestmark = pytest.mark.filterwarnings("error::cirq_lessnoisy.InputWarning")


@pytest.mark.parametrize(
    ("options", "shots"),
    [({"idle": "1ms", "echo": 10_000}, 6000), ({}, 10**7), ({"placement": "t1-global"}, 6000)],
)
def test_a_long_simulation_on_qsim_is_announced_before_it_starts(options, shots):
    with pytest.raises(cln.InputWarning, match=r"on qsim will take about .*--backend stim"):
        cln.validate(design(**options), shots=shots)


def test_many_shots_on_stim_are_announced_after_one_batch(monkeypatch):
    monkeypatch.setattr(validation, "_BATCH", 100)
    with pytest.raises(cln.InputWarning, match="100,000,000 shots on Stim will take"):
        cln.validate(design(), shots=10**8, backend="stim")


def test_shots_are_counted_in_batches(monkeypatch):
    monkeypatch.setattr(validation, "_BATCH", 5000)
    compiled, peaks = design(), []
    for shots in (30_000, 300_006):
        tracemalloc.start()
        stage = cln.validate(compiled, shots=shots, backend="stim", seed=0).stages["device"]
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert stage.corrected.shots == stage.best_bare.shots == 300_006
    assert peaks[1] < 2 * peaks[0]


def test_too_many_moments_are_refused_before_anything_is_serialized():
    with pytest.raises(cln.InputError, match="moments"):
        cln.submit(design(idle="1ms", echo=10_000))
