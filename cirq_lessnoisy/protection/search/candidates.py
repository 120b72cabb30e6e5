"""The routings and placements of a circuit that are worth a search for checks."""

import dataclasses
import functools
import itertools
import math
from collections.abc import Collection, Sequence

import cirq
import networkx as nx
import numpy as np

from cirq_lessnoisy.circuits import layouts
from cirq_lessnoisy.circuits.echoes import EchoPlan, echo_plan
from cirq_lessnoisy.circuits.layered import LayeredCircuit
from cirq_lessnoisy.circuits.lowering import lower, lower_as_written
from cirq_lessnoisy.circuits.sections import Section
from cirq_lessnoisy.circuits.swapping.writing import QubitMap, Routed
from cirq_lessnoisy.devices.device_map import DeviceMap, qubit_label
from cirq_lessnoisy.devices.static_zz import zz_rates
from cirq_lessnoisy.noise.decay import twirled_rates
from cirq_lessnoisy.protection.faults.tables import layer_nanos
from cirq_lessnoisy.protection.options import ProtectOptions
from cirq_lessnoisy.ties import rounded

# Each routing that is tried has its faults simulated. So their number is limited by that work, in
# gates squared times amplitudes, where a gate's own time in Python counts as amplitudes too.
_MOST_ROUTINGS, _SIMULATION_WORK, _GATE_OVERHEAD = 5, 2e7, 1000
# The layouts that go on to the search.
_LAYOUTS_KEPT = 10
# Qubits placed, over all attempts to lay a routing on the chip in another shape.
_SHAPES_WORK = 5000
# Roughly what is left of a qubit's idle and readout errors, by its number of free neighbours.
_LEFT_BY_NEIGHBOURS = (1.0, 0.6, 0.4, 0.3)
# Roughly the share of Pauli faults that change a result.
_HARMFUL = 0.6
# Other qubits are advised if they leave at most this share of the errors, and save this much.
_ADVISED_SHARE, _ADVISED_SAVING = 0.6, 0.02
# The other shapes that are tried for that advice, and the most qubits that it lists.
_ADVICE_SHAPES, _MOST_LISTED = 30, 12


@dataclasses.dataclass(frozen=True)
class ChipLayout:
    """A circuit's layers on a chip.

    Attributes:
        layered: The routed circuit.
        echo: The pulses that are open to it.
        wires: The qubit of each wire.
        initial: The qubit of each of the user's at the start.
        final: The same at the end.
        advice: A sentence if these are the user's own qubits, and others would do far better.
    """

    layered: LayeredCircuit
    echo: EchoPlan
    wires: tuple[cirq.GridQubit, ...]
    initial: QubitMap
    final: QubitMap
    advice: str = ""


def candidate_layouts(
    sections: Sequence[Section],
    qubits: Sequence[cirq.Qid],
    measured: Sequence[cirq.Qid],
    graph: nx.Graph,
    typical: cirq.ParamResolver,
    options: ProtectOptions,
    seed: int,
    *,
    written: Sequence[cirq.Moment] | None,
    advise: bool,
) -> list[ChipLayout]:
    """The circuit's own layout if it is on the chip, and otherwise the few that promise most.

    `written` has its moments, if those are to be played as they are. With `advise`, its own
    layout is compared with the best.
    """
    device, echo, effort = options.device, options.echo_choice, float(options.effort)
    checked = options.most_auxiliaries > 0

    def lowered(routed: Routed, *, keep_native: bool) -> LayeredCircuit:
        return lower(
            routed.sections,
            routed.qubits,
            device,
            measured=[routed.final[qubit] for qubit in measured],
            typical=typical,
            ignored=options.ignored,
            keep_native=keep_native,
        )

    stay = _is_on_chip(layouts.interactions(sections, qubits), graph)
    routings = layouts.routings(
        *(sections, qubits, graph, device.two_qubit_gate),
        stay=stay,
        ignored=options.ignored,
        effort=effort,
        seed=seed,
    )
    routed = next(routings)
    if written:
        layered = lower_as_written(written, routed.qubits, device, typical)
    else:
        layered = lowered(routed, keep_native=stay)
    if stay:
        pulses = EchoPlan({}, False, False) if written else echo_plan(layered, echo, device)
        layout = _moved(routed, layered, pulses, tuple(routed.qubits))
        if not advise:
            return [layout]
        rough = _RoughError(layered, device, graph, echoed=pulses.idles)
        return [dataclasses.replace(layout, advice=_advice(routed, rough, graph))]

    gates = sum(node.entangler is not None for node in layered.nodes)
    simulation = (1 + gates) ** 2 * (2**layered.num_wires + _GATE_OVERHEAD)
    wanted = min(_MOST_ROUTINGS, max(1, int(effort * _SIMULATION_WORK / simulation)))
    pairs = [(routed, layered)]
    pairs += [(r, lowered(r, keep_native=False)) for r in itertools.islice(routings, wanted - 1)]
    pairs.sort(key=lambda pair: _RoughError(pair[1], device, graph).anywhere())
    found = []
    for routed, layered in pairs:
        shapes = math.ceil(effort * _SHAPES_WORK / layered.num_wires / len(pairs))
        places = dict.fromkeys(layouts.placements(routed, graph, shapes, seed))
        pulses = echo_plan(layered, echo, device)
        rough = _RoughError(layered, device, graph, echoed=pulses.idles)
        ranked = _distinct(sorted(places, key=functools.partial(rough.at, checked=checked)))
        count = _LAYOUTS_KEPT // len(pairs)
        # Checks may not pay, so the best place without them is always tried.
        chosen = [ranked[0], min(places, key=rough.at), *ranked[1 : count - 1]]
        found += [_moved(routed, layered, pulses, wires) for wires in dict.fromkeys(chosen)]
    return found


