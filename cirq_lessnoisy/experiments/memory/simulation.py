"""The memory experiment under simulated noise, on qsim or on Stim."""

import dataclasses
from collections.abc import Callable, Mapping

import numpy as np

from cirq_lessnoisy.clifford.echo import Idle
from cirq_lessnoisy.clifford.wiring import SETTINGS
from cirq_lessnoisy.decoding.fault_model import misread
from cirq_lessnoisy.design.circuits import ARMS, Arm, arm_of
from cirq_lessnoisy.design.design import Design
from cirq_lessnoisy.engine.qsim_sampler import NoisyQsim
from cirq_lessnoisy.engine.shots import Shots, measured_bits
from cirq_lessnoisy.interop import stim_circuits
from cirq_lessnoisy.noise.bare import bare_flips
from cirq_lessnoisy.noise.decay import felt_during
from cirq_lessnoisy.noise.dephasing import DephasingNoiseModel
from cirq_lessnoisy.noise.fault_rates import fault_rates

BACKENDS = ("qsim", "stim")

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
    backend: str,
    repetitions: int,
    rng: np.random.Generator,
    advance: Callable[[int], None] = lambda shots: None,
    arms: tuple[str, ...] = ARMS,
) -> Shots:
    """Runs each circuit under the paper's model with these rates, or for None the device's."""
    run_arm = _on_qsim if backend == "qsim" else _on_stim
    bits = {}
    for name in arms:
        arm, model = arm_of(design, name), None
        if dephasing is not None:
            # Ideal pulses only remove slow dephasing, and the given rates are for the idle as a
            # whole.
            arm = dataclasses.replace(arm, idle=Idle(arm.idle.nanos))
            model = dephasing_model(design, name, dephasing)
        bits[name] = run_arm(design, arm, model, repetitions, rng, advance)
    return Shots(bits)


def _on_qsim(
    design: Design,
    arm: Arm,
    dephasing: DephasingNoiseModel | None,
    repetitions: int,
    rng: np.random.Generator,
    advance: Callable[[int], None],
) -> list[np.ndarray]:
    model = dephasing or arm.device.noise_model(arm.qubits)
    sampler = NoisyQsim(lambda _: model, rng, advance)
    return [measured_bits(c, sampler.run(c, repetitions=repetitions)) for c in arm.circuits()]


def _on_stim(
    design: Design,
    arm: Arm,
    dephasing: DephasingNoiseModel | None,
    repetitions: int,
    rng: np.random.Generator,
    advance: Callable[[int], None],
) -> list[np.ndarray]:
    if not dephasing and arm.name != "encoded":
        advance(repetitions * len(SETTINGS))
        flips = bare_flips(arm.device, arm.qubits, arm.idle)
        return [flips.sample(i, repetitions, rng) ^ each.bit for i, each in enumerate(SETTINGS)]
    rates = fault_rates(arm.device)
    measured = list(arm.wiring.syndrome_wires + arm.wiring.data_wires)
    readout = rates.readout[rates.sites(arm.qubits)[measured]]
    if dephasing:
        noise = stim_circuits.dephasing_noise(arm, dephasing)
    else:
        noise = stim_circuits.device_noise(design)
    results = []
    for setting in SETTINGS:
        circuit = stim_circuits.stim_experiment(arm, setting, noise)
        bits = circuit.compile_sampler(seed=int(rng.integers(2**63))).sample(repetitions)
        results.append(
            bits.view(np.uint8) if dephasing else misread(bits.view(np.uint8), readout, rng)
        )
        advance(repetitions)
    return results
