import functools

import numpy as np
import pytest
from qiskit.primitives import BitArray
from qiskit_aer.noise import NoiseModel, ReadoutError
from qiskit_support import fake, fake_design, sampled

import cirq_lessnoisy as cln
from cirq_lessnoisy.results.sampler_results import SampledCircuit


@functools.cache
def run():
    """Noisy shots, and the same as counts in the order that Qiskit gives them."""
    circuits = cln.to_qiskit(fake_design("Prague"), fake("Prague"))
    noise = NoiseModel()
    noise.add_all_qubit_readout_error(ReadoutError([[0.8, 0.2], [0.1, 0.9]]))
    result = sampled(circuits.values(), 200, noise_model=noise)
    return result, dict(zip(circuits, result, strict=True))


def rates(given, **options):
    stage = cln.decode_counts(fake_design("Prague"), given, **options).stages["engine"]
    return stage.corrected, stage.postselected, stage.bare, stage.best_bare


FORMS = {
    "whole": lambda result, named: result,
    "in another order": lambda result, named: list(result)[::-1],
    "by name": lambda result, named: named,
    "data": lambda result, named: {name: each.data for name, each in named.items()},
    "registers": lambda result, named: {name: dict(e.data.items()) for name, e in named.items()},
    "joined": lambda result, named: {name: each.join_data() for name, each in named.items()},
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_decodes_like_qiskits_own_counts(form):
    result, named = run()
    counts = {name: each.join_data().get_counts() for name, each in named.items()}
    expected = rates(counts, bit_order="qiskit")
    assert expected != rates(counts, bit_order="cirq")
    assert rates(FORMS[form](result, named)) == expected


def test_jobs_add_up():
    result, _ = run()
    once, twice = rates(result, bit_order="qiskit")[0], rates([result, result])[0]
    assert (twice.rate, twice.shots) == (once.rate, 2 * once.shots)


def test_a_register_may_span_bytes():
    array = BitArray.from_samples(["10000000011"])
    table = SampledCircuit("protected", {}, {"m": array}).tables([("m", 11)])["m"]
    assert table.tolist() == [[1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 1]]


@pytest.mark.parametrize(
    ("form", "options", "message"),
    [
        (lambda result: result, {"bit_order": "cirq"}, "has its own. Leave it out"),
        (lambda result: {"bare_x0": {"0": 5}}, {}, "Give bit_order="),
        (lambda result: [each.data for each in result], {}, "does not say which circuits"),
        (lambda result: {"encoded_x1": result[0]}, {}, "is that of encoded_x0"),
        (lambda result: {"encoded": result[0].data}, {}, "Unknown circuit 'encoded'"),
        (lambda result: {"bare_x0": result[0].data}, {}, "registers of the sizes"),
        (lambda result: {"encoded_x0": result[0].data.aux}, {}, "registers of the sizes"),
        (lambda result: {"encoded_x0": result[0], "bare_x0": {"0": 5}}, {}, "either results or"),
        (lambda result: {"bare_x0": BitArray(np.zeros((3, 5, 1), np.uint8), 1)}, {}, "a sweep"),
        (lambda result: object(), {}, r"Give the result\(\) of a Sampler's job"),
    ],
)
def test_what_could_be_misread_is_refused(form, options, message):
    with pytest.raises(cln.InputError, match=message):
        rates(form(run()[0]), **options)


def test_the_result_of_another_design_is_refused():
    with pytest.raises(cln.InputError, match="Decode it with what made it"):
        cln.decode_counts(fake_design("Prague", "21us"), run()[0])
