"""A Quantum Engine on loopback, for the real cirq_google client to talk to.

It deserializes each program and simulates it. Run as a script, it is the `lessnoisy` command with
its client pointed at a port: `python engine_server.py PORT submit ...`.
"""

import collections
import concurrent.futures
import contextlib
import copy
import functools
import itertools
import signal
import sys
import threading
import types

import cirq
import cirq_google
import google.auth
import grpc
import pytest
from cirq_google.api import v2
from cirq_google.cloud import quantum
from cirq_google.cloud.quantum_v1alpha1.services.quantum_engine_service import transports
from cirq_google.engine import util, virtual_engine_factory

import cirq_lessnoisy as cln
from cirq_lessnoisy import deadline
from cirq_lessnoisy.cli.app import main

State = quantum.ExecutionStatus.State
Status = grpc.StatusCode
CLIENT = quantum.QuantumEngineServiceAsyncClient
PROCESSOR = "projects/lab/processors/willow_pink"
REAL = ("--project", "lab", "--processor", "willow_pink")


@functools.cache
def small_design(**options):
    code = cln.get_code("repetition-3-gf4")
    defaults = {"device": "willow_pink", "idle": "3us", "decoder": "code", "effort": 0.02}
    return cln.compile_memory(code, **defaults | options)


@functools.cache
def bundled_metrics():
    return dict(virtual_engine_factory.load_median_device_calibration("willow_pink"))


@functools.cache
def bundled_specification():
    return virtual_engine_factory.create_device_spec_from_processor_id("willow_pink")


def documented_metrics():
    """willow_pink under the names that Google documents for a live processor, so without T1."""
    names = {
        "zero_error": "single_qubit_p00_error",
        "one_error": "single_qubit_p11_error",
        "sq_rb_pauli_error": "single_qubit_rb_pauli_error_per_gate",
        "cz_inferred_gate_error_pauli": "two_qubit_parallel_cz_gate_xeb_pauli_error_per_cycle",
    }
    return {live: dict(bundled_metrics()[bundled]) for live, bundled in names.items()}


class RefusalError(Exception):
    """Its arguments are a gRPC status and a message."""


