import contextlib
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
# Circuits are many small objects, and collecting as often as Python does takes a tenth of the time.
gc.set_threshold(200_000, 20, 100)
# Typer would read the signatures of all commands again for each call.
typer.main.get_command = functools.cache(typer.main.get_command)


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """The libraries hold a million objects that stay, so the collector need never look at them."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


@pytest.fixture(autouse=True, scope="session")
def _one_compiler_at_a_time(tmp_path_factory, worker_id):
    """A worker waits for the kernel that another is compiling, and then finds it in the cache."""
    if worker_id == "master" or os.name != "posix":
        yield
        return
    import fcntl

    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.dispatcher import Dispatcher

    shared, compile_alone = tmp_path_factory.getbasetemp().parent, Dispatcher.compile

    def compile_in_turn(dispatcher, signature):
        if global_compiler_lock.is_locked():  # A kernel's callee, within the same turn.
            return compile_alone(dispatcher, signature)
        with (shared / f"{dispatcher.__name__}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            return compile_alone(dispatcher, signature)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Dispatcher, "compile", compile_in_turn)
        yield


@pytest.fixture(autouse=True, scope="session")
def _quick_parser_for_qiskit():
    """ANTLR's SLL mode is many times as fast, and gives the same tree whenever it succeeds."""
    import antlr4
    import openqasm3

    class QuickParser(openqasm3.parser.qasm3Parser):
        def __init__(self, tokens):
            super().__init__(tokens)
            self._interp.predictionMode = antlr4.PredictionMode.SLL
            self.removeErrorListeners()

    def parse(text, **options):
        with (
            contextlib.suppress(openqasm3.parser.QASM3ParsingError),
            pytest.MonkeyPatch.context() as patch,
        ):
            patch.setattr(openqasm3.parser, "qasm3Parser", QuickParser)
            return openqasm3.parser.parse(text, **options)
        return openqasm3.parser.parse(text, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(openqasm3, "parse", parse)
        yield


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


@pytest.fixture
def searches(monkeypatch):
    """The circuits for which `ProtectedSampler` has searched checks."""
    from cirq_lessnoisy.protection import remembering

    searched, choose = [], remembering.choose

    def watched(goal, circuit, *arguments, **options):
        searched.append(circuit)
        return choose(goal, circuit, *arguments, **options)

    monkeypatch.setattr(remembering, "choose", watched)
    return searched
