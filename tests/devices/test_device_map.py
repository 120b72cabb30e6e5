"""Device maps against cirq_google's own devices and noise models."""

import dataclasses
import functools
import pickle
import statistics
from pathlib import Path

import cirq
import cirq_google
import networkx as nx
import numpy as np
import pytest

from cirq_lessnoisy import DeviceMap, InputError, load_device
from cirq_lessnoisy.devices import gaps
from cirq_lessnoisy.devices.device_map import NATIVE_GATES

PROCESSORS = ["rainbow", "weber", "willow_pink"]
MAPS = Path(__file__).parents[2] / "device_maps"
A, B, C = cirq.GridQubit(5, 2), cirq.GridQubit(5, 3), cirq.GridQubit(5, 4)

device = functools.cache(load_device)


def experiment(gate):
    turn = cirq.PhasedXZGate(x_exponent=0.3, z_exponent=0.1, axis_phase_exponent=0.2)
    layers = [turn.on_each(A, B), gate(A, B), cirq.S(C), gate(C, B), cirq.wait(A, B, C, micros=2)]
    return cirq.Circuit.from_moments(*layers, cirq.measure(A, B, C))


@pytest.mark.parametrize("name", PROCESSORS)
def test_figures_are_googles(name):
    ours, theirs = (
        device(name).noise_properties(),
        cirq_google.engine.load_device_noise_properties(name),
    )
    assert ours.t1_ns == theirs.t1_ns
    assert ours.tphi_ns == pytest.approx(theirs.tphi_ns)
    assert ours.readout_errors == theirs.readout_errors
    assert ours.gate_pauli_errors.items() <= theirs.gate_pauli_errors.items()
    assert all(gate == theirs.fsim_errors[op] for op, gate in ours.fsim_errors.items())
    google = cirq_google.engine.create_device_from_processor_id(name).metadata
    assert device(name).metadata.qubit_set == google.qubit_set
    assert device(name).metadata.qubit_pairs == google.qubit_pairs


@pytest.mark.parametrize("name", PROCESSORS)
def test_the_noisy_circuit_is_googles(name):
    circuit = experiment(NATIVE_GATES[device(name).two_qubit_gate])
    properties = cirq_google.engine.load_device_noise_properties(name)
    theirs = circuit.with_noise(cirq_google.NoiseModelFromGoogleNoiseProperties(properties))
    ours = circuit.with_noise(device(name).noise_model([A, B, C]))
    assert len(ours) > len(circuit)
    for our_moment, their_moment in zip(ours, theirs, strict=True):
        assert {op.qubits for op in our_moment} == {op.qubits for op in their_moment}
        for op in our_moment:
            channels = op, their_moment.operation_at(op.qubits[0])
            maps = (cirq.kraus_to_superoperator(cirq.kraus(channel)) for channel in channels)
            np.testing.assert_allclose(*maps, atol=1e-9)


@pytest.mark.parametrize(("p00", "p11"), [(0, 0), (0.1, 0), (0, 0.2)])
def test_zero_readout_error(p00, p11):
    figures = dataclasses.replace(device("willow_pink").qubits[A], p00_error=p00, p11_error=p11)
    single = dataclasses.replace(device("willow_pink"), qubits={A: figures}, couplers={})
    noisy = cirq.Circuit(cirq.measure(A)).with_noise(single.noise_model())
    before_measuring = cirq.Circuit(
        op for op in noisy.all_operations() if not cirq.is_measurement(op)
    )
    for bit, error in enumerate((p00, p11)):
        simulator = cirq.DensityMatrixSimulator()
        state = simulator.simulate(before_measuring, qubit_order=[A], initial_state=bit)
        assert state.final_density_matrix[1 - bit, 1 - bit] == pytest.approx(error, abs=1e-6)


def test_noise_for_a_qubit_off_the_chip_is_refused():
    with pytest.raises(InputError, match=r"GridQubit\(99, 0\)"):
        device("rainbow").noise_model([cirq.GridQubit(99, 0)])


