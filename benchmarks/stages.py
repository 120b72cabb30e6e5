"""What does each stage of the searches earn? Each case runs whole, and then without each stage.

A stage is switched off by patching the package. Each cell is a mean over the seeds and its standard
deviation. Failure rates are predicted, except that of the ansatz, which is from density matrices.

Usage: python benchmarks/stages.py [--seeds N] [WORD ...]

Words choose the cases whose names hold any of them.
"""

import argparse
import contextlib
import dataclasses
import functools
import itertools
import pkgutil
import time
from unittest import mock

import cirq
import numpy as np
import protecting_circuits as circuits
from sizes import effort, few, sized

import cirq_lessnoisy as cln
from cirq_lessnoisy.simulation.density import DensityMatrices
from cirq_lessnoisy.simulation.plain_circuits import measured_qubits
from cirq_lessnoisy.terminal import table

device = functools.cache(cln.load_device)


def replaced(name, value):
    return lambda: mock.patch(f"cirq_lessnoisy.{name}", value)


def returning(name, result):
    return replaced(name, lambda *_, **__: result)


def skipped(name, argument=0):
    """The function returns this argument as it is."""
    return replaced(name, lambda *arguments, **_: arguments[argument])


def forced(name, **keywords):
    original = pkgutil.resolve_name(f"cirq_lessnoisy.{name}")
    return replaced(name, lambda *arguments, **given: original(*arguments, **given | keywords))


def altered(name, change):
    """The function's result goes through `change`."""
    original = pkgutil.resolve_name(f"cirq_lessnoisy.{name}")
    return replaced(name, lambda *arguments, **given: change(original(*arguments, **given)))


def without(**fields):
    return lambda value: dataclasses.replace(value, **fields)


def without_twins(choices):
    return choices._replace(twins=np.full_like(choices.twins, -1))


def on_the_circuit(points):
    return (point for point in points if point.segment >= 0)


SWITCHES = {
    "annealing the layout": skipped("compiler.attempt.anneal"),
    "its idle errors": altered("compiler.attempt.IdleNoise", without(weight=0.0)),
    "keeping a leader's code": replaced("compiler.attempt._KEEP_CODE", 0),
    "prices of waits and rotations": altered(
        "compiler.attempt.Attempts.problem", without(one_qubit_price=0.0, wait_price=0.0)
    ),
    "trades among first patches": replaced("compiler.placement.patches._TRADING_ROUNDS", 0),
    "trades at restarts": replaced("compiler.search_rounds._TRADING_SHARE", 0),
    "later rounds": replaced("compiler.search_rounds._SMALL_CODE_ROUNDS", (0.01,)),
    "beam search": replaced("compiler.synthesis.peeling.MAX_WIRES", 0),
    "peeling": forced("compiler.attempt.synthesize", peel_to=1000),
    "CSS searches": returning("compiler.attempt.Attempts._draw_css", False),
    "CSS gate by gate": replaced("compiler.attempt._MAX_GATE_BY_GATE", 0),
    "CSS outlook": returning("compiler.synthesis.css_kernel.follow_logicals", None),
    "relocation": skipped("compiler.attempt.Attempts.relocated", argument=1),
    "refinement": skipped("compiler.refinement.refined"),
    "last tries for a gate": returning("compiler.search_rounds._last_tries_for_a_gate", []),
    "rewiring": returning("compiler.search_rounds.can_rewire", False),
    "gauges": skipped("compiler.gauging.gauge_search._gauged", argument=1),
    "several finalists": replaced("compiler.gauging.gauge_search._FINALISTS", 0.01),
    "blocks on three qubits": skipped("circuits.layouts.with_triples"),
    "merging diagonal gates": forced("circuits.layouts.TaskCircuit", rewrite=False),
    "a start without SWAPs": returning("circuits.layouts._fit_of", []),
    "routing parts anew": replaced("circuits.swapping.search._ROUNDS", ()),
    "several routings": replaced("protection.search.candidates._MOST_ROUTINGS", 1),
    "several layouts": altered("protection.choosing.candidate_layouts", lambda found: found[:1]),
    "other shapes": replaced("protection.search.candidates._SHAPES_WORK", 0),
    "counting free neighbours": replaced(
        "protection.search.candidates._LEFT_BY_NEIGHBOURS", (1, 1, 1, 1)
    ),
    "early Z rotations": forced(
        "circuits.layered.LayeredCircuit.with_z_rotations_gathered", early=False
    ),
    "searching the best again": replaced("protection.search.rounds._ROUNDS", (1, 0, 0)),
    "checks of three or four gates": returning("protection.search.choices._relations", set()),
    "exchanging auxiliaries": altered("protection.search.tap_search.tap_choices", without_twins),
    "CZs between auxiliaries": altered("protection.search.choices._points", on_the_circuit),
    "gauges on own gates": returning("protection.choosing.own_gauges", {}),
}


def memory(code, chip, rate="corrected", share=1, **options):
    """Like the next three, gives a function from a seed to a failure rate and a gate count."""

    def run(seed):
        design = cln.compile_memory(
            cln.get_code(code), device(chip), "3us", effort=effort(share), seed=seed, **options
        )
        return getattr(cln.predict(design), rate), design.two_qubit_gates

    return run


def checked(make, chip, **options):
    def run(seed):
        protected = cln.protect(make(), device(chip), effort=effort(), seed=seed, **options)
        return protected.predicted_failure, two_qubit_gates(protected.circuit)

    return run


def routed(make, chip):
    return checked(make, chip, max_aux=0)


