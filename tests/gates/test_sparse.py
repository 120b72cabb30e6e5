import hashlib
import json

import cirq
import numpy as np
import pytest
import scipy.sparse
import stim
import stimcirq
from support import random_code

import cirq_lessnoisy as cln
from cirq_lessnoisy.codes import cnot_network
from cirq_lessnoisy.codes.sparse_gates import sparse_gates
from cirq_lessnoisy.gates.steps import encoder_steps


@pytest.mark.parametrize("kind", ["gf4", "binary", "pair"])
@pytest.mark.parametrize("seed", range(6))
def test_makes_the_states_that_q_makes(kind, seed):
    code = random_code(kind, seed, mirrored=seed == 5)
    qubits = cirq.LineQubit.range(code.num_qubits)
    aux = np.eye(2**code.num_aux)[0] if code.mirrored else np.ones(2**code.num_aux)
    inputs = np.kron(aux[:, None], np.eye(2**code.num_data))
    sparse = cln.sparse_encoder(code).unitary(qubits, qubits)
    expected = cirq.unitary(cln.LessNoisyEncoder(code)) @ inputs
    np.testing.assert_allclose(sparse @ inputs, expected, atol=1e-8)


def test_ag_4_3_is_sparse_and_measures_the_syndrome_itself():
    code = cln.get_code("ag-4-3")
    encoder = cln.sparse_encoder(code)
    assert len(encoder_steps(code)) == 33_502
    assert len(list(encoder.all_operations())) <= 6_500

    m, n = code.num_aux, code.num_qubits
    error = (np.random.default_rng(0).random(n + code.num_data) < 0.01).astype(int)
    xs, zs = np.r_[np.zeros(m), error[m:n]], np.r_[error[:m], error[n:]]
    encode = stimcirq.cirq_circuit_to_stim_circuit(encoder)
    circuit = stim.Circuit()
    circuit.append("RX", range(m))
    circuit += encode
    circuit.append("X_ERROR", np.flatnonzero(xs), 1)
    circuit.append("Z_ERROR", np.flatnonzero(zs), 1)
    circuit += encode.inverse()
    circuit.append("MX", range(m))
    expected = (code.syndrome_matrix @ error % 2)[cln.sparse_syndrome_rows(code)]
    assert expected.any()
    assert (circuit.compile_sampler().sample(2) == expected).all()


def test_wrong_number_of_qubits():
    with pytest.raises(cln.InputError, match="needs 10 distinct"):
        cln.sparse_encoder(cln.get_code("hamming-7"), cirq.LineQubit.range(3))


def test_a_long_staircase_stays_sparse_and_fill_is_refused(monkeypatch):
    rows, rng = 2000, np.random.default_rng(0)
    staircase = scipy.sparse.eye_array(rows) + scipy.sparse.eye_array(rows, k=-1)
    scattered = sum(scipy.sparse.eye_array(rows).tocsr()[rng.permutation(rows)] for _ in range(3))
    h = scipy.sparse.hstack([staircase, scattered > 0], format="csr", dtype=np.uint8)
    monkeypatch.setattr(cnot_network, "_MAX_FILL", 1000)
    assert len(sparse_gates(cln.LessNoisyCode.from_binary(h), False).gates) == 2 * (h.nnz - rows)
    with pytest.raises(cln.InputError, match="fill in by more than 1,000 entries"):
        cln.sparse_encoder(cln.LessNoisyCode.from_binary(h[:, ::-1]))


@pytest.mark.parametrize(("sturdy", "digest"), [(False, "3ebc824c6cd9"), (True, "8b203c50e4d0")])
def test_the_gates_that_stored_sweeps_ran_do_not_change(sturdy, digest):
    gates = sparse_gates(cln.get_code("ldpc-96-3-6"), sturdy).gates
    assert hashlib.sha256(json.dumps(gates).encode()).hexdigest()[:12] == digest
