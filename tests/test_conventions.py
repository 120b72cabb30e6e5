"""What holds for every public function, so that a user who knows one can guess the next."""

import dataclasses
import inspect

import cirq
import pytest

import cirq_lessnoisy as cln
from cirq_lessnoisy.cli.protect import CheckOptions
from cirq_lessnoisy.errors import checked_seed
from cirq_lessnoisy.experiments.observables.settings import MeasureOptions
from cirq_lessnoisy.placing import homes
from cirq_lessnoisy.protection.options import ProtectOptions

QUICK = {"effort": 0.005}


def public_callables():
    """Functions, constructors and methods. Only the package itself builds its dataclasses."""
    for name in cln.__all__:
        value = getattr(cln, name)
        if inspect.isfunction(value):
            yield name, value
        elif inspect.isclass(value):
            for method, function in inspect.getmembers(value, inspect.isroutine):
                is_constructor = method == "__init__" and not dataclasses.is_dataclass(value)
                is_ours = str(getattr(function, "__module__", "")).startswith("cirq_lessnoisy")
                if is_ours and (is_constructor or not method.startswith("_")):
                    yield f"{name}.{method}", function


def parameters_named(parameter):
    signatures = {name: inspect.signature(each).parameters for name, each in public_callables()}
    return {name: each[parameter] for name, each in signatures.items() if parameter in each}


def test_a_device_may_be_given_by_position_or_by_name():
    found = parameters_named("device")
    assert {"place", "compile_memory", "DephasingNoiseModel.__init__"} <= found.keys()
    assert [name for name, each in found.items() if each.kind != each.POSITIONAL_OR_KEYWORD] == []


def test_every_seed_may_be_none():
    found = parameters_named("seed")
    assert {"place", "compile_memory", "sweep"} <= found.keys()
    assert [name for name, each in found.items() if "None" not in str(each.annotation)] == []


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (cln.protect, ProtectOptions),
        (cln.ProtectedSampler, ProtectOptions),
        (cln.measure_observables, MeasureOptions),
        (cln.submit_observables, MeasureOptions),
    ],
)
def test_the_functions_for_circuits_take_the_same_options(function, options):
    def defaults(taker):
        return {name: each.default for name, each in inspect.signature(taker).parameters.items()}

    assert defaults(function).items() >= defaults(options).items()


def test_their_commands_have_the_same_defaults():
    given = ProtectOptions.among(CheckOptions().keywords() | {"device": "willow_pink"})
    assert given == ProtectOptions(device=given.device, progress=True)


def test_none_stands_for_a_fresh_seed():
    assert len({checked_seed(None) for _ in range(5)}) > 1
    with pytest.raises(cln.InputError, match="seed is -1; give a whole number"):
        checked_seed(-1)


def test_a_design_records_the_seed_that_was_drawn(monkeypatch):
    monkeypatch.setattr("secrets.randbits", lambda bits: 2**bits - 1)
    code = cln.get_code("parity-2")
    drawn = cln.compile_memory(code, "willow_pink", "3us", seed=None, **QUICK)
    assert drawn.options.seed == 2**32 - 1
    assert drawn == cln.compile_memory(code, "willow_pink", "3us", seed=2**32 - 1, **QUICK)


def test_place_is_a_transformer_that_takes_the_usual_arguments(monkeypatch, capsys):
    qubits = cirq.LineQubit.range(3)
    encode = cln.LessNoisyEncoder(cln.get_code("parity-2")).on(*qubits)
    circuit = cirq.Circuit(encode, cirq.wait(*qubits, micros=1), encode**-1)
    asked, search = [], homes.best_encoding

    def watched(*arguments, progress):
        asked.append(progress)
        return search(*arguments, progress=progress)

    monkeypatch.setattr(homes, "best_encoding", watched)
    monkeypatch.setattr("secrets.randbits", lambda bits: 7)
    context = cirq.TransformerContext(logger=cirq.TransformerLogger())
    placed = cln.place(circuit, "willow_pink", context=context, seed=None, progress=True, **QUICK)
    assert placed == cln.place_detailed(circuit, "willow_pink", seed=7, **QUICK).circuit
    assert asked == [True, False]
    context.logger.show()
    log = capsys.readouterr().out
    assert log.startswith("Transformer-1: place")
    assert str(circuit) in log
    assert str(placed) in log


@pytest.mark.parametrize("name", ["context", "typical"])
def test_the_functions_for_circuits_refuse_the_same_options(name):
    qubit, options = cirq.LineQubit(0), {name: ("keep",)}
    circuit = cirq.Circuit(cirq.X(qubit))
    for call in (
        lambda: cln.protect(circuit + cirq.measure(qubit), "willow_pink", **options),
        lambda: cln.ProtectedSampler(cirq.Simulator(), "willow_pink", **options),
        lambda: cln.measure_observables(circuit, [cirq.Z(qubit)], "willow_pink", **options),
    ):
        with pytest.raises(cln.InputError, match=rf"{name} is \('keep',\); give"):
            call()
