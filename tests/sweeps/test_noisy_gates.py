"""Sweeps with gate and readout errors, the error rate of one qubit, and the sturdy encoder."""

import shutil

import cirq
import numpy as np
import pytest
import scipy.stats
import sinter
import stim
from matplotlib.figure import Figure
from support import ROOT

import cirq_lessnoisy as cln
from cirq_lessnoisy.codes import gf2
from cirq_lessnoisy.codes.sparse_gates import sparse_gates
from cirq_lessnoisy.decoding.gate_faults import effect_rates
from cirq_lessnoisy.sweeps.pauli_noise import FaultSampler, PauliNoise

HAMMING = cln.get_code("hamming-7")
DATA = ROOT / "tests" / "data"


def agrees(point, rate):
    return scipy.stats.binomtest(point.errors, point.shots, rate).pvalue > 1e-5


def test_a_density_matrix_in_cirq_gives_the_same_rate():
    """The three-bit repetition code twice, written out by hand, on half of a Bell pair."""
    p, gate, readout = 0.02, 0.01, 0.03
    *aux, data, partner = cirq.LineQubit.range(6)
    gates = [cirq.CZ(a, data) for a in aux[:2]] + [cirq.CNOT(a, data) for a in aux[2:]]
    noisy = [[op, cirq.depolarize(gate, 2).on(*op.qubits)] for op in gates]
    start = [cirq.H.on_each(*aux, partner), cirq.CNOT(partner, data)]
    idle = cirq.phase_flip(p).on_each(*aux, data), cirq.bit_flip(p).on(data)
    misread = cirq.bit_flip(readout).on_each(aux)
    circuit = cirq.Circuit(start, noisy, idle, noisy[::-1], start[::-1], misread)
    shares = cirq.final_density_matrix(circuit).diagonal().real.reshape(4, 4, 2, 2)
    right = sum(shares[b, f, int(b == 3), int(f == 3)] for b in range(4) for f in range(4))

    for mirrored in (False, True):
        code = cln.LessNoisyCode.from_binary([[1, 0, 1], [0, 1, 1]], mirrored=mirrored)
        noise = {"gate_error": gate / p, "readout_error": readout / p}
        (point,) = cln.sweep(code, p, **noise, max_shots=200_000, seed=0)
        assert agrees(point, 1 - right)


@pytest.mark.parametrize("sturdy", [False, True])
@pytest.mark.parametrize(("name", "mirrored"), [("pg-2-4", True), ("hexacode", False)])
def test_errors_in_the_idle_have_the_papers_effects(name, mirrored, sturdy):
    """The redundant rows of pg-2-4 are parities of outcomes."""
    code = cln.get_code(name, mirrored=mirrored)
    sampler = FaultSampler(code, PauliNoise.at(1, {}))
    rows = [gf2.pack_rows(each) for each in (sampler.syndrome, sampler.bit, sampler.phase)]
    k = code.num_data
    expected = {s << 2 * k | x << k | z for s, x, z in zip(*rows, strict=True)}
    circuit = cln.to_stim(code, 0.1, data_y=1, sturdy=sturdy)["block"]
    assert set(effects_in(circuit)) == expected


def effects_in(circuit):
    found, last = {}, circuit.num_observables - 1
    for error in circuit.detector_error_model():
        places = (
            last - t.val + circuit.num_detectors * t.is_relative_detector_id()
            for t in error.targets_copy()
        )
        if error.type == "error":
            found[sum(1 << place for place in places)] = error.args_copy()[0]
    return found


def test_the_decoder_knows_the_faults_that_stim_finds():
    """Stim gets a circuit with each gate's X parts and Z parts as separate errors."""
    code, p = cln.get_code("pg-2-4", mirrored=True), 1e-6
    multiples = {"data_bit": 1, "data_phase": 2, "aux_bit": 3, "aux_phase": 4, "readout_error": 5}
    lines, rate = [], p * 4 / 15
    for step in cln.to_stim(code, p, **multiples, gate_error=1, sturdy=True)["block"]:
        if step.name == "DEPOLARIZE2":
            a, b = (target.value for target in step.targets_copy())
            for x, y in ("XZ", "ZX") if lines[-1].startswith("CZ") else ("XX", "ZZ"):
                lines += (f"E({rate}) {e}" for e in (f"{x}{a}", f"{y}{b}", f"{x}{a} {y}{b}"))
        else:
            lines.append(str(step))
    rates = PauliNoise.at(p, multiples).qubit_rates(code)
    known = effect_rates(code, sparse_gates(code, True), rates, p, 5 * p)
    known.pop(0, None)
    assert known == pytest.approx(effects_in(stim.Circuit("\n".join(lines))), rel=1e-3)


@pytest.mark.parametrize(("name", "gain"), [("golay-23", 1.4), ("ldpc-96-3-6", 5)])
def test_the_sturdy_encoder_spoils_fewer_qubits(name, gain):
    options = {"gate_error": 0.02, "max_shots": 20_000, "seed": 0}
    plain, sturdy = (cln.sweep(cln.get_code(name), 0.005, sturdy=s, **options)[0] for s in (0, 1))
    assert sturdy.qubit_rate.rate < plain.qubit_rate.rate / gain


@pytest.mark.parametrize("name", ["hamming-5-gf4", "bch-15-7+none"])
def test_a_decoder_that_expects_misread_outcomes_mends_them(name):
    code, options = cln.get_code(name), {"readout_error": 300, "max_shots": 20_000, "seed": 0}
    blind, aware = (cln.sweep(code, 1e-4, fault_aware=f, **options)[0] for f in (False, True))
    assert aware.errors < blind.errors / 2


