import math
import types
from dataclasses import replace

import pytest
from matplotlib.figure import Figure

import cirq_lessnoisy as cln
from cirq_lessnoisy.sweeps.block_errors import _prepare
from cirq_lessnoisy.sweeps.tolerance import _crossing

REPETITION = cln.get_code("repetition-3")


@pytest.mark.parametrize("scale", [1e-4, 0.9, 1, 37])
def test_the_search_finds_a_known_crossing(scale):
    def rate_at(noise):
        return types.SimpleNamespace(rate=1 - 0.99 * math.exp(-noise / scale))

    assert _crossing(rate_at, "rate", 0.8, 1000) == pytest.approx(scale * math.log(0.99 / 0.2))
    assert _crossing(rate_at, "rate", 0.005, 1000) == 0
    assert _crossing(rate_at, "rate", 0.8, scale) == math.inf


@pytest.mark.parametrize("mirrored", [False, True])
def test_the_limit_on_auxiliaries_follows_its_formula(mirrored):
    """The first auxiliary is the only one, and its forbidden error puts a Z on the data qubit.

    The data have bit errors alone, which the check corrects, so the limit is their own rate.
    """
    code = cln.LessNoisyCode.from_binary([[1, 1]], [[0]], mirrored=mirrored)
    allowed = {"aux_bit" if mirrored else "aux_phase": 0}
    found = cln.tolerance(code, 0.1, data_bit=0.7, data_phase=0, **allowed, region=False, seed=0)
    for limit in found.aux_error.values():
        assert limit.low < limit.value < limit.high < 1.25 * limit.low
        assert abs(limit.value - 0.7) < 1.2 * (limit.high - limit.low)
    assert ("auxiliary phase error" in str(found)) == mirrored
    limits = dict.fromkeys(found.gate_error, cln.Limit(0.2, 0.1, 0.4))
    assert "less often than 0.01;" in " ".join(str(replace(found, gate_error=limits)).split())


def test_the_command_draws_a_region_and_resumes(lessnoisy, tmp_path):
    arguments = [
        "tolerance",
        "repetition-3",
        "--p",
        "0.05",
        "--errors",
        "200",
        "--seed",
        "0",
        "--json",
        "--out",
    ]
    arguments += [out := tmp_path / "points.csv", "--plot", tmp_path / "region.svg"]
    found, rows = lessnoisy(*arguments).json, out.read_text()
    edge = [(gate["value"], aux["value"]) for gate, aux in found["block"]["boundary"]]
    gate, aux = edge[2]
    (point,) = cln.sweep(REPETITION, 0.05, gate_error=gate, aux_bit=aux, max_shots=20_000, seed=0)
    assert len(edge) == 5
    assert point.rate == pytest.approx(1 - 0.95**2, rel=0.25)
    assert "wins qubit by qubit" in (tmp_path / "region.svg").read_text()
    assert lessnoisy(*arguments[:-2]).json["qubit"]["gate_error"] == found["qubit"]["gate_error"]
    assert out.read_text() == rows


@pytest.mark.parametrize(
    ("name", "p", "options", "words"),
    [
        ("hamming-7", 0.3, {}, "never wins"),
        ("repetition-3", 1, {"data_phase": 0, "aux_phase": 0}, "always wins"),
        ("repetition-3", 1e-4, {}, "no clear win"),
    ],
)
def test_it_says_when_there_is_no_limit(name, p, options, words):
    found = cln.tolerance(cln.get_code(name), p, **options, max_shots=1000, seed=0)
    assert words in str(found.gate_error["qubit"])
    legend = cln.plot_tolerance(found, Figure().subplots()).get_legend().get_texts()
    assert words in legend[1].get_text()
    assert len(found.boundary["qubit"]) == 2


def test_the_headline_names_readout_errors_and_no_decoder_is_kept():
    found = cln.tolerance(REPETITION, 0.1, readout_error=0.5, region=False, max_shots=20)
    assert found.headline == "repetition-3 at p = 0.1, readout error 0.5 p, lookup decoding"
    assert _prepare.cache_info().currsize == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--p 0", "above 0"),
        ("--p 0.1 --gate-error 1", "gate_error was given"),
        ("--p 0.1 --mirrored --aux-phase 1", "aux_phase was given"),
        ("--p 0.1 --data-bit 0 --data-phase 0 --shots 9", "never fail"),
    ],
)
def test_refusals(lessnoisy, arguments, message):
    finished = lessnoisy("tolerance", "hamming-7", *arguments.split())
    assert finished.status == 1
    assert message in finished.err
