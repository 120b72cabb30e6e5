import functools
import itertools

import cirq
import galois
import numpy as np
import pytest
import qsimcirq
import stim
import stimcirq
from cirq.contrib.qasm_import import circuit_from_qasm
from support import RESOLVERS, random_code

import cirq_lessnoisy as cln

KINDS = ["gf4", "binary", "pair"]
X, Z = cirq.unitary(cirq.X), cirq.unitary(cirq.Z)
OMEGA_TIMES = np.array([0, 2, 3, 1])


def paper_matrices(code):
    """A, N_Z and N_X as arXiv:1407.7909 builds them, from full-rank rows with the pivots first."""
    k = code.num_data
    hs = [
        h.to_dense()[h.independent_rows][:, order].astype(int)
        for h, order in zip(code.matrices, code.column_orders, strict=True)
    ]
    if code.field == 4:
        h_q = np.vstack([hs[0], OMEGA_TIMES[hs[0]]])
        h_z, h_x = h_q & 1, h_q >> 1
    else:
        h_z = np.pad(hs[0], ((0, len(hs[1])), (0, 0)))
        h_x = np.pad(hs[1], ((len(hs[0]), 0), (0, 0)))
    return np.hstack([h_z[:, :-k], h_x[:, :-k]]), h_z[:, -k:], h_x[:, -k:]


def power(pauli, bits):
    return functools.reduce(np.kron, [pauli if bit % 2 else np.eye(2) for bit in bits])


def ket(bits):
    return functools.reduce(np.kron, [np.eye(2)[bit % 2] for bit in bits])


def x_ket(bits):
    return power(cirq.unitary(cirq.H), [1] * len(bits)) @ ket(bits)


def paper_q(code):
    a, n_z, n_x = paper_matrices(code)
    return sum(
        np.kron(np.outer(ket(mu @ a), ket(mu @ a)), power(X, mu @ n_x) @ power(Z, mu @ n_z))
        for mu in np.array(list(itertools.product((0, 1), repeat=code.num_aux)))
    )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(8))
def test_unitary_is_the_papers_sum(kind, seed):
    code = random_code(kind, seed)
    gate = cln.LessNoisyEncoder(code)
    np.testing.assert_allclose(cirq.unitary(gate), paper_q(code), atol=1e-9)
    np.testing.assert_allclose(cirq.unitary(gate**-1), paper_q(code).conj().T, atol=1e-9)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_the_lemma_holds_with_bit_errors_on_auxiliaries(kind, seed):
    code, rng = random_code(kind, seed), np.random.default_rng(seed)
    a, n_z, n_x = paper_matrices(code)
    a_inverse = np.array(np.linalg.inv(galois.GF2(a)), dtype=int)
    m, q = code.num_aux, cirq.unitary(cln.LessNoisyEncoder(code))
    psi = cirq.testing.random_superposition(2**code.num_data, random_state=seed)
    for e_x, e_z in rng.integers(2, size=(10, 2, code.num_qubits)):
        found = q.conj().T @ power(X, e_x) @ power(Z, e_z) @ q @ np.kron(x_ket([0] * m), psi)
        syndrome = a @ e_z[:m] + n_z @ e_x[m:] + n_x @ e_z[m:]
        shift = e_x[:m] @ a_inverse
        outcome = a_inverse @ (syndrome + n_z @ n_x.T @ shift) % 2
        data = power(X, shift @ n_x + e_x[m:]) @ power(Z, shift @ n_z + e_z[m:]) @ psi
        cirq.testing.assert_allclose_up_to_global_phase(
            found, np.kron(x_ket(outcome), data), atol=1e-8
        )
        if not e_x[:m].any():
            assert (code.syndromes([outcome])[0, code.independent_rows] == syndrome % 2).all()


def test_the_mirrored_gate_is_q_between_hadamards():
    code = random_code("pair", 0)
    turn = power(cirq.unitary(cirq.H), [1] * code.num_aux + [0] * code.num_data)
    mirrored = cln.LessNoisyEncoder(random_code("pair", 0, mirrored=True))
    np.testing.assert_allclose(cirq.unitary(mirrored), turn @ paper_q(code) @ turn, atol=1e-9)


def test_cross_checks_make_the_perfect_five_qubit_code():
    gate = cln.LessNoisyEncoder(cln.get_code("repetition-3-gf4"), cross_checks=True)
    tableau = stim.Tableau.from_unitary_matrix(cirq.unitary(gate), endian="big")
    syndromes = {
        tuple(error.commutes(tableau.x_output(aux)) for aux in range(4))
        for error in stim.PauliString.iter_all(5, max_weight=1)
    }
    assert len(syndromes) == 16


