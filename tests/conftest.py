import dataclasses
import json
import os

import pytest

from cirq_lessnoisy.cli.app import main

# Each worker has a core of its own, and idle BLAS threads would spin on the others.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(autouse=True, scope="session")
def _no_credential_lookup():
    """Looking for Google credentials would probe a metadata address."""
    import google.auth

    def refuse(*args, **kwargs):
        raise google.auth.exceptions.DefaultCredentialsError("Tests have no credentials.")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(google.auth, "default", refuse)
        yield


@dataclasses.dataclass
class Finished:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def lessnoisy(capsys):
    """Runs the command in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Finished(stop.value.code or 0, *capsys.readouterr())

    return run
