"""A design's experiments as Stim circuits, built from the compiler's own Clifford steps."""

import collections
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import stim

from cirq_lessnoisy.clifford import native
from cirq_lessnoisy.clifford.paulis import NAMES, flipped_results
from cirq_lessnoisy.clifford.wiring import SETTINGS, Setting
from cirq_lessnoisy.decoding.fault_model import FaultModel, flip_probability
from cirq_lessnoisy.design.circuits import Arm, arm_of
from cirq_lessnoisy.design.design import Design
from cirq_lessnoisy.gates.steps import step_text
from cirq_lessnoisy.noise import fault_rates
from cirq_lessnoisy.noise.bare import bare_flips
from cirq_lessnoisy.noise.dephasing import DephasingNoiseModel
from cirq_lessnoisy.noise.locations import Source, locations_of

# Lines of Stim, keyed by how many of the unencoder's layers come before them.
Noise = Mapping[int, list[str]]


class _Faults(NamedTuple):
    """Two-qubit Paulis, numbered as in `fault_rates`, with their times as the keys of `Noise`."""

    times: np.ndarray
    wires: np.ndarray
    paulis: np.ndarray
    rates: np.ndarray


def stim_experiment(
    arm: Arm, setting: Setting, noise: Noise, flips: Iterable[str] = ()
) -> stim.Circuit:
    """One experiment, with the arm's wires as qubits. It measures "aux" and then "data".

    `flips` are lines of noise just before that measurement.
    """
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
    lines += [*_lines(after[-1]), "TICK", *flips]
    lines.append("M " + " ".join(map(str, wiring.syndrome_wires + wiring.data_wires)))
    return stim.Circuit("\n".join(lines))


def annotations(arm: Arm) -> stim.Circuit:
    """Makes each "aux" bit of an experiment a detector, and each "data" bit an observable."""
    k = len(arm.wiring.data_wires)
    lines = [f"DETECTOR rec[{i}]" for i in range(-len(arm.qubits), -k)]
    lines += (f"OBSERVABLE_INCLUDE({i}) rec[{i - k}]" for i in range(k))
    return stim.Circuit("\n".join(lines))


def noisy_experiments(design: Design, name: str) -> Iterator[stim.Circuit]:
    """An arm's six experiments under the device's noise, readout included, with `annotations`."""
    arm = arm_of(design, name)
    noise, flips = _encoded_noise(design, arm) if name == "encoded" else ({}, _bare_noise(arm))
    for setting, lines in zip(SETTINGS, flips, strict=True):
        yield stim_experiment(arm, setting, noise, lines) + annotations(arm)


def _bare_noise(arm: Arm) -> Iterator[list[str]]:
    """All of it as flips of the results, which unlike a twirl keeps the direction of decay."""
    flips = bare_flips(arm.device, arm.qubits, arm.idle)
    for own, shared in zip(flips.own, flips.shared, strict=True):
        pairs = zip(flips.pairs, shared, strict=True)
        yield [f"E({chance}) X{a} X{b}" for (a, b), chance in pairs if chance] + _flip_each(own)


def _encoded_noise(design: Design, arm: Arm) -> tuple[Noise, list[list[str]]]:
    """The faults in place, and for each setting the flips of its results.

    A 1 is misread more often than a 0, and Stim's noise cannot depend on the bit. So each fault
    gives up a share of its rate to copies at the end that lack one of its syndrome bits.
    """
    device_rates, wiring = fault_rates.fault_rates(arm.device), arm.wiring
    readout = device_rates.readout[device_rates.sites(arm.qubits)]
    checks, measured = len(wiring.syndrome_wires), np.r_[wiring.syndrome_wires, wiring.data_wires]
    of_zero, of_one = readout[measured[:checks]].T
    faults, effects = _device_faults(design)
    odds = effects[:, :checks] * (of_one - of_zero).clip(0) / (1 - of_one - of_zero).clip(1e-3)
    rates = faults.rates / (1 + odds.sum(axis=1))
    fault, bit = np.nonzero(odds)
    copies = effects[fault]
    copies[np.arange(len(fault)), bit] = 0
    flips = []
    for setting in SETTINGS:
        seen = np.hstack([copies[:, :checks], flipped_results(copies[:, checks:], setting.basis)])
        merged = FaultModel(seen, rates[fault] * odds[fault, bit], readout[:0]).merged()
        lines = [
            _line(f"E({flip_probability(rate)})", (f"X{wire}" for wire in measured[row > 0]))
            for row, rate in zip(*merged, strict=True)
        ]
        own = (row[setting.bit * (wire in wiring.data_wires)] for wire, row in enumerate(readout))
        flips.append(lines + _flip_each(own))
    return _in_place(faults._replace(rates=rates)), flips


def _flip_each(chances: Iterable[float]) -> list[str]:
    return [f"X_ERROR({chance}) {wire}" for wire, chance in enumerate(chances)]


def device_noise(design: Design) -> Noise:
    """The encoded arm's faults, all but those of readout, which depend on the bit read."""
    return _in_place(_device_faults(design)[0])


def _device_faults(design: Design) -> tuple[_Faults, np.ndarray]:
    """Those faults, and their effects as in `FaultModel`."""
    places = locations_of(design.encoding, design.encoded_idle, design.device)
    device_rates = fault_rates.fault_rates(design.device)
    rates, zz = places.rates(device_rates, device_rates.sites(design.qubits))
    at, paulis = np.nonzero((rates > 0) & (places.sources != Source.READOUT))
    listed = [places.times[at], places.wires[at], paulis, rates[at, paulis]]
    if zz is not None:
        more = zz.times, zz.wires, zz.paulis, zz.rates
        listed = list(map(np.concatenate, zip(listed, more, strict=True)))
    return _Faults(*listed), places.pair_effects(*listed[:3])


def _in_place(faults: _Faults) -> Noise:
    noise = collections.defaultdict(list)
    for time, wires, pauli, rate in zip(*faults, strict=True):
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
