from cirq_lessnoisy.codes.catalogue import get_code as get_code
from cirq_lessnoisy.codes.code import LessNoisyCode as LessNoisyCode
from cirq_lessnoisy.codes.distance import Distance as Distance
from cirq_lessnoisy.codes.distance import distances as distances
from cirq_lessnoisy.codes.matrix import CheckMatrix as CheckMatrix
from cirq_lessnoisy.codes.reading import read_matrix as read_matrix
from cirq_lessnoisy.compiler.memory import compile_memory as compile_memory
from cirq_lessnoisy.decoding.code_decoder import CodeDecoder as CodeDecoder
from cirq_lessnoisy.decoding.interface import Decoded as Decoded
from cirq_lessnoisy.decoding.lookup import LookupDecoder as LookupDecoder
from cirq_lessnoisy.decoding.sum_product import SumProductDecoder as SumProductDecoder
from cirq_lessnoisy.design.design import Design as Design
from cirq_lessnoisy.design.design import load_design as load_design
from cirq_lessnoisy.devices.calibration import CouplerCalibration as CouplerCalibration
from cirq_lessnoisy.devices.calibration import QubitCalibration as QubitCalibration
from cirq_lessnoisy.devices.device_map import DeviceMap as DeviceMap
from cirq_lessnoisy.devices.loading import load_device as load_device
from cirq_lessnoisy.engine.experiment import Shots as Shots
from cirq_lessnoisy.errors import EngineError as EngineError
from cirq_lessnoisy.errors import InputError as InputError
from cirq_lessnoisy.errors import InputWarning as InputWarning
from cirq_lessnoisy.experiments.characterization.estimates import Estimate as Estimate
from cirq_lessnoisy.experiments.characterization.estimates import MeasuredQubit as MeasuredQubit
from cirq_lessnoisy.experiments.characterization.result import Characterization as Characterization
from cirq_lessnoisy.experiments.characterization.sending import characterize as characterize
from cirq_lessnoisy.experiments.circuit.equivalence import EquivalenceCheck as EquivalenceCheck
from cirq_lessnoisy.experiments.circuit.report import CircuitReport as CircuitReport
from cirq_lessnoisy.experiments.circuit.stage import CircuitStage as CircuitStage
from cirq_lessnoisy.experiments.circuit.stage import Infidelity as Infidelity
from cirq_lessnoisy.experiments.counting import decode_counts as decode_counts
from cirq_lessnoisy.experiments.fetching import fetch as fetch
from cirq_lessnoisy.experiments.job import Job as Job
from cirq_lessnoisy.experiments.memory.model_check import ModelCheck as ModelCheck
from cirq_lessnoisy.experiments.memory.model_check import Suspect as Suspect
from cirq_lessnoisy.experiments.memory.prediction import Prediction as Prediction
from cirq_lessnoisy.experiments.memory.recommendation import Recommendation as Recommendation
from cirq_lessnoisy.experiments.memory.recommendation import recommend as recommend
from cirq_lessnoisy.experiments.memory.report import Report as Report
from cirq_lessnoisy.experiments.memory.stage import Stage as Stage
from cirq_lessnoisy.experiments.memory.theorem import TheoremCheck as TheoremCheck
from cirq_lessnoisy.experiments.observables.measuring import (
    measure_observables as measure_observables,
)
from cirq_lessnoisy.experiments.observables.values import ExpectationValues as ExpectationValues
from cirq_lessnoisy.experiments.predicting import CircuitPrediction as CircuitPrediction
from cirq_lessnoisy.experiments.predicting import predict as predict
from cirq_lessnoisy.experiments.sampler import ProtectedSampler as ProtectedSampler
from cirq_lessnoisy.experiments.submitting import submit as submit
from cirq_lessnoisy.experiments.validating import validate as validate
from cirq_lessnoisy.exports.export import export as export
from cirq_lessnoisy.exports.json_resolver import JSON_RESOLVER as JSON_RESOLVER
from cirq_lessnoisy.exports.noisy_stim import to_stim as to_stim
from cirq_lessnoisy.exports.qiskit_circuits import to_qiskit as to_qiskit
from cirq_lessnoisy.gates.encoder import LessNoisyEncoder as LessNoisyEncoder
from cirq_lessnoisy.gates.sparse import sparse_encoder as sparse_encoder
from cirq_lessnoisy.gates.sparse import sparse_syndrome_rows as sparse_syndrome_rows
from cirq_lessnoisy.interop.circuit_files import read_circuit as read_circuit
from cirq_lessnoisy.noise.dephasing import DephasingNoiseModel as DephasingNoiseModel
from cirq_lessnoisy.placing.place import place as place
from cirq_lessnoisy.placing.place import place_detailed as place_detailed
from cirq_lessnoisy.placing.placed import Placed as Placed
from cirq_lessnoisy.plots.characterization import plot_characterization as plot_characterization
from cirq_lessnoisy.plots.design import plot_chip as plot_chip
from cirq_lessnoisy.plots.design import plot_idle as plot_idle
from cirq_lessnoisy.plots.design import plot_kept as plot_kept
from cirq_lessnoisy.plots.sweep import plot_sweep as plot_sweep
from cirq_lessnoisy.plots.timeline import plot_timeline as plot_timeline
from cirq_lessnoisy.plots.tolerance import plot_tolerance as plot_tolerance
from cirq_lessnoisy.protection.data import ProtectedStretch as ProtectedStretch
from cirq_lessnoisy.protection.protect import protect as protect
from cirq_lessnoisy.protection.protected import Protected as Protected
from cirq_lessnoisy.protection.protected import load_protected as load_protected
from cirq_lessnoisy.protection.protected import save_protected as save_protected
from cirq_lessnoisy.rates import QubitRate as QubitRate
from cirq_lessnoisy.rates import Rate as Rate
from cirq_lessnoisy.results.postselection import ParityCheck as ParityCheck
from cirq_lessnoisy.results.postselection import Postselection as Postselection
from cirq_lessnoisy.sweeps.error_rate import sweep as sweep
from cirq_lessnoisy.sweeps.idle import sweep_idle as sweep_idle
from cirq_lessnoisy.sweeps.task import SweepPoint as SweepPoint
from cirq_lessnoisy.sweeps.tolerance import Limit as Limit
from cirq_lessnoisy.sweeps.tolerance import Tolerance as Tolerance
from cirq_lessnoisy.sweeps.tolerance import tolerance as tolerance

__version__: str
from cirq_lessnoisy.experiments.observables.measuring import (
    submit_observables as submit_observables,
)
