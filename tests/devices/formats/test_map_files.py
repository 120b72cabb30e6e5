"""CSV and JSON device maps, as we write them and as people do."""

import csv
import dataclasses
import json
import re
import warnings
from pathlib import Path

import cirq
import numpy as np
import pytest

from cirq_lessnoisy import InputError, InputWarning, load_device
from cirq_lessnoisy.devices.calibration import CouplerCalibration, QubitCalibration

pytestmark = pytest.mark.filterwarnings("error::cirq_lessnoisy.InputWarning")

DATA = Path(__file__).parents[2] / "data"
A, B, C = cirq.GridQubit(3, 4), cirq.GridQubit(3, 5), cirq.GridQubit(4, 4)


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "chip.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_device(path)

    return load


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_version_1(suffix):
    device = load_device(DATA / f"device_map_v1.{suffix}")
    assert (device.name, device.synthetic, device.two_qubit_gate) == ("three", True, "sqrt_iswap")
    assert (device.one_qubit_ns, device.two_qubit_ns, device.measurement_ns) == (20, 30, 500)
    assert (device.timestamp_ms, device.assumptions) == (17 * 10**11, ("Invented, for tests.",))
    assert list(device.qubits) == [A, B, C]
    assert device.qubits[B] == QubitCalibration(
        t1_us=60.25, tphi_us=90, gate_error=0.002, p00_error=0.004, p11_error=0.02
    )
    assert device.couplers == {
        (A, B): CouplerCalibration(gate_error=0.004, theta=0.01, phi=-0.02, zeta=0.03, gamma=0.04),
        (A, C): CouplerCalibration(gate_error=0.006),
    }


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_what_is_written_is_read(suffix, tmp_path):
    rng, path = np.random.default_rng(0), tmp_path / f"map.{suffix}"
    base = load_device(DATA / "device_map_v1.csv")
    for _ in range(40):
        text = "".join(rng.choice(list('ab ,;="\\\n\t#µ@_('), size=8))
        qubits = {
            qubit: QubitCalibration(
                t1_us=rng.uniform(5, 500),
                tphi_us=round(rng.uniform(5, 500), 3),
                gate_error=10 ** rng.uniform(-7, -1),
                p00_error=rng.uniform(0, 0.1),
                p11_error=rng.uniform(0, 0.1),
            )
            for qubit in base.qubits
        }
        couplers = {pair: c for pair, c in base.couplers.items() if rng.random() < 0.5}
        device = dataclasses.replace(
            base, name=text, assumptions=(text,), snapshot_id="7", qubits=qubits, couplers=couplers
        )
        device.save(path)
        assert load_device(path) == device


def test_save_chooses_the_format_by_the_extension(tmp_path):
    device = load_device("rainbow")
    for name, start in (("chip.CSV", "# format: "), ("chip.json", '{\n  "format": ')):
        device.save(str(tmp_path / name))
        assert (tmp_path / name).read_text(encoding="utf-8").startswith(start)
        assert load_device(tmp_path / name) == device
    with pytest.raises(InputError, match=r"chip\.txt: a device map is CSV or JSON"):
        device.save(tmp_path / "chip.txt")
    with pytest.raises(InputError, match="Cannot write"):
        device.save(tmp_path / "missing" / "chip.csv")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["chip.CSV", "chip.json"]


def test_text_never_becomes_a_formula(tmp_path):
    name = '=1+1,=2+2;@SUM(1),"=3"\n=4\t-5'
    device = dataclasses.replace(load_device(DATA / "device_map_v1.csv"), name=name)
    device.save(tmp_path / "map.csv")
    lines = (tmp_path / "map.csv").read_text(encoding="utf-8").splitlines()
    for delimiter in ",;\t":
        cells = [cell for row in csv.reader(lines, delimiter=delimiter) for cell in row]
        assert not [cell for cell in cells if re.match(r"\s*([=+@]|-5)", cell)]


