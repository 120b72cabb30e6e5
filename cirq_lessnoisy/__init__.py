"""Quantum codes assisted by less noisy qubits (arXiv:1407.7909), for Cirq and Google hardware.

The names in `__all__` are the public interface. Submodules are private.
"""

import importlib
from typing import Any

from cirq_lessnoisy.version import VERSION

__version__ = VERSION

# Names load on first use, so that work without circuits never pays for importing Cirq.
_MODULE_OF = {
    "InputError": "errors",
    "EngineError": "errors",
    "InputWarning": "errors",
    "LessNoisyCode": "codes.code",
    "get_code": "codes.catalogue",
    "distances": "codes.distance",
    "read_matrix": "codes.reading",
    "LookupDecoder": "decoding.lookup",
    "SumProductDecoder": "decoding.sum_product",
    "CodeDecoder": "decoding.code_decoder",
    "LessNoisyEncoder": "gates.encoder",
    "sparse_encoder": "gates.sparse",
    "sparse_syndrome_rows": "gates.sparse",
    "DeviceMap": "devices.device_map",
    "load_device": "devices.loading",
    "DephasingNoiseModel": "noise.dephasing",
    "Design": "design.design",
    "load_design": "design.design",
    "compile_memory": "compiler.memory",
    "place": "placing.place",
    "place_detailed": "placing.place",
    "export": "exports.export",
    "to_stim": "exports.noisy_stim",
    "to_qiskit": "exports.qiskit_circuits",
    "read_circuit": "interop.circuit_files",
    "JSON_RESOLVER": "exports.json_resolver",
    "sweep": "sweeps.error_rate",
    "QubitRate": "rates",
    "tolerance": "sweeps.tolerance",
    "Tolerance": "sweeps.tolerance",
    "Limit": "sweeps.tolerance",
    "plot_tolerance": "plots.tolerance",
    "sweep_idle": "sweeps.idle",
    "submit": "experiments.submitting",
    "fetch": "experiments.fetching",
    "recommend": "experiments.memory.recommendation",
    "plot_chip": "plots.design",
    "plot_idle": "plots.design",
    "plot_kept": "plots.design",
    "plot_sweep": "plots.sweep",
    "predict": "experiments.predicting",
    "CircuitPrediction": "experiments.predicting",
    "Report": "experiments.memory.report",
    "Job": "experiments.job",
    "Shots": "engine.shots",
    "ModelCheck": "experiments.memory.model_check",
    "Suspect": "experiments.memory.model_check",
    "Stage": "experiments.memory.stage",
    "Rate": "rates",
    "TheoremCheck": "experiments.memory.theorem",
    "Prediction": "experiments.memory.prediction",
    "Recommendation": "experiments.memory.recommendation",
    "SweepPoint": "sweeps.task",
    "CheckMatrix": "codes.matrix",
    "Distance": "codes.distance",
    "Decoded": "decoding.interface",
    "QubitCalibration": "devices.calibration",
    "CouplerCalibration": "devices.calibration",
    "protect": "protection.protect",
    "Protected": "protection.protected",
    "ProtectedSampler": "protection.sampler",
    "measure_observables": "experiments.observables.measuring",
    "submit_observables": "experiments.observables.measuring",
    "ExpectationValues": "experiments.observables.values",
    "ProtectedStretch": "protection.data",
    "ParityCheck": "results.postselection",
    "Postselection": "results.postselection",
    "save_protected": "protection.protected",
    "load_protected": "protection.protected",
    "plot_timeline": "plots.timeline",
    "CircuitReport": "experiments.circuit.report",
    "CircuitStage": "experiments.circuit.stage",
    "Infidelity": "experiments.circuit.stage",
    "EquivalenceCheck": "experiments.circuit.equivalence",
    "validate": "experiments.validating",
    "decode_counts": "experiments.counting",
    "Placed": "placing.placed",
    "characterize": "experiments.characterization.sending",
    "Characterization": "experiments.characterization.result",
    "MeasuredQubit": "experiments.characterization.estimates",
    "Estimate": "experiments.characterization.estimates",
    "plot_characterization": "plots.characterization",
}

__all__ = list(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
