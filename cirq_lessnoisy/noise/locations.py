"""Where a memory experiment can go wrong, and what each fault does to its measured bits."""

import enum
import functools
from collections.abc import Collection

import cirq
import numpy as np

from cirq_lessnoisy.clifford import native
from cirq_lessnoisy.clifford.encoding import Encoding
from cirq_lessnoisy.clifford.frames import pauli_effects
from cirq_lessnoisy.clifford.paulis import X, Z
from cirq_lessnoisy.clifford.wiring import Idle, Wiring
from cirq_lessnoisy.decoding.fault_model import FaultModel
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.noise import fault_rates
from cirq_lessnoisy.noise.fault_rates import FaultRates


class Source(enum.IntEnum):
    """The causes that an error budget tells apart."""

    AUX_BIT_ERRORS = 0
    IDLE = 1
    GATES = 2
    READOUT = 3


class FaultLocations:
    """The fault locations of a wiring, which are the same wherever on a chip it is placed.

    The encoder is the unencoder run backwards, so a fault in it has the same effect as one at the
    mirror point of the unencoder. All are therefore listed there, gate faults twice over.
    Decay between two gates of a wire is gathered into one location. A wire in |0⟩ has none.

    Attributes:
        times: For each location, how many of the unencoder's layers come before it.
        wires: Its two wires; the same one twice for a single-qubit location.
        kinds: Its kind in `FaultRates.table`.
        amounts: The factor on those rates: nanoseconds, or a number of gates.
        sources: The `Source` of each of its 16 Paulis.
        effects: The bits that each of its 16 Paulis flips, as in `FaultModel`.
    """

    def __init__(self, wiring: Wiring, idle: Idle, device: DeviceMap, *, mirrored: bool) -> None:
        self.wiring = wiring
        times, first, second, kinds, amounts, sources = zip(
            *_idle_locations(wiring, idle), *_circuit_locations(wiring, device), strict=True
        )
        self.times, self.kinds, self.amounts = np.array(times), np.array(kinds), np.array(amounts)
        self.wires = np.array([first, second]).T
        self.sources = np.repeat(np.array(sources)[:, None], 16, axis=1)
        aux_idling = (self.sources[:, 0] == Source.IDLE) & (self.wires[:, 0] < wiring.num_aux)
        forbidden = np.arange(16) & (Z if mirrored else X) != 0
        self.sources[np.ix_(aux_idling, forbidden)] = Source.AUX_BIT_ERRORS

        by_time = pauli_effects(wiring)
        on_first, on_second = (by_time[self.times, wires] for wires in self.wires.T)
        self.effects = (on_second[:, :, None] ^ on_first[:, None]).reshape(len(times), 16, -1)

    def rates(self, rates: FaultRates, sites: np.ndarray) -> np.ndarray:
        """The rate of each Pauli at each location, with wire w on `sites[w]`."""
        slots = rates.slots[sites[self.wires[:, 0]], sites[self.wires[:, 1]]]
        return self.amounts[:, None] * rates.table[self.kinds, slots]

    def model(
        self, rates: FaultRates, sites: np.ndarray, sources: Collection[Source] = tuple(Source)
    ) -> FaultModel:
        """The faults of these sources, with wire w on `sites[w]`."""
        placed = self.rates(rates, sites)
        chosen = (placed > 0) & np.array([source in sources for source in Source])[self.sources]
        chosen[self.kinds == fault_rates.SYNDROME_READOUT] = False
        readout = rates.readout[sites[list(self.wiring.syndrome_wires)]]
        return FaultModel(
            self.effects[chosen], placed[chosen], readout * (Source.READOUT in sources)
        )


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


def _circuit_locations(wiring: Wiring, device: DeviceMap) -> list[_Location]:
    locations: list[_Location] = []
    end = len(wiring.layers)
    # Each wire's decay is accounted for up to this time. Spares have none until their first gate.
    settled = dict.fromkeys(range(wiring.num_stored), 0.0)

    def add(t: int, wire: int, kind: int, amount: float, source: Source = Source.GATES) -> None:
        locations.append((t, wire, wire, kind, amount, source))

    def decay(t: int, wire: int, until: float) -> None:
        add(t, wire, fault_rates.WAIT, 2 * (until - settled.get(wire, until)))
        settled[wire] = until

    now = 0.0
    for t, layer in enumerate(wiring.layers):
        nanos = native.layer_nanos(layer, device.one_qubit_ns, device.two_qubit_ns)
        for step in layer:
            for wire in step[1:]:
                decay(t, wire, now + nanos / 2)
            if t % 2:
                kind = fault_rates.BLOCK_KINDS[step[0]]
                locations.append((t + 1, step[1], step[-1], kind, 2, Source.GATES))
            else:
                add(t, step[1], fault_rates.ONE_QUBIT_GATE, 2)
        now += nanos

    rotated = {step[1] for step in wiring.layers[-1]}
    for wire in wiring.data_wires:
        decay(end, wire, now)
        if wire not in rotated:
            # Five of the six preparations take a gate, and four of the six measurements.
            add(end, wire, fault_rates.ONE_QUBIT_GATE, 1.5)
        add(end, wire, fault_rates.DATA_READOUT, 1, Source.READOUT)
    for wire in wiring.syndrome_wires:
        add(end, wire, fault_rates.SYNDROME_READOUT, 1, Source.READOUT)
    return locations