@pytest.mark.parametrize("options", [{}, {"cross_checks": [(1, 0), (2, 2)], "inverted": True}])
def test_cirq_protocols(options):
    gate = cln.LessNoisyEncoder(cln.get_code("parity-3+hamming-7:k=2"), **options)
    small = cln.LessNoisyEncoder(cln.get_code("repetition-2+repetition-3"), **options)
    cirq.testing.assert_implements_consistent_protocols(
        small, exponents=(1, -1), global_vals={"cirq_lessnoisy": cln}
    )
    assert cirq.has_stabilizer_effect(gate)
    assert cirq.read_json(json_text=cirq.to_json(gate), resolvers=RESOLVERS) == gate
    assert cirq.inverse(cirq.inverse(gate)) == gate != cirq.inverse(gate)
    circuit = cirq.Circuit(gate.on(*cirq.LineQubit.range(6)))
    cirq.testing.assert_allclose_up_to_global_phase(
        cirq.unitary(circuit_from_qasm(cirq.qasm(circuit))), cirq.unitary(gate), atol=1e-7
    )


@pytest.mark.parametrize("version", ["2.0", "3.0"])
@pytest.mark.parametrize("wrap", [lambda op: op, lambda op: op.with_tags("tag")])
def test_a_condition_covers_every_gate_in_qasm(version, wrap):
    flag, *qubits = cirq.LineQubit.range(5)
    encode = cln.LessNoisyEncoder(cln.get_code("parity-3-gf4"), cross_checks=[(0, 0)])(*qubits)

    def exported(operations):
        conditional = (op.with_classical_controls("flag") for op in operations)
        circuit = cirq.Circuit.from_moments(cirq.measure(flag, key="flag"), *conditional, encode)
        lines = circuit.to_qasm(version=version).splitlines()
        return [line for line in lines if line and not line.startswith("//")]

    assert exported([wrap(encode)]) == exported(cirq.decompose_once(encode))


def test_diagram():
    gate = cln.LessNoisyEncoder(cln.get_code("parity-2"))
    qubits = cirq.LineQubit.range(3)
    text = str(cirq.Circuit(gate.on(*qubits), gate.on(*qubits) ** -1))
    assert "Q(aux1)" in text
    assert "Q†(data0)" in text


def test_a_name_cannot_write_qasm():
    code = cln.LessNoisyCode.from_binary([[1, 1]], name="x\nreset q[0];")
    assert "reset" not in cirq.qasm(
        cirq.Circuit(cln.LessNoisyEncoder(code)(*cirq.LineQubit.range(3)))
    )


def experiment(code, data_index):
    qubits = cirq.LineQubit.range(code.num_qubits)
    aux, encode = qubits[: code.num_aux], cln.LessNoisyEncoder(code).on(*qubits)
    return cirq.Circuit(
        cirq.H.on_each(aux),
        encode,
        cirq.X(qubits[code.num_aux + data_index]),
        encode**-1,
        cirq.H.on_each(aux),
        cirq.measure(aux, key="aux"),
    )


@pytest.mark.parametrize(
    "sampler",
    [cirq.Simulator, cirq.CliffordSimulator, qsimcirq.QSimSimulator, stimcirq.StimSampler],
)
def test_runs_unchanged_in_every_simulator(sampler):
    code = cln.get_code("hamming-5-gf4")
    outcomes = sampler().run(experiment(code, 1), repetitions=3).measurements["aux"]
    assert cln.CodeDecoder(code).decode_batch(outcomes).tolist() == [[0, 1, 0, 0, 0, 0]] * 3


@pytest.mark.parametrize("sampler", [cirq.CliffordSimulator, stimcirq.StimSampler])
def test_needs_no_dense_matrix(sampler):
    code = cln.get_code("bch-31-21")
    outcomes = sampler().run(experiment(code, 5)).measurements["aux"]
    assert np.flatnonzero(cln.CodeDecoder(code).decode_batch(outcomes)).tolist() == [5]


@pytest.mark.parametrize("pairs", [[(0, 4)], [(0, 1), (1, 0)], [(0,)], [3], [(0, 1.5)]])
def test_bad_cross_checks(pairs):
    with pytest.raises(cln.InputError, match="cross-check"):
        cln.LessNoisyEncoder(cln.get_code("hamming-5-gf4"), cross_checks=pairs)
