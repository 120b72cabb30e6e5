import cirq
import numpy as np
import pytest
import stim
import stimcirq
from support import random_code

import cirq_lessnoisy as cln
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
