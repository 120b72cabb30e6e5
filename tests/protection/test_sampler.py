import cirq
import cirq_google
import numpy as np
import pytest
import sympy
from engine_server import serving

import cirq_lessnoisy as cln

A, B = cirq.LineQubit.range(2)
T = sympy.Symbol("t")
HOP = cirq.Circuit(cirq.X(A), cirq.ISWAP(A, B) ** T, cirq.measure(A, B, key="mine"))
SWEEP = cirq.Points("t", [0, 0.5, 1])


class Flipping(cirq.Sampler):
    """Reverses one measured bit in a share of the shots, and remembers what it ran."""

    def __init__(self, share):
        self.share, self.runs, self.rng = share, [], np.random.default_rng(0)

    def run_sweep(self, program, params, repetitions=1):
        results = cirq.Simulator(seed=len(self.runs)).run_sweep(program, params, repetitions)
        self.runs.append((program, len(results) * repetitions))
        for result in results:
            result.records["mine"][:, 0, 0] ^= self.rng.random(repetitions) < self.share
        return results


def protecting(sampler, **options):
    defaults = {"device": "willow_pink", "effort": 0.01, "max_aux": 0, "use_input": True}
    return cln.ProtectedSampler(sampler, **defaults | options)


def test_it_runs_more_until_enough_are_kept():
    sampler = protecting(inner := Flipping(0.6))
    results = sampler.run_sweep(HOP, SWEEP, 200)
    assert [(r.params, r.repetitions, [*r.records]) for r in results] == [
        (point, 200, ["mine"]) for point in SWEEP
    ]
    assert [set(r.histogram(key="mine")) for r in results] == [{2}, {1, 2}, {1}]
    assert sampler.shots_spent == sum(shots for _, shots in inner.runs)
    assert 600 <= sampler.shots_kept < 900
    assert sampler.shots_kept / sampler.shots_spent == pytest.approx(0.4, abs=0.06)
    sampler.run(HOP, {"t": 0.2}, 5)
    assert len(inner.runs) >= 3
    assert len({id(program) for program, _ in inner.runs}) == 1


@pytest.mark.parametrize("repetitions", [1, 1000])
def test_it_gives_up_if_almost_nothing_is_kept(repetitions):
    sampler = protecting(Flipping(1))
    with pytest.raises(cln.InputError, match=r"Only 0 of [\d,]+ shots at \{'t': 0\} passed"):
        sampler.run_sweep(HOP, SWEEP, repetitions)
    assert sampler.shots_spent < 10_000


def test_auxiliaries_stay_out_of_the_results():
    circuit = cirq.Circuit(cirq.X(A), cirq.wait(A, micros=5), cirq.measure(A, key="mine"))
    sampler = protecting(cirq.Simulator(), max_aux=1, use_input=False, effort=0.03)
    assert sampler.protected(circuit).aux_qubits
    assert sampler.sample(circuit, repetitions=3).to_dict("list") == {"mine": [1, 1, 1]}
    assert sampler.run(circuit, repetitions=0).repetitions == 0


def test_cirqs_estimators_work_on_top_of_it():
    circuit, sampler = HOP[:-1], protecting(cirq.Simulator(seed=0), use_input=False)
    observables, half = [cirq.Z(A), cirq.X(A) * cirq.Y(B)], {"t": 0.5}
    [exact] = cirq.Simulator().simulate_expectation_values_sweep(circuit, observables, half)
    [sampled] = sampler.sample_expectation_values(
        circuit, observables, num_samples=999, params=half
    )
    enough = cirq.work.RepetitionsStoppingCriteria(999)
    found = cirq.work.observable_measurement.measure_observables(
        circuit, observables, sampler, enough, circuit_sweep=half
    )
    assert sampled == pytest.approx(np.real(exact), abs=0.15)
    assert [each.mean for each in found] == pytest.approx(np.real(exact), abs=0.15)


def test_folded_circuits_keep_their_gates():
    gates = [cirq.H(A), cirq.CNOT(A, B), cirq.ISWAP(A, B) ** 0.3, cirq.T(B)]
    whole = [*gates, *cirq.inverse(gates), *gates]
    each = [op for gate in gates for op in (gate, gate**-1, gate)]
    sampler = protecting(cirq.Simulator(), use_input=False)
    played = (
        sampler.protected(cirq.Circuit(ops, cirq.measure(A, B))) for ops in (gates, whole, each)
    )
    plain, *folded = ([op.gate for op in p.circuit.all_operations()].count(cirq.CZ) for p in played)
    assert min(folded) >= 3 * plain - 1 > 0


def test_on_the_engines_sampler():
    with serving():
        context = cirq_google.engine.engine.EngineContext(enable_streaming=False)
        processor = cirq_google.Engine("lab", context=context).get_processor("willow_pink")
        engine = processor.get_sampler(device_config_name="standard")
        results = protecting(engine).run_sweep(HOP, [{"t": 0}, {"t": 1}], 20)
    assert [result.histogram(key="mine") for result in results] == [{2: 20}, {1: 20}]


def test_bad_input():
    with pytest.raises(cln.InputError, match=r"is a str\. Give a cirq\.Sampler"):
        protecting("qsim")
    with pytest.raises(cln.InputError, match="repetitions is -1"):
        protecting(cirq.Simulator()).run_sweep(HOP, SWEEP, -1)


def test_no_shots_and_bad_points_run_nothing():
    sampler = protecting(inner := Flipping(0))
    circuit = cirq.Circuit(cirq.wait(A, nanos=T), cirq.measure(A, B, key="mine"))
    assert sampler.run(circuit, {"t": 5}, 0).measurements["mine"].shape == (0, 2)
    for params, message in [(None, "'t' has no value"), (3, "no sweep"), ({"t": -1}, "negative")]:
        with pytest.raises(cln.InputError, match=message):
            sampler.run_sweep(circuit, params)
    assert not inner.runs
