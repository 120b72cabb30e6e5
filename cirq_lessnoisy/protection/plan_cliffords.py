"""Proves a plan's checks with Stim, and finds the Paulis and the sign that each ends with."""

from collections.abc import Iterator

import stim

from cirq_lessnoisy.clifford.paulis import NAMES, X, Z, number_of
from cirq_lessnoisy.clifford.single_qubit import TO_Z_NAME
from cirq_lessnoisy.protection.faults.signatures import look_up
from cirq_lessnoisy.protection.faults.tables import layer_slots
from cirq_lessnoisy.protection.plan import CheckPlan, Tap


def events(plan: CheckPlan) -> list[tuple[int, int | Tap]]:
    """Each tap, and the index of each node, with its slot, in order."""
    layered = plan.effects.layered
    slots = layer_slots(layered).tolist()
    nodes = ((slots[node.layer], index) for index, node in enumerate(layered.nodes))
    return sorted([*((tap.slot, tap) for tap in plan.taps), *nodes], key=lambda event: event[0])


class PlanCliffords:
    """A plan without its remainders, which every check commutes with.

    Attributes:
        observables: For each auxiliary, the Pauli string that is +1 at the end: X or Y on itself,
            and Z on some of the circuit's wires.
        parities: The same for each conserved parity, which has only Zs.
    """

    def __init__(self, plan: CheckPlan) -> None:
        self._plan = plan
        layered = plan.effects.layered
        lines: list[str] = []
        rotated: set[int] = set()

        def rotate(segment: int, wire: int) -> None:
            if segment not in rotated:
                rotated.add(segment)
                lines.append(f"{layered.clifford_parts[segment].name} {wire}")

        # The circuit, cut after each tap's CZ.
        self._pieces = []
        # The whole circuit, and for each two-qubit node the number of lines up to its end.
        self._lines, self._gate_ends, cut = lines, dict[int, int](), 0
        for _, event in events(plan):
            if isinstance(event, Tap):
                if event.side:
                    rotate(event.segment, event.wire)
                to_z = f"{TO_Z_NAME[NAMES[event.pauli]]} {event.wire}"
                lines += [to_z, f"CZ {event.aux} {event.wire}"]
                self._pieces.append(stim.Circuit("\n".join(lines[cut:])))
                cut = len(lines)
                lines.append(to_z)
                continue
            node = layered.nodes[event]
            for operand, wire in enumerate(node.wires):
                rotate(2 * event + operand, wire)
            if node.is_cz:
                lines.append("CZ {} {}".format(*node.wires))
            if node.pauli:
                lines.append(f"{NAMES[node.pauli]} {node.wires[0]}")
            if node.entangler:
                self._gate_ends[event] = len(lines)
        self._pieces.append(stim.Circuit("\n".join(lines[cut:])))
        self.observables = {
            aux: self.at_end(dict.fromkeys(plan.inputs_of(aux), Z) | {aux: X}, 0)
            for aux in plan.auxiliaries
        }
        self.parities = [self.at_end(dict.fromkeys(p.start, Z), 0) for p in plan.parities]
        self._prove()

    def checks_after_gates(self) -> Iterator[tuple[int, list[int]]]:
        """Each two-qubit node, from the last, with each check's Pauli pair just after it."""
        strings, start = [*self.observables.values(), *self.parities], len(self._lines)
        for index, end in reversed(self._gate_ends.items()):
            piece, start = stim.Circuit("\n".join(self._lines[end:start])), end
            strings = [string.before(piece) for string in strings]
            a, b = self._plan.effects.layered.nodes[index].wires
            yield index, [number_of(stim.PauliString([each[a], each[b]])) for each in strings]

    def at_end(self, paulis: dict[int, int], taps_done: int) -> stim.PauliString:
        """What becomes of Paulis, given by wire, just after the CZs of this many taps."""
        string = stim.PauliString(len(self._plan.qubits))
        for wire, pauli in paulis.items():
            string[wire] = NAMES[pauli]
        for piece in self._pieces[taps_done:]:
            string = string.after(piece)
        return string

    def _prove(self) -> None:
        """The search went by hashes. This goes by whole signatures, and by Stim."""
        effects = self._plan.effects
        for aux, string in self.observables.items():
            taps = (t for t in self._plan.taps if t.aux == aux and not t.joins_auxiliaries)
            left = look_up(effects.signatures.exact, [(t.segment, t.side, t.pauli) for t in taps])
            left ^= self._plan.input_signature(self._plan.inputs_of(aux))
            others = [w for w in string.pauli_indices() if w >= effects.layered.num_wires]
            if left or others != [aux] or string.pauli_indices("XY") != [aux]:
                raise RuntimeError(f"A check ends as {string}. Please report this bug.")
        for parity, string in zip(self._plan.parities, self.parities, strict=True):
            is_kept = string.pauli_indices("Z") == string.pauli_indices() == sorted(parity.end)
            if self._plan.input_signature(parity.start) or not is_kept:
                raise RuntimeError(f"A parity ends as {string}. Please report this bug.")
