import cirq
import cirq_google
import numpy as np
import pytest
from engine_server import serving
from support import ROOT, device, two_qubit_operations

import cirq_lessnoisy as cln
from cirq_lessnoisy.placing.syndromes import Syndromes


def memory(
    *, errors=(), after=(), mirrored=False, rounds=((),), invert=False, name="repetition-3-gf4"
):
    """Holds |1⟩ on the first data qubit. `errors` and `after` make operations from the qubits."""
    code = cln.get_code(name, mirrored=mirrored)
    aux = cirq.NamedQubit.range(code.num_aux, prefix="aux")
    data = cirq.NamedQubit.range(code.num_data, prefix="data")
    encode = cln.LessNoisyEncoder(code).on(*aux, *data)
    turn = [] if mirrored else cirq.H.on_each(aux)
    circuit = cirq.Circuit(turn, cirq.X(data[0]))
    for index, between in enumerate(rounds):
        faults = [error(data) for error in errors if index == 0]
        circuit += cirq.Circuit(encode, cirq.wait(*aux, *data, micros=3), faults, encode**-1)
        circuit += [gate(data) for gate in between]
    return circuit + cirq.Circuit(
        turn,
        [gate(data) for gate in after],
        cirq.measure(aux, key="aux", invert_mask=(invert,)),
        cirq.measure(data, key="data"),
    )


def on(gate, *indices):
    return lambda data: gate(*(data[i] for i in indices))


def placed(circuit):
    return cln.place_detailed(circuit, device=device("willow_pink"), effort=0.02)


def run(circuit, shots=4):
    return cirq.Simulator(seed=0).run(circuit, repetitions=shots)


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("pauli", [cirq.X, cirq.Y, cirq.Z])
def test_an_error_is_discarded_or_corrected(pauli, mirrored):
    result = placed(memory(errors=[on(pauli, 0)], mirrored=mirrored, invert=True))
    shots = run(result.circuit)
    assert result.postselect(shots).repetitions == 0
    corrected = result.correct(shots).measurements
    assert corrected["data"].tolist() == [[1]] * 4
    np.testing.assert_array_equal(corrected["aux"], shots.measurements["aux"])


@pytest.mark.parametrize("seed", range(12))
def test_corrections_are_carried_through_any_cliffords(seed):
    """The oracle plays the same circuit without the error, and compares the outcomes' supports."""
    rng = np.random.default_rng(seed)
    gates = [
        on(cirq.H, 0),
        on(cirq.S, 1),
        on(cirq.X**0.5, 2),
        on(cirq.CNOT, 0, 1),
        on(cirq.ISWAP, 2, 0),
    ]
    after = [gates[i] for i in rng.integers(len(gates), size=6)]
    error = on([cirq.X, cirq.Y, cirq.Z][seed % 3], rng.integers(3))
    options = {"name": "hamming-5-gf4", "after": after, "rounds": [()] * (1 + seed % 2)}
    faulty, clean = memory(errors=[error], **options), memory(**options)
    corrected = Syndromes(faulty).corrected(run(faulty, 100).measurements)["data"]
    expected = run(clean, 100).measurements["data"]
    assert set(map(tuple, corrected)) == set(map(tuple, expected))


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"after": [on(cirq.T, 0)]}, r"T\(data0\) follows an unencoder and is not a Clifford"),
        ({"rounds": [[on(cirq.S, 0)], []]}, "syndromes mix"),
    ],
)
def test_where_only_post_selection_is_possible(options, reason):
    result = placed(memory(**options))
    shots = run(result.circuit)
    assert not result.can_correct
    with pytest.raises(
        cln.InputError, match=f"Only post-selection is possible, because .*{reason}"
    ):
        result.correct(shots)
    assert result.postselect(shots) == shots
    report = cln.validate(result, shots=20, seed=0)
    assert report.stages["device"].corrected is None
    assert "cannot be corrected" in " ".join(str(report).split())


def test_auxiliaries_measured_in_the_wrong_basis_are_no_check():
    circuit = memory()
    circuit.insert(len(circuit) - 1, cirq.Moment(cirq.H.on_each(sorted(circuit.all_qubits())[:4])))
    with pytest.raises(cln.InputError, match="in the X basis"):
        cln.validate(placed(circuit))


def test_the_rival_waits_as_long_on_the_same_qubits_without_encoders():
    result = placed(memory())
    assert not two_qubit_operations(result.unprotected)
    waits = [
        {op for op in circuit.all_operations() if isinstance(op.gate, cirq.WaitGate)}
        for circuit in (result.circuit, result.unprotected)
    ]
    assert waits[0] == waits[1]
    stage = cln.validate(result, shots=100_000, seed=0, backend="stim").stages["dephasing"]
    t1 = result.device.qubits[result.idle[cirq.NamedQubit("data0")]].t1_us
    assert stage.unprotected.rate == pytest.approx(-np.expm1(-3 / t1) / 2, rel=0.1)
    assert stage.postselected.is_below(stage.corrected)
    assert stage.corrected.is_below(stage.unprotected)


def test_a_placed_circuit_goes_to_the_engine(tmp_path):
    result = placed(memory())
    with serving():
        processor = cirq_google.Engine("lab").get_processor("willow_pink")
        cln.submit(result, processor, shots=10, receipt=tmp_path / "job.json")
        report = cln.fetch(tmp_path / "job.json")
    assert report.subject == result
    assert report.stages["engine"].corrected_result.measurements["data"].tolist() == [[1]] * 10


def test_stored_shots_open():
    stage = cln.fetch(ROOT / "tests/data/placed_shots_v2.json").stages["engine"]
    assert stage.shots == 100
    assert stage.corrected.rate < 0.2


def test_one_made_from_the_released_fields_says_what_it_lacks():
    result = placed(memory())
    old = cln.Placed(result.circuit, result.initial, result.idle, result.final)
    assert old == result
    with pytest.raises(cln.InputError, match="Get one from place_detailed"):
        old.postselect(run(old.circuit))