def simulated(make, chip):
    """The failure rate is the infidelity of the distribution, without checks."""

    def run(seed):
        circuit = cln.protect(make(), device(chip), max_aux=0, effort=0.1, seed=seed).circuit
        [found] = DensityMatrices(device(chip)).distributions(circuit, [cirq.ParamResolver()])
        state = circuit.final_state_vector(
            qubit_order=measured_qubits(circuit), ignore_terminal_measurements=True
        )
        return 1 - (np.sqrt(found) @ np.abs(state)) ** 2, two_qubit_gates(circuit)

    return run


def two_qubit_gates(circuit):
    native = (cirq.CZ, cirq.SQRT_ISWAP, cirq.SQRT_ISWAP_INV)
    return sum(op.gate in native for op in circuit.all_operations())


def ansatz():
    rng, qubits = np.random.default_rng(0), cirq.LineQubit.range(5)
    circuit = cirq.Circuit()
    for layer in range(9):
        if layer:
            circuit.append(map(cirq.CZ, qubits[layer % 2 :: 2], qubits[layer % 2 + 1 :: 2]))
        circuit.append(cirq.ry(rng.uniform(0, 3))(qubit) for qubit in qubits)
    return circuit + cirq.measure(*qubits)


def scrambler():
    rng, qubits = np.random.default_rng(0), cirq.LineQubit.range(24)
    pairs = [[qubits[i] for i in p] for _ in range(8) for p in rng.permutation(24).reshape(-1, 2)]
    gates = ([cirq.H.on_each(pair), cirq.CZ(*pair)] for pair in pairs)
    return cirq.Circuit(gates, cirq.H.on_each(qubits), cirq.measure(*qubits))


def lattice():
    """It fits the grid once its SWAP of two corners is only a renaming."""
    qubits = cirq.GridQubit.rect(6, 6, top=40)
    bonds = [cirq.CZ(a, b) for a, b in itertools.combinations(qubits, 2) if a.is_adjacent(b)]
    turn, swap = cirq.H.on_each(qubits), cirq.SWAP(qubits[0], qubits[-1])
    return cirq.Circuit(turn, bonds, turn, bonds, swap, turn, cirq.measure(*qubits))


WILLOW, FEWEST = "willow_pink", {"objective": "gates", "placement": "best"}
# Each stage is listed with a case of the kind that it is meant for.
CASES = {
    "repetition-3-gf4": (
        memory("repetition-3-gf4", WILLOW),
        ["annealing the layout", "relocation", "prices of waits and rotations", "later rounds"],
    ),
    "repetition-5-gf4, min_kept": (
        memory("repetition-5-gf4", WILLOW, "accepted", 0.5, min_kept=0.9),
        ["rewiring", "its idle errors"],
    ),
    "hamming-5-gf4, weber": (memory("hamming-5-gf4", "weber"), ["gauges", "several finalists"]),
    "hamming-7": (memory("hamming-7", WILLOW), ["trades among first patches"]),
    "hamming-7, exact": (
        memory("hamming-7", WILLOW, exact=True, **FEWEST),
        ["refinement", "last tries for a gate"],
    ),
    "hexacode, gates": (memory("hexacode", WILLOW, **FEWEST), ["keeping a leader's code"]),
    "hamming-15, gates": (memory("hamming-15", WILLOW, share=0.2, **FEWEST), ["CSS gate by gate"]),
    "hamming-15, weber": (
        memory("hamming-15", "weber", share=0.2),
        ["beam search", "peeling", "trades at restarts"],
    ),
    "golay-23": (memory("golay-23", WILLOW, share=0.2), ["CSS searches", "CSS outlook"]),
    "routing an adder": (routed(circuits.ripple_adder, WILLOW), ["blocks on three qubits"]),
    "routing a scrambler": (routed(scrambler, WILLOW), ["routing parts anew"]),
    "routing a lattice": (
        routed(lattice, WILLOW),
        ["merging diagonal gates", "a start without SWAPs"],
    ),
    "checks for an adder, weber": (
        checked(circuits.ripple_adder, "weber"),
        ["several routings", "several layouts"],
    ),
    "checks for phase estimation": (
        checked(circuits.phase_estimation, WILLOW),
        ["checks of three or four gates", "early Z rotations", "searching the best again"],
    ),
    "checks for Bernstein–Vazirani": (
        checked(circuits.bernstein_vazirani, WILLOW),
        ["other shapes", "counting free neighbours"],
    ),
    "checks for a waiting pair": (
        checked(circuits.waiting_pair, WILLOW),
        ["CZs between auxiliaries", "exchanging auxiliaries"],
    ),
    "ansatz, weber": (simulated(ansatz, "weber"), ["gauges on own gates"]),
}


def cells(run, seeds, switch=contextlib.nullcontext):
    """The failure rate, the two-qubit gates and the CPU seconds."""
    with switch():
        start = time.process_time()
        failures, gates = np.transpose([run(seed) for seed in seeds])
    return [
        f"{100 * failures.mean():.2f} ± {100 * failures.std(ddof=1):.2f}",
        f"{gates.mean():.1f} ± {gates.std(ddof=1):.1f}",
        f"{(time.process_time() - start) / len(seeds):.1f}",
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", default=[""])
    parser.add_argument("--seeds", type=int, default=sized(4, 2), help="at least two")
    arguments = parser.parse_args()
    seeds = range(arguments.seeds)
    # Fails at once, even with --quick, if a stage has been renamed.
    for switch in SWITCHES.values():
        with switch():
            pass
    for name in few(name for name in CASES if any(word in name for word in arguments.words)):
        run, stages = CASES[name]
        run(0)  # Loads the kernels and the device.
        rows = [[name, "Failures, %", "Two-qubit gates", "CPU s"], ["whole", *cells(run, seeds)]]
        rows += [[f"without {each}", *cells(run, seeds, SWITCHES[each])] for each in few(stages)]
        print(table(rows), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
