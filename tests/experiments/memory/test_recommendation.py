import dataclasses
import functools

import pytest
from support import device, within_sampling_error

import cirq_lessnoisy as cln
from cirq_lessnoisy.codes.candidates import candidate_codes
from cirq_lessnoisy.design.assembly import retuned


@functools.cache
def recommended(chip="willow_pink", idle="5us", effort=0.02, **options):
    return cln.recommend(device(chip), data_qubits=1, idle=idle, effort=effort, **options)


def test_candidates_are_ranked_and_qsim_confirms_the_winner():
    found = recommended()
    rates = [report.prediction.corrected for report in found.reports]
    assert rates == sorted(rates)
    assert within_sampling_error(
        cln.validate(found.winner, seed=0).stages["device"].corrected, rates[0]
    )


def test_the_break_even_t1_is_where_the_ranking_turns():
    found = recommended()
    design, t1 = found.break_even
    assert not found.beats_bare
    assert "nothing beats" in found.verdict

    def failure(t1_us):
        qubits = dict(design.device.qubits)
        qubits |= {q: dataclasses.replace(qubits[q], t1_us=t1_us) for q in design.aux_qubits}
        chip = dataclasses.replace(design.device, qubits=qubits)
        return cln.predict(retuned(design, device=chip)).corrected

    assert failure(t1) < 0.99 * found.reports[0].prediction.best_bare < failure(t1 / 1.02)


def test_no_t1_is_enough_where_gates_dominate():
    found = recommended(idle="100ns", effort=0.005)
    assert found.break_even is None
    assert "No auxiliary T1 would be enough" in found.verdict


def test_postselection_wins_on_willow_pink():
    found = recommended(objective="postselected")
    assert found.beats_bare
    assert found.verdict.startswith(f"Use {found.winner.code.label}")
    assert "<table>" in found._repr_html_()


@pytest.mark.parametrize("k", [1, 2, 3, 4, 12, 21])
def test_candidates_hold_k_qubits_and_fit(k):
    codes = candidate_codes(k, 23, [])
    assert codes
    assert all(code.num_data == k and code.num_qubits <= 23 for code in codes)


def test_a_users_code_is_shortened_or_refused():
    own = cln.get_code("bch-15-7")
    assert candidate_codes(2, 23, [own])[0] == cln.get_code("bch-15-7:k=2")
    with pytest.raises(cln.InputError, match="must hold at least 8"):
        candidate_codes(8, 105, [own])
    with pytest.raises(cln.InputError, match="offers 23"):
        candidate_codes(22, 23, [])
