"""Five experiments in the manner of Google's, and the number that a physicist takes from each."""

from collections.abc import Callable
from typing import NamedTuple

import cirq
import numpy as np
import sympy
from sizes import sized

# A chain of willow_pink's qubits, as an experimentalist would choose it by hand.
CHAIN = [cirq.GridQubit(4, column) for column in range(3, 10)]
EXPONENTS = "x_exponent", "z_exponent", "axis_phase_exponent"


class Workload(NamedTuple):
    """`analyse` takes the results by circuit and point, and gives the numbers of interest."""

    circuits: list[cirq.Circuit]
    sweep: cirq.Sweep
    analyse: Callable


def spins(result, key="m"):
    return 1 - 2 * result.measurements[key].mean(axis=0)


def bonds(qubits, parity):
    return zip(qubits[parity::2], qubits[parity + 1 :: 2], strict=False)


def time_crystal():
    """A kicked chain whose couplings and fields are swept. It gives each spin's polarization."""
    qubits, rng = CHAIN[:6], np.random.default_rng(0)
    swap, couplings, fields = sympy.Symbol("swap"), sympy.symbols("j:5"), sympy.symbols("h:6")
    cycle = [
        cirq.PhasedXZGate(x_exponent=0.94, z_exponent=field, axis_phase_exponent=0).on(qubit)
        for qubit, field in zip(qubits, fields, strict=True)
    ]
    cycle += [
        cirq.PhasedFSimGate(theta=swap, phi=couplings[qubits.index(a)]).on(a, b)
        for parity in (0, 1)
        for a, b in bonds(qubits, parity)
    ]
    count = sized(6, 2)
    sweep = cirq.Zip(
        cirq.Points("swap", [0.0] * count),
        *(cirq.Points(str(j), rng.uniform(-1.5, -0.5, count) * np.pi) for j in couplings),
        *(cirq.Points(str(h), rng.uniform(-1, 1, count)) for h in fields),
    )
    circuit = cirq.Circuit(cycle * sized(8, 1), cirq.measure(qubits, key="m"))
    return Workload([circuit], sweep, lambda results: list(map(spins, results[0])))


def otoc():
    """Native scrambling circuits, a butterfly X, and their inverses. It gives the first spin."""
    qubits, rng = CHAIN[:6], np.random.default_rng(1)

    def layer(cycle):
        axes = rng.choice([0, 0.5, 0.25, 1, 1.5], len(qubits), p=[0.22, 0.22, 0.12, 0.22, 0.22])
        gates = (
            cirq.PhasedXZGate(x_exponent=0.5, z_exponent=0, axis_phase_exponent=a) for a in axes
        )
        yield cirq.Moment(gate.on(qubit) for gate, qubit in zip(gates, qubits, strict=True))
        yield cirq.Moment(cirq.CZ(*bond) for bond in bonds(qubits, cycle % 2))

    butterfly = cirq.PhasedXZGate(x_exponent=1, z_exponent=0, axis_phase_exponent=0)
    circuits = []
    for _ in range(sized(4, 1)):
        forwards = cirq.Circuit(map(layer, range(sized(6, 2))))
        backwards = cirq.inverse(forwards).map_operations(
            lambda op: cirq.CZ(*op.qubits) if len(op.qubits) == 2 else op
        )
        measure = cirq.Moment(cirq.measure(qubits, key="m"))
        circuits.append(forwards + cirq.Moment(butterfly(qubits[3])) + backwards + measure)
    return Workload(circuits, cirq.UnitSweep, lambda results: [spins(r)[0] for [r] in results])


