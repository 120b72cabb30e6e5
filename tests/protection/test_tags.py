"""`protect` as a Cirq transformer: what has an ignored tag stays, and the checks still hold."""

import cirq
import numpy as np
import pytest
import sympy
from protection_support import assert_equivalent, quickly, waiting_pair
from support import device, slow_chip

import cirq_lessnoisy as cln

A, B, C = cirq.LineQubit.range(3)
KEEP = cirq.TransformerContext(tags_to_ignore=("keep",))


def kept_gates(circuit):
    return [op.gate for op in circuit.all_operations() if "keep" in op.tags]


def test_tagged_pulses_do_not_cancel():
    pulse = cirq.X(A).with_tags("keep")
    circuit = cirq.Circuit(pulse, pulse, cirq.measure(A, key="m"))
    assert kept_gates(quickly(circuit, context=KEEP).unprotected) == [cirq.X, cirq.X]
    assert len(quickly(circuit).unprotected) == 1


@pytest.mark.usefixtures("any_gain_pays")
@pytest.mark.parametrize("seed", range(6))
def test_checks_hold_around_any_native_gates(seed, tmp_path):
    rng, chip = np.random.default_rng(seed), device(["willow_pink", "weber"][seed % 2])
    pair = [cirq.CZ, cirq.SQRT_ISWAP][seed % 2](A, B)
    singles = [cirq.X, cirq.Y, cirq.Z, cirq.H, cirq.T, cirq.X**0.3, cirq.Y ** sympy.Symbol("u")]
    fixed = [pair, pair, *(singles[i](A) for i in rng.integers(len(singles), size=3))]
    fixed = [fixed[i].with_tags("keep") for i in rng.permutation(len(fixed))]
    pulse = [cirq.X, cirq.Y, cirq.Z][seed % 3](A).with_tags("keep")
    echo = [cirq.wait(A, B, micros=2), pulse, cirq.wait(A, B, micros=2)]
    circuit = cirq.Circuit(cirq.ry(1.1)(A), cirq.T(A), fixed, echo, cirq.T(A), cirq.measure(A, B))
    values = {"u": 0.3} if cirq.is_parameterized(circuit) else {}
    protected = quickly(circuit, chip, context=KEEP, max_aux=3, typical=values)
    assert protected.checks
    assert kept_gates(protected.circuit) == kept_gates(protected.unprotected) == kept_gates(circuit)
    assert_equivalent(protected, {"u": -0.81}, seed)
    assert cln.load_protected(protected.save(tmp_path / "safe.qasm")["protected"]) == protected


def test_a_check_spans_a_tagged_pulse():
    half = cirq.wait(A, micros=2)
    circuit = cirq.Circuit(cirq.X(A), half, cirq.X(A).with_tags("keep"), half, cirq.measure(A))
    protected = quickly(circuit, context=KEEP, max_aux=1)
    (pulse,) = [t for t, moment in enumerate(protected.circuit) if moment.operations[0].tags]
    assert any(s.first_moment < pulse < s.last_moment for s in protected.stretches)
    assert_equivalent(protected, {}, 0)


def test_a_tagged_wait_is_not_cut_by_echo_pulses():
    circuit = waiting_pair().map_operations(
        lambda op: op.with_tags("keep") if isinstance(op.gate, cirq.WaitGate) else op
    )
    whole = cirq.WaitGate(cirq.Duration(micros=4))
    assert kept_gates(quickly(circuit, slow_chip(), context=KEEP).circuit) == [whole] * 2
    assert whole not in kept_gates(quickly(circuit, slow_chip(), max_aux=0).circuit)


def test_a_tagged_encoder_is_compiled_and_does_not_cancel():
    encode = cln.LessNoisyEncoder(cln.get_code("parity-2")).on(A, B, C)
    both = cirq.CircuitOperation(cirq.FrozenCircuit(encode, encode**-1)).with_tags("keep")
    protected = quickly(cirq.Circuit(both, cirq.measure(A, B, C)), context=KEEP, max_aux=0)
    assert kept_gates(protected.circuit).count(cirq.CZ) >= 4
    assert_equivalent(protected, {}, 0)


def test_a_tagged_gate_must_be_native():
    circuit = cirq.Circuit(cirq.CNOT(A, B).with_tags("keep"), cirq.measure(A, B))
    with pytest.raises(cln.InputError, match="not native to willow_pink, and the ignored tag"):
        quickly(circuit, context=KEEP)


def test_the_logger_is_given_both_circuits(capsys):
    context = cirq.TransformerContext(logger=cirq.TransformerLogger())
    protected = quickly(waiting_pair(), context=context, max_aux=0)
    context.logger.show()
    shown = capsys.readouterr().out
    assert all(str(each) in shown for each in (waiting_pair(), protected.circuit, protected))
