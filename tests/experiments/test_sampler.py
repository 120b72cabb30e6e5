import cirq
import cirq_google
import duet
import numpy as np
import pytest
import sympy
import tunits
from engine_server import serving
from protection_support import distribution, outcomes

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


def test_it_runs_more_until_enough_are_kept(searches):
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
    assert len(searches) == 1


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


class Queue(cirq.Sampler):
    """Remembers each request, and how many were under way at once. It spoils the first ones."""

    def __init__(self, spoiled=0):
        self.requests, self.now, self.most, self.spoiled = [], 0, [], spoiled

    async def run_sweep_async(self, program, params, repetitions=1):
        self.requests.append((program, params))
        is_spoiled, self.now = len(self.requests) <= self.spoiled, self.now + 1
        self.most.append(self.now)
        await duet.sleep(0)
        self.now -= 1
        results = cirq.Simulator(seed=0).run_sweep(program, params, repetitions)
        if is_spoiled:
            results[-1].records["mine"][::2, 0, 0] ^= 1
        return results


def test_a_native_circuit_and_its_sweep_reach_the_sampler_themselves():
    a, b = cirq.GridQubit(4, 5), cirq.GridQubit(4, 6)
    pulses = [cirq.X(a) ** T, cirq.CZ(a, b).with_tags("tuned"), [cirq.X(b)] * 4]
    circuit = cirq.Circuit(pulses, cirq.wait(a, nanos=T), cirq.measure(a, b, key="mine"))
    options = {"use_input": False}
    protecting(inner := Queue(), **options).run_sweep(circuit, SWEEP, 5)
    protecting(inner, as_written=False, **options).run_sweep(circuit, SWEEP, 5)
    protecting(inner, echo=2, **options).run_sweep(circuit, SWEEP, 5)
    assert [program is circuit for program, _ in inner.requests] == [True, False, False]
    assert inner.requests[0][1] is SWEEP
    with pytest.raises(cln.InputError, match="cannot be played as written"):
        protecting(inner, as_written=True).run_sweep(HOP, SWEEP)


def test_jobs_overlap_and_so_do_those_that_make_up_for_discards():
    sampler = protecting(inner := Queue(spoiled=4))
    results = sampler.run_batch([HOP] * 4, [SWEEP] * 4, [50, 60, 70, 80])
    assert [[each.repetitions for each in run] for run in results] == [
        [count] * 3 for count in (50, 60, 70, 80)
    ]
    assert inner.most == [1, 2, 3, 4] * 2
    with pytest.raises(cln.InputError, match="2 circuits, 1 sweeps"):
        sampler.run_batch([HOP] * 2, [SWEEP])


def settings(params):
    """For each point, the hardware's settings that Quantum Engine would read from the sweep."""
    context = cirq_google.api.v2.run_context_to_proto(params, 1)
    for each in context.parameter_sweeps:
        sweep = cirq_google.api.v2.sweep_from_proto(each.sweep)
        parts = getattr(sweep, "sweeps", None) or getattr(sweep, "factors", [sweep])
        paths = {part.key: part.metadata.path[-1] for part in parts if part.metadata}
        yield from ({paths[key]: point[key] for key in paths} for point in sweep)


@pytest.mark.parametrize("form", ["product", "list", "concat"])
def test_every_run_keeps_a_sweeps_device_parameters(form):
    def amplitudes(name, *values):
        setting = cirq_google.study.DeviceParameter(["q4_8", name])
        return cirq.Points("t", [0.5]) * cirq.Points("amp", values, metadata=setting)

    parts = [amplitudes("piAmp", 1, 2), amplitudes("readoutAmp", 3, 4)]
    params = {"product": parts[1], "list": parts, "concat": cirq.Concat(*parts)}[form]
    results = protecting(inner := Queue(spoiled=1)).run_sweep(HOP, params, 100)
    first, second = ([*settings(sent)] for _, sent in inner.requests)
    expected = [{"piAmp": 1}, {"piAmp": 2}, {"readoutAmp": 3}, {"readoutAmp": 4}]
    assert (first, second) == (expected[-len(results) :], expected[-1:])
    assert [each.params for each in results] == [*cirq.to_resolvers(params)]


def test_a_swept_gate_takes_no_more_than_cirq_needs_at_one_point():
    qubits, (swap, phase) = cirq.LineQubit.range(4), sympy.symbols("swap phase")
    cycle = [cirq.X(qubit) ** 0.9 for qubit in qubits] + [cirq.Z(qubits[0]) ** phase]
    cycle += [cirq.PhasedFSimGate(swap, phi=phase).on(*qubits[i : i + 2]) for i in (0, 2, 1)]
    circuit = cirq.Circuit(cycle * 3, cirq.H.on_each(qubits), cirq.measure(qubits, key="mine"))
    sweep = cirq.Points("swap", [0]) * cirq.Points("phase", [1.1, 2.7])
    protecting(inner := Queue(), use_input=False).run_sweep(circuit, sweep)
    [(sent, values)] = inner.requests
    assert set(values.keys) == cirq.parameter_names(sent)
    for own, point in zip(sweep, values, strict=True):
        ideal, ours = cirq.resolve_parameters(circuit, own), cirq.resolve_parameters(sent, point)
        theirs = cirq.optimize_for_target_gateset(ideal, gateset=cirq.CZTargetGateset())
        assert [op.gate for op in ours.all_operations()].count(cirq.CZ) == 18
        assert len(ours) <= len(theirs)
        found, expected = (distribution(*outcomes(each), ["mine"]) for each in (ours, ideal))
        assert found == pytest.approx(expected, abs=1e-6)


