import cirq
import numpy as np
import pytest
from support import device

import cirq_lessnoisy as cln
from cirq_lessnoisy.clifford.paulis import X, Z
from cirq_lessnoisy.protection import choosing


def test_nested_checks_before_a_qubits_first_gate_keep_their_prediction(monkeypatch):
    """The outer check opens while the qubit rests in |0⟩, and closes after the inner one."""
    found, best_search = [], choosing.best_search
    monkeypatch.setattr(
        choosing, "best_search", lambda *a, **k: found.append(best_search(*a, **k)) or found[0]
    )
    a, b, late = (cirq.GridQubit(5, column) for column in (5, 6, 7))
    busy = [[cirq.rx(0.3 * turn).on_each(a, b), cirq.CZ(a, b)] for turn in range(1, 5)]
    circuit = cirq.Circuit(busy, cirq.CZ(b, late), cirq.H(b), cirq.measure(a, b, late))
    cln.protect(circuit, device("willow_pink"), effort=0.01)
    [(layout, search)] = found
    points = search._choices.points
    resting = points["segment"] == layout.layered.wire_segments[layout.wires.index(late)][0]
    outer, inner = (np.flatnonzero(resting & (points["pauli"] == p))[0] for p in (Z, X))
    slots = points["first"][outer] + np.arange(4)
    search._taps = np.column_stack([slots, [outer, inner, inner, outer]])
    searched = search._score(search._taps)[0]
    assert searched < 1
    assert search.plan(checked=True).harmed == pytest.approx(searched, rel=0.2)
