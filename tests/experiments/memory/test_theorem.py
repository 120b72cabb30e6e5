import dataclasses

import numpy as np
import pytest
from support import design

import cirq_lessnoisy as cln
from cirq_lessnoisy.clifford import native
from cirq_lessnoisy.experiments.memory.theorem import (
    check_theorem,
    count_promised_errors,
    promised_errors,
)

BACKENDS = ["qsim", "stim"]


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(
    ("name", "promised"),
    [
        ("repetition-3", 4 * 4),
        ("repetition-3-gf4", 1 + 3 * 3),
        ("repetition-5-gf4", 1 + 5 * 3 + 10 * 9),
        ("repetition-5", 16 * 16),
        ("repetition-3+repetition-5", 4 * 16),
        ("hamming-5-gf4", 1 + 5 * 3),
        ("hexacode", 1 + 6 * 3),
        ("hamming-7", 8 * 8),
    ],
)
def test_every_promised_error_is_corrected(name, promised, backend):
    check = check_theorem(design(name, effort=0.02), backend=backend)
    assert (check.tested, check.promised, check.failures) == (promised, promised, ())


@pytest.mark.parametrize("options", [{"chip": "rainbow"}, {"mirrored": True}, {"exact": True}])
def test_variants_keep_the_promise(options):
    assert check_theorem(design("hamming-5-gf4", **options)).passed


@pytest.mark.parametrize("backend", BACKENDS)
def test_an_error_beyond_the_promise_is_caught(backend):
    two_bit_errors = np.array([[0, 0, 0, 0, 1, 1, 0, 0, 0, 0]], dtype=np.uint8)
    check = check_theorem(design("hamming-5-gf4"), backend=backend, errors=two_bit_errors)
    assert check.failures == ("____XX_",)


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_circuit_that_lacks_any_one_layer_is_caught(backend):
    good = design("hamming-5-gf4")
    wiring = good.encoding.wiring
    for t in range(1, len(wiring.layers), 2):
        layers = (*wiring.layers[:t], (), *wiring.layers[t + 1 :])
        encoding = dataclasses.replace(
            good.encoding, wiring=dataclasses.replace(wiring, layers=layers, mirror=None)
        )
        report = cln.validate(
            dataclasses.replace(good, encoding=encoding), backend=backend, shots=6
        )
        assert not report.theorem.passed
        assert not report.stages
        assert "broken" in str(report)


def test_a_sample_stays_within_the_promise():
    code = cln.get_code("golay-23")
    errors = promised_errors(code, 200, np.random.default_rng(0))
    assert count_promised_errors(code) == 2048**2
    assert set(errors[:, np.r_[:11, 22:34]].sum(axis=1)) == {1, 2, 3}
    assert set(errors[:, np.r_[11:22, 34:46]].sum(axis=1)) == {1, 2, 3}


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_wrong_gauge_in_the_encoder_alone_is_caught(backend):
    good = design()
    wiring = good.encoding.wiring
    mirror = native.then_rotate(wiring.mirror, {wiring.data_wires[0]: "Z"})
    encoding = dataclasses.replace(good.encoding, wiring=dataclasses.replace(wiring, mirror=mirror))
    assert not check_theorem(dataclasses.replace(good, encoding=encoding), backend=backend).passed