CLEAN = "qubit,t1_us,p11_error\n3_4,70.2,0.015\n3_5,61,0.02\n"
MICRO = CLEAN.replace("t1_us", "T1 (µs)")
SAME = {
    "cirq names": CLEAN.replace("3_4", '"q(3, 4)"').replace("3_5", "cirq.GridQubit(3, 5)"),
    "other names": CLEAN.replace("3_4", "Q3_4").replace("3_5", "(3,5)"),
    "row and column": "T1 [ns],COL,One error (%),Row\n70200,4,1.5,3\n6.1e4,5.0,2,3.0\n",
    "units in cells": "Qubit, T1, p11 error\n3_4, 70.2 µs, 1.5%\n3_5, 0.061ms, 2 %\n",
    "seconds": "qubit,T1/s,p11_error\n3_4,7.02e-5,.015\n3_5,0.000061,0.02\n",
    "thousands": 'qubit,t1_ns,p11_error\n3_4,"70,200.0",0.015\n3_5,61 000,0.02\n',
    "semicolons": "sep=;\nqubit;T1, µs;p11_error\n(3,4);70,2;0,015\n3_5;61,000;0,02\n",
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": CLEAN.replace(",", "   "),
    "title and blanks": "Cooldown 7, qubit data,,\n,,\n" + CLEAN.replace("\n", ",\r\n\r\n"),
    "comment as header": "# " + CLEAN + "# 4_4,50,0.1\n",
    "bom": MICRO.encode("utf-8-sig"),
    "utf-16": MICRO.encode("utf-16"),
    "utf-16, no mark": MICRO.encode("utf-16-le"),
    "cp1252": MICRO.encode("cp1252"),
    "stray byte": b"Caf\xe9\n" + MICRO.encode(),
    "index beside position": "qubit,row,col,t1_us,p11_error\n0,3,4,70.2,0.015\n1,3,5,61,0.02\n",
    "savetxt": "# row col t1_us p11_error\n3.0e+00 4.0e+00 7.02e+01 1.5e-02\n3 5 61 0.02\n",
    "cp932": MICRO.replace("µ", "μ").encode("cp932"),
    "json rows": '[{"qubit": [3, 4], "T1 (us)": 70.2, "p11_error": "1.5%"},'
    '{"row": 3, "col": 5, "t1_ns": 61000, "p11_error": 0.02}]',
    "json by qubit": '{"qubits": {"3_4": {"t1_us": 70.2, "p11_error": 0.015},'
    '"3_5": {"t1_us": 61, "p11_error": 0.02}}}',
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_an_ordinary_file_equals_the_clean_one(load, content):
    device = load(content)
    assert [(q, f.t1_us, f.p11_error) for q, f in device.qubits.items()] == [
        (A, 70.2, 0.015),
        (B, 61, 0.02),
    ]
    assert device == load(CLEAN)


def test_t1_alone_is_enough_and_the_rest_is_stated(load):
    device = load("qubit,t1_us\n3_4,70\n3_5,60\n4_4,50\n")
    assert (device.name, list(device.couplers)) == ("chip", [(A, B), (A, C)])
    stated = " ".join(device.assumptions)
    for assumed in ("tphi_us", "gate_error", "p00_error", "p11_error", "CZ", "coupled", "_ns"):
        assert assumed in stated


@pytest.mark.parametrize("cell", ["", "NaN", "0", "n/a", "-"])
def test_a_qubit_without_t1_is_left_out(load, cell):
    with pytest.warns(InputWarning, match="Left out, having no T1: 3_5"):
        device = load(f"qubit,t1_us\n3_4,70\n3_5,{cell}\n4_4,50\n")
    assert (list(device.qubits), list(device.couplers)) == ([A, C], [(A, C)])


def test_t2_gives_tphi_and_is_capped(load):
    with pytest.warns(InputWarning, match="capped there, on 3_5"):
        device = load("qubit,T1 (us),T2 echo (us)\n3_4,50,50\n3_5,50,110\n")
    assert [figures.tphi_us for figures in device.qubits.values()] == pytest.approx([100, 1e7])


def test_a_gap_takes_its_columns_median(load):
    with pytest.warns(InputWarning, match="p11_error is missing on 4_4"):
        device = load(CLEAN + "4_4,50,\n4_5,50,0.03\n")
    assert device.qubits[C].p11_error == 0.02


def test_an_unknown_column_is_named(load):
    with pytest.warns(InputWarning, match="'Fidelity'"):
        load("qubit,t1_us,Fidelity\n3_4,70,0.99\n")


def test_couplers_in_a_second_table(load):
    device = load(CLEAN + "4_4,50,0.1\n\nQubit A,Qubit B,CZ error (%)\n3_5,3_4,0.5\n")
    assert device.couplers == {(A, B): CouplerCalibration(gate_error=0.005)}


def test_only_a_synthetic_map_may_have_a_t1_of_seconds(load):
    table = "qubit,T1 (s)\n3_4,2\n"
    assert load("# synthetic: true\n" + table).qubits[A].t1_us == 2e6
    with pytest.raises(InputError, match=r"line 2: .*Check the unit"):
        load(table)


REFUSALS = [
    (CLEAN + "4_4,50,-0.01\n", "line 4: p11_error is -0.01"),
    (CLEAN + "4_4,50,1.5\n", "line 4: p11_error is 1.5"),
    (CLEAN + "4_4,-50,0.01\n", "line 4: t1_us is -50"),
    (CLEAN + "q3_4,50,0.01\n", "line 4: 3_4 is already given at line 2"),
    (CLEAN + "4_4,50000,0.01\n", "line 4: t1_us comes to 50000"),
    (CLEAN + "4_4,inf,0.01\n", "line 4: t1_us comes to inf"),
    (CLEAN.replace("t1_us", "t1_ns"), "Check the unit"),
    (CLEAN.replace("t1_us", "T1"), "line 2: '70.2' under 'T1' has no unit"),
    (CLEAN.replace("t1_us", "T1 (min)"), "No qubit has a T1"),
    (CLEAN + "4_4,fifty,0.01\n", "line 4: 'fifty' under 't1_us'"),
    (CLEAN + "4_4,50,5,0.01\n", "line 4: '0.01' stands under no header"),
    (CLEAN + '4_4,"1,000",0.01\n', "line 4: In '1,000'"),
    ("qubit;t1_us\n3_4;70,2\n3_5;1.000\n", "line 3: In '1.000'"),
    (CLEAN + "#REF!,65,0.01\n", "line 4: '#REF!' is not a qubit"),
    ("# timestamp_ms: 1700000000\n" + CLEAN, "give whole milliseconds"),
    (CLEAN + "mean,65,0.01\n", "line 4: 'mean' is not a qubit"),
    ("qubit,t1_us\n12,70\n", "line 2: '12' is not a qubit"),
    ("qubit,t1_us,t1_ns\n3_4,70,60000\n", "second column"),
    ("qubit,row,col,t1_us\n3_4,4,3,70\n", "disagrees"),
    ("qubit,t1_us,t2_us\n3_4,20,9000\n", "line 2: T2 is 9000"),
    ("qubit,t1_us,readout_error\n3_4,70,0.98\n", "line 2: p00_error and p11_error add up"),
    ("qubit,t1_us,cz_error\n3_4,70,0.01\n", "belongs to a coupler"),
    (CLEAN + "qubit,coupled_to\n3_4,4_4\n", "line 5: the coupler joins 4_4"),
    (CLEAN + "qubit,coupled_to\n3_4,3_4\n", "not neighbours"),
    (CLEAN + "qubit,coupled_to,ZZ\n3_4,3_5,12\n", "as in 'ZZ (kHz)'"),
    (CLEAN + "qubit,coupled_to,ZZ (GHz)\n3_4,3_5,12\n", "line 5: zz_khz is 1.2e+07"),
    ("qubit,t1_us,zz_khz\n3_4,70,12\n", "belongs to a coupler"),
    ("# dead_couplers: 3_4-3_5\n" + CLEAN, "3_4-3_5, which has no row"),
    ("# dead_couplers: 3_4\n" + CLEAN, "write each coupler like"),
    ("3_4,70\n3_5,60\n", "No line is the header"),
    ("qubit,t1_us\n", "lists no qubits"),
    ("# two_qubit_gate: syc\n" + CLEAN, "Unknown two-qubit gate"),
    ("# measurement_ns: 0.6\n" + CLEAN, "measurement_ns is '0.6'"),
    (
        "# format: cirq-lessnoisy/device-map\n# version: 99\nnew,columns\n",
        "newer than this release",
    ),
    (json.dumps({"format": "cirq-lessnoisy/design", "version": 1}), "not a device-map file"),
    ('{"qubits": [{"qubit": "3_4", "t1_us": -1}]}', "entry 1 of 'qubits': t1_us is -1"),
    ('{"qubits": [{"qubit": "3_4", "t1_us": 1, "t1_us": 2}]}', "appears twice"),
    ('{"qubits": [\n{"qubit": "3_4", ', "line 2: the JSON is truncated"),
    (b"PK\x03\x04 workbook", "Save its table as CSV"),
    (b" " * (2**23 + 1), "limit of 8 MiB"),
]


@pytest.mark.parametrize(("content", "cause"), REFUSALS, ids=[cause for _, cause in REFUSALS])
def test_refusal_names_the_file_and_the_cause(load, content, cause):
    warnings.filterwarnings("ignore", ".*Ignored")
    with pytest.raises(InputError, match=re.escape(cause)) as caught:
        load(content)
    assert str(caught.value).count("chip.csv") == 1


@pytest.mark.parametrize("units", [",us,ms", "-,[µs],(ms)", "unit,microseconds,ms"])
def test_a_row_of_units_under_the_header(load, units):
    device = load(f"qubit,T1,T2\n{units}\n3_4,70,0.05\n3_5,60,0.04\n")
    found = [(figures.t1_us, figures.t2_us) for figures in device.qubits.values()]
    assert found == [(70, pytest.approx(50)), (60, pytest.approx(40))]


def test_a_row_of_units_that_contradicts_the_header(load):
    with pytest.raises(InputError, match=r"line 2: 'T1 \(us\)' has the unit 'ns'"):
        load("qubit,T1 (us)\n,ns\n3_4,70\n")


@pytest.mark.parametrize("header", ["T2 (us)", "t2_star_us", "readout error"])
def test_an_empty_column_is_named(load, header):
    with pytest.warns(InputWarning, match=f"as empty: the columns '{re.escape(header)}'"):
        load(f"qubit,T1 (us),{header}\n3_4,70,\n3_5,20,\n")


@pytest.mark.parametrize("header", ["T2* (us)", "t2_star_us", "T2 Ramsey [us]", "$T_2^*$ (us)"])
def test_t2_star_is_not_t2(load, header):
    figures = load(f"qubit,T1 (us),**T2** (us),{header}\n3_4,70,50,6\n").qubits[A]
    assert (figures.t2_us, figures.t2_star_us) == (pytest.approx(50), 6)
    # The definition: coherence without echo pulses falls to 1/e at T2*.
    assert 6 / 50 + figures.slow_rate * 6000**2 == pytest.approx(1)


def test_t2_star_alone_opens_and_bounds_the_assumed_t2(load):
    device = load("qubit,T1 (us),T2* (us)\n3_4,70,6\n3_5,70,100\n")
    assert [q.t2_star_us for q in device.qubits.values()] == [6, 100]
    assert device.qubits[B].t2_us == pytest.approx(100)
    assert any("a T2* and no T2" in sentence for sentence in device.assumptions)


def test_a_gap_in_t2_star_does_not_make_a_perfect_qubit(load):
    with pytest.warns(InputWarning, match="t2_star_us is missing on 3_5"):
        assert load("qubit,t1_us,t2_star_us\n3_4,70,6\n3_5,70,\n").qubits[B].t2_star_us == 6


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_version_2(suffix, tmp_path):
    device = load_device(DATA / f"device_map_v2.{suffix}")
    assert [q.t2_star_us for q in device.qubits.values()] == [6, 7, 8]
    assert device.indices == {A: 10, B: 0, C: 7}
    assert (device.live, device.measured) == (True, ("t1_us", "t2_star_us"))
    assert device.measured_ms == 1_790_000_000_000
    device.save(tmp_path / f"again.{suffix}")
    assert load_device(tmp_path / f"again.{suffix}") == device
    assert type(device).from_dict(device.to_dict(), "") == device


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_version_3(suffix, tmp_path):
    device = load_device(DATA / f"device_map_v3.{suffix}")
    assert device.zz_khz == {(A, B): -12.5, (B, cirq.GridQubit(4, 5)): 40}
    assert list(device.couplers) == [(A, B), (A, C)]
    assert device.unknown_zz() == [(A, C)]
    device.save(tmp_path / f"again.{suffix}")
    assert load_device(tmp_path / f"again.{suffix}") == device
    assert type(device).from_dict(device.to_dict(), "") == device


@pytest.mark.parametrize(
    ("header", "cell"), [("zz_khz", "-12.5"), ("Static ZZ (MHz)", "-0.0125"), ("ZZ", "-12500 Hz")]
)
def test_zz_takes_any_unit(load, header, cell):
    assert load(CLEAN + f"qubit,coupled_to,{header}\n3_5,3_4,{cell}\n").zz_khz == {(A, B): -12.5}


def test_a_table_of_t1_may_bring_zz():
    with pytest.warns(InputWarning, match="Ignored") as caught:
        device = load_device(DATA / "device_map_v2.csv", t1_file=DATA / "device_map_v3.csv")
    assert "the ZZ of 3_5-4_5" in str(caught[-1].message)
    assert device.zz_khz == {(A, B): -12.5}


def test_a_ramsey_time_may_be_short_but_not_in_the_wrong_unit(load):
    assert load("qubit,t1_us,t2_star_us\n3_4,70,0.4\n").qubits[A].t2_star_us == 0.4
    with pytest.raises(InputError, match="Check the unit"):
        load("qubit,t1_us,t2_star_us\n3_4,70,6e-6\n")