class EngineServer:
    """Serves willow_pink to the project "lab".

    Attributes:
        before: For a method's name, or "*", a function called before a request is acted on.
        after: The same, between acting and replying.
        state: That of every job, but for those that `states` has under their id.
        now: The client's clock, which `serving` stops, so that no limit depends on the machine.
        runs: The present snapshot of each run of the calibration.
        failure: The reason that a failed job gives.
        error: An operation that is put after the wait of each circuit that has its qubit.
        more_metrics: Bytes that are appended to the serialized calibration.
        chip: A sampler with the true figures, for circuits that entangle nothing. Without it,
            and for other circuits, there is no noise.
        edit_results: Changes the results' message before it is sent.
        reply_bytes: The size of each message of results that was sent.
    """

    def __init__(self):
        self.metrics = dict(bundled_metrics())
        self.specification = copy.deepcopy(bundled_specification())
        self.programs, self.jobs, self.before, self.after = {}, {}, {}, {}
        self.calls = collections.Counter()
        self.state, self.error = State.SUCCESS, None
        self.failure = "The fridge\nis warm."
        self.health, self.more_metrics, self.edit_results = "OK", b"", lambda result: None
        self.chip, self.states, self.reply_bytes, self.now = None, {}, [], 0
        self.runs = {"daily": "monday", "weekly": "sunday"}
        self.closing = threading.Event()
        methods = {
            "GetQuantumProcessor": self._get_processor,
            "ListQuantumProcessors": self._list_processors,
            "GetQuantumProcessorConfig": self._get_config,
            "ListQuantumProcessorConfigs": self._list_configs,
            "CreateQuantumProgram": lambda request: _create(self.programs, request.quantum_program),
            "CreateQuantumJob": lambda request: _create(self.jobs, request.quantum_job),
            "GetQuantumJob": self._get_job,
            "GetQuantumResult": self._get_result,
        }
        service = grpc.method_handlers_generic_handler(
            "google.cloud.quantum.v1alpha1.QuantumEngineService",
            {name: self._handler(name, method) for name, method in methods.items()},
        )
        self._server = grpc.server(concurrent.futures.ThreadPoolExecutor(4), handlers=[service])
        self.port = self._server.add_insecure_port("127.0.0.1:0")
        self._server.start()

    def close(self):
        self.closing.set()
        self._server.stop(0).wait()

    def hang(self):
        self.closing.wait()
        raise RefusalError(Status.UNAVAILABLE, "closing")

    def outlast(self, request=1):
        """A hook for `before`: from that request on, it is silent until every time limit is up."""
        calls = itertools.count(1)

        def hook():
            if next(calls) >= request:
                self.now += 10**6
                self.hang()

        return hook

    def _handler(self, name, method):
        def handle(request, context):
            self.calls[name] += 1
            try:
                self.before.get(name, self.before.get("*", lambda: None))()
                reply = method(request)
                self.after.get(name, lambda: None)()
            except RefusalError as refusal:
                context.abort(*refusal.args)
            return type(reply).serialize(reply)

        return grpc.unary_unary_rpc_method_handler(
            handle, request_deserializer=getattr(quantum, f"{name}Request").deserialize
        )

    def _get_processor(self, request):
        _find({PROCESSOR: None}, request.name)
        key = quantum.DeviceConfigKey(run="daily", config_alias="standard")
        return quantum.QuantumProcessor(
            name=PROCESSOR, health=self.health, default_device_config_key=key
        )

    def _list_processors(self, request):
        return quantum.ListQuantumProcessorsResponse(processors=[{"name": PROCESSOR}])

    def _config(self, name, snapshot="monday"):
        metrics = util.pack_any(cirq_google.Calibration(metrics=self.metrics).to_proto())
        metrics.value += self.more_metrics
        return quantum.QuantumProcessorConfig(
            name=f"{PROCESSOR}/configSnapshots/{snapshot}/configs/{name}",
            device_specification=util.pack_any(self.specification),
            characterization=metrics,
        )

    def _get_config(self, request):
        snapshots = {f"configSnapshots/{day}": day for day in ("monday", "friday", "sunday")}
        snapshots |= {f"configAutomationRuns/{run}": day for run, day in self.runs.items()}
        configs = {
            f"{PROCESSOR}/{revision}/configs/{name}": (name, snapshot)
            for revision, snapshot in snapshots.items()
            for name in ("standard", "fast")
        }
        return self._config(*_find(configs, request.name))

    def _list_configs(self, request):
        configs = [self._config("standard"), self._config("fast")]
        return quantum.ListQuantumProcessorConfigsResponse(quantum_processor_configs=configs)

    def _get_job(self, request):
        _find(self.jobs, request.name)
        state = self.states.get(request.name.split("/")[-1], self.state)
        status = quantum.ExecutionStatus(state=state)
        if state == State.FAILURE:
            status.failure = {"error_code": "SYSTEM_ERROR", "error_message": self.failure}
        return quantum.QuantumJob(name=request.name, execution_status=status)

    def _get_result(self, request):
        job = _find(self.jobs, request.parent)
        context = util.unpack_any(job.run_context, v2.run_context_pb2.RunContext())
        result = v2.result_pb2.Result()
        for circuit in self.circuits(request.parent):
            if self.error and set(self.error.qubits) <= circuit.all_qubits():
                wait = next(circuit.findall_operations_with_gate_type(cirq.WaitGate))[0]
                circuit.insert(wait + 1, cirq.Moment(self.error))
            entangles = any(len(op.qubits) > 1 for op in circuit[:-1].all_operations())
            sampler = self.chip if self.chip and not entangles else cirq.Simulator(seed=1)
            [asked] = context.parameter_sweeps
            runs = sampler.run_sweep(circuit, v2.sweep_from_proto(asked.sweep), asked.repetitions)
            v2.results_to_proto([runs], v2.find_measurements(circuit), out=result)
        self.edit_results(result)
        self.reply_bytes.append(result.ByteSize())
        return quantum.QuantumResult(parent=request.parent, result=util.pack_any(result))

    def circuits(self, job_name):
        code = self.programs[job_name.split("/jobs/")[0]].code
        program = util.unpack_any(code, v2.program_pb2.Program())
        if not program.keyed_circuits:
            return [cirq_google.CIRCUIT_SERIALIZER.deserialize(program)]
        batch = cirq_google.CIRCUIT_SERIALIZER.deserialize_multi_program(program)
        return [circuit.unfreeze() for _, _, circuit in batch]


def _find(resources, name):
    if name not in resources:
        raise RefusalError(Status.NOT_FOUND, f"{name} was not found")
    return resources[name]


def _create(resources, resource):
    if resources.setdefault(resource.name, resource) is not resource:
        raise RefusalError(Status.ALREADY_EXISTS, f"{resource.name} exists")
    return resource


def refuse(status, message="no", times=float("inf")):
    """A hook for `before` or `after` that refuses the next `times` requests."""

    def hook():
        nonlocal times
        times -= 1
        if times >= 0:
            raise RefusalError(status, message)

    return hook


def outage(server, message="no"):
    """A hook for `before` that refuses one request, and lets time run out during the next."""
    refuse_first, outlast_second = refuse(Status.UNAVAILABLE, message, times=1), server.outlast()
    return lambda: refuse_first() or outlast_second()


def point_clients_at(port, patch):
    """Makes every Engine client use an open channel to loopback, and look up no credentials."""

    def no_credentials(*args, **kwargs):
        raise google.auth.exceptions.DefaultCredentialsError("Tests have no credentials.")

    def transport(**_):
        # Google's own transport takes replies of any size too.
        options = [("grpc.enable_http_proxy", 0), ("grpc.max_receive_message_length", -1)]
        channel = grpc.aio.insecure_channel(f"127.0.0.1:{port}", options)
        return transports.QuantumEngineServiceGrpcAsyncIOTransport(channel=channel)

    patch.setattr(google.auth, "default", no_credentials)
    patch.setattr(quantum, CLIENT.__name__, functools.partial(CLIENT, transport=transport))


@contextlib.contextmanager
def serving():
    with contextlib.closing(EngineServer()) as server, pytest.MonkeyPatch.context() as patch:
        point_clients_at(server.port, patch)
        patch.setattr(deadline, "time", types.SimpleNamespace(monotonic=lambda: server.now))
        yield server


if __name__ == "__main__":
    # A shell's background job hands down a SIGINT that is ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    point_clients_at(sys.argv[1], pytest.MonkeyPatch())
    main(sys.argv[2:])
