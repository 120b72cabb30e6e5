"""Adds checks to a user's own circuit."""

from collections.abc import Iterable
from typing import Any

import cirq

from cirq_lessnoisy.noise.echo_choice import EchoLike
from cirq_lessnoisy.protection.choosing import assembled, choose
from cirq_lessnoisy.protection.goal import CheckGoal
from cirq_lessnoisy.protection.inputs import given_circuit
from cirq_lessnoisy.protection.options import ProtectOptions
from cirq_lessnoisy.protection.protected import Protected


def protect(
    circuit: Any,
    device: Any,
    *,
    as_written: bool = False,
    context: cirq.TransformerContext | None = None,
    max_aux: int | None = None,
    min_kept: float = 0.5,
    exclude: Iterable[cirq.GridQubit] = (),
    measure_all: bool = False,
    use_input: bool = False,
    typical: cirq.ParamResolverOrSimilarType = None,
    echo: EchoLike = "auto",
    echo_sequence: str = "auto",
    gauges: bool = True,
    effort: float = 1.0,
    seed: int | None = 0,
    progress: bool = False,
) -> Protected:
    """Compiles a circuit for a device, and lets free qubits check it for errors.

    Auxiliaries beside the circuit watch qubits while they wait, pass through gates, and are read
    out. They are measured once, at the end, and shots in which one saw an error are discarded. A
    check is added only where the failure model says that it pays.

    A circuit on the device's qubits stays on them, and gains SWAPs only for gates between qubits
    that are not coupled. Any other is placed and routed first. The result is the same for the same
    arguments.

    Args:
        circuit: Unitary gates, waits and final measurements, on any qubits. Waits and gates
            may have symbols. It is a Cirq circuit, a `qiskit.QuantumCircuit`, or the path of
            a file that `read_circuit` takes.
        device: A `DeviceMap`, or anything that `load_device` takes.
        as_written: Play every gate and tag as it stands, in its own moment. The device must accept
            the circuit, and its measurements must be alone in the last moment. Checks then only
            add moments, whose gates have the tag "lessnoisy_check", and no echo pulses are added.
        context: As for any Cirq transformer. Operations with its `tags_to_ignore`, and all inside a
            subcircuit or composite gate with one, are moved but not rewritten, so they must be
            native. A wait among them is not cut by echo pulses.
        max_aux: The most auxiliaries to use. By default, all that pay.
        min_kept: The smallest share of shots that may be expected to pass the checks.
        exclude: Physical qubits to leave alone. A circuit that is on one of them is moved.
        measure_all: Also measure every qubit that the circuit does not, under the key "meas".
        use_input: Let checks rely on the qubits' start in |0⟩. They then include parities that
            the circuit conserves, which need no auxiliary but fix a part of the answer:
            `fixed_parities` says which. By default, each check holds for every input state.
        typical: Typical values of symbols, such as `{"t": 2000}`. They guide the choice of checks,
            which hold for all values. A wait that has none is taken to last 1 µs, with a warning.
        echo: How many π pulses each qubit gets in each wait, staggered between neighbours and the
            same with and without the checks. "auto" gives XY4 on a real processor's calibration
            without a T2*, and otherwise the pulses that repay their errors. 0 gives none.
        echo_sequence: "x" for X pulses, which come in pairs, or "xy4" for cycles of X, Y, X, Y.
            With a number of pulses, "auto" means "x".
        gauges: Whether to put Paulis around two-qubit gates, so that coherent errors cancel.
        effort: Scales the search, and so the time.
        seed: Seeds the search. None takes a fresh seed.
        progress: Show a progress bar on a terminal.

    Returns:
        The circuit with and without checks, and the predicted gain. If no check pays, the two are
        the same, and `reason` says why.

    Raises:
        InputError: The circuit measures nothing, holds something that Google's processors cannot
            run, or does not fit the device, or an option is out of range.

    Examples:
        >>> import cirq, cirq_lessnoisy as cln
        >>> a, b = cirq.LineQubit.range(2)
        >>> bell = [cirq.H(a), cirq.CNOT(a, b), cirq.wait(a, b, micros=3)]
        >>> circuit = cirq.Circuit(bell, cirq.measure(a, b, key="m"))
        >>> protected = cln.protect(circuit, device="willow_pink", effort=0.1)
        >>> protected.predicted_failure < protected.predicted_unprotected_failure / 2
        True
        >>> result = cirq.Simulator().run(protected.circuit, repetitions=100)
        >>> protected.postselect(result).measurements["m"].shape
        (100, 2)
    """
    options = ProtectOptions.among(locals())
    circuit = given_circuit(circuit, device, measure_all)
    choice = choose(CheckGoal(use_input=use_input), circuit, options, as_written=bool(as_written))
    protected = assembled(choice, circuit, options)
    options.device.validate_circuit(protected.circuit)
    # Cirq's decorator would log the whole result as if it were the circuit.
    if context:
        context.logger.register_initial(circuit, "protect")
        context.logger.log(str(protected))
        context.logger.register_final(protected.circuit, "protect")
    return protected
