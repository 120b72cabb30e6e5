import pytest

import cirq_lessnoisy as cln


@pytest.fixture
def read(tmp_path):
    """Reads a circuit from the text of a file."""

    def read(program, **options):
        (tmp_path / "c.qasm").write_text(program, encoding="utf-8")
        return cln.read_circuit(tmp_path / "c.qasm", **options)

    return read