def _advice(routed: Routed, rough: "_RoughError", graph: nx.Graph) -> str:
    best = min(layouts.placements(routed, graph, _ADVICE_SHAPES, 0), key=rough.at)
    own, least = rough.at(routed.qubits), rough.at(best)
    if least > _ADVISED_SHARE * own or own - least < _ADVISED_SAVING:
        return ""
    moves = [
        f"{qubit_label(a)} to {qubit_label(b)}" for a, b in zip(routed.qubits, best, strict=True)
    ]
    listed = f"Move {', '.join(moves)}, or write" if len(moves) <= _MOST_LISTED else "Write"
    return (
        "The circuit's own qubits are a poor place on this chip: by a rough count, the best place "
        f"would have {least / own:.0%} of their errors. {listed} the circuit on LineQubits so that "
        "it is placed for you."
    )


def _is_on_chip(needed: nx.Graph, graph: nx.Graph) -> bool:
    """Whether every qubit is usable, and every gate on a coupler or within reach of SWAPs."""
    if not all(isinstance(qubit, cirq.GridQubit) and qubit in graph for qubit in needed):
        return False
    reach = nx.node_connected_component(graph, min(needed))
    return all(graph.has_edge(*pair) for pair in needed.edges) or reach.issuperset(needed)


def _moved(
    routed: Routed, layered: LayeredCircuit, echo: EchoPlan, wires: tuple[cirq.GridQubit, ...]
) -> ChipLayout:
    moved = dict(zip(routed.qubits, wires, strict=True))
    initial, final = ({q: moved[at] for q, at in m.items()} for m in (routed.initial, routed.final))
    return ChipLayout(layered, echo, wires, initial, final)


def _distinct(ranked: Sequence[tuple[cirq.GridQubit, ...]]) -> list[tuple[cirq.GridQubit, ...]]:
    """Drops those that are the qubits of a better one, in another order."""
    best: dict[frozenset[cirq.GridQubit], tuple[cirq.GridQubit, ...]] = {}
    for wires in ranked:
        best.setdefault(frozenset(wires), wires)
    return list(best.values())


class _RoughError:
    """A sum of a circuit's errors, which is quick enough to rank thousands of placements."""

    def __init__(
        self,
        layered: LayeredCircuit,
        device: DeviceMap,
        graph: nx.Graph,
        echoed: Collection[int] = (),
    ) -> None:
        self._device, self._graph, self._measured = device, graph, layered.measured
        starts = np.cumsum([0, *layer_nanos(layered, device)])
        first_layers = [layered.nodes[s[0] // 2].layer for s in layered.wire_segments]
        self._alive_ns = (starts[-1] - starts[first_layers]).tolist()
        self._gate_counts: dict[tuple[int, ...], int] = {}
        for node in layered.nodes:
            if node.entangler:
                count = len(node.entangler.gates)
                self._gate_counts[node.wires] = self._gate_counts.get(node.wires, 0) + count
        unechoed_ns = sum(starts[i + 1] - starts[i] for i in layered.idles if i not in echoed)
        self._zz = {
            pair: min((rate * unechoed_ns) ** 2, 0.5)
            for pair, rate in zz_rates(device, graph if unechoed_ns else ()).items()
        }
        self._decay = {q: float(twirled_rates(device.qubits[q]).sum()) for q in graph}

    def anywhere(self) -> float:
        """With the chip's median figures, and no checks."""
        gate = np.median([c.gate_error for c in self._device.couplers.values()] or [0])
        decay = np.median(list(self._decay.values()))
        return rounded(float(gate * sum(self._gate_counts.values()) + decay * sum(self._alive_ns)))

    def at(self, wires: Sequence[cirq.GridQubit], *, checked: bool = False) -> float:
        coupler, taken = self._device.coupler, set(wires)
        total = sum(
            n * coupler(wires[a], wires[b]).gate_error for (a, b), n in self._gate_counts.items()
        )
        total += sum(rate for (a, b), rate in self._zz.items() if a in taken and b in taken)
        for wire, qubit in enumerate(wires):
            figures = self._device.qubits[qubit]
            misread = (figures.p00_error + figures.p11_error) / 2 * (wire in self._measured)
            free = sum(neighbour not in taken for neighbour in self._graph[qubit])
            own = self._decay[qubit] * self._alive_ns[wire] + misread / _HARMFUL
            total += own * _LEFT_BY_NEIGHBOURS[min(free, 3) * checked]
        return rounded(total)
