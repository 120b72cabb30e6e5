import cirq
import cirq_google
import pytest
import sympy
from cirq_google.engine import create_device_from_processor_id
from support import device
from user_circuits import assert_equivalent, gaps_ns, length_ns, sub

import cirq_lessnoisy as cln

CODE = cln.get_code("repetition-3-gf4")
*AUX, DATA, OTHER = QUBITS = cirq.LineQubit.range(6)
ENCODE = cln.LessNoisyEncoder(CODE).on(*AUX, DATA)
WAIT = cirq.wait(*AUX, DATA, micros=2)
KEEP = cirq.TransformerContext(tags_to_ignore=("keep",))


def placed(circuit, chip="willow_pink", **options):
    return cln.place_detailed(circuit, device=device(chip), effort=0.02, **options)


CIRCUITS = {
    "memory": [cirq.H.on_each(AUX), cirq.rx(0.3)(DATA), ENCODE, WAIT, ENCODE**-1],
    "encoder alone": [ENCODE],
    "decoder alone": [ENCODE**-1],
    "encoded twice": [ENCODE, WAIT, ENCODE],
    "two encoders": [ENCODE, cln.LessNoisyEncoder(CODE, cross_checks=True)(DATA, *AUX) ** -1],
    "gates all around": [
        cirq.CCX(OTHER, AUX[0], DATA),
        ENCODE,
        cirq.CNOT(AUX[1], OTHER),
        WAIT,
        cirq.ISWAP(AUX[0], AUX[3]) ** 0.3,
        ENCODE**-1,
        cirq.CNOT(OTHER, AUX[2]),
    ],
    "nested": [cirq.CircuitOperation(cirq.FrozenCircuit(ENCODE, WAIT, ENCODE**-1), repetitions=2)],
}


@pytest.mark.parametrize("chip", ["willow_pink", "weber"])
@pytest.mark.parametrize("name", CIRCUITS)
def test_the_placed_circuit_does_the_same(name, chip):
    circuit = cirq.Circuit(CIRCUITS[name])
    result = placed(circuit, chip)
    assert_equivalent(circuit, result)
    create_device_from_processor_id(chip).validate_circuit(result.circuit)
    cirq_google.CircuitSerializer().serialize(result.circuit)


def test_two_blocks_share_one_wait():
    small = cln.LessNoisyEncoder(cln.get_code("parity-2"))
    circuit = cirq.Circuit(small(*QUBITS[:3]), small(*QUBITS[3:]), cirq.wait(*QUBITS, nanos=50))
    circuit.append(cirq.CZ(QUBITS[0], QUBITS[5]))
    assert_equivalent(circuit, placed(circuit))


@pytest.mark.parametrize("placement", ["t1", "t1-global"])
def test_auxiliaries_wait_on_the_best_qubits_in_one_moment(placement):
    waits = [cirq.wait(q, nanos=1000).with_tags(q.x) for q in (*AUX, DATA)]
    circuit = cirq.Circuit(ENCODE, cirq.CNOT(AUX[0], DATA), cirq.X(DATA), waits, ENCODE**-1)
    chip = device("willow_pink")
    result = cln.place(circuit, device=chip, placement=placement, effort=0.02)
    (moment,) = [m for m in result if any(isinstance(op.gate, cirq.WaitGate) for op in m)]
    waiting = [op.qubits[0] for op in sorted(moment, key=lambda op: op.tags)]
    rivals = waiting[4:] if placement == "t1" else set(chip.qubits) - set(waiting[:4])
    assert min(chip.qubits[q].t1_us for q in waiting[:4]) >= max(
        chip.qubits[q].t1_us for q in rivals
    )


def test_measurements_keep_their_keys_and_order():
    circuit = cirq.Circuit(
        cirq.measure(OTHER, key="early"),
        cirq.H.on_each(AUX),
        ENCODE,
        cirq.Z(AUX[1]),
        WAIT,
        ENCODE**-1,
        cirq.H.on_each(AUX),
        cirq.measure(AUX, key="aux"),
    )
    result = placed(circuit).circuit
    assert not cirq.is_measurement(result[:-1])
    assert cirq.Simulator().run(result).measurements["aux"].tolist() == [[0, 1, 0, 0]]


def test_a_gate_after_the_idle_stays_after_it():
    circuit = cirq.Circuit.from_moments(ENCODE, WAIT.with_tags("idle"), ENCODE**-1, cirq.X(OTHER))
    result = placed(circuit)
    (wait,) = [t for t, moment in enumerate(result.circuit) if moment.operations[0].tags]
    assert result.circuit.next_moment_operating_on([result.idle[OTHER]]) > wait


LONG, SAME = cirq.wait(OTHER, micros=20), cirq.wait(OTHER, micros=2)
FAR = cirq.wait(cirq.q(9), micros=1)


def longest_gap(result, qubit):
    return max(gaps_ns(result.circuit, result.device, result.idle[qubit]))


@pytest.mark.filterwarnings("error::cirq_lessnoisy.InputWarning")
@pytest.mark.parametrize(
    ("moments", "micros"),
    [
        ([LONG, ENCODE, WAIT, ENCODE**-1], 20),
        ([cirq.X(OTHER), ENCODE, [LONG, WAIT], ENCODE**-1], 20),
        ([ENCODE, [FAR, WAIT], ENCODE**-1, LONG], 20),
        ([[FAR, SAME], LONG, ENCODE, WAIT, ENCODE**-1], 22),
        ([ENCODE, SAME, ENCODE**-1], None),
        ([SAME, ENCODE, WAIT, ENCODE**-1], None),
        ([ENCODE, cirq.wait(DATA, micros=2), ENCODE**-1], None),
        ([ENCODE, cirq.wait(AUX[3], micros=2), ENCODE**-1], None),
    ],
)
def test_a_code_stays_encoded_as_long_as_its_own_qubits_wait(moments, micros):
    result = placed(cirq.Circuit.from_moments(*moments))
    assert_equivalent(result.original, result)
    # A qubit may also rest through most of the encoder and its inverse, which last about 720 ns.
    assert all(1950 <= longest_gap(result, qubit) < 2750 for qubit in (*AUX, DATA))
    for arm in (result.circuit, result.unprotected) if micros else ():
        assert length_ns(arm, result.device) == pytest.approx(1000 * micros, rel=0.01)


