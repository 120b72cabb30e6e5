"""Where a memory experiment can go wrong, and what each fault does to its measured bits."""

import enum
import functools
from collections.abc import Collection

import cirq
import numpy as np

from cirq_lessnoisy.clifford import native, single_qubit
from cirq_lessnoisy.clifford.echo import Idle
from cirq_lessnoisy.clifford.encoding import Encoding
from cirq_lessnoisy.clifford.frames import pauli_effects
from cirq_lessnoisy.clifford.gauges import blocks_of
from cirq_lessnoisy.clifford.paulis import X, Y, Z
from cirq_lessnoisy.clifford.wiring import Wiring
from cirq_lessnoisy.decoding.fault_model import FaultModel
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.devices.slow_dephasing import phase_sign
from cirq_lessnoisy.noise import fault_rates
from cirq_lessnoisy.noise.fault_rates import FaultRates
from cirq_lessnoisy.noise.interference import Interference
from cirq_lessnoisy.noise.zz_faults import PairFaults, Turns


class Source(enum.IntEnum):
    """The causes that an error budget tells apart."""

    AUX_BIT_ERRORS = 0
    IDLE = 1
    GATES = 2
    READOUT = 3


class FaultLocations:
    """The fault locations of a wiring, which are the same wherever on a chip it is placed.

    The encoder is the unencoder run backwards, so a fault in it has the same effect as one at the
    mirror point of the unencoder. All are therefore listed there. Without gauges the two halves
    are alike, and one location stands for both.
    Decay between two gates of a wire is gathered into one location. A wire in |0⟩ has none.
    Static ZZ has no locations, since the placement decides which wires it joins. See `zz_faults`.

    Attributes:
        times: For each location, how many of the unencoder's layers come before it.
        wires: Its two wires; the same one twice for a single-qubit location.
        kinds: Its kind in `FaultRates.table`.
        amounts: The factor on those rates: nanoseconds, or a number of gates.
    """

    def __init__(self, wiring: Wiring, idle: Idle, device: DeviceMap, *, mirrored: bool) -> None:
        self.wiring, self.idle = wiring, idle
        self._turns = Turns(wiring, idle, device) if device.zz_khz else None
        times, first, second, kinds, amounts, sources = zip(
            *_idle_locations(wiring, idle),
            *_unechoed_locations(wiring, idle, device),
            *_gate_locations(wiring, device),
            strict=True,
        )
        self.times, self.kinds, self.amounts = np.array(times), np.array(kinds), np.array(amounts)
        self.wires = np.array([first, second]).T
        self._sources, self._forbidden = sources, Z if mirrored else X
        self._by_time = by_time = pauli_effects(wiring)
        self._on_first, self._on_second = (by_time[self.times, wires] for wires in self.wires.T)

    @functools.cached_property
    def sources(self) -> np.ndarray:
        """The `Source` of each location's 16 Paulis."""
        sources = np.repeat(np.array(self._sources)[:, None], 16, axis=1)
        aux_idling = (sources[:, 0] == Source.IDLE) & (self.wires[:, 0] < self.wiring.num_aux)
        sources[np.ix_(aux_idling, np.arange(16) & self._forbidden != 0)] = Source.AUX_BIT_ERRORS
        return sources

    @functools.cached_property
    def effects(self) -> np.ndarray:
        """The bits that each location's 16 Paulis flip, as in `FaultModel`."""
        return self._effects_of(np.arange(16 * len(self.times))).reshape(len(self.times), 16, -1)

    def _effects_of(self, faults: np.ndarray) -> np.ndarray:
        """For faults numbered 16·location + Pauli."""
        # These are `// 16`, `% 4` and `// 4 % 4`, which are slower on arrays.
        locations, first, second = faults >> 4, faults & 3, (faults >> 2) & 3
        width, rows = self._on_first.shape[-1], 4 * locations
        on_first = self._on_first.reshape(-1, width).take(rows + first, axis=0)
        on_second = self._on_second.reshape(-1, width).take(rows + second, axis=0)
        return np.asarray(on_first ^ on_second)

    def pair_effects(self, times: np.ndarray, wires: np.ndarray, paulis: np.ndarray) -> np.ndarray:
        """The bits that two-qubit Paulis flip, on any wires."""
        first, second = wires.T
        on_first = self._by_time[times, first, paulis % 4]
        return np.asarray(on_first ^ self._by_time[times, second, paulis // 4])

    def rates(self, rates: FaultRates, sites: np.ndarray) -> tuple[np.ndarray, PairFaults | None]:
        """With wire w on `sites[w]`, the rate of each Pauli at each location, and ZZ's faults."""
        placed = self._local_rates(rates, sites)
        if self._turns is None:
            return placed, None
        zz_faults = self._turns.faults(rates, sites)
        # The first locations are the stored wires' waits.
        placed[: self.wiring.num_stored, [X, Y]] *= zz_faults.alone[:, None]
        return placed, zz_faults

    def _local_rates(self, rates: FaultRates, sites: np.ndarray) -> np.ndarray:
        components = rates.components(*sites[self.wires.T])
        if self.wiring.mirror is None:
            return np.asarray(self.amounts[:, None] * rates.table[self.kinds, components])
        placed = self.amounts[:, None] * rates.incoherent[self.kinds, components]
        blocks = np.flatnonzero(self.wires[:, 0] != self.wires[:, 1])
        if (angles := rates.angles[components[blocks]]).any():
            idling = rates.during(self.idle)[sites[: self.wiring.num_stored]]
            placed[blocks] += self._interference.rates(angles, idling)
        return np.asarray(placed)

    @functools.cached_property
    def _interference(self) -> Interference:
        return Interference(self.wiring)

    def model(
        self, rates: FaultRates, sites: np.ndarray, sources: Collection[Source] = tuple(Source)
    ) -> FaultModel:
        """The faults of these sources, with wire w on `sites[w]`."""
        placed, zz = self.rates(rates, sites)
        placed[self.kinds == fault_rates.SYNDROME_READOUT] = 0
        if len(sources) < len(Source):
            placed *= np.array([source in sources for source in Source])[self.sources]
        chosen = np.flatnonzero(placed > 0)
        readout = rates.readout[sites[list(self.wiring.syndrome_wires)]]
        effects, placed = self._effects_of(chosen), placed.take(chosen)
        if zz is not None:
            wanted = np.where(zz.times == 0, Source.IDLE in sources, Source.GATES in sources)
            more = self.pair_effects(zz.times, zz.wires, zz.paulis)
            effects, placed = (
                np.vstack([effects, more[wanted]]),
                np.append(placed, zz.rates[wanted]),
            )
        return FaultModel(effects, placed, readout * (Source.READOUT in sources))


@functools.lru_cache(maxsize=8)
def locations_of(encoding: Encoding, idle: Idle, device: DeviceMap) -> FaultLocations:
    return FaultLocations(encoding.wiring, idle, device, mirrored=encoding.code.mirrored)


def placed_faults(
    encoding: Encoding,
    idle: Idle,
    device: DeviceMap,
    qubits: tuple[cirq.GridQubit, ...],
    sources: Collection[Source] = tuple(Source),
) -> FaultModel:
    """The faults of a memory experiment with wire w on `qubits[w]`."""
    rates = fault_rates.fault_rates(device)
    return locations_of(encoding, idle, device).model(rates, rates.sites(qubits), sources)


_Location = tuple[int, int, int, int, float, Source]


def _idle_locations(wiring: Wiring, idle: Idle) -> list[_Location]:
    stored = range(wiring.num_stored)
    waits = [(0, w, w, fault_rates.WAIT, idle.nanos, Source.IDLE) for w in stored]
    pulses = [
        (0, w, w, fault_rates.ONE_QUBIT_GATE, idle.echo, Source.GATES) for w in stored if idle.echo
    ]
    return [*waits, *pulses]


def _unechoed_locations(wiring: Wiring, idle: Idle, device: DeviceMap) -> list[_Location]:
    """A Z error for each interval of slow dephasing. The first of a wire goes through the idle."""
    if not device.has_t2_star:
        return []
    locations: list[_Location] = []
    across_idle = np.full(wiring.num_wires, idle.unechoed_nanos(device.one_qubit_ns))
    for layers in wiring.framed:
        for wire in range(wiring.num_wires):
            (_, opening), *later = _dephasing_intervals(layers, wire, device)
            across_idle[wire] += opening
            locations += [
                (t, wire, wire, fault_rates.UNECHOED, ns**2, Source.GATES) for t, ns in later if ns
            ]
    stored = enumerate(across_idle[: wiring.num_stored].tolist())
    return locations + [(0, w, w, fault_rates.UNECHOED, ns**2, Source.IDLE) for w, ns in stored]


def _dephasing_intervals(
    layers: native.Layers, wire: int, device: DeviceMap
) -> list[tuple[int, float]]:
    """Where each of a wire's intervals starts, and its net time. See `slow_dephasing`."""
    intervals, start, net, sign = [], 0, 0.0, 1
    for t, layer in enumerate(layers):
        name = next((step[0] for step in layer if wire in step[1:]), None)
        if name is None:
            net += sign * native.layer_nanos(layer, device.one_qubit_ns, device.two_qubit_ns)
            continue
        sign *= phase_sign(native.BLOCKS[name].gate if t % 2 else single_qubit.phased_xz(name))
        if not sign:
            intervals.append((start, net))
            start, net, sign = t + 1, 0.0, 1
    return [*intervals, (start, net)]


def _gate_locations(wiring: Wiring, device: DeviceMap) -> list[_Location]:
    halves = wiring.framed if wiring.mirror else (wiring.layers,)
    locations = [
        location
        for layers in halves
        for location in _one_qubit_locations(wiring, layers, device, uses=2 / len(halves))
    ]
    for t, step in blocks_of(wiring.layers):
        kind = fault_rates.BLOCK_KINDS[step[0]]
        locations.append((t + 1, step[1], step[-1], kind, 2, Source.GATES))
    readouts = dict.fromkeys(wiring.data_wires, fault_rates.DATA_READOUT)
    readouts |= dict.fromkeys(wiring.syndrome_wires, fault_rates.SYNDROME_READOUT)
    end = len(wiring.layers)
    return locations + [(end, w, w, kind, 1, Source.READOUT) for w, kind in readouts.items()]


def _one_qubit_locations(
    wiring: Wiring, layers: native.Layers, device: DeviceMap, *, uses: float
) -> list[_Location]:
    """The decay and the single-qubit gates of layers that are played `uses` times."""
    locations: list[_Location] = []
    # Each wire's decay is accounted for up to this time. Spares have none until their first gate.
    settled = dict.fromkeys(range(wiring.num_stored), 0.0)

    gate, wait, source = fault_rates.ONE_QUBIT_GATE, fault_rates.WAIT, Source.GATES
    now = 0.0
    for t, layer in enumerate(layers):
        nanos = native.layer_nanos(layer, device.one_qubit_ns, device.two_qubit_ns)
        middle = now + nanos / 2
        for step in layer:
            for wire in step[1:]:
                waited, settled[wire] = middle - settled.get(wire, middle), middle
                locations.append((t, wire, wire, wait, uses * waited, source))
            if t % 2 == 0:
                locations.append((t, step[1], step[1], gate, uses, source))
        now += nanos
    rotated = {step[1] for step in layers[-1]}
    for wire in wiring.data_wires:
        waited = now - settled.get(wire, now)
        locations.append((len(layers), wire, wire, wait, uses * waited, source))
        if wire not in rotated:
            # Five of the six preparations take a gate, and four of the six measurements.
            locations.append((len(layers), wire, wire, gate, uses * 0.75, source))
    return locations
