"""How much each fault changes a circuit's results. This ranks checks, and never supplies one."""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set

import cirq
import numpy as np

from cirq_lessnoisy.circuits.decomposing.rotations import IDENTITY
from cirq_lessnoisy.circuits.layered import LayeredCircuit, Node
from cirq_lessnoisy.circuits.lowering import lower
from cirq_lessnoisy.circuits.sections import Section
from cirq_lessnoisy.clifford.paulis import PAULIS, X, transfer_matrix
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.protection.faults.parities import conserved_parities
from cirq_lessnoisy.protection.faults.signatures import LocalPauli, Signatures, look_up
from cirq_lessnoisy.simulation import limits
from cirq_lessnoisy.simulation.state_vectors import apply_gate, bloch_vector, zero_states
from cirq_lessnoisy.ties import on_grid

Fault = Sequence[LocalPauli]

# In amplitudes times nodes times faults: a few seconds.
_MAX_WORK = 1.5e9
# A node's own time in Python, in amplitudes.
_NODE_OVERHEAD = 1000
# 200 MB of distributions.
_MAX_STORED_PROBABILITIES = 5e7
# Harms that count as 0 and as 1. Distributions are kept in single precision.
_NO_HARM, _WHOLE_HARM = 2.0**-16, 1 - 2.0**-7
# Tags the identities that keep gates from being merged.
_APART = object()


