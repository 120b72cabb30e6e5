"""A circuit on a chip and its noise, as the arrays that the kernels read.

Time is cut into *slots*. Each layer of the circuit has one, and those between them take no time
until a check uses them. Auxiliaries are numbered as wires, after the circuit's own.
"""

from collections.abc import Sequence
from typing import NamedTuple

import cirq
import numpy as np

from cirq_lessnoisy.circuits.decomposing.entanglers import Entangler, coherent_error, native_cz
from cirq_lessnoisy.circuits.decomposing.rotations import TOLERANCE
from cirq_lessnoisy.circuits.echoes import ASSUMED_T2_STAR_NS, SHORTEST_ECHOED_NS, EchoPlan
from cirq_lessnoisy.circuits.layered import LayeredCircuit, Node
from cirq_lessnoisy.clifford.paulis import PAULI_PAIRS, X, Y, Z
from cirq_lessnoisy.clifford.single_qubit import pauli_images
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.devices.static_zz import zz_rates
from cirq_lessnoisy.noise import fault_rates
from cirq_lessnoisy.noise.fault_rates import FaultRates
from cirq_lessnoisy.noise.twirl_costs import twirl_costs
from cirq_lessnoisy.protection.faults.effects import Effects
from cirq_lessnoisy.ties import on_grid, rounded

# The kinds of node. A PAIR is any other two-qubit gate. A SINGLE is a gate on one qubit, or a wait
# beside gates.
CZ, PAIR, SINGLE, WAIT, MEASURED_END, UNMEASURED_END = range(6)

# A |1⟩ decays at 1/T1, and the twirl's rate of X is a quarter of that.
DECAY_PER_FLIP = 4
# Rates and costs are rounded to 2e-10, so that their last bits decide nothing. See `ties`.
RATE_BITS = 32
# Free slots between two layers of gates, and beside a wait or the end, where checks nest.
_FREE_SLOTS, _FREE_SLOTS_AT_WAITS = 2, 6
# These keep the ratio of the coherent errors' true harm to their twirled harm finite.
_LEAST_COHERENT_HARM, _MOST_INFIDELITY = 1e-6, 0.99

QUBIT = np.dtype(
    [(name, float) for name in ("flip", "dephasing", "slow", "feared", "gate", "p00", "p11")],
    align=True,
)
SLOT_ECHO = np.dtype([("nanos", float), ("pulses", int), ("uncut_ns", float)], align=True)
COUPLING = np.dtype([("wires", int, 2), ("rate", float)], align=True)
NODE = np.dtype(
    [
        ("kind", int),
        ("slot", int),
        ("always_echo", int),
        ("wires", int, 2),
        ("rates", float, 16),
        ("effects", int, 16),
    ],
    align=True,
)
SEGMENT = np.dtype(
    [
        ("images", int, 4),
        ("effects", int, (2, 4)),
        ("keys", int, (2, 4)),
        ("bloch", float, (2, 4)),
        ("signs", int, 2),
        ("resting", int, 2),
    ],
    align=True,
)


class FaultTables(NamedTuple):
    """What `score` needs to know about a placed circuit.

    Attributes:
        qubits: For each wire, the rates per ns of X (as of Y) and of Z, the slow dephasing per
            ns², the same with all else that echo pulses are weighed against, the error of a
            single-qubit gate apart from decay, and the readout errors.
        nodes: For each node, its kind and slot, whether the user asked for its echo, its wires, and
            the rate and effect of each Pauli fault of its gate. An effect is an index into `harms`.
        segments: For each segment, where its rotation takes each Pauli. Then, by side and Pauli, a
            fault's effect, the effect's key, and the ideal Bloch vector. Then, by side, the sign
            that the wire's π pulses have given its Z, and whether it is yet to leave |0⟩.
        slot_ns: The length of each slot without taps, with the single-qubit layer before it.
        added_ns: How much longer each slot is if it has a tap.
        may_turn: Whether a qubit may wait with another axis along Z.
        echo_from_ns: The shortest idle between gates that may get two echo pulses.
        echoes: Up to the end of each slot, the length and the pulses of the waits that can have
            any, and the length of the long waits that cannot.
        always_echo: See `EchoPlan.always`.
        couplings: The pairs of wires with a static ZZ, and its angle per ns.
        tap_rates: The rates of a tap's faults, by auxiliary, wire and Pauli pair.
        effect_keys: The keys of the known effects, ascending from 0.
        harms: Their harms, and lastly the harm assumed for any other.
        parities: For each wire, the conserved parities that start with a Z on it, as checks' bits.
    """

    qubits: np.ndarray
    nodes: np.ndarray
    segments: np.ndarray
    slot_ns: np.ndarray
    added_ns: np.ndarray
    may_turn: bool
    echo_from_ns: float
    echoes: np.ndarray
    always_echo: bool
    couplings: np.ndarray
    tap_rates: np.ndarray
    effect_keys: np.ndarray
    harms: np.ndarray
    parities: np.ndarray


