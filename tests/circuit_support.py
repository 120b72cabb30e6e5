"""Protected circuits written out by hand, so that tests of what follows `protect` stand alone."""

import functools

import cirq
import networkx as nx
from support import device

import cirq_lessnoisy as cln

A, B, AUX = cirq.GridQubit(4, 6), cirq.GridQubit(4, 7), cirq.GridQubit(5, 6)


def native(gate):
    return cirq.PhasedXZGate.from_matrix(cirq.unitary(gate))


H = native(cirq.H)


def checked_pair(turn=1.0, *, key="m", micros=4, invert=()):
    """cos|00⟩ + sin|11⟩ waits, and an auxiliary checks A for bit errors into its measurement."""
    x, y = cirq.NamedQubit("x"), cirq.NamedQubit("y")
    rotate = cirq.PhasedXZGate(x_exponent=turn, z_exponent=0, axis_phase_exponent=0.5)
    start = [rotate(A), H(B)], cirq.CZ(A, B)
    wait = [cirq.wait(q, micros=micros) for q in (A, B)]
    measure = cirq.measure(A, B, key=key, invert_mask=invert)
    check = [H(B), H(AUX)], cirq.CZ(A, AUX), H(AUX)
    return cln.Protected(
        circuit=cirq.Circuit.from_moments(
            *start, *check, wait, [measure, cirq.measure(AUX, key="aux")]
        ),
        unprotected=cirq.Circuit.from_moments(*start, H(B), wait, measure),
        original=cirq.Circuit(
            cirq.Y(x) ** turn,
            cirq.CNOT(x, y),
            cirq.wait(x, y, micros=micros),
            cirq.measure(x, y, key=key, invert_mask=invert),
        ),
        device=device("willow_pink"),
        initial={x: A, y: B},
        final={x: A, y: B},
        aux_qubits=(AUX,),
        aux_key="aux",
        checks=(cln.ParityCheck(((key, 0), ("aux", 0)), int(any(invert[:1]))),),
        stretches=(
            cln.ProtectedStretch(
                kind="readout",
                qubits=(A,),
                aux_qubits=(AUX,),
                first_moment=3,
                last_moment=6,
                start_ns=92.0,
                end_ns=4759.0,
            ),
        ),
        predicted_failure=0.06,
        predicted_unprotected_failure=0.12,
        predicted_kept=0.88,
    )


@functools.cache
def wide_ghz(size, *, clifford=True):
    """A GHZ state on many qubits, with one more that repeats its neighbour's bit."""
    chip = device("willow_pink")
    edges = list(nx.bfs_edges(chip.graph, A, sort_neighbors=sorted))[:size]
    aux = edges[-1][1]
    qubits = [A, *(q for _, q in edges[:-1])]
    first = [H(A), *([] if clifford else [native(cirq.T)(A)])]
    copies = [[H(b), cirq.CZ(a, b), H(b)] for a, b in edges]
    measure = cirq.measure(*qubits, key="m")
    bare = cirq.Circuit(first, copies[:-1]) + cirq.Moment(measure)
    return cln.Protected(
        circuit=cirq.Circuit(first, copies) + cirq.Moment(measure, cirq.measure(aux, key="aux")),
        unprotected=bare,
        original=bare,
        device=chip,
        initial={q: q for q in qubits},
        final={q: q for q in qubits},
        aux_qubits=(aux,),
        aux_key="aux",
        checks=(cln.ParityCheck((("m", qubits.index(edges[-1][0])), ("aux", 0)), 0),),
        stretches=(),
        predicted_failure=0.2,
        predicted_unprotected_failure=0.21,
        predicted_kept=0.95,
    )
