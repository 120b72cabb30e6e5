"""A job's results, matched to its circuits' qubits by their labels.

The server labels each measured qubit and promises no order. The client's own `results` drops the
labels, and with them the meaning of the bits.
"""

import cirq
from cirq_google.api import v2
from google.protobuf import any_pb2, message

from cirq_lessnoisy.engine.experiment import JobRequest
from cirq_lessnoisy.errors import EngineError


def results_by_label(packed: any_pb2.Any, job_id: str, request: JobRequest) -> list[cirq.Result]:
    """One result for each circuit and point, with columns in the order of its measurements."""
    try:
        if not packed.type_url.endswith(".v2.Result"):
            raise ValueError(f"their type is {packed.type_url!r}")
        sweeps = v2.result_pb2.Result.FromString(packed.value).sweep_results
        points = range(len(request.sweep))
        circuits = [circuit for circuit in request.circuits for _ in points]
        runs = [(s.repetitions, run) for s in sweeps for run in s.parameterized_results]
        if len(runs) != len(circuits):
            raise ValueError(f"there are {len(runs)} for {len(circuits)} circuits")
        return [_result(*run, circuit) for run, circuit in zip(runs, circuits, strict=True)]
    except (ValueError, message.DecodeError) as error:
        raise EngineError(
            f"The results of job {job_id} do not fit what was sent: {error}. Check that "
            "the receipt is this job's, and fetch again."
        ) from error


def _result(
    repetitions: int, run: v2.result_pb2.ParameterizedResult, circuit: cirq.Circuit
) -> cirq.Result:
    expected = v2.find_measurements(circuit)
    wanted = {each.key: sorted(map(v2.qubit_to_proto_id, each.qubits)) for each in expected}
    found = {
        each.key: sorted(column.qubit.id for column in each.qubit_measurement_results)
        for each in run.measurement_results
    }
    if found != wanted:
        raise ValueError(f"a circuit measures {wanted}, and its result has {found}")
    alone = v2.result_pb2.Result()
    alone.sweep_results.add(repetitions=repetitions, parameterized_results=[run])
    return v2.results_from_proto(alone, expected)[0][0]
