import dataclasses
import functools
import gc
import json
import os

import pytest
import typer.main

from cirq_lessnoisy.cli.app import main

# Each worker has a core of its own, and idle BLAS threads would spin on the others.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# The libraries hold a million objects, and looking them over again took a tenth of the time.
gc.set_threshold(100_000, 10, 100)
# Typer would read the signatures of all commands again for each call.
typer.main.get_command = functools.cache(typer.main.get_command)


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