@pytest.mark.parametrize("name", PROCESSORS)
def test_validation_agrees_with_googles(name):
    ours, google = device(name), cirq_google.engine.create_device_from_processor_id(name)
    gate = NATIVE_GATES[ours.two_qubit_gate]
    good = experiment(gate) + cirq.Circuit(cirq.H(A), cirq.X(B) ** 0.3, cirq.wait(A, C, nanos=5))
    for validator in (ours, google):
        validator.validate_circuit(good)
    for bad in (
        cirq.CNOT(A, B),
        gate(A, C),
        cirq.X(cirq.q(99, 0)),
        cirq.X(cirq.q(0)),
        cirq.CCZ(A, B, C),
    ):
        with pytest.raises(ValueError, match="not"):
            google.validate_operation(bad)
        with pytest.raises(InputError, match=f"{name} cannot run"):
            ours.validate_circuit(cirq.Circuit(bad))


def test_a_gate_without_calibration_is_refused():
    with pytest.raises(InputError, match="sqrt_iswap"):
        device("rainbow").validate_operation(cirq.CZ(A, B))


def test_round_trips():
    weber = device("weber")
    resolvers = [{"cirq_lessnoisy.DeviceMap": DeviceMap}.get, *cirq.DEFAULT_RESOLVERS]
    assert cirq.read_json(json_text=cirq.to_json(weber), resolvers=resolvers) == weber
    assert hash(pickle.loads(pickle.dumps(weber))) == hash(weber)
    assert load_device(weber) is weber
    assert repr(weber) == "<DeviceMap 'weber': 53 qubits, 86 sqrt_iswap couplers>"


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda d: d.pop("couplers"), "'couplers' is missing"),
        (lambda d: d["qubits"].pop(), "must join two"),
        (lambda d: d["qubits"].append(d["qubits"][0]), "twice"),
        (lambda d: d["qubits"][0].update(t1_us="long"), "give a number"),
        (lambda d: d.update(two_qubit_gate="syc"), "syc"),
        (lambda d: d.update(version=99), "newer"),
    ],
)
def test_a_damaged_document_is_refused(damage, cause):
    document = device("rainbow").to_dict()
    damage(document)
    with pytest.raises(InputError, match=f"design.json.*{cause}"):
        DeviceMap.from_dict(document, "design.json")


@pytest.mark.parametrize("name", PROCESSORS)
def test_the_shipped_maps_are_current(name):
    assert load_device(MAPS / f"{name}.csv") == device(name)


def test_the_synthetic_map_differs_from_willow_in_t1_only():
    synthetic, willow = device("synthetic_long_t1"), device("willow_pink")
    changed = [q for q in willow.qubits if synthetic.qubits[q] != willow.qubits[q]]
    assert synthetic.synthetic
    assert synthetic.couplers == willow.couplers
    assert len(changed) == 12
    assert nx.is_empty(synthetic.graph.subgraph(changed))
    for qubit in changed:
        assert synthetic.qubits[qubit] == dataclasses.replace(willow.qubits[qubit], t1_us=1000)


def test_typical_figures_are_willows_medians():
    willow = device("willow_pink")
    for typical, records in [
        (gaps.TYPICAL_QUBIT, willow.qubits),
        (gaps.TYPICAL_COUPLER, willow.couplers),
    ]:
        for name, value in typical.items():
            median = statistics.median(getattr(record, name) for record in records.values())
            assert value == float(f"{median:.2g}")


def test_unknown_sources():
    with pytest.raises(InputError, match="Did you mean 'willow_pink'"):
        load_device("willow-pink")
    with pytest.raises(InputError, match=r"Cannot read absent\.csv"):
        load_device("absent.csv")
    with pytest.raises(InputError, match="int"):
        load_device(7)
    with pytest.raises(InputError, match="config_name"):
        load_device("weber", config_name="default")
