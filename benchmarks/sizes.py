"""Every benchmark takes `--quick`, which only shows that it runs. Its figures mean nothing."""

import importlib.util
import os
import sys

if "--quick" in sys.argv:
    sys.argv.remove("--quick")
    os.environ["QUICK_BENCHMARK"] = "1"  # So that child processes know.
QUICK = "QUICK_BENCHMARK" in os.environ


def sized(full, tiny):
    return tiny if QUICK else full


def few(cases):
    """All of them, or the first."""
    return list(cases)[: sized(None, 1)]


def effort(full=1):
    return sized(full, 0.02)


def installed(peer):
    """Whether a peer's module is there. If it is not, this says that it is skipped."""
    found = importlib.util.find_spec(peer) is not None
    if not found:
        print(f'Skipping {peer}, which is not installed: pip install ".[test,benchmarks]"')
    return found