def test_a_hahn_echo_keeps_its_symmetry_beside_a_code():
    half = cirq.wait(OTHER, micros=1.2)
    hahn = [cirq.H(OTHER), half, cirq.X(OTHER), half, cirq.H(OTHER)]
    result = placed(cirq.Circuit(ENCODE, WAIT, ENCODE**-1, hahn))
    for arm in (result.circuit, result.unprotected):
        assert gaps_ns(arm, result.device, result.idle[OTHER]) == pytest.approx([1200] * 2, abs=67)


def test_a_code_that_must_sit_out_a_longer_wait_gives_a_warning():
    bell = cirq.H(OTHER), cirq.CNOT(OTHER, DATA)
    with pytest.warns(
        cln.InputWarning, match=r"waits (19|20).* µs where it was asked to wait 2 µs"
    ):
        placed(cirq.Circuit(bell, ENCODE, WAIT, LONG, ENCODE**-1, bell[::-1]))


def test_a_symbolic_wait_on_another_qubit_is_not_added_to_the_code():
    unknown = cirq.wait(OTHER, nanos=sympy.Symbol("t"))
    result = placed(cirq.Circuit.from_moments(unknown, ENCODE, WAIT, ENCODE**-1), idle="2us")
    short = cirq.resolve_parameters(result.circuit, {"t": 1500})
    assert max(gaps_ns(short, result.device, result.idle[DATA])) < 2400


def test_an_ignored_encoder_is_compiled_and_then_left_alone():
    circuit = cirq.Circuit(cirq.H.on_each(AUX), sub(ENCODE, WAIT, ENCODE**-1).with_tags("keep"))
    result = placed(circuit, context=KEEP)
    assert_equivalent(circuit, result)
    assert all(op.tags == ("keep",) for op in result.circuit[1:].all_operations())


def test_mapping_and_exclusion():
    spots = [cirq.GridQubit(*at) for at in [(4, 6), (5, 5), (5, 7), (6, 6), (7, 6)]]
    mapping, banned = dict(zip(QUBITS, spots, strict=False)), cirq.GridQubit(4, 5)
    circuit = cirq.Circuit(CIRCUITS["gates all around"])
    result = placed(circuit, mapping=mapping, exclude=[banned])
    assert mapping.items() <= result.idle.items()
    assert banned not in result.circuit.all_qubits()
    assert_equivalent(circuit, result)


def test_symbols_survive():
    t, angle = sympy.symbols("t angle")
    circuit = cirq.Circuit(
        cirq.X(DATA) ** angle, ENCODE, cirq.wait(*AUX, DATA, nanos=t), ENCODE**-1
    )
    with pytest.raises(cln.InputError, match="symbol"):
        placed(circuit)
    assert cirq.parameter_names(placed(circuit, idle="1us").circuit) == {"t", "angle"}


@pytest.mark.parametrize(
    ("operations", "options", "message"),
    [
        ([ENCODE, cirq.measure_single_paulistring(cirq.X(DATA))], {}, "Z basis"),
        ([cirq.H(DATA)], {}, "no LessNoisyEncoder"),
        ([ENCODE.controlled_by(OTHER)], {}, "encoders are controlled"),
        ([sub(sub(ENCODE).controlled_by(OTHER))], {}, "encoders are controlled"),
        ([ENCODE, cirq.CCZ(*AUX[:3]).with_tags("keep")], {"context": KEEP}, "tag 'keep'"),
        ([cirq.measure(DATA), ENCODE], {}, "follow a measurement"),
        ([ENCODE, cirq.bit_flip(0.1)(DATA)], {}, "Add noise after placing"),
        (
            [ENCODE, cirq.measure(DATA, key="m"), cirq.X(OTHER).with_classical_controls("m")],
            {},
            "software",
        ),
        ([ENCODE], {"mapping": {DATA: cirq.GridQubit(4, 6)}}, "Only 1 of the 5"),
        ([ENCODE], {"mapping": {OTHER: cirq.GridQubit(4, 6)}}, "circuit lacks"),
    ],
)
def test_bad_input(operations, options, message):
    with pytest.raises(cln.InputError, match=message):
        placed(cirq.Circuit(operations), **options)


@pytest.mark.parametrize("between", [[], [cirq.Z(DATA)]])
def test_gauges_and_the_frame_change_the_gates_and_not_the_unitary(between):
    circuit = cirq.Circuit(ENCODE, WAIT, between, ENCODE**-1)
    placed = cln.place_detailed(circuit, device=device("willow_pink"), effort=0.1, frame=True)
    qubits = [*AUX, DATA]
    assert placed.initial == placed.final
    found = placed.circuit.unitary([placed.initial[q] for q in qubits])
    assert cirq.equal_up_to_global_phase(found, circuit.unitary(qubits), atol=1e-6)
    unframed = cln.place(circuit, device=device("willow_pink"), effort=0.1)
    assert (placed.circuit == unframed) == bool(between)
    assert unframed != cln.place(circuit, device=device("willow_pink"), effort=0.1, gauges=False)
