"""CPU time and quality of the compiler, beside those of another checkout in the same run.

Usage: python benchmarks/against_checkout.py OTHER_CHECKOUT [FIRST_SEED]

Each case runs in a fresh process for each checkout in turn, so a busy machine slows both alike.
"""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from sizes import effort, few, sized

HERE = Path(__file__).resolve().parents[1]
CASES = ["hamming-5-gf4", "golay-23", "recommend"]
SEEDS = sized(5, 1)


def measure(case, seeds, share):
    """In the child: the CPU seconds, two-qubit gates and predicted failure rate of each seed."""
    import cirq_lessnoisy as cln

    device = cln.load_device("willow_pink")

    def design(seed, share):
        if case == "recommend":
            return cln.recommend(device, data_qubits=3, idle="5us", seed=seed, effort=share).winner
        return cln.compile_memory(cln.get_code(case), device, "3us", seed=seed, effort=share)

    design(0, 0.01)  # Loads the kernels.
    for seed in seeds:
        start = time.process_time()
        found = design(seed, share)
        yield time.process_time() - start, found.two_qubit_gates, cln.predict(found).corrected


def run(checkout, arguments, **environment):
    """A child's output and CPU seconds."""
    environment = {**os.environ, "PYTHONPATH": str(checkout), **environment}
    before = os.times()
    output = subprocess.check_output([sys.executable, *arguments], env=environment, cwd=checkout)
    return output, sum(os.times()[2:4]) - sum(before[2:4])


def compare_searches(other, first_seed):
    for case in few(CASES):
        task = json.dumps([case, list(range(first_seed, first_seed + SEEDS)), effort()])
        child = [HERE / "benchmarks" / Path(__file__).name, "--measure", task]
        ours, theirs = (np.mean(json.loads(run(at, child)[0]), axis=0) for at in (HERE, other))
        print(
            f"{case}: {ours[0]:.1f} CPU s against {theirs[0]:.1f}, {ours[0] / theirs[0]:.2f}; "
            f"{ours[1]:.1f} gates against {theirs[1]:.1f}; "
            f"predicted {ours[2]:.2%} against {theirs[2]:.2%}",
            flush=True,
        )


def readme_job(checkout):
    """Each checkout's own."""
    job = re.search(r"lessnoisy run .*", (checkout / "README.md").read_text("utf-8"))[0]
    return shlex.split(f"-m cirq_{job} --seed 0")


def compare_jobs(other):
    with tempfile.TemporaryDirectory() as cache:
        for name in ("The README's job, the first time", "Again"):
            ours, theirs = (
                run(at, readme_job(at), NUMBA_CACHE_DIR=cache)[1] for at in (HERE, other)
            )
            print(f"{name}: {ours:.1f} CPU s against {theirs:.1f}, {ours / theirs:.2f}", flush=True)


def main(other=HERE, first_seed=1000):
    compare_searches(Path(other).resolve(), int(first_seed))
    # A first time has to compile the kernels, so it has no quick form.
    if sized(True, False):
        compare_jobs(Path(other).resolve())


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        print(json.dumps(list(measure(*json.loads(sys.argv[2])))))
    else:
        main(*sys.argv[1:])
