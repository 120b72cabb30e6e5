import cirq
import numpy as np
import pytest
from support import RESOLVERS, design

import cirq_lessnoisy as cln
from cirq_lessnoisy.codes.candidates import candidate_codes

NAMES = ["none+repetition-3", "hamming-7:k=2+none", "parity-2+none"]


def test_a_row_of_zeros_is_the_side_named_none():
    h = cln.get_code("hamming-7").matrices[0]
    code = cln.LessNoisyCode.from_binary([[0] * 4], h)
    assert code == cln.get_code("None+hamming-7")
    assert (code.num_aux, code.num_data) == (3, 4)
    assert [str(d) for d in cln.distances(code)] == ["1", "3"]
    assert cirq.read_json(json_text=cirq.to_json(code), resolvers=RESOLVERS) == code
    assert eval(repr(code), {"cirq_lessnoisy": cln}) == code
    assert candidate_codes(2, 9, [code])[0] == cln.get_code("none+hamming-7:k=2")


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("none", "checks nothing"),
        ("none+none", "checks nothing"),
        ("none+hexacode", "GF\\(4\\)"),
        ("none:k=2+hamming-7", "other side"),
    ],
)
def test_none_needs_a_binary_partner(spec, message):
    with pytest.raises(cln.InputError, match=message):
        cln.get_code(spec)


@pytest.mark.parametrize("method", ["lookup", "sum-product"])
def test_the_checked_kind_is_corrected_and_the_other_is_left(method):
    code = cln.get_code("none+repetition-3")
    decoder = cln.CodeDecoder(code, method=method, osd=method != "lookup")
    assert not code.couplings[0].any()
    assert decoder.decode_batch(code.couplings[1].T).tolist() == [[0, 1]]


@pytest.mark.parametrize("options", [{}, {"method": "sum-product", "correlated": True}])
def test_a_sweep_fails_as_often_as_the_unchecked_errors(options):
    code, p = cln.get_code("none+repetition-5"), 0.02
    points = cln.sweep(
        code, [p], max_shots=20_000, seed=0, workers=1, compare_standard_form=True, **options
    )
    assert [point.rate for point in points] == pytest.approx([p, p], abs=0.005)


@pytest.mark.parametrize("name", NAMES)
def test_it_compiles_validates_and_is_saved(name, tmp_path, lessnoisy):
    compiled = design(name, decoder="code", mirrored=name == NAMES[1])
    assert cln.validate(compiled, shots=60, seed=0, backend="stim").theorem.passed
    compiled.save(tmp_path / "design.json")
    assert cln.load_design(tmp_path / "design.json") == compiled
    gate = cln.LessNoisyEncoder(compiled.code)
    pieces = cirq.Circuit(cirq.decompose_once(gate.on(*cirq.LineQubit.range(gate.num_qubits()))))
    assert np.allclose(cirq.unitary(gate), cirq.unitary(pieces))
    assert "for which it has no checks" in lessnoisy("inspect", name).out