def spin_chain(count=None):
    """A Heisenberg chain from many bit strings. It gives each spin's mean autocorrelation."""
    qubits, rng = CHAIN[:6], np.random.default_rng(2)
    starts = rng.integers(2, size=(count or sized(100, 2), len(qubits)))
    gate = cirq.FSimGate(0.4 * np.pi, 0.8 * np.pi)
    cycle = [gate.on(*bond) for parity in (0, 1) for bond in bonds(qubits, parity)]
    circuits = [
        cirq.Circuit(
            cirq.Moment(cirq.X(qubit) for qubit, bit in zip(qubits, start, strict=True) if bit),
            cycle * sized(3, 1),
            cirq.measure(qubits, key="m"),
        )
        for start in starts
    ]

    def autocorrelations(results):
        return np.mean([spins(r) for [r] in results] * (1 - 2 * starts), axis=0)

    return Workload(circuits, cirq.UnitSweep, autocorrelations)


def givens():
    """Three electrons in six rotated orbitals. It gives their occupations, as spins."""
    qubits, rng = CHAIN[:6], np.random.default_rng(3)
    circuit = cirq.Circuit(cirq.X.on_each(qubits[:3]))
    for first in [2, 1, 3, 0, 2, 4, 1, 3, 2][: sized(None, 2)]:
        a, b, angle = *qubits[first : first + 2], rng.uniform(0.05, 0.3)
        turn = cirq.Z(a) ** (1 - angle), cirq.Z(b) ** angle
        circuit.append([cirq.SQRT_ISWAP(a, b), turn, cirq.SQRT_ISWAP(a, b), cirq.Z(a)])
    circuit.append(cirq.measure(qubits, key="m"))
    return Workload([circuit], cirq.UnitSweep, lambda results: spins(results[0][0]))


def repetition_code():
    """Three native rounds with resets. It gives the share of detection events in each round."""
    data, probes = CHAIN[0::2], CHAIN[1::2]

    def turn(x):
        gate = cirq.PhasedXZGate(x_exponent=x, z_exponent=0, axis_phase_exponent=0.5)
        return cirq.Moment(gate.on_each(probes))

    one_round = [
        turn(0.5),
        *(cirq.Moment(map(cirq.CZ, probes, side)) for side in (data, data[1:])),
        turn(-0.5),
        cirq.Moment(cirq.measure(probes, key="syndrome")),
        cirq.Moment(cirq.reset_each(*probes)),
    ]
    flip = cirq.PhasedXZGate(x_exponent=1, z_exponent=0, axis_phase_exponent=0)
    circuit = cirq.Circuit(
        flip.on_each(data), one_round * 3, cirq.Moment(cirq.measure(data, key="m"))
    )

    def detections(results):
        syndromes = results[0][0].records["syndrome"].astype(int)
        return np.abs(np.diff(syndromes, axis=1, prepend=0)).mean(axis=(0, 2))

    return Workload([circuit], cirq.UnitSweep, detections)


def brickwork_circuits():
    """Random, kicked Ising and hopping circuits of one to five cycles, on a line of six qubits."""
    qubits, rng = cirq.LineQubit.range(6), np.random.default_rng(7)

    def brick(gate):
        return [gate.on(*bond) for parity in (0, 1) for bond in bonds(qubits, parity)]

    def random_layer():
        return [
            cirq.PhasedXZGate(**dict(zip(EXPONENTS, rng.random(3), strict=True)))(q) for q in qubits
        ]

    for depth in range(1, 6):
        kick, coupling, hop = rng.uniform(0.2, 1.2, 3)
        yield cirq.Circuit(([random_layer(), brick(cirq.CZ)] for _ in range(depth)), random_layer())
        yield cirq.Circuit(
            [cirq.rx(kick).on_each(qubits), brick(cirq.ZZ ** (coupling / 3))] * depth
        )
        yield cirq.Circuit(cirq.X.on_each(qubits[::2]), brick(cirq.givens(hop)) * depth)


WORKLOADS = {
    "swept time crystal": time_crystal,
    "OTOC": otoc,
    "spin chain, 100 bit strings": spin_chain,
    "Givens rotations": givens,
    "repetition code, 3 rounds": repetition_code,
}
