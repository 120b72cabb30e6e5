"""Proves a plan's checks with Stim, and finds the sign of each check and the gauge of each tap."""

import collections
import dataclasses
import itertools
from collections.abc import Iterator

import numpy as np
import stim

from cirq_lessnoisy.circuits.decomposing.entanglers import native_cz
from cirq_lessnoisy.clifford.paulis import COMMUTATION_SIGNS, NAMES, X, Z, number_of
from cirq_lessnoisy.clifford.single_qubit import TO_Z_NAME
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.noise.block_errors import ANGLES, UNKNOWN_ANGLES, angles_of
from cirq_lessnoisy.protection.faults.signatures import look_up
from cirq_lessnoisy.protection.faults.tables import RATE_BITS, layer_slots
from cirq_lessnoisy.protection.plan import CheckPlan, Tap, tap_faults
from cirq_lessnoisy.ties import on_grid

# A term that a check catches only costs a shot.
_CAUGHT_WEIGHT = 0.1
# An amplitude whose error is one in a million.
NEGLIGIBLE_AMPLITUDE = 1e-3
# A second pass lets the first taps answer the gauges that the later ones chose.
_GAUGE_PASSES = 2
# An X or Y in a gauge often merges into a pulse that is there anyway, so it costs part of a gate.
_PULSE_WEIGHT = 0.25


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
            lines += ["CZ {} {}".format(*node.wires)] if node.is_cz else []
            lines += [f"{NAMES[node.pauli]} {node.wires[0]}"] if node.pauli else []
            if node.entangler:
                self._gate_ends[event] = len(lines)
        self._pieces.append(stim.Circuit("\n".join(lines[cut:])))
        self.observables = {
            aux: self._at_end(dict.fromkeys(plan.inputs_of(aux), Z) | {aux: X}, 0)
            for aux in plan.auxiliaries
        }
        self.parities = [self._at_end(dict.fromkeys(p.start, Z), 0) for p in plan.parities]
        self._prove()

    def checks_after_gates(self) -> Iterator[tuple[int, list[int]]]:
        """Each two-qubit node, from the last, with each check's Pauli pair just after it."""
        strings, start = [*self.observables.values(), *self.parities], len(self._lines)
        for index, end in reversed(self._gate_ends.items()):
            piece, start = stim.Circuit("\n".join(self._lines[end:start])), end
            strings = [string.before(piece) for string in strings]
            a, b = self._plan.effects.layered.nodes[index].wires
            yield index, [number_of(stim.PauliString([each[a], each[b]])) for each in strings]

    def _at_end(self, paulis: dict[int, int], first_piece: int) -> stim.PauliString:
        string = stim.PauliString(len(self._plan.qubits))
        for wire, pauli in paulis.items():
            string[wire] = NAMES[pauli]
        for piece in self._pieces[first_piece:]:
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

    def gauges(self, device: DeviceMap) -> list[int]:
        """For each tap, the Pauli pair after its CZ that makes the coherent errors cancel best.

        Terms of those errors that have one signature and one syndrome add as amplitudes. A gauge
        reverses the terms that it anticommutes with. Each tap in turn takes the gauge that leaves
        the least, counting a caught term for less, and the gates that X and Y need.
        """
        terms = self._coherent_terms(device)
        chosen = [0] * len(terms)
        totals: dict[object, complex] = collections.defaultdict(complex)
        for term in itertools.chain(*terms):
            totals[term.key] += term.amplitude
        for index in [*range(len(terms))] * _GAUGE_PASSES:
            tap = self._plan.taps[index]
            a, b = (device.qubits[self._plan.qubits[w]].gate_error for w in (tap.aux, tap.wire))
            costs = np.array([a * (g & X) + b * (g // 4 & X) for g in range(16)]) * _PULSE_WEIGHT
            for term in terms[index]:
                totals[term.key] -= COMMUTATION_SIGNS[chosen[index], term.pair] * term.amplitude
                sums = totals[term.key] + COMMUTATION_SIGNS[:, term.pair] * term.amplitude
                costs += term.weight * np.abs(sums) ** 2
            chosen[index] = int(np.argmin(on_grid(costs, RATE_BITS)))
            for term in terms[index]:
                totals[term.key] += COMMUTATION_SIGNS[chosen[index], term.pair] * term.amplitude
        return chosen

    def _coherent_terms(self, device: DeviceMap) -> list[list["_Term"]]:
        plan, found = self._plan, []
        signatures, size = plan.effects.signatures, plan.effects.layered.num_wires
        for index, (tap, faults) in enumerate(zip(plan.taps, tap_faults(plan.taps), strict=True)):
            coupler = device.coupler(plan.qubits[tap.aux], plan.qubits[tap.wire])
            if not angles_of([coupler]).any():
                angles = (UNKNOWN_ANGLES * coupler.gate_error**0.5).tolist()
                coupler = dataclasses.replace(coupler, **dict(zip(ANGLES, angles, strict=True)))
            amplitudes = native_cz(device.two_qubit_gate).coherent_error(coupler)
            terms = []
            for pair in (
                np.flatnonzero(np.abs(amplitudes[1:]) > NEGLIGIBLE_AMPLITUDE) + 1
            ).tolist():
                on_aux, played = pair % 4, pair // 4
                string = self._at_end({tap.aux: on_aux, tap.wire: played}, index + 1)
                error = tap.pauli ^ Z ^ played if played in (tap.pauli, Z) else played
                signature = look_up(signatures.exact, faults[on_aux + 4 * error])
                caught = not all(map(string.commutes, [*self.observables.values(), *self.parities]))
                weight = _CAUGHT_WEIGHT if caught else float(signature != 0)
                key = (str(string)[1:], signature >> size)
                terms.append(_Term(pair, key, string.sign * amplitudes[pair], weight))
            found.append(terms)
        return found


@dataclasses.dataclass(frozen=True)
class _Term:
    """One Pauli of a tap's coherent error. Terms with one key do the same by the end."""

    pair: int
    key: object
    amplitude: complex
    weight: float