class Effects:
    """The faults that have been looked at, and their harm.

    A fault's harm is the total variation distance by which it moves the distribution of the user's
    results. Where the circuit is not simulated, it is 1 unless the fault has no effect at all.

    Attributes:
        layered: The circuit.
        signatures: Its signatures.
        simulated: Whether harms come from a state vector.
        bloch: The ideal Bloch vector, by segment, side and axis. Zero if it is not known.
        harm: By `Signatures.effect_key`.
        parities: Those that the circuit conserves, if checks may use its input.
        uses_input: Whether they may.
        twirled: Whether every two-qubit gate will be twirled, which leaves only Pauli errors.
        harm_scale: Roughly the harm of the faults that checks are weighed by.
    """

    twirled, harm_scale = False, 1.0

    def __init__(self, layered: LayeredCircuit, *, use_input: bool = False) -> None:
        self.layered, self.signatures = layered, Signatures(layered)
        self.uses_input = use_input
        self.parities = conserved_parities(layered, self.signatures) if use_input else []
        self.bloch = np.zeros((2 * len(layered.nodes), 2, 4))
        self.harm = {0: 0.0}
        self._width = max(2, layered.num_wires)
        # A signature's lowest bits say which wires' results it flips. Faults that agree in the
        # other bits share a run, which is kept under those bits, with its own signature.
        self._results: dict[int, tuple[int, np.ndarray]] = {}
        self._signature_of = {0: 0}
        faults = list(single_faults(layered))
        self.simulated = self._can_simulate(faults)
        if self.simulated:
            self._matrices = [_matrix(node, node.rotations) for node in layered.nodes]
            self._run_without_faults()
            self.learn(faults)
        elif not self.signatures.is_clifford:
            self.signatures = Signatures(layered, thorough=True)

    @property
    def is_bound(self) -> bool:
        """Whether harms are only upper bounds."""
        return not self.simulated and not self.signatures.is_clifford

    @property
    def may_be_low(self) -> bool:
        """Whether what the twirl leaves out can be most of the failures.

        Where the ideal output is a distribution, coherent errors shift it, unless the gates are
        Cliffords. And where a flipped bit gives another of its results, the pull towards 0 can cost
        more than all flips.
        """
        shifts = not self.signatures.is_clifford and self.spread > 1 - _WHOLE_HARM
        return not self.is_bound and (shifts or min(self._harms_of_flips()) < _WHOLE_HARM)

    @property
    def is_uniform(self) -> bool:
        """Whether all results are known to be equally likely."""
        return max(self._harms_of_flips()) < _NO_HARM

    def _harms_of_flips(self) -> Iterator[float]:
        for wire in self.layered.measured:
            last = self.layered.wire_segments[wire][-1]
            yield self.harm.get(self.signatures.effect_key[last][1][X], 1.0)

    @property
    def spread(self) -> float:
        """The chance that two ideal shots differ, or 0 if that is not known."""
        return 1 - float(on_grid((self._result(0) ** 2).sum())) if self.simulated else 0.0

    def odd_share(self, wires: Set[int]) -> float:
        """The chance that these wires' ideal bits have an odd sum, or a half if it is not known."""
        if not self.simulated or not wires <= self.layered.measured:
            return 0.5
        signed = self._result(0).astype(float)
        for wire in sorted(self.layered.measured, reverse=True):
            signed = signed[0] - signed[1] if wire in wires else signed[0] + signed[1]
        return (1 - float(signed)) / 2

    def learn(self, faults: Iterable[Fault]) -> None:
        """Finds the harm of more faults. Those that differ only by flipped results share a run."""
        if not self.simulated:
            return
        state, done = self._start(), 0
        for fault in sorted(filter(None, faults), key=min):
            if (key := look_up(self.signatures.effect_key, fault)) in self.harm:
                continue
            signature = self._signature_of[key] = look_up(self.signatures.effect, fault)
            if (remainders := signature >> self.layered.num_wires) not in self._results:
                first = min(fault)[0] // 2
                self._play(state, range(done, first), ())
                done, faulty = first, state.copy()
                self._play(faulty, range(first, len(self.layered.nodes)), fault)
                self._results[remainders] = signature, self._distribution(faulty)
            self.harm[key] = float(on_grid(self._harm_of(signature)))

    def _harm_of(self, signature: int) -> float:
        return float(np.abs(self._result(signature) - self._result(0)).sum(dtype=float) / 2)

    def failure(self, rates: dict[int, float], exponent: float) -> float:
        """One minus the Hellinger fidelity of the noisy results to the ideal ones.

        Args:
            rates: The rate of the faults that are not caught, by `Signatures.effect_key`.
            exponent: Minus the logarithm of the chance that no fault does harm.
        """
        # A ZZ between gates may not have been simulated. It is taken to act like the others.
        rates = {key: rate for key, rate in rates.items() if key in self.harm}
        total = sum(rate * self.harm[key] for key, rate in rates.items())
        if not self.simulated or not total:
            return -float(np.expm1(-exponent))
        ideal = self._result(0).astype(float)
        shift = sum(r * (self._result(self._signature_of[k]) - ideal) for k, r in rates.items())
        # The chance that a second fault undoes the first, which makes the failures level off.
        undone = min(1.0, (np.maximum(shift / total, 0) ** 2).sum() / (ideal**2).sum())
        harmed = -np.expm1(-exponent * (1 + undone)) / (1 + undone)
        return _infidelity(ideal, np.maximum(ideal + shift * harmed / total, 0))

    def state_with(self, errors: Mapping[int, np.ndarray]) -> np.ndarray:
        """The final state vector, if these two-qubit nodes are followed by matrices."""
        state = self._start()
        for index, node in enumerate(self.layered.nodes):
            self._play(state, [index], ())
            if index in errors:
                apply_gate(state, errors[index], *node.wires)
        return state

    def states_with_each(self, errors: Mapping[int, np.ndarray]) -> dict[int, np.ndarray]:
        """The same for each of a node's several matrices alone. They share the run up to it."""
        state, count, found = self._start(), len(self.layered.nodes), {}
        for index, node in enumerate(self.layered.nodes):
            self._play(state, [index], ())
            if index in errors:
                found[index] = np.tile(state, (len(errors[index]), 1))
                for faulty, matrix in zip(found[index], errors[index], strict=True):
                    apply_gate(faulty, matrix, *node.wires)
                    self._play(faulty, range(index + 1, count), ())
        return found

    def infidelity_with(self, errors: Mapping[int, np.ndarray]) -> float:
        """One minus the Hellinger fidelity, if these two-qubit nodes are followed by unitaries."""
        state = self.state_with(errors)
        ideal, found = self._result(0).astype(float), self._distribution(state).astype(float)
        return _infidelity(ideal, found)

    def _can_simulate(self, faults: Sequence[Fault]) -> bool:
        nodes, wires = self.layered.nodes, self.layered.num_wires
        if wires > limits.MANY_STATES or any(node.unitary is None for node in nodes):
            return False
        runs = len({look_up(self.signatures.effect, fault) >> wires for fault in faults})
        stored = runs * 2 ** len(self.layered.measured)
        work = runs * len(nodes) * (2**wires + _NODE_OVERHEAD) / 2
        return work <= _MAX_WORK and stored <= _MAX_STORED_PROBABILITIES

    def _start(self) -> np.ndarray:
        return zero_states(self._width, 1).ravel()

    def _run_without_faults(self) -> None:
        state = self._start()
        for index, node in enumerate(self.layered.nodes):
            for operand, wire in enumerate(node.wires):
                before = bloch_vector(state, wire)
                after = transfer_matrix(node.rotations[operand]) @ before
                self.bloch[2 * index + operand] = before, after
            self._play(state, [index], ())
        self.bloch = on_grid(self.bloch)
        self._results[0] = 0, self._distribution(state)

    def _play(self, state: np.ndarray, indices: Iterable[int], fault: Fault) -> None:
        """Applies these nodes, with the fault's Paulis multiplied into their rotations."""
        changed: dict[int, list[np.ndarray]] = {}
        for segment, side, pauli in fault:
            rotations = changed.setdefault(
                segment // 2, list(self.layered.nodes[segment // 2].rotations)
            )
            rotation = rotations[segment % 2]
            rotations[segment % 2] = PAULIS[pauli] @ rotation if side else rotation @ PAULIS[pauli]
        for index in indices:
            node = self.layered.nodes[index]
            matrix = _matrix(node, changed[index]) if index in changed else self._matrices[index]
            first = node.wires[0]
            second = node.wires[1] if len(node.wires) == 2 else (first + 1) % self._width
            apply_gate(state, matrix, first, second)

    def _distribution(self, state: np.ndarray) -> np.ndarray:
        """With one axis for each measured wire, from the highest wire down."""
        others = tuple(-1 - w for w in range(self._width) if w not in self.layered.measured)
        probabilities = (state.real**2 + state.imag**2).reshape((2,) * self._width)
        return probabilities.sum(axis=others).astype(np.float32)

    def _result(self, signature: int) -> np.ndarray:
        """The distribution under a fault: that of the run which it shares, with bits flipped."""
        known, distribution = self._results[signature >> self.layered.num_wires]
        measured = enumerate(sorted(self.layered.measured, reverse=True))
        return np.flip(distribution, tuple(a for a, w in measured if (known ^ signature) >> w & 1))


