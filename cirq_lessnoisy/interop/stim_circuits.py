"""A design's experiments as Stim circuits, built from the compiler's own Clifford steps."""

import collections
from collections.abc import Iterable, Mapping

import numpy as np
import stim

from cirq_lessnoisy.clifford import native
from cirq_lessnoisy.clifford.paulis import NAMES
from cirq_lessnoisy.clifford.wiring import Setting
from cirq_lessnoisy.decoding.fault_model import flip_probability
from cirq_lessnoisy.design.circuits import Arm
from cirq_lessnoisy.design.design import Design
from cirq_lessnoisy.gates.steps import step_text
from cirq_lessnoisy.noise import fault_rates
from cirq_lessnoisy.noise.dephasing import DephasingNoiseModel
from cirq_lessnoisy.noise.locations import Source, locations_of

# Lines of Stim, keyed by how many of the unencoder's layers come before them.
Noise = Mapping[int, list[str]]


def stim_experiment(arm: Arm, setting: Setting, noise: Noise) -> stim.Circuit:
    """One experiment, with the arm's wires as qubits. It measures "aux" and then "data"."""
    wiring, qubits = arm.wiring, arm.qubits
    before, after = wiring.halves(setting)
    lines = [f"QUBIT_COORDS({qubit.row}, {qubit.col}) {w}" for w, qubit in enumerate(qubits)]
    for layer in filter(None, before):
        lines += [*_lines(layer), "TICK"]
    stored = range(wiring.num_stored)
    first, pulses = arm.idle.plan(arm.device.one_qubit_ns)
    lines.append(_line(f"I[wait {first:.12g}ns]", stored))
    for pulse in pulses:
        pulsed = _line(pulse.axis, (wire for wire in stored if pulse.acts_on(qubits[wire])))
        lines += ["TICK", pulsed, "TICK", _line(f"I[wait {pulse.wait_ns:.12g}ns]", stored)]
    # The last layer also turns to the measurement basis, which its faults know nothing of.
    *body, last = wiring.framed[1]
    for t, layer in enumerate(body):
        lines += [*noise.get(t, ()), *(["TICK", *_lines(layer)] if layer else [])]
    lines += [*noise.get(len(body), ()), "TICK"]
    if late := noise.get(len(after)):
        lines += [*_lines(last), *late, *_lines(native.inverse_layers((last,))[0])]
    lines += [*_lines(after[-1]), "TICK"]
    lines.append("M " + " ".join(map(str, wiring.syndrome_wires + wiring.data_wires)))
    return stim.Circuit("\n".join(lines))


def device_noise(design: Design) -> Noise:
    """The encoded arm's faults, all but those of readout, which depend on the bit read."""
    faults = locations_of(design.encoding, design.encoded_idle, design.device)
    device_rates = fault_rates.fault_rates(design.device)
    rates, zz = faults.rates(device_rates, device_rates.sites(design.qubits))
    at, paulis = np.nonzero((rates > 0) & (faults.sources != Source.READOUT))
    listed = [*zip(faults.times[at], faults.wires[at], paulis, rates[at, paulis], strict=True)]
    if zz is not None:
        listed += zip(zz.times, zz.wires, zz.paulis, zz.rates, strict=True)
    noise = collections.defaultdict(list)
    for time, wires, pauli, rate in listed:
        factors = zip((pauli & 3, pauli >> 2), wires, strict=True)
        targets = (f"{NAMES[factor]}{wire}" for factor, wire in factors if factor)
        noise[int(time)].append(_line(f"E({flip_probability(rate)})", targets))
    return noise


def dephasing_noise(arm: Arm, model: DephasingNoiseModel) -> Noise:
    wiring, qubits = arm.wiring, arm.qubits
    rates = (model.pauli_rates(qubit, arm.idle.nanos) for qubit in qubits[: wiring.num_stored])
    return {0: [f"PAULI_CHANNEL_1({x}, {y}, {z}) {w}" for w, (x, y, z) in enumerate(rates)]}


def _line(instruction: str, targets: Iterable[object]) -> str:
    return " ".join([instruction, *map(str, targets)])


def _lines(layer: native.Layer) -> list[str]:
    return list(map(step_text, native.stim_steps([layer])))
