import cirq
import numpy as np
import pytest
from protection_support import assert_equivalent

import cirq_lessnoisy as cln

LINE, CHIP = cirq.LineQubit.range(3), cirq.GridQubit.rect(1, 3, top=4, left=5)


def sampler(**options):
    return cln.ProtectedSampler(cirq.Simulator(), "willow_pink", effort=0.02, max_aux=2, **options)


def from_bits(bits, qubits, body):
    flips = cirq.Moment(cirq.X(qubit) for place, qubit in enumerate(qubits) if bits >> place & 1)
    end = cirq.wait(*qubits, micros=2), cirq.measure(qubits, key="m")
    return cirq.Circuit(flips, body, *map(cirq.Moment, end))


def native_body(a, b, c):
    return cirq.Circuit.from_moments(
        cirq.H.on_each(b, c), cirq.CZ(a, b), cirq.CZ(b, c), cirq.T(a), cirq.CZ(a, b), cirq.H(b)
    )


@pytest.mark.parametrize(
    ("qubits", "body"),
    [
        (LINE, [cirq.FSimGate(0.3, 2.5).on(*LINE[i : i + 2]) for i in (0, 1)]),
        (LINE, [cirq.CNOT(LINE[i], LINE[i - 1]) for i in range(3)] + [cirq.CCX(*LINE)]),
        (CHIP, native_body(*CHIP)),
    ],
    ids=["placed", "routed", "as written"],
)
def test_initial_bit_strings_share_one_search(searches, qubits, body):
    protecting = sampler()
    for bits in (5, 0, 3, 6, 7):
        protected = protecting.protected(from_bits(bits, qubits, body))
        assert protected.checks
        assert_equivalent(protected, {}, bits)
    assert len(searches) == 1


def test_conserved_parities_get_the_sign_of_each_input(searches):
    protecting, hop = sampler(use_input=True), cirq.ISWAP(*LINE[:2]) ** 0.3
    for bits in (1, 3, 2, 0):
        result = protecting.run(from_bits(bits, LINE[:2], hop), repetitions=20)
        assert set(result.measurements["m"].sum(axis=1)) == {bits.bit_count()}
    assert protecting.shots_kept == protecting.shots_spent
    assert len(searches) == 1


@pytest.mark.parametrize("merge", [False, True])
@pytest.mark.parametrize("qubits", [LINE, CHIP], ids=["compiled", "as written"])
def test_twirls_share_a_search(searches, qubits, merge, recwarn):
    circuit, protecting = from_bits(1, qubits, native_body(*qubits)), sampler()
    played = []
    for seed in range(8):
        twirl = cirq.transformers.CZGaugeTransformer(circuit, prng=np.random.default_rng(seed))
        twirl = cirq.merge_single_qubit_moments_to_phxz(twirl) if merge else twirl
        played.append(protected := protecting.protected(twirl))
        assert protected.checks
        assert_equivalent(protected, {}, seed)
    # Before a second twirl has come, two equal Paulis in a row may be meant as a fold.
    assert len(searches) <= (1 if merge or qubits is CHIP else 2)
    assert len({each.circuit.freeze() for each in played}) > 4


def test_other_differences_get_their_own_search(searches):
    protecting = sampler()
    for gate in (cirq.X, cirq.H, cirq.X**0.3):
        protecting.protected(from_bits(0, CHIP, gate(CHIP[0]) + native_body(*CHIP)))
    assert len(searches) == 3
