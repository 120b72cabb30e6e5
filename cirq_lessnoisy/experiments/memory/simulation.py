"""The memory experiment under simulated noise."""

import dataclasses
from collections.abc import Mapping

import numpy as np

from cirq_lessnoisy.clifford.echo import Idle
from cirq_lessnoisy.clifford.wiring import SETTINGS
from cirq_lessnoisy.design.circuits import ARMS, Arm, arm_of
from cirq_lessnoisy.design.design import Design
from cirq_lessnoisy.engine.experiment import Shots
from cirq_lessnoisy.interop import stim_circuits
from cirq_lessnoisy.noise.bare import bare_flips
from cirq_lessnoisy.noise.decay import felt_during
from cirq_lessnoisy.noise.dephasing import DephasingNoiseModel
from cirq_lessnoisy.simulation.method import Advance, Method
from cirq_lessnoisy.simulation.plain_circuits import measured_bits
from cirq_lessnoisy.simulation.stabilizers import TwirledStim

DephasingRates = Mapping[str, float | None]


def dephasing_model(design: Design, arm: str, rates: DephasingRates) -> DephasingNoiseModel:
    """The paper's model for one arm. A bare qubit is data even where an auxiliary would sit."""
    return DephasingNoiseModel(
        design.aux_qubits if arm == "encoded" else (),
        device=felt_during(arm_of(design, arm).idle, design.device),
        mirrored=design.code.mirrored,
        **rates,
    )


def simulate(
    design: Design,
    *,
    dephasing: DephasingRates | None,
    method: type[Method],
    repetitions: int,
    rng: np.random.Generator,
    advance: Advance = lambda shots: None,
    arms: tuple[str, ...] = ARMS,
) -> Shots:
    """Runs each circuit under the paper's model with these rates, or for None the device's."""
    bits = {}
    for name in arms:
        arm, model = arm_of(design, name), None
        if dephasing is not None:
            # Ideal pulses only remove slow dephasing, and the given rates are for the idle as a
            # whole.
            arm = dataclasses.replace(arm, idle=Idle(arm.idle.nanos))
            model = dephasing_model(design, name, dephasing)
        sampler = method(arm.device, rng, advance, noise=model)
        if isinstance(sampler, TwirledStim):
            bits[name] = _from_clifford_steps(sampler, design, arm, model, repetitions)
        else:
            circuits = arm.circuits()
            bits[name] = [
                measured_bits(c, sampler.run(c, repetitions=repetitions)) for c in circuits
            ]
    return Shots(bits)


def _from_clifford_steps(
    sampler: TwirledStim,
    design: Design,
    arm: Arm,
    dephasing: DephasingNoiseModel | None,
    repetitions: int,
) -> list[np.ndarray]:
    """Gives Stim the compiler's steps and faults, since a native √iSWAP is no Clifford gate."""
    if dephasing:
        noise, readout = stim_circuits.dephasing_noise(arm, dephasing), None
    elif arm.name == "encoded":
        measured = arm.wiring.syndrome_wires + arm.wiring.data_wires
        noise = stim_circuits.device_noise(design)
        readout = sampler.readout_errors(arm.qubits[wire] for wire in measured)
    else:
        # Bare qubits' errors are known without a twirl, which would overstate them.
        sampler.advance(repetitions * len(SETTINGS))
        flips = bare_flips(arm.device, arm.qubits, arm.idle)
        return [flips.sample(i, repetitions, sampler.rng) ^ s.bit for i, s in enumerate(SETTINGS)]
    circuits = (stim_circuits.stim_experiment(arm, setting, noise) for setting in SETTINGS)
    return [sampler.sample_stim(circuit, repetitions, readout) for circuit in circuits]
