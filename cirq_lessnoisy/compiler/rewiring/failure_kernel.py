"""A small unencoder's stabilizers and its failure rate, in tens of microseconds.

It is the failure model with round figures: a gate's faults are all equally likely, and so are those
of a wait between gates. An *effect* is a number whose low bits are the "aux" bits that a fault
flips, followed by an X bit and a Z bit for each data qubit.
"""

from typing import NamedTuple

import numpy as np

from cirq_lessnoisy.clifford.paulis import Z
from cirq_lessnoisy.jit import inner_kernel

# The columns of a move's row, which are the fields of `Move`. A *side* is 0 for a and 1 for b.
A, B, ON_A, ON_B, SWAP = range(5)


class MoveList(NamedTuple):
    """An unencoder that can be changed in place.

    Attributes:
        moves: A row for each `Move`, and room for more.
        length: Its one entry is the number of rows in use.
        axes: The Pauli that each wire is measured in, or 0 where the data ends up.
    """

    moves: np.ndarray
    length: np.ndarray
    axes: np.ndarray


class PatchNoise(NamedTuple):
    """Rates by wire. All but the first two count the encoder and the unencoder together.

    Attributes:
        idle: Of each Pauli in the idle.
        readout: The probabilities of misreading a 0 and a 1.
        gate: Of each two-qubit Pauli in a move, for each two wires; negative without a coupler.
        rotation: Of each Pauli in a single-qubit gate.
        layer: Of each Pauli while waiting for one layer.
        losses: For each residue, the share of the six experiments that it fails.
        kept: The share of shots to keep.
    """

    idle: np.ndarray
    readout: np.ndarray
    gate: np.ndarray
    rotation: np.ndarray
    layer: np.ndarray
    losses: np.ndarray
    kept: float


class FailureArrays(NamedTuple):
    """Room to work in.

    Attributes:
        effects: Of each Pauli on each wire, at the time that a pass has reached.
        joint: A value for each effect.
        shares: The probability of each syndrome.
        risks: The probability that each syndrome's correction fails.
        layers: The layer of each move.
        clock: A layer for each wire.
        facing: For each wire, the axis of its next move. Another axis costs a single-qubit gate.
    """

    effects: np.ndarray
    joint: np.ndarray
    shares: np.ndarray
    risks: np.ndarray
    layers: np.ndarray
    clock: np.ndarray
    facing: np.ndarray


@inner_kernel
def trace_to_idle(circuit: MoveList, num_aux: int, effects: np.ndarray) -> None:
    """Leaves in `effects` those of the idle's errors."""
    _effects_at_the_end(circuit.axes, num_aux, effects)
    for index in range(circuit.length[0] - 1, -1, -1):
        _step_back(circuit.moves[index], effects)


@inner_kernel
def accepted_failure(
    circuit: MoveList, num_aux: int, noise: PatchNoise, room: FailureArrays
) -> float:
    """The failure rate of the safest shots. The last syndrome may be kept in part."""
    joint = room.joint
    _gather_rates(circuit, num_aux, noise, room)
    # Effects add by XOR, so the transform of their distribution is the exponential of the rates'.
    _transform(joint)
    total = joint[0]
    for i in range(len(joint)):
        # An exponential by squaring, which rounds alike on every processor.
        value = 1 + (joint[i] - total) / 256
        for _ in range(8):
            value *= value
        joint[i] = value / len(joint)
    _transform(joint)
    # Each measured wire's bit may then be misread.
    bit = 1
    for wire in range(len(circuit.axes)):
        if circuit.axes[wire]:
            zero, one = noise.readout[wire, 0], noise.readout[wire, 1]
            for start in range(0, len(joint), 2 * bit):
                for i in range(start, start + bit):
                    moved = zero * joint[i] - one * joint[i + bit]
                    joint[i] -= moved
                    joint[i + bit] += moved
            bit *= 2
    return _after_discards(noise, room)


@inner_kernel
def _after_discards(noise: PatchNoise, room: FailureArrays) -> float:
    """From the distribution in `joint`, corrects each syndrome and discards the riskiest."""
    joint, shares, risks = room.joint, room.shares, room.risks
    stride, failing = len(shares), 0.0
    for syndrome in range(stride):
        best, share, lost = 0, 1e-12, 0.0
        for residue in range(len(noise.losses)):
            share += joint[residue * stride + syndrome]
            if joint[residue * stride + syndrome] > joint[best * stride + syndrome]:
                best = residue
        for residue in range(len(noise.losses)):
            lost += joint[residue * stride + syndrome] * noise.losses[residue ^ best]
        shares[syndrome], risks[syndrome] = share, lost / share
        failing += lost
    # Bisection finds the risk above which syndromes are discarded, and needs no sort.
    low, high, allowed = 0.0, 1.0, 1 - noise.kept
    for _ in range(10):
        middle, discarded = (low + high) / 2, 0.0
        for syndrome in range(stride):
            discarded += shares[syndrome] * (risks[syndrome] > middle)
        low, high = (middle, high) if discarded > allowed else (low, middle)
    for syndrome in range(stride):
        failing -= shares[syndrome] * max(risks[syndrome] - high, 0.0)
    return (failing - high * allowed) / noise.kept


