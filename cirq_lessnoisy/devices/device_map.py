"""What the compiler and the simulators know about a processor."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Mapping

import cirq
import networkx as nx

Pair = tuple[cirq.GridQubit, cirq.GridQubit]

NATIVE_GATES: Mapping[str, cirq.Gate] = {"cz": cirq.CZ, "sqrt_iswap": cirq.SQRT_ISWAP}


@dataclasses.dataclass(frozen=True, kw_only=True)
class QubitCalibration:
    """One qubit's figures.

    Attributes:
        t1_us: Energy relaxation time.
        tphi_us: Pure dephasing time: 1/T2 = 1/(2·T1) + 1/Tφ.
        gate_error: Pauli error of a single-qubit gate, decay during it included.
        p00_error: Probability of reading 1 from |0⟩.
        p11_error: Probability of reading 0 from |1⟩.
    """

    t1_us: float
    tphi_us: float
    gate_error: float
    p00_error: float
    p11_error: float


@dataclasses.dataclass(frozen=True, kw_only=True)
class CouplerCalibration:
    """One coupler's figures for the device's two-qubit gate.

    Attributes:
        gate_error: Pauli error of the gate, decay and coherent errors included.
        theta: With `phi`, `zeta` and `gamma`, the coherent error as `cirq.PhasedFSimGate` angles.
    """

    gate_error: float
    theta: float = 0.0
    phi: float = 0.0
    zeta: float = 0.0
    gamma: float = 0.0


@dataclasses.dataclass(frozen=True, kw_only=True, repr=False)
class DeviceMap(cirq.Device):
    """A processor's usable qubits and couplers, with a complete calibration for each.

    Get one from `load_device`.

    Attributes:
        name: The processor's id, or the name of the file.
        qubits: The calibration of each qubit.
        couplers: The calibration of each coupler, keyed by its two qubits in ascending order.
        two_qubit_gate: "cz" or "sqrt_iswap": the gate that the couplers' figures describe.
        one_qubit_ns: Duration of a single-qubit gate.
        two_qubit_ns: Duration of the two-qubit gate.
        measurement_ns: Duration of a measurement.
        synthetic: Whether the figures were invented rather than measured.
        assumptions: One sentence for each kind of figure that the source lacked.
        timestamp_ms: When the calibration was taken, if known.
    """

    name: str
    qubits: Mapping[cirq.GridQubit, QubitCalibration]
    couplers: Mapping[Pair, CouplerCalibration]
    two_qubit_gate: str
    one_qubit_ns: float
    two_qubit_ns: float
    measurement_ns: float
    synthetic: bool = False
    assumptions: tuple[str, ...] = ()
    timestamp_ms: int | None = None

    @functools.cached_property
    def graph(self) -> nx.Graph:
        """The qubits joined by their couplers, in sorted order so that searches repeat."""
        graph = nx.Graph()
        graph.add_nodes_from(sorted(self.qubits))
        graph.add_edges_from(sorted(self.couplers))
        return nx.freeze(graph)

    def coupler(self, a: cirq.GridQubit, b: cirq.GridQubit) -> CouplerCalibration:
        """The calibration of the coupler between two qubits, given in either order."""
        return self.couplers[(a, b) if a < b else (b, a)]