def test_qubits_are_counted_once_whatever_their_error():
    """No check sees any of the five data qubits, so their errors are independent."""
    code = cln.LessNoisyCode.from_binary([[1, 0, 0, 0, 0, 0]])
    (point,) = cln.sweep(code, 0.3, max_shots=20_000, seed=0)
    each = 1 - 0.7**2
    assert point.qubit_rate.rate == pytest.approx(each, abs=0.008)
    assert point.qubit_rate.errors_squared / point.shots == pytest.approx(
        5 * each * (1 - each) + (5 * each) ** 2, rel=0.03
    )


@pytest.mark.parametrize(
    "shares", [{1: 0.02}, {1: 0.05, 400: 0.001}, {1: 0.3, 1000: 0.0003}, {500: 0.02}, {900: 0.9}]
)
def test_the_interval_covers_the_rate_when_errors_come_in_bursts(shares):
    sizes, chances = np.array([*shares]), np.array([*shares.values()])
    runs = np.random.default_rng(0).multinomial(2000, [*chances, 0], 1000)[:, :-1]
    rates = [cln.QubitRate(2000, 1000, int(run @ sizes), int(run @ sizes**2)) for run in runs]
    assert np.mean([r.low <= sizes @ chances / 1000 <= r.high for r in rates]) > 0.925


@pytest.mark.parametrize("errors", [0, 1, 17, 100])
def test_for_one_qubit_the_interval_is_clopper_and_pearsons(errors):
    found = cln.QubitRate(100, 1, errors, errors)
    expected = scipy.stats.binomtest(errors, 100).proportion_ci()
    assert (found.low, found.high) == pytest.approx(expected)


def test_a_stored_sweep_resumes_with_its_qubit_counts(tmp_path):
    out = shutil.copy(DATA / "sweep_v1_gate_noise.csv", tmp_path)
    options = {"gate_error": 0.1, "readout_error": 0.5, "sturdy": True, "seed": 0}
    (stored,) = sinter.read_stats_from_csv_files(out)
    (point,) = cln.sweep(HAMMING, 0.01, **options, max_shots=2000, out=out)
    (total,) = sinter.read_stats_from_csv_files(out)
    assert (total.strong_id, total.custom_counts) == (stored.strong_id, point.custom_counts)
    assert point.qubit_rate.shots == 2000
    (again,) = cln.sweep(HAMMING, 0.01, **options, max_shots=2000, out=out)
    assert again.qubit_rate == point.qubit_rate


def test_rows_without_qubit_counts_do_not_dilute_the_rate(tmp_path, lessnoisy):
    out = shutil.copy(DATA / "sweep_v1.csv", tmp_path)
    table = lessnoisy("sweep", "hamming-7", "--p=0.01", "--shots=512", "--out", out).out
    assert table.splitlines()[2].split()[-3:] == ["-", "-", "0.0199"]
    with pytest.raises(cln.InputError, match="without counts of single qubits"):
        cln.tolerance(HAMMING, 0.01, max_shots=512, out=out)
    (point,) = cln.sweep(HAMMING, 0.1, max_shots=600, out=out)
    assert (point.shots, point.qubit_rate.shots) == (600, 88)


@pytest.mark.parametrize(
    "counts", ["[]", '{""qubit_shots"":-1}', '{""qubit_shots"":9,""qubit_errors"":5}']
)
def test_impossible_qubit_counts_are_refused(tmp_path, counts):
    (out := tmp_path / "a.csv").write_text(
        (DATA / "sweep_v1.csv").read_text().replace(",\n", f',"{counts}"\n')
    )
    with pytest.raises(cln.InputError, match=r"line 2 is damaged: .*custom_counts"):
        cln.sweep(HAMMING, 0.01, max_shots=1, out=out)


def test_plots_tell_noisy_gates_from_ideal_ones():
    points = [cln.sweep(HAMMING, 0.1, gate_error=g, max_shots=300)[0] for g in (0, 0.1)]
    ax = cln.plot_sweep(points, Figure().subplots(), per_qubit=True)
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert labels == ["hamming-7, lookup", "hamming-7, lookup, gate_error = 0.1", "unencoded"]
    heights = [line.get_ydata()[0] for line in ax.lines]
    assert heights == pytest.approx([*(point.qubit_rate.rate for point in points), 0.19])
    curve = cln.plot_sweep(points, Figure().subplots(), x="gate_error").lines[0]
    assert list(curve.get_xdata()) == [0, 0.1]
    alone = cln.plot_sweep(points[1:], Figure().subplots()).get_legend().get_texts()[0]
    assert alone.get_text() == "gate_error = 0.1"


def test_too_many_faults_are_refused_in_the_sweeps_terms(monkeypatch):
    monkeypatch.setattr("cirq_lessnoisy.decoding.gate_faults.MAX_MESSAGES", 10)
    with pytest.raises(cln.InputError, match="too many to decode their faults"):
        cln.sweep(HAMMING, 0.123, sturdy=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gate_error": 9.5}, "probability above 0.9375"),
        ({"readout_error": None}, "readout_error is None"),
        ({"sturdy": True, "correlated": True}, "Drop the correlated option"),
        ({"code": cln.get_code("bch-31-11"), "sturdy": True, "method": "lookup"}, "18 bits"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(cln.InputError, match=message):
        cln.sweep(**{"code": HAMMING, "p": 0.1, **options})
