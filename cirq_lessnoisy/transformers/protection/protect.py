"""Adds checks to a user's own circuit."""

import math
from collections.abc import Iterable
from typing import Any

import cirq
import networkx as nx

from cirq_lessnoisy.design.options import qubits_on
from cirq_lessnoisy.devices.loading import load_device
from cirq_lessnoisy.noise.decay import decay_error
from cirq_lessnoisy.transformers import user_circuit
from cirq_lessnoisy.transformers.postselection import ParityCheck
from cirq_lessnoisy.transformers.protected import Protected, ProtectedStretch
from cirq_lessnoisy.transformers.routing import Router


def protect(
    circuit: cirq.AbstractCircuit,
    *,
    device: Any,
    max_aux: int | None = None,
    min_kept: float = 0.5,
    exclude: Iterable[cirq.GridQubit] = (),
    typical: cirq.ParamResolverOrSimilarType = None,
    gauges: bool = True,
    effort: float = 1.0,
    seed: int = 0,
    progress: bool = False,
) -> Protected:
    """Compiles a circuit, and checks each measured bit against a copy on a free neighbour."""
    device = load_device(device)
    graph = device.graph.subgraph(set(device.graph) - set(qubits_on(device, exclude)))
    logical = sorted(circuit.all_qubits())
    order = logical if all(q in graph for q in logical) else nx.bfs_tree(graph, nx.center(graph)[0])
    initial = dict(zip(logical, order, strict=False))
    router = Router(graph, initial)
    cz = device.two_qubit_gate == "cz"
    gateset = cirq.CZTargetGateset() if cz else cirq.SqrtIswapTargetGateset()

    def native(gates: list[cirq.Operation]) -> cirq.Circuit:
        compiled = cirq.optimize_for_target_gateset(cirq.Circuit(gates), gateset=gateset)
        return cirq.Circuit(op for op in compiled.all_operations() if op.qubits)

    stretches, measured = user_circuit.split(circuit)
    body = cirq.Circuit()
    for stretch in stretches:
        body += native(router.route(stretch.gates, restore=False))
        if stretch.waits:
            body += cirq.Moment(
                cirq.wait(router.at[q], duration=op.gate.duration)  # type: ignore[union-attr]
                for op in stretch.waits
                for q in op.qubits
            )
    last = [op.transform_qubits(router.at.__getitem__) for op in measured]
    unprotected = body + cirq.Moment(last)
    key = "aux"
    while key in cirq.measurement_key_names(circuit):
        key += "_"
    taken = {*unprotected.all_qubits(), *initial.values()}
    copies: dict[Any, Any] = {}
    checks = []
    for op in last:
        for index, qubit in enumerate(op.qubits):
            free = set(graph[qubit]) - taken - copies.keys()
            if free and (max_aux is None or len(copies) < max_aux):
                bits = ((cirq.measurement_key_name(op), index), (key, len(copies)))
                checks.append(ParityCheck(bits, int(op.gate.full_invert_mask()[index])))  # type: ignore[union-attr]
                copies[min(free)] = qubit
    result = body + native([cirq.CNOT(qubit, aux) for aux, qubit in copies.items()])
    result += cirq.Moment(*last, [cirq.measure(*copies, key=key)] if copies else [])
    device.validate_circuit(result)
    times = [0.0]
    for moment in cirq.resolve_parameters(result, typical):
        waits = [op.gate.duration for op in moment if isinstance(op.gate, cirq.WaitGate)]
        nanos = [wait.total_nanos() for wait in waits if not cirq.is_parameterized(wait)]
        times.append(times[-1] + float(max(nanos, default=device.two_qubit_ns)))
    decay = sum(decay_error(device.qubits[q], times[-1]) for q in unprotected.all_qubits())
    readout = sum(device.qubits[q].p11_error / 2 for op in last for q in op.qubits)
    caught = sum(device.qubits[q].p11_error / 2 for q in copies.values())
    return Protected(
        circuit=result,
        unprotected=unprotected,
        original=circuit.unfreeze(copy=True),
        device=device,
        initial=initial,
        final=router.at,  # type: ignore[arg-type]
        aux_qubits=tuple(copies),
        aux_key=key,
        checks=tuple(checks),
        stretches=tuple(
            ProtectedStretch(
                kind="readout",
                qubits=(qubit,),
                aux_qubits=(aux,),
                first_moment=len(body),
                last_moment=len(result) - 1,
                start_ns=times[len(body)],
                end_ns=times[-1],
            )
            for aux, qubit in copies.items()
        ),
        predicted_failure=-math.expm1(caught - decay - readout),
        predicted_unprotected_failure=-math.expm1(-decay - readout),
        predicted_kept=math.exp(-2 * caught),
        failure_is_bound=True,
        reason="" if copies else "No measured qubit has a free neighbour that may be used.",
    )