def layer_slots(layered: LayeredCircuit) -> np.ndarray:
    """The slot of each layer. Slot 0 stays empty, so that every other has one before it."""
    roomy = np.zeros(layered.nodes[-1].layer + 1, dtype=bool)
    roomy[[*layered.idles, -1]] = True
    roomy[1:] |= roomy[:-1].copy()
    return np.cumsum(np.where(roomy, _FREE_SLOTS_AT_WAITS, _FREE_SLOTS) + 1)


def layer_nanos(layered: LayeredCircuit, device: DeviceMap) -> list[float]:
    """The length of each layer, with the single-qubit gates before it."""
    if layered.written:
        return list(layered.written.layer_ns)
    lengths = [0.0] * (layered.nodes[-1].layer + 1)
    for node in layered.nodes:
        lengths[node.layer] = max(lengths[node.layer], _node_ns(node, device))
    return lengths


def fault_tables(
    effects: Effects, device: DeviceMap, qubits: Sequence[cirq.GridQubit], echo: EchoPlan
) -> FaultTables:
    """The tables for a circuit whose wires, and then auxiliaries, are on these qubits."""
    layered = effects.layered
    chip = fault_rates.fault_rates(device)
    figures = np.array([_qubit_row(chip, site) for site in chip.sites(tuple(qubits))], dtype=QUBIT)
    keys = np.array(sorted(effects.harm))
    harms = [effects.harm[key] for key in keys.tolist()]
    segments = np.zeros(2 * len(layered.nodes), dtype=SEGMENT)
    segments["keys"], segments["bloch"] = effects.signatures.effect_key, effects.bloch
    segments["effects"] = _effects_of(segments["keys"], keys)
    for segment, (clifford, _) in layered.clifford_parts.items():
        segments["images"][segment] = pauli_images(clifford)
    segments["resting"] = layered.resting
    couplings = _couplings(device, qubits)
    if len(couplings):
        segments["signs"] = _z_signs(layered)
    figures["feared"] += echo.always * 0.5 / ASSUMED_T2_STAR_NS**2
    for wires, rate in zip(couplings["wires"], couplings["rate"], strict=True):
        # A qubit cannot know which auxiliaries will be used, so those see to their own ZZ.
        figures["feared"][wires] += rate**2 * (wires[::-1] < layered.num_wires)

    slots = layer_slots(layered)
    slot_ns = np.zeros(slots[-1] + 1)
    slot_ns[slots] = layer_nanos(layered, device)
    nodes = np.zeros(len(layered.nodes), dtype=NODE)
    first, second = segments["keys"][0::2, 1], segments["keys"][1::2, 1]
    nodes["effects"] = _effects_of((second[:, :, None] ^ first[:, None]).reshape(-1, 16), keys)
    for row, node in zip(nodes, layered.nodes, strict=True):
        row["slot"], row["always_echo"] = slots[node.layer], node.wants_echo
        row["kind"], row["wires"] = _kind(node, layered), (*node.wires, -1)[:2]
        row["rates"] = _node_rates(node, chip, qubits, figures["gate"], effects.twirled)

    for segment, count in layered.written.pulses.items() if layered.written else ():
        # The rates so far count one pulse for each rotation.
        wire, step = layered.nodes[segment // 2].wires[segment % 2], 4 ** (segment % 2)
        nodes["rates"][segment // 2, step : 4 * step : step] += (
            max(count - 1, 0) * figures["gate"][wire] / 3
        )
    if effects.twirled:
        nodes["rates"] += _twirl_rates(effects, device, qubits)
    elif effects.simulated:
        nodes["rates"] += _interference(effects, device, qubits, np.array(harms), nodes["effects"])

    tap = native_cz(device.two_qubit_gate)
    tap_rates = np.zeros((len(qubits) - layered.num_wires, len(qubits), 16))
    for rates, aux in zip(tap_rates, qubits[layered.num_wires :], strict=True):
        for wire, qubit in enumerate(qubits):
            if device.graph.has_edge(aux, qubit):
                rates[wire] = _entangler_rates(tap, chip, aux, qubit)
                rates[wire, 1:4] += figures["gate"][qubits.index(aux)] / 3
                rates[wire, 4::4] += figures["gate"][wire] / 3
    nodes["rates"], tap_rates = on_grid(nodes["rates"], RATE_BITS), on_grid(tap_rates, RATE_BITS)
    tap_ns = len(tap.gates) * (device.one_qubit_ns + device.two_qubit_ns)
    added_ns = np.maximum(0.0, tap_ns - slot_ns)
    if layered.written:
        # Taps share no moment with the user's gates, so they may need one for their last pulses.
        added_ns[:] = tap_ns + device.one_qubit_ns
    # An idle needs a cycle for each of the two pulses.
    echo_from_ns = 2.0 * tap_ns if echo.between_gates else np.inf
    echoes = _echoes(layered, echo, slots, slot_ns)
    with_unknown = np.array([*harms, max(harms) if effects.simulated else 1.0])
    return FaultTables(
        *(figures, nodes, segments, slot_ns, added_ns, not layered.written),
        *(echo_from_ns, echoes, echo.always, couplings),
        *(tap_rates, keys, with_unknown, np.zeros(len(qubits), dtype=int)),
    )


def _echoes(
    layered: LayeredCircuit, echo: EchoPlan, slots: np.ndarray, slot_ns: np.ndarray
) -> np.ndarray:
    echoes = np.zeros(len(slot_ns), dtype=SLOT_ECHO)
    for layer in layered.idles:
        later = echoes[slots[layer] :]
        if idle := echo.idles.get(layer):
            later["nanos"] += idle.nanos
            later["pulses"] += idle.echo
        elif slot_ns[slots[layer]] > SHORTEST_ECHOED_NS:
            later["uncut_ns"] += slot_ns[slots[layer]]
    return echoes


def _couplings(device: DeviceMap, qubits: Sequence[cirq.GridQubit]) -> np.ndarray:
    rates = zz_rates(device, qubits).items()
    return np.array([(tuple(map(qubits.index, pair)), rate) for pair, rate in rates], COUPLING)


def _z_signs(layered: LayeredCircuit) -> np.ndarray:
    """A user's own pulses reverse a ZZ as ours do."""
    signs = np.ones((2 * len(layered.nodes), 2), dtype=int)
    for segments in layered.wire_segments:
        sign = 1
        for segment in segments:
            turned = -sign if abs(layered.rotation(segment)[0, 0]) < TOLERANCE else sign
            signs[segment] = sign, turned
            sign = -turned if layered.nodes[segment // 2].pauli & X else turned
    return signs


def _interference(
    effects: Effects,
    device: DeviceMap,
    qubits: Sequence[cirq.GridQubit],
    harms: np.ndarray,
    node_effects: np.ndarray,
) -> np.ndarray:
    """What to add to the gates' rates, because their coherent errors add up or cancel.

    One run with all those errors gives their true harm, and their twirls are scaled to match. The
    two can be compared only as far as there is one right result.
    """
    amplitudes = np.zeros((len(node_effects), 16), dtype=complex)
    errors = {}
    for index, node in enumerate(effects.layered.nodes):
        if node.entangler:
            coupler = device.coupler(*(qubits[wire] for wire in node.wires))
            amplitudes[index] = coherent_error(node.entangler, coupler)
            errors[index] = np.tensordot(amplitudes[index], PAULI_PAIRS, 1)
    rates = np.abs(amplitudes) ** 2 * (np.arange(16) > 0)
    twirled = (rates * harms[node_effects]).sum()
    if twirled < _LEAST_COHERENT_HARM:
        return np.zeros_like(rates)
    true = -np.log1p(-min(on_grid(effects.infidelity_with(errors)), _MOST_INFIDELITY))
    # From a spread of a half on, as with two right results, nothing is added.
    return rates * (true / twirled - 1) * max(0.0, 1 - 2 * effects.spread)


def _twirl_rates(
    effects: Effects, device: DeviceMap, qubits: Sequence[cirq.GridQubit]
) -> np.ndarray:
    """What a twirl adds to the gates' rates of X and Y, by taking qubits out of |0⟩."""
    rates = np.zeros((len(effects.layered.nodes), 16))
    for segment, wire, node in effects.layered.segments():
        if node.entangler:
            step, partner = 4 ** (segment % 2), qubits[node.wires[1 - segment % 2]]
            costs = twirl_costs(effects.bloch[segment, 1, Z], qubits[wire], partner, device)
            cost = min(costs) if device.two_qubit_gate == "cz" else 2 * costs[0]
            rates[segment // 2, [step * X, step * Y]] = cost / DECAY_PER_FLIP
    return rates


def _effects_of(wanted: np.ndarray, keys: np.ndarray) -> np.ndarray:
    found = np.searchsorted(keys, wanted)
    return np.where(keys[found % len(keys)] == wanted, found, len(keys))


def _kind(node: Node, layered: LayeredCircuit) -> int:
    if node.is_end:
        return MEASURED_END if node.wires[0] in layered.measured else UNMEASURED_END
    if node.entangler:
        return CZ if node.is_cz else PAIR
    return WAIT if node.layer in layered.idles else SINGLE


def _node_ns(node: Node, device: DeviceMap) -> float:
    if node.entangler:
        return len(node.entangler.gates) * (device.one_qubit_ns + device.two_qubit_ns)
    if node.wait_ns is not None:
        return device.one_qubit_ns + node.wait_ns
    return device.one_qubit_ns * (1 if node.is_end else 2)


def _qubit_row(rates: FaultRates, site: int) -> tuple[float, ...]:
    flip, dephasing = rates.table[fault_rates.WAIT, site, [X, Z]]
    slow, gate = rates.table[fault_rates.UNECHOED, site, Z], rounded(3 * rates.depolarizing[site])
    return flip, dephasing, slow, slow, gate, *rates.readout[site]


def _node_rates(
    node: Node,
    chip: FaultRates,
    qubits: Sequence[cirq.GridQubit],
    gate_errors: np.ndarray,
    twirled: bool,
) -> np.ndarray:
    """The faults of the node's gate and rotations, as if they all came between the two."""
    rates = np.zeros(16)
    if node.entangler:
        rates += _entangler_rates(node.entangler, chip, *(qubits[w] for w in node.wires))
    own_gate = node.operation is not None and node.wait_ns is None and not node.entangler
    for step, wire, rotation in zip((1, 4), node.wires, node.rotations, strict=False):
        gates = own_gate + (twirled or abs(rotation[0, 1]) > TOLERANCE)
        rates[[step * X, step * Z, step * Y]] += gates * gate_errors[wire] / 3
    return rates


def _entangler_rates(
    entangler: Entangler, chip: FaultRates, a: cirq.GridQubit, b: cirq.GridQubit
) -> np.ndarray:
    """The twirl of its coherent error, and the depolarizing of each gate that it is made of."""
    first, second = chip.sites((a, b))
    rates = np.abs(coherent_error(entangler, chip.device.coupler(a, b))) ** 2
    rates += len(entangler.gates) * chip.depolarizing[chip.components(first, second)]
    if len(entangler.gates) == 2:
        rates[1:4] += chip.depolarizing[first]
        rates[4::4] += chip.depolarizing[second]
    rates[0] = 0
    return rates
