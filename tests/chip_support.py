"""Chips whose true figures a test chooses, and their measurement."""

import dataclasses
import functools
import math

import cirq
from cirq_google.engine import SimulatedLocalProcessor

import cirq_lessnoisy as cln
from cirq_lessnoisy.simulation.bloch_vectors import UnentangledSampler


@functools.cache
def willow():
    return cln.load_device("willow_pink")


def qubit_figures(t1=70.0, t2=None, t2_star=None, gate_error=1e-3, p00=0.005, p11=0.02):
    return cln.QubitCalibration(
        t1_us=t1,
        tphi_us=1 / (1 / (t2 or t1) - 1 / (2 * t1)),
        t2_star_us=t2_star,
        gate_error=gate_error,
        p00_error=p00,
        p11_error=p11,
    )


def chip(*figures):
    """The first of willow_pink's qubits, with these figures."""
    qubits = dict(zip(sorted(willow().qubits), figures, strict=False))
    couplers = {pair: c for pair, c in willow().couplers.items() if set(pair) <= qubits.keys()}
    return dataclasses.replace(willow(), qubits=qubits, couplers=couplers)


def virtual_processor(sampler, calibration):
    return SimulatedLocalProcessor(
        processor_id="bench",
        device=willow().grid_device,
        sampler=sampler,
        calibrations={0: calibration},
    )


class EditedSampler(UnentangledSampler):
    """Passes each qubit's chance of reading 1 through `edit(qubit, chance, wait in µs)`."""

    def __init__(self, device, edit, **options):
        super().__init__(device, **options)
        self._edit = edit

    def chances_of_one(self, circuit):
        gates = (moment.operations[0].gate for moment in circuit)
        wait = math.fsum(g.duration.total_micros() for g in gates if isinstance(g, cirq.WaitGate))
        return {q: self._edit(q, p, wait) for q, p in super().chances_of_one(circuit).items()}
