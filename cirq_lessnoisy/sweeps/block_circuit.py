"""One shot of a sweep as a Stim circuit: the sparse encoder, the idle, its inverse and readout."""

import stim

from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.codes.sparse_gates import sparse_gates
from cirq_lessnoisy.codes.triangulation import index_lists
from cirq_lessnoisy.sweeps.pauli_noise import PauliNoise

# Stim sets up its NumPy bindings on first use, and deadlocks if two threads get there at once.
stim.Tableau(1).to_numpy()


def block_circuit(code: LessNoisyCode, noise: PauliNoise, sturdy: bool) -> stim.Circuit:
    """Detector i is row i of the syndrome. Observable j is a bit error on data qubit j, and
    observable k + j a phase error.

    Each observable compares a Pauli before the encoder with the same one after the inverse, so one
    shot shows every error on the data, as if it were half of a Bell pair.
    """
    encoder, m, k = sparse_gates(code, sturdy), code.num_aux, code.num_data
    aux, data = (" ".join(map(str, qubits)) for qubits in (range(m), range(m, m + k)))
    fault = f"\nDEPOLARIZE2({noise.gate_error}) {{0}} {{1}}" if noise.gate_error else ""
    gates = [f"{name} {a} {b}{fault.format(a, b)}" for name, a, b in encoder.gates]
    basis, turn = ("Z", [f"H {aux}"]) if code.mirrored else ("X", [])
    idle = [
        ("X", noise.data_bit, data),
        ("Y", noise.data_y, data),
        ("Z", noise.data_phase, data),
        ("X", noise.aux_bit, aux),
        ("Z", noise.aux_phase, aux),
    ]
    observables = [f"OBSERVABLE_INCLUDE({j}) {'ZX'[j // k]}{m + j % k}" for j in range(2 * k)]
    detectors = (
        " ".join(["DETECTOR", *(f"rec[{i - m}]" for i in outcomes)])
        for outcomes in index_lists(encoder.parities)
    )
    lines = [
        *(f"R{basis} {aux}", *observables, *turn, *gates, *turn, "TICK"),
        *(f"{pauli}_ERROR({rate}) {qubits}" for pauli, rate, qubits in idle if rate),
        *("TICK", *turn, *reversed(gates), *turn),
        *(f"M{basis}({noise.readout_error}) {aux}", *detectors, *observables),
    ]
    return stim.Circuit("\n".join(lines))
