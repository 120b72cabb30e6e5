"""The memory experiment under simulated noise, on qsim or on Stim."""

import dataclasses
from collections.abc import Callable, Mapping

import numpy as np

from cirq_lessnoisy.clifford.wiring import SETTINGS, Idle
from cirq_lessnoisy.decoding.fault_model import misread
from cirq_lessnoisy.design.design import ARMS, Design
from cirq_lessnoisy.engine.qsim_sampler import NoisyQsim
from cirq_lessnoisy.experiments.memory.shots import Shots, result_bits
from cirq_lessnoisy.interop import stim_circuits
from cirq_lessnoisy.noise.bare import bare_flips
from cirq_lessnoisy.noise.dephasing import DephasingNoiseModel
from cirq_lessnoisy.noise.fault_rates import fault_rates

BACKENDS = ("qsim", "stim")

DephasingRates = Mapping[str, float | None]


def dephasing_model(design: Design, arm: str, rates: DephasingRates) -> DephasingNoiseModel:
    """The paper's model for one arm. A bare qubit is data even where an auxiliary would sit."""
    return DephasingNoiseModel(
        design.aux_qubits if arm == "encoded" else (),
        device=design.device,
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
    if dephasing is not None:
        # Ideal pulses change nothing, and the given rates are for the idle as a whole.
        design = dataclasses.replace(design, _idle=Idle(design._idle.nanos))
    run_arm = _on_qsim if backend == "qsim" else _on_stim
    models = {a: None if dephasing is None else dephasing_model(design, a, dephasing) for a in arms}
    return Shots(
        {arm: run_arm(design, arm, models[arm], repetitions, rng, advance) for arm in arms}
    )


def _on_qsim(
    design: Design,
    arm: str,
    dephasing: DephasingNoiseModel | None,
    repetitions: int,
    rng: np.random.Generator,
    advance: Callable[[int], None],
) -> list[np.ndarray]:
    model = dephasing or design.device.noise_model(design._arm(arm)[1])
    sampler = NoisyQsim(lambda _: model, rng, advance)
    return [result_bits(sampler.run(c, repetitions=repetitions)) for c in design.circuits(arm)]


def _on_stim(
    design: Design,
    arm: str,
    dephasing: DephasingNoiseModel | None,
    repetitions: int,
    rng: np.random.Generator,
    advance: Callable[[int], None],
) -> list[np.ndarray]:
    wiring, qubits = design._arm(arm)
    if not dephasing and arm != "encoded":
        advance(repetitions * len(SETTINGS))
        return [
            (rng.random((repetitions, len(qubits))) < flips).view(np.uint8) ^ setting.bit
            for setting, flips in zip(
                SETTINGS, bare_flips(design.device, qubits, design._idle), strict=True
            )
        ]
    rates = fault_rates(design.device)
    readout = rates.readout[rates.sites(qubits)[list(wiring.syndrome_wires + wiring.data_wires)]]
    if dephasing:
        noise = stim_circuits.dephasing_noise(design, arm, dephasing)
    else:
        noise = stim_circuits.device_noise(design)
    results = []
    for setting in SETTINGS:
        circuit = stim_circuits.stim_experiment(design, arm, setting, noise)
        bits = circuit.compile_sampler(seed=int(rng.integers(2**63))).sample(repetitions)
        results.append(
            bits.view(np.uint8) if dephasing else misread(bits.view(np.uint8), readout, rng)
        )
        advance(repetitions)
    return results
