"""Checks a design in simulation, before it takes any processor time."""

import time

import numpy as np

from cirq_lessnoisy.clifford import native
from cirq_lessnoisy.clifford.wiring import SETTINGS
from cirq_lessnoisy.design.circuits import ARMS, arms_of
from cirq_lessnoisy.design.decoder_choice import paper_decoder
from cirq_lessnoisy.design.design import Design
from cirq_lessnoisy.errors import checked_seed
from cirq_lessnoisy.experiments.memory.report import Report
from cirq_lessnoisy.experiments.memory.shots import repetitions_for
from cirq_lessnoisy.experiments.memory.simulation import DephasingRates, dephasing_model, simulate
from cirq_lessnoisy.experiments.memory.stage import Stage, count_failures
from cirq_lessnoisy.experiments.memory.theorem import check_theorem
from cirq_lessnoisy.long_work import announce_long_work
from cirq_lessnoisy.noise.dephasing import idle_rates
from cirq_lessnoisy.simulation.choice import DESIGN
from cirq_lessnoisy.simulation.method import Method
from cirq_lessnoisy.terminal import progress_bar

# Repetitions that are counted together, which bounds the memory.
_BATCH = 50_000


def validate_design(
    design: Design,
    given: DephasingRates,
    *,
    shots: int,
    seed: int | None,
    backend: str,
    progress: bool,
) -> Report:
    """See `validate`. `given` has its rates for the dephasing stage, each None by default."""
    method = DESIGN.method_for(len(design.qubits), backend=backend)
    repetitions = repetitions_for(shots)
    rng = np.random.default_rng(checked_seed(seed))
    stored = design.aux_qubits + design.data_qubits
    rates = idle_rates(dephasing_model(design, "encoded", given), stored, design.encoded_idle.nanos)
    if not method.clifford_only:
        _announce(design, method, repetitions)
    theorem = check_theorem(design, backend=method.name, seed=rng, progress=progress)
    if not theorem.passed:
        return Report(design, {}, theorem)
    stages: dict[str, Stage] = {}
    source = f"simulated on {method.name}"
    batches = [min(_BATCH, repetitions - done) for done in range(0, repetitions, _BATCH)]
    for name, dephasing, corrections in (
        ("dephasing", given, paper_decoder(design.encoding, rates).decode_batch),
        ("device", None, design.corrections),
    ):
        total = repetitions * len(SETTINGS) * len(ARMS)
        with progress_bar(f"{name.capitalize()} stage", total, show=progress) as advance:
            for index, batch in enumerate(batches):
                start = time.monotonic()
                sampled = simulate(
                    design,
                    dephasing=dephasing,
                    method=method,
                    repetitions=batch,
                    rng=rng,
                    advance=advance,
                )
                counted = count_failures(design, sampled, source, corrections)
                stages[name] = stages[name] + counted if index else counted
                # With stabilizers, decoding takes most of the time, so it is measured.
                if method.clifford_only and name == "dephasing" and not index:
                    seconds = (time.monotonic() - start) * (2 * len(batches) - 1)
                    announce_long_work(
                        f"Sampling {shots:,} shots on Stim", seconds, "Ask for fewer."
                    )
    return Report(design, stages, theorem)


def _announce(design: Design, method: type[Method], repetitions: int) -> None:
    """From the circuits' sizes alone, since building very long ones takes a while too."""
    seconds = 0.0
    for arm in arms_of(design):
        gates = 2 * sum(map(len, native.moments(arm.wiring.layers, arm.qubits)))
        idling = len(arm.stored_qubits) * (1 + 2 * arm.idle.echo)
        seconds += method.seconds(len(arm.qubits), gates + idling, repetitions)
    announce_long_work(
        f"Simulating {repetitions * len(SETTINGS):,} shots of {len(design.qubits)} qubits on "
        f"{method.name}",
        seconds * len(SETTINGS),
        "Ask for fewer shots or echo pulses, or simulate with --backend stim.",
    )