def is_uniform_as_written(
    sections: Sequence[Section],
    qubits: Sequence[cirq.Qid],
    measured: Sequence[cirq.Qid],
    device: DeviceMap,
) -> bool:
    """Whether a circuit of any size has uniformly random results, as a QFT of |0⟩ has.

    False also where it cannot be shown. Merged gates would hide their axes, so none are merged.
    """
    gates = [
        part
        for section in sections
        for gate in section.gates
        for part in (gate, *(cirq.I(qubit).with_tags(_APART) for qubit in gate.qubits))
    ]
    with_cz = dataclasses.replace(device, two_qubit_gate="cz")
    layered = lower([Section(gates)], qubits, with_cz, measured=measured, ignored=[_APART])
    effect = Signatures(layered, thorough=True).effect
    return not any(effect[layered.wire_segments[wire][-1]][1][X] for wire in layered.measured)


def _infidelity(ideal: np.ndarray, noisy: np.ndarray) -> float:
    return max(0.0, 1 - float(np.sqrt(noisy * ideal).sum() ** 2 / (noisy.sum() * ideal.sum())))


def single_faults(layered: LayeredCircuit) -> Iterator[Fault]:
    """Each Pauli on a segment, and each pair of Paulis before a two-qubit gate."""
    for segment, _, node in layered.segments():
        yield from ([(segment, side, pauli)] for side in (0, 1) for pauli in (1, 2, 3))
        if len(node.wires) == 2 and segment % 2:
            yield from ([(segment - 1, 1, p % 4), (segment, 1, p // 4)] for p in range(16))


def _matrix(node: Node, rotations: Sequence[np.ndarray]) -> np.ndarray:
    """The node and its rotations on two wires, of which the second may be left alone."""
    unitary = np.asarray(node.unitary, dtype=np.complex128)
    if len(rotations) == 2:
        return unitary @ np.kron(*rotations)
    return np.kron(unitary @ rotations[0], IDENTITY)
