import cirq
import numpy as np
import pytest
import stim
import sympy
from circuit_support import checked_pair
from support import design, within_sampling_error

import cirq_lessnoisy as cln
from cirq_lessnoisy.clifford.paulis import flipped_results
from cirq_lessnoisy.exports.noisy_stim import _independent


def sampled(circuit, shots, seed=0):
    """From the detector error model, which is what a decoder is told."""
    return circuit.detector_error_model().compile_sampler(seed=seed).sample(shots)[:2]


def rate(flags):
    return cln.Rate(int(flags.sum()), len(flags))


def test_a_designs_circuits_give_its_predicted_rates(tmp_path):
    memory, found = design(), {}
    paths = cln.export(memory, tmp_path, format="stim", noise=True)
    for seed, name in enumerate(cln.to_stim(memory)):
        aux, wrong = sampled(stim.Circuit.from_file(paths[name]), 100_000, seed)
        rates = {name[:-3]: wrong.any(axis=1)}
        if name.startswith("encoded"):
            kept, undone = (
                ~aux.any(axis=1),
                flipped_results(memory.corrections(aux), name[-2].upper()),
            )
            rates = {"kept": kept, "postselected": wrong[kept].any(axis=1)}
            rates["corrected"] = (wrong ^ undone).any(axis=1)
        found |= {key: found.get(key, cln.Rate(0, 0)) + rate(rates[key]) for key in rates}
    assert len(found) == 5
    predicted = cln.predict(memory)
    assert [k for k in found if not within_sampling_error(found[k], getattr(predicted, k))] == []


def test_a_protected_circuit_has_its_checks_and_its_certain_parities():
    pair = checked_pair(0.5, invert=(True,))
    circuits, stage = cln.to_stim(pair), cln.validate(pair, shots=100_000, seed=0, backend="stim")
    protected, stage = circuits["protected"], stage.stages["device"]
    assert (protected.num_detectors, protected.num_observables) == (1, 1)
    bits = protected.without_noise().compile_sampler(seed=0).sample(50)
    assert pair.kept({"m": bits[:, :2], "aux": bits[:, 2:]}).all()
    failed, wrong = sampled(protected, 100_000)
    assert 1 - failed.mean() == pytest.approx(stage.kept, abs=0.005)
    assert wrong[~failed[:, 0]].mean() == pytest.approx(stage.postselected.rate, abs=0.004)
    wrong = sampled(circuits["unprotected"], 100_000)[1]
    assert wrong.mean() == pytest.approx(stage.unprotected.rate, abs=0.005)


def test_independent_errors_make_the_same_channel():
    shares = np.linspace(0.01, 0.02, 15)
    (channel,) = stim.Circuit(f"PAULI_CHANNEL_2({', '.join(map(str, shares))}) 0 1")
    found = {"II": 1.0}
    for error in stim.Circuit("\n".join(_independent(channel))):
        (chance,), pauli = error.gate_args_copy(), stim.PauliString(2)
        for target in error.targets_copy():
            pauli[target.value] = target.pauli_type
        before, found = found, {key: share * (1 - chance) for key, share in found.items()}
        for key, share in before.items():
            product = "".join("IXYZ"[factor] for factor in stim.PauliString(key) * pauli)
            found[product] = found.get(product, 0) + share * chance
    np.testing.assert_allclose([found[key] for key in sorted(found)][1:], shares)


def test_the_command_writes_codes_and_protected_circuits(lessnoisy, tmp_path):
    arguments = ["export", "hamming-7", "--format=stim", "--out", tmp_path, "--p=0.01"]
    path = lessnoisy(*arguments, "--noise", "--gate-error=0.1", "--json").json["files"]["block"]
    expected = cln.to_stim(cln.get_code("hamming-7"), 0.01, gate_error=0.1)["block"]
    assert stim.Circuit.from_file(path).approx_equals(expected, atol=1e-9)
    assert "another code or noise" in lessnoisy(*arguments).err
    assert "for a code give --p" in lessnoisy(*arguments[:-1]).err
    assert "give --format stim" in lessnoisy(*arguments, "--format=qasm3").err

    checked_pair().save(saved := tmp_path / "pair.json")
    arguments = ["export", saved, "--format=stim", "--out", tmp_path, "--json"]
    for noise in ([], ["--noise"]):
        circuit = stim.Circuit.from_file(lessnoisy(*arguments, *noise).json["files"]["protected"])
        assert bool(circuit.detector_error_model().num_errors) == bool(noise)
    assert "holds no noise" in lessnoisy(*arguments, "--noise", "--format=qasm2").err
    assert "--gate-error has no effect" in lessnoisy(*arguments, "--gate-error=1").err
    assert "Give --noise in its place" in lessnoisy(*arguments, "--p=0.1").err


def test_the_command_gives_symbols_their_values(lessnoisy, tmp_path):
    checked_pair(sympy.Symbol("t")).save(saved := tmp_path / "pair.json")
    arguments = ["export", saved, "--format=stim", "--out", tmp_path, "--json"]
    assert "--param t=0.5" in lessnoisy(*arguments).err
    path = lessnoisy(*arguments, "--param=t=1").json["files"]["unprotected"]
    assert stim.Circuit.from_file(path).compile_sampler().sample(20).all()
    assert "only into Stim's files" in lessnoisy(*arguments, "--param=t=1", "--format=qasm3").err


@pytest.mark.parametrize(
    ("subject", "options", "message"),
    [
        (cirq.Circuit(), {}, "This is a Circuit"),
        (checked_pair(0.3), {}, "only Clifford"),
        (checked_pair(), {"gate_error": 1}, "gate_error is for a code"),
        (cln.get_code("parity-2"), {}, "p is None"),
        (cln.get_code("parity-2"), {"p": 0.1, "gate": 1}, "Unknown noise option 'gate'"),
    ],
)
def test_refusals(subject, options, message):
    with pytest.raises(cln.InputError, match=message):
        cln.to_stim(subject, **options)


@pytest.mark.parametrize(("turn", "figure"), [(0, "p00_error"), (1, "p11_error")])
def test_a_certain_bit_has_the_readout_error_of_its_value(turn, figure):
    pair = checked_pair(turn)
    circuit = cln.to_stim(pair)["unprotected"]
    reads = [each for each in circuit if each.name == "M"]
    errors = [each.gate_args_copy()[0] for each in reads for _ in each.targets_copy()]
    measured = pair.unprotected[-1].operations[0].qubits
    assert errors == pytest.approx([getattr(pair.device.qubits[q], figure) for q in measured])
