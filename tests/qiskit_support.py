"""Qiskit backends for tests: the bundled snapshots, and small ones made to order."""

import functools
import warnings

from qiskit.circuit import Delay, Measure, Parameter
from qiskit.circuit.library import CZGate, RZGate, SXGate, XGate
from qiskit.providers import QubitProperties
from qiskit.transpiler import InstructionProperties, Target
from qiskit_aer.primitives import SamplerV2
from qiskit_ibm_runtime import fake_provider

import cirq_lessnoisy as cln

LADDER = [(1, 0), (1, 2), (3, 4), (5, 4), (0, 3), (4, 1), (2, 5)]


@functools.cache
def fake(name):
    return getattr(fake_provider, f"Fake{name}")()


def quietly_loaded(source):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cln.InputWarning)
        return cln.load_device(source)


@functools.cache
def fake_design(name, idle="20us", **options):
    code, chip = cln.get_code("repetition-3-gf4"), quietly_loaded(fake(name))
    return cln.compile_memory(code, chip, idle, placement="best", effort=0.03, **options)


def target(edges=LADDER, *, dt=1e-9, without=(), **timing):
    """CZ works only in the given directions, and takes longer on each edge than on the last."""
    size = 1 + max(map(max, edges))
    times = [QubitProperties(t1=(200 + q) * 1e-6, t2=150e-6) for q in range(size)]
    made = Target(num_qubits=size, dt=dt, qubit_properties=times, **timing)
    for gate, nanos, error in [
        (SXGate(), 40, 2e-4),
        (XGate(), 40, 2e-4),
        (RZGate(Parameter("angle")), 0, 0),
        (Measure(), 1600, 0.005),
    ]:
        if gate.name not in without:
            each = {(q,): InstructionProperties(nanos * 1e-9, error) for q in range(size)}
            made.add_instruction(gate, each)
    if "delay" not in without:
        made.add_instruction(Delay(Parameter("t")), {(q,): None for q in range(size)})
    each = {edge: InstructionProperties((64 + 8 * i) * 1e-9, 2e-3) for i, edge in enumerate(edges)}
    made.add_instruction(CZGate(), each)
    return made


def sampled(circuits, shots=20, **backend_options):
    """What a Sampler returns, without noise unless a model is given."""
    options = {"backend_options": {"max_parallel_threads": 1, **backend_options}}
    return SamplerV2(seed=1, options=options).run(list(circuits), shots=shots).result()


def assert_supported(circuit, target):
    for step in circuit.data:
        qubits = tuple(circuit.find_bit(qubit).index for qubit in step.qubits)
        assert step.name == "barrier" or target.instruction_supported(step.name, qubits), step
