"""T2* and echo pulses, against a simulation that draws detunings and plays the pulses and ZZ."""

import dataclasses
import functools
import itertools

import cirq
import cirq_google
import numpy as np
import pytest
from oracles import failure_rates
from support import design, device, slow_chip, with_figures, with_zz, within_sampling_error

import cirq_lessnoisy as cln


@functools.cache
def compiled(name="parity-2", idle="5us", zz_khz=0, **options):
    chip = with_zz(slow_chip(), zz_khz) if zz_khz else slow_chip()
    return cln.compile_memory(cln.get_code(name), chip, idle, effort=0.05, **options)


def with_turns(moment, chip):
    """The moment's operations, and the ZZ of each two neighbours that wait in it."""
    waits = {op.qubits[0]: op.gate for op in moment if isinstance(op.gate, cirq.WaitGate)}
    yield from moment
    for (a, b), coupler in chip.couplers.items():
        if coupler.zz_khz and a in waits and b in waits:
            yield cirq.ZZ(a, b) ** (coupler.zz_khz * waits[a].duration.total_millis())


def with_detunings(circuit, chip):
    """The outcomes under Google's own model, averaged over Gaussian detunings by quadrature."""
    order = [q for op in circuit[-1] for q in op.qubits]
    noise = cirq_google.NoiseModelFromGoogleNoiseProperties(chip.noise_properties(order))
    played = (op for moment in circuit.with_noise(noise) for op in with_turns(moment, chip))
    steps = [op for op in played if not cirq.is_measurement(op)]
    superoperators = [cirq.kraus_to_superoperator(cirq.kraus(op)) for op in steps]
    nodes, weights = np.polynomial.hermite_e.hermegauss(6)
    size = len(order)
    draws = np.array(list(itertools.product(range(len(nodes)), repeat=size)))
    spread = [
        np.sqrt(2 * (1 - f.t2_star_us / f.t2_us)) / (1e3 * f.t2_star_us)
        for f in (chip.qubits[q] for q in order)
    ]
    state = np.zeros((len(draws), *[2] * 2 * size), complex)
    state[(slice(None), *[0] * 2 * size)] = 1
    for op, matrix in zip(steps, superoperators, strict=True):
        wires = [order.index(q) for q in op.qubits]
        axes = [1 + w for w in wires] + [1 + size + w for w in wires]
        moved = np.moveaxis(state, axes, range(-len(axes), 0))
        flat = moved.reshape(len(draws), -1, len(matrix)) @ matrix.T
        if isinstance(op.gate, cirq.WaitGate):
            phase = nodes[draws[:, wires[0]]] * spread[wires[0]] * op.gate.duration.total_nanos()
            flat = flat * np.exp(1j * phase[:, None, None] * [0, -1, 1, 0])
        state = np.moveaxis(flat.reshape(moved.shape), range(-len(axes), 0), axes)
    mean = np.tensordot((weights / weights.sum())[draws].prod(axis=1), state, 1)
    return np.diag(mean.reshape(2**size, -1)).real.reshape([2] * size).T.ravel()


@pytest.mark.parametrize(
    "options",
    [{"echo": 0}, {"echo": 8, "echo_sequence": "xy4"}, {"zz_khz": 40}, {"zz_khz": 40, "echo": 0}],
)
def test_the_model_agrees_with_drawn_detunings(options):
    memory = compiled(**options)
    expected = cln.predict(memory)
    for arm, name in (("encoded", "corrected"), ("bare", "bare"), ("best_bare", "best_bare")):
        outcomes = np.array([with_detunings(c, memory.device) for c in memory.circuits(arm)])
        failure, _ = failure_rates(memory, arm, outcomes.reshape(6, 2, -1))
        assert getattr(expected, name) == pytest.approx(failure, rel=0.04), arm


def test_a_bare_qubit_with_and_without_the_default_echo():
    assert cln.predict(compiled(echo=0)).best_bare == pytest.approx(0.18, abs=0.015)
    assert cln.predict(compiled()).best_bare < 0.06


@pytest.mark.parametrize("echo", [0, "auto"])
@pytest.mark.parametrize("backend", ["qsim", "stim"])
def test_both_stages_honour_it(echo, backend):
    report = cln.validate(compiled(echo=echo), shots=1200, seed=0, backend=backend)
    for name in ("corrected", "bare"):
        expected = getattr(report.prediction, name)
        assert within_sampling_error(getattr(report.stages["device"], name), expected)
    assert (report.stages["dephasing"].best_bare.rate > 0.12) == (echo == 0)


def test_the_virtual_processor_honours_it():
    report = cln.fetch(cln.submit(compiled(echo=0), shots=1200, seed=0))
    assert within_sampling_error(report.stages["engine"].bare, report.prediction.bare)
    assert report.model_check.matches


def test_each_arm_gets_the_echo_that_suits_it(tmp_path):
    plain = design("parity-2", idle="5us")
    qubits = plain.aux_qubits + plain.data_qubits
    assert not set(plain.best_bare_qubits) & set(qubits)
    chip = with_figures(with_figures(plain.device, t2_star_us=500.0), qubits, t2_star_us=6.0)
    memory = cln.compile_memory(plain.code, chip, "5us", qubits=qubits, effort=0.05)
    pulses = {
        arm: echo["pulses"]
        for arm, echo in cln.Report(memory, {}).to_dict()["design"]["echoes"].items()
    }
    assert pulses == {"encoded": 2, "bare": 2, "best_bare": 0}
    memory.save(tmp_path / "design.json")
    assert cln.load_design(tmp_path / "design.json") == memory


def test_it_guides_the_placement():
    usual = design("parity-2", idle="5us", echo=0)
    chip = with_figures(with_figures(usual.device, t2_star_us=40.0), usual.qubits, t2_star_us=2.0)
    moved = cln.compile_memory(usual.code, chip, "5us", echo=0, effort=0.1)
    assert not set(moved.qubits) & set(usual.qubits)


def test_the_default_without_a_t2_star():
    assert design().echo == 0
    live = dataclasses.replace(device("willow_pink"), live=True)
    memory = cln.compile_memory(cln.get_code("parity-2"), live, "3us", effort=0.02)
    assert (memory.echo, memory.echo_sequence) == (4, "xy4")
    assert "Nobody has measured T2*" in str(memory)
    pulses = [m.operations[0].gate for m in memory.circuits("bare")[4][1:-1:2]]
    assert len(pulses) == 4
    for pulse, axis in zip(pulses, [cirq.X, cirq.Y] * 2, strict=True):
        assert cirq.equal_up_to_global_phase(cirq.unitary(pulse), cirq.unitary(axis))
