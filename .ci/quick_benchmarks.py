"""Runs each benchmark with `--quick`, in a fork of one process that has imported the package."""

import gc
import multiprocessing
import runpy
import sys
from pathlib import Path

import cirq_lessnoisy as cln

FOLDER = Path(__file__).resolve().parents[1] / "benchmarks"
# compiling.py runs it.
NOT_ALONE = "peer_compilers.py"


def run(script):
    sys.argv[1:], sys.path[0] = ["--quick"], str(FOLDER)
    runpy.run_path(str(script), run_name="__main__")


def passes(script):
    child = multiprocessing.get_context("fork").Process(target=run, args=[script], name=script.name)
    child.start()
    child.join()
    return child.exitcode == 0


if __name__ == "__main__":
    for name in cln.__all__:
        getattr(cln, name)
    # Loads the compiler's kernels, and the device that most of the scripts use.
    cln.compile_memory(cln.get_code("repetition-3-gf4"), "willow_pink", "3us", effort=0.01)
    gc.freeze()
    scripts = [
        path
        for path in sorted(FOLDER.glob("*.py"))
        if path.name != NOT_ALONE and "\nif __name__" in path.read_text("utf-8")
    ]
    if failed := [script.name for script in scripts if not passes(script)]:
        sys.exit(f"These benchmarks failed: {', '.join(failed)}")
