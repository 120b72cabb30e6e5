"""Other Python processes, without the seconds that each would take to import the libraries."""

import functools
import multiprocessing
import os
import runpy
import sys
from pathlib import Path

import pytest

LIBRARIES = ["cirq", "cirq_google", "numba", "pytest", "qsimcirq", "scipy.stats", "typer"]


def _run(script, arguments, folder):
    os.chdir(folder)
    sys.argv[1:] = arguments
    with open("stdout.txt", "w", encoding="utf-8") as sys.stdout:
        runpy.run_path(script, run_name="__main__")


@functools.cache
def _context():
    if "forkserver" not in multiprocessing.get_all_start_methods():
        return multiprocessing.get_context("spawn")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(LIBRARIES)
    return context


def started(script, *arguments, folder="."):
    """Runs a script with other hashes than ours, and nothing of the package imported yet."""
    task = str(script), list(map(str, arguments)), Path(folder).resolve()
    process = _context().Process(target=_run, args=task, daemon=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONHASHSEED", "2" if os.environ.get("PYTHONHASHSEED") == "1" else "1")
        process.start()
    return process


def output_of(script, *arguments, folder):
    """What it prints, if it succeeds."""
    process = started(script, *arguments, folder=folder)
    process.join()
    assert process.exitcode == 0
    return (folder / "stdout.txt").read_text("utf-8")
