"""A Sampler's shots go to the very circuit that made them."""

import copy
import functools
import json

import cirq
import numpy as np
import pytest
import sympy
from qiskit.primitives import BitArray, DataBin, SamplerPubResult
from qiskit.primitives.containers.sampler_pub import SamplerPub
from qiskit_ibm_runtime.utils.validations import validate_classical_registers
from qiskit_support import fake, fake_design, quietly_loaded, sampled
from support import ROOT

import cirq_lessnoisy as cln

DATA = ROOT / "tests" / "data"
T = sympy.Symbol("t")


@functools.cache
def chip():
    return quietly_loaded(fake("Prague"))


def protected(*gates, mask=(), key="m"):
    """All on the same qubits, with the same waits and registers."""
    a, b = min(chip().couplers)
    body = [gate(a) for gate in gates], cirq.CX(a, b), cirq.wait(a, b, micros=5)
    circuit = cirq.Circuit(body, cirq.measure(a, b, key=key, invert_mask=mask))
    return cln.protect(circuit, device=chip(), max_aux=0, effort=0.01)


def circuits(subject, **params):
    return list(cln.to_qiskit(subject, fake("Prague"), params=params).values())


def stored(name, form):
    """A result for each stored label, with five shots of all ones."""
    return [
        SamplerPubResult(
            DataBin(
                **{
                    r: BitArray.from_bool_array(np.ones((5, n), bool))
                    for r, n in each["registers"].items()
                }
            ),
            {"circuit_metadata": each["metadata"]},
        )
        for arm, each in json.loads((DATA / name).read_text()).items()
        if arm.endswith("protected") == (form == "circuit")
    ]


def test_each_circuit_of_a_job_gets_its_own_shots():
    subjects = [protected(cirq.X), protected(cirq.Z), protected(cirq.X, mask=(True,))]
    result = sampled([each for subject in subjects for each in circuits(subject)], 10)
    for subject, outcome in zip(subjects, (3, 0, 1), strict=True):
        assert subject.postselect(result).histogram(key="m") == {outcome: 10}
        assert cln.decode_counts(subject, result).result.histogram(key="m") == {outcome: 10}
    for decode in (subjects[0].postselect, functools.partial(cln.decode_counts, subjects[0])):
        with pytest.raises(cln.InputError, match="from other circuits"):
            decode(list(result)[2:])
    with pytest.raises(cln.InputError, match="several protected circuits"):
        cln.Postselection((), (("m", 2),), ("m",)).apply(result)


def test_the_values_of_symbols_are_part_of_the_label(tmp_path):
    subject = protected(cirq.X ** sympy.sin(T))
    result = sampled(circuits(subject, t=0) + circuits(subject, t=np.pi / 2), 10)
    subject = cln.load_protected(subject.save(tmp_path / "s.json")["saved"])
    kept = subject.postselect(result[2])
    assert (kept.params["t"], kept.histogram(key="m")) == (np.pi / 2, {3: 10})
    assert cln.decode_counts(subject, result, params={"t": 0}).result.histogram(key="m") == {0: 10}
    with pytest.raises(cln.InputError, match="several values of its symbols"):
        subject.postselect(result)
    with pytest.raises(cln.InputError, match=r"ran with \{'t': 0.0\}"):
        cln.decode_counts(subject, result, params={"t": 1})
    with pytest.raises(cln.InputError, match="from other circuits"):
        protected(cirq.X ** sympy.cos(T)).postselect(result[0])


def test_formulas_that_agree_for_other_values_do_not_share_shots():
    subjects = [protected(cirq.X ** (formula + 0.5)) for formula in (T, abs(T))]
    result = sampled([each for subject in subjects for each in circuits(subject, t=-0.5)], 10)
    for subject, outcome in zip(subjects, (0, 3), strict=True):
        assert subject.postselect(result).histogram(key="m") == {outcome: 10}


def test_designs_that_share_their_bare_arms_do_not_share_shots():
    design = fake_design("Prague")
    other = cln.compile_memory(cln.get_code("parity-2"), chip(), "20us", effort=0.01)
    assert design.circuits("best_bare") == other.circuits("best_bare")
    result = sampled(circuits(design) + circuits(other) + circuits(protected(cirq.X)), 2)
    assert cln.decode_counts(design, result).stages["engine"].best_bare.shots == 12


@pytest.mark.parametrize("version", [1, 2])
def test_stored_labels_keep_decoding(version):
    name = f"labels_v{version}.json"
    design = cln.load_design(DATA / "backend_design_v2.json")
    assert cln.decode_counts(design, stored(name, "design")).stages["engine"].bare.rate == 0.5
    subject, result = cln.load_protected(DATA / "backend_v1.qasm"), stored(name, "circuit")
    assert cln.decode_counts(subject, result, params={"t": 8}).stages["engine"].shots == 5
    assert list(subject.postselect(result).measurements) == ["class", "v"]
    with pytest.raises(cln.InputError, match=r"waits_ns = 16000|ran with"):
        cln.decode_counts(subject, result, params={"t": 9})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"qubits": [1, 2, 3]}, "what made it"),
        ({"waits_ns": 1}, "several values"),
        ({"version": 3}, "newer release"),
    ],
)
def test_an_old_label_is_held_to_all_that_it_says(change, message):
    ours = stored("labels_v1.json", "circuit")[0]
    other = copy.deepcopy(ours)
    other.metadata["circuit_metadata"]["cirq_lessnoisy"].update(change)
    with pytest.raises(cln.InputError, match=message):
        cln.load_protected(DATA / "backend_v1.qasm").postselect([ours, other])


@pytest.mark.parametrize("key", ["class", "lambda", "None", "shape"])
def test_a_key_that_ibms_sampler_refuses_is_renamed_and_comes_back(key, tmp_path):
    subject = protected(cirq.X, key=key)
    made = circuits(subject)
    validate_classical_registers(map(SamplerPub.coerce, made))
    assert subject.postselect(sampled(made, 3)).histogram(key=key) == {3: 3}
    assert f"bit[2] m_{key};" in subject.save(tmp_path / "s.qasm")["protected"].read_text()