@inner_kernel
def _gather_rates(circuit: MoveList, num_aux: int, noise: PatchNoise, room: FailureArrays) -> None:
    """Leaves in `joint` the rate of each effect. A measured wire rests in |0⟩ after its gates."""
    rates, effects, clock, facing = room.joint, room.effects, room.clock, room.facing
    for i in range(len(rates)):
        rates[i] = 0.0
    depth = _schedule(circuit, room)
    _effects_at_the_end(circuit.axes, num_aux, effects)
    for wire in range(len(clock)):
        facing[wire] = 0
        if not circuit.axes[wire]:
            clock[wire] = depth
            _depolarize(rates, effects[wire], (noise.readout[wire, 0] + noise.readout[wire, 1]) / 4)
    for index in range(circuit.length[0] - 1, -1, -1):
        move = circuit.moves[index]
        for side in range(2):
            wire, axis = move[A + side], move[ON_A + (side ^ move[SWAP])]
            rate = noise.layer[wire] * (clock[wire] - room.layers[index])
            _depolarize(rates, effects[wire], rate + noise.rotation[wire] * (facing[wire] != axis))
            clock[wire], facing[wire] = room.layers[index], move[ON_A + side]
        for pair in range(1, 16):
            effect = effects[move[A], pair & 3] ^ effects[move[B], pair >> 2]
            rates[effect] += noise.gate[move[A], move[B]]
        _step_back(move, effects)
    for wire in range(len(clock)):
        rate = noise.layer[wire] * clock[wire] + noise.rotation[wire] * (facing[wire] != Z)
        for pauli in range(1, 4):
            rates[effects[wire, pauli]] += rate + noise.idle[wire, pauli]


@inner_kernel
def _schedule(circuit: MoveList, room: FailureArrays) -> int:
    """Plays each move as early as it can be, and leaves in `clock` when each wire is finished."""
    depth = 0
    for wire in range(len(room.clock)):
        room.clock[wire] = 0
    for index in range(circuit.length[0]):
        a, b = circuit.moves[index, A], circuit.moves[index, B]
        room.layers[index] = max(room.clock[a], room.clock[b])
        room.clock[a] = room.clock[b] = room.layers[index] + 1
        depth = max(depth, room.clock[a])
    return depth


@inner_kernel
def _depolarize(rates: np.ndarray, effects: np.ndarray, rate: float) -> None:
    for pauli in range(1, 4):
        rates[effects[pauli]] += rate


@inner_kernel
def _effects_at_the_end(axes: np.ndarray, num_aux: int, effects: np.ndarray) -> None:
    """Writes the effects of Paulis that come after the last move."""
    num_data, checks = len(axes) - num_aux, 0
    for wire in range(len(axes)):
        for pauli in range(1, 4):
            if axes[wire]:
                effects[wire, pauli] = np.int64(pauli != axes[wire]) << checks
            else:
                x_and_z = (pauli & 1) | (pauli >> 1) << num_data
                effects[wire, pauli] = x_and_z << (num_aux + wire - checks)
        checks += axes[wire] != 0


@inner_kernel
def _step_back(move: np.ndarray, effects: np.ndarray) -> None:
    """Turns the effects of Paulis after a move into those of Paulis before it."""
    a, b, on_a, on_b = move[A], move[B], move[ON_A], move[ON_B]
    if move[SWAP]:
        for pauli in range(1, 4):
            effects[a, pauli], effects[b, pauli] = effects[b, pauli], effects[a, pauli]
    for pauli in range(1, 4):
        if pauli != on_a:
            effects[a, pauli] ^= effects[b, on_b]
        if pauli != on_b:
            effects[b, pauli] ^= effects[a, on_a]


@inner_kernel
def _transform(values: np.ndarray) -> None:
    """The unnormalized Walsh–Hadamard transform, in place and two bits at a time if it can."""
    size, bit = np.uint64(len(values)), np.uint64(1)
    while bit < size:
        two, three, four = np.uint64(2) * bit, np.uint64(3) * bit, np.uint64(4) * bit
        if four > size:
            for i in range(bit):
                values[i], values[i + bit] = (
                    values[i] + values[i + bit],
                    values[i] - values[i + bit],
                )
            return
        for start in range(np.uint64(0), size, four):
            for i in range(np.uint64(start), np.uint64(start) + bit):
                a, b, c, d = values[i], values[i + bit], values[i + two], values[i + three]
                values[i], values[i + bit] = (a + b) + (c + d), (a - b) + (c - d)
                values[i + two], values[i + three] = (a + b) - (c + d), (a - b) - (c - d)
        bit = four
