"""Random circuits, and exact results to hold `protect` to."""

import collections

import cirq
import cirq_google
import numpy as np
import pytest
import sympy
from oracles import diagonal_after
from support import device
from user_circuits import length_ns

from cirq_lessnoisy.protection.protect import protect
from cirq_lessnoisy.ties import SearchStream

VALUES = {"t": 1500.0, "u": 0.37}


def quickly(circuit, chip="willow_pink", **options):
    chip = device(chip) if isinstance(chip, str) else chip
    return protect(circuit, device=chip, **{"effort": 0.03, **options})


def waiting_pair(wait=cirq.Duration(micros=4)):  # noqa: B008
    """An entangled state that is no stabilizer state. It waits, and is undone to read 00."""
    a, b = cirq.LineQubit.range(2)
    prepare = [cirq.ry(1.1)(a), cirq.CNOT(a, b), cirq.rx(0.7)(b), cirq.T(a), cirq.ry(0.4)(a)]
    idle = cirq.wait(a, b, duration=wait)
    return cirq.Circuit(prepare, idle, cirq.inverse(prepare), cirq.measure(a, b, key="m"))


def random_circuit(seed, chip):
    """Up to four qubits: named, off the chip, on it and coupled, or on it and two steps apart."""
    rng = SearchStream(seed)
    size = int(rng.integers(1, 5))
    centre = max(chip.graph, key=lambda q: (chip.graph.degree[q], rng.random()))
    qubits = [
        cirq.NamedQubit.range(size, prefix="q"),
        cirq.GridQubit.rect(1, size, top=40),
        [centre, *chip.graph[centre]][:size],
        list(chip.graph[centre])[:size],
    ][seed % 4]
    t, u = sympy.symbols("t u")

    def draw():
        angle = rng.uniform(-1, 1)
        echo = [cirq.wait(qubits[0], nanos=700), cirq.X(qubits[0])]
        gates = [
            *(cirq.H, cirq.H, cirq.S, cirq.T, cirq.X, cirq.Y**0.5, cirq.X**angle, cirq.I),
            *(cirq.CNOT, cirq.CNOT, cirq.CZ, cirq.CZ, cirq.CZ**angle, cirq.SWAP, cirq.ISWAP),
            *(cirq.SQRT_ISWAP, cirq.SQRT_ISWAP_INV, cirq.XX**angle, cirq.CCX, cirq.CCZ),
            cirq.MatrixGate(cirq.testing.random_unitary(4, random_state=seed)),
            cirq.WaitGate(cirq.Duration(nanos=int(rng.integers(3000))), size),
            cirq.WaitGate(cirq.Duration(micros=2)),
        ]
        if seed % 3 == 0:
            gates += [cirq.Z**u, cirq.rx(u), cirq.H**u, cirq.WaitGate(cirq.Duration(nanos=t))]
        gates = [gate for gate in gates if cirq.num_qubits(gate) <= size]
        if rng.random() < 0.04:
            return cirq.CircuitOperation(cirq.FrozenCircuit(echo), repetitions=2).with_tags(seed)
        gate = gates[rng.integers(len(gates))]
        return gate.on(*(qubits[i] for i in rng.permutation(size)[: cirq.num_qubits(gate)]))

    gates = [draw() for _ in range(rng.integers(1, 12))]
    idle = cirq.wait(*qubits, micros=2)
    circuit = cirq.Circuit(gates, idle, [draw() for _ in range(seed % 5)])
    measured = [qubits[i] for i in rng.permutation(size)[: rng.integers(1, size + 1)]]
    for key, part in (("aux", measured[::2]), ("m", measured[1::2])):
        if part:
            mask = tuple(map(bool, rng.integers(2, size=rng.integers(len(part) + 1))))
            circuit.append(cirq.measure(part, key=key, invert_mask=mask))
    return circuit


def outcomes(circuit, noise=None):
    """Every result as one shot of a bit table, and its exact probability."""
    circuit = cirq.unroll_circuit_op(circuit, deep=True, tags_to_check=None)
    order = sorted(circuit.all_qubits())
    if noise:
        weights = diagonal_after(circuit.with_noise(noise(order)), order)
    else:
        body = cirq.Circuit(op for op in circuit.all_operations() if not cirq.is_measurement(op))
        weights = np.abs(body.final_state_vector(qubit_order=order, dtype=np.complex128)) ** 2
    bits = np.arange(len(weights))[:, None] >> np.arange(len(order))[::-1] & 1
    tables = {
        op.gate.key: bits[:, [order.index(q) for q in op.qubits]] ^ op.gate.full_invert_mask()
        for op in circuit.all_operations()
        if cirq.is_measurement(op)
    }
    return tables, weights


def distribution(tables, weights, keys):
    found = collections.Counter()
    for row, weight in zip(np.hstack([tables[key] for key in keys]), weights, strict=True):
        found[tuple(row.tolist())] += weight
    return np.array([found[row] for row in sorted(found)])


def exact_rates(protected, values=None):
    """The failure with and without checks, and the share kept, under the device's noise model."""
    keys = sorted(cirq.measurement_key_names(protected.original))
    original, checked, bare = (
        cirq.resolve_parameters(circuit, values)
        for circuit in (protected.original, protected.circuit, protected.unprotected)
    )
    ideal = distribution(*outcomes(original), keys)
    tables, weights = outcomes(checked, protected.device.noise_model)
    weights = weights * protected.kept(tables)
    found = [
        distribution(tables, weights / weights.sum(), keys),
        distribution(*outcomes(bare, protected.device.noise_model), keys),
    ]
    return *(1 - np.sqrt(ideal * noisy.clip(0)).sum() ** 2 for noisy in found), weights.sum()


def total_waits(circuit):
    """By qubit."""
    totals = collections.Counter()
    for op in cirq.unroll_circuit_op(circuit, deep=True, tags_to_check=None).all_operations():
        if isinstance(op.gate, cirq.WaitGate):
            totals.update(dict.fromkeys(op.qubits, op.gate.duration.total_nanos()))
    return totals


def assert_equivalent(protected, values, seed):
    qubits = sorted(protected.original.all_qubits())
    keys = sorted(cirq.measurement_key_names(protected.original))
    state = cirq.MatrixGate(cirq.testing.random_unitary(2 ** len(qubits), random_state=seed))
    original = cirq.resolve_parameters(protected.original, values)
    expected = distribution(*outcomes(state.on(*qubits) + original), keys)
    prepare = state.on(*(protected.initial[qubit] for qubit in qubits))
    for circuit in (protected.unprotected, protected.circuit):
        protected.device.validate_circuit(circuit)
        cirq_google.CIRCUIT_SERIALIZER.serialize(circuit)
        assert not any(map(cirq.is_measurement, circuit[:-1]))
        resolved = cirq.resolve_parameters(circuit, values)
        longest = max(total_waits(original).values(), default=0)
        assert length_ns(resolved, protected.device) >= 0.99 * longest
        tables, weights = outcomes(prepare + resolved)
        assert distribution(tables, weights, keys) == pytest.approx(expected, abs=1e-6)
    assert weights[protected.kept(tables)].sum() == pytest.approx(1)