def test_an_optimizers_loop_compiles_twice(searches):
    sampler = protecting(cirq.Simulator())
    for t in (0.1, 0.1, 0.2, 0.3, 0.1):
        sampler.run(HOP, {"t": t})
    assert [cirq.is_parameterized(circuit) for circuit in searches] == [False, True]


def test_what_is_shown_for_one_point_keeps_its_symbols():
    sampler = protecting(cirq.Simulator())
    sampler.run(HOP, {"t": 0.1})
    assert cirq.parameter_names(sampler.protected(HOP).circuit) == {"t"}
    assert sampler.protected(HOP, {"t": 0.1}).typical == {"t": 0.1}


def test_a_processors_limits_are_checked_before_anything_is_sent():
    long = cirq.Circuit(cirq.X(A), cirq.wait(A, nanos=T), cirq.measure(A, key="mine"))
    sweep, short = cirq.Points("t", [100, 40_000]), cirq.Points("t", [100, 200])
    with serving() as server:
        context = cirq_google.engine.engine.EngineContext(enable_streaming=False)
        real = cirq_google.Engine("lab", context=context).get_processor("willow_pink").get_sampler()
        with pytest.raises(cln.InputError, match=r"hardware allows about 40 µs.*force=True"):
            protecting(real).run_batch([long] * 2, [short, sweep])
        with pytest.raises(cln.InputError, match="Ask for at most 2500000 shots"):
            protecting(real, use_input=False).run_sweep(long, short, 3_000_000)
        assert not server.jobs
        with pytest.warns(cln.InputWarning, match="40 µs"):
            assert len(protecting(real, force=True).run_sweep(long, sweep)) == 2


def test_checks_cost_no_shots_where_their_gain_could_not_be_seen():
    circuit = cirq.Circuit(cirq.ry(1)(A), cirq.wait(A, nanos=600), cirq.measure(A, key="mine"))

    def spent(repetitions, **options):
        sampler = cln.ProtectedSampler(cirq.Simulator(), "willow_pink", effort=0.02, **options)
        assert sampler.protected(circuit).checks
        sampler.run(circuit, repetitions=repetitions)
        return sampler.shots_spent

    assert spent(100) == 100 < spent(100, max_aux=4)
    assert spent(100_000) > 100_000


@pytest.mark.parametrize(
    "params",
    [
        lambda: iter(SWEEP[::2]),
        lambda: ({"t": t} for t in (0, 1)),
        lambda: [{"t": sympy.Symbol("u") / 2, "u": u} for u in (0, 2)],
    ],
)
def test_any_sweep_that_cirq_takes(params):
    results = protecting(cirq.Simulator()).run_sweep(HOP, params(), 5)
    assert [result.histogram(key="mine") for result in results] == [{2: 5}, {1: 5}]


def test_a_wait_keeps_its_unit_beside_a_constant_symbol():
    wait = cirq_google.ops.WaitGateWithUnit(T).on(A)
    circuit = cirq.Circuit(cirq.X(A) ** sympy.Symbol("x"), wait, cirq.measure(A, key="mine"))
    times = cirq.Points("t", [1 * tunits.us, 2 * tunits.us])
    protecting(inner := Queue(), use_input=False).run_sweep(circuit, times * cirq.Points("x", [1]))
    [(sent, sweep)] = inner.requests
    assert wait.gate in [op.gate for op in sent.all_operations()]
    assert [*sweep] == [*times]


def test_pulses_that_cirq_calls_equal_are_each_played_as_written():
    a, sampler = cirq.GridQubit(4, 5), protecting(cirq.Simulator(), max_aux=1, use_input=False)
    for pulse in (cirq.X(a), cirq.X(a) ** -1, (cirq.X(a) ** 3).with_tags(T)):
        circuit = cirq.Circuit(
            pulse, cirq.wait(a, micros=5), cirq.measure(a, key="m"), tags=["own"]
        )
        assert sampler.run(circuit, {"t": 0}, 5).histogram(key="m") == {1: 5}
        played = sampler.protected(circuit)
        assert played.checks
        assert played.circuit.tags == ("own",)
        assert any(op is pulse for op in played.circuit.all_operations())


def test_measurements_in_several_moments_are_pointed_out():
    a, b = cirq.GridQubit(4, 5), cirq.GridQubit(4, 6)
    sampler = protecting(cirq.Simulator(), max_aux=1)
    with pytest.warns(cln.InputWarning, match="synchronize_terminal_measurements"):
        protected = sampler.protected(cirq.Circuit(cirq.X(a), cirq.measure_each(a, b)))
    assert "%" not in str(protected)
    with pytest.raises(cln.InputError, match="measures nothing"):
        sampler.run(cirq.Circuit(cirq.X(a)))
