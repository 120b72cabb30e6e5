from cirq_lessnoisy import DeviceMap, load_device


def test_summary(lessnoisy):
    finished = lessnoisy("device", "willow_pink")
    assert "105 qubits, 182 couplers, calibrated 2024-08-16" in finished.out
    assert "Longest T1: 8_3 (86.4 us)" in finished.out
    assert "synthetic figures" in lessnoisy("device", "synthetic_long_t1").out


def test_json_and_the_written_map_are_the_device(lessnoisy, tmp_path):
    document = lessnoisy("device", "rainbow", "--json", "--out", tmp_path / "map.csv").json
    assert DeviceMap.from_dict(document, "output") == load_device("rainbow")
    assert load_device(tmp_path / "map.csv") == load_device("rainbow")


def test_t1_file_and_warnings(lessnoisy, tmp_path):
    (tmp_path / "t1.csv").write_text("qubit,t1_us\n5_3,900\n50_3,10\n")
    finished = lessnoisy("device", "rainbow", "--t1-file", tmp_path / "t1.csv", "--json")
    assert max(row["t1_us"] for row in finished.json["qubits"]) == 900
    assert "50_3" in finished.err


def test_a_name_cannot_drive_the_terminal(lessnoisy, tmp_path):
    (tmp_path / "map.csv").write_text("# name: a\x1b[2Jb\nqubit,t1_us\n0_0,50\n")
    assert lessnoisy("device", tmp_path / "map.csv").out.startswith(r"a\x1b[2Jb: 1 qubit")


def test_an_unknown_extension_is_refused(lessnoisy, tmp_path):
    finished = lessnoisy("device", "rainbow", "--out", tmp_path / "map.xlsx")
    assert (finished.status, list(tmp_path.iterdir())) == (1, [])
    assert ".csv or .json" in finished.err
