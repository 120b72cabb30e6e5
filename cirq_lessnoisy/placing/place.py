"""The placement pass for a user's own circuit."""

import collections
import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

import cirq

from cirq_lessnoisy.circuits.echoes import check_echo_fits, check_echo_tags
from cirq_lessnoisy.circuits.flattening import time_steps
from cirq_lessnoisy.circuits.sections import Section, split
from cirq_lessnoisy.devices.idle import IdleLike, idle_nanos
from cirq_lessnoisy.devices.loading import load_device
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.gates.composites import holds, is_encoder
from cirq_lessnoisy.gates.waits import duration_of
from cirq_lessnoisy.noise.echo_choice import EchoChoice, EchoLike
from cirq_lessnoisy.placing.encoded_spans import only_waiting, with_codes_waiting
from cirq_lessnoisy.placing.homes import Homes
from cirq_lessnoisy.placing.placed import Placed
from cirq_lessnoisy.placing.playing import play
from cirq_lessnoisy.placing.timing import Timing


def place(
    circuit: cirq.AbstractCircuit,
    device: Any,
    *,
    context: cirq.TransformerContext | None = None,
    placement: str = "t1",
    exclude: Iterable[cirq.GridQubit] = (),
    mapping: Mapping[cirq.Qid, cirq.GridQubit] | None = None,
    idle: IdleLike | None = None,
    echo: EchoLike = "auto",
    echo_sequence: str = "auto",
    gauges: bool = True,
    frame: bool = False,
    effort: float = 1.0,
    seed: int | None = 0,
    progress: bool = False,
) -> cirq.Circuit:
    """Puts a circuit that contains `LessNoisyEncoder` on a device, in its native gates.

    Each encoder is compiled exactly, so the circuit does what it did, apart from where its qubits
    are: `place_detailed` returns those maps too. Each qubit waits on its own clock.
    Subcircuits and composite gates are opened, and every wait in them is kept.

    Args:
        circuit: Unitary gates, waits and final measurements, on any qubits.
        device: A `DeviceMap`, or anything that `load_device` takes.
        context: Gates with its `tags_to_ignore`, and all inside a subcircuit or composite gate
            with one, are moved but not rewritten, so they must be native.
        placement: "t1", "t1-global" or "best", as for `compile_memory`.
        exclude: Physical qubits to leave alone.
        mapping: Where some of the circuit's qubits sit during the idle. Of each encoder's qubits,
            it lists all or none, apart from those shared with another encoder.
        idle: The idle to optimize for; by default the most that a qubit of an encoder waits in all.
        echo: How many π pulses each qubit gets in each wait, staggered between neighbours and the
            same with and without the encoders. "auto" gives XY4 on a real processor's calibration
            without a T2*, and otherwise the pulses that repay their errors. 0 gives none.
        echo_sequence: "x" for X pulses, which come in pairs, or "xy4" for cycles of X, Y, X, Y.
            With a number of pulses, "auto" means "x".
        gauges: Merge Paulis into the encoders' single-qubit gates, so that their two-qubit gates'
            coherent errors cancel against the unencoders'.
        frame: Where nothing but waits lies between an encoder and its inverse, also let the
            compiler choose the signs of the stabilizers. The state during those waits is then not
            Q's.
        effort: Scales the search.
        seed: Seeds the search. None draws a fresh seed.
        progress: Show a progress bar on a terminal.

    Returns:
        The circuit on the device's qubits. Its measurements keep their keys and order of bits.

    Raises:
        InputError: The circuit has no encoder, holds something that Google's processors cannot
            run, or does not fit the device.

    Examples:
        >>> import cirq, cirq_lessnoisy as cln
        >>> qubits = cirq.LineQubit.range(3)
        >>> encode = cln.LessNoisyEncoder(cln.get_code("parity-2")).on(*qubits)
        >>> circuit = cirq.Circuit(encode, cirq.wait(*qubits, micros=1), encode**-1)
        >>> placed = cln.place(circuit, device="willow_pink", effort=0.02)
        >>> cln.load_device("willow_pink").validate_circuit(placed)
    """
    arguments = dict(locals())
    # This logs as `@cirq.transformer` does, whose wrapper would refuse a device given by position.
    logger = (context or cirq.TransformerContext()).logger
    logger.register_initial(circuit, "place")
    placed = place_detailed(**arguments).circuit
    logger.register_final(placed, "place")
    return placed


def place_detailed(
    circuit: cirq.AbstractCircuit,
    device: Any,
    *,
    context: cirq.TransformerContext | None = None,
    placement: str = "t1",
    exclude: Iterable[cirq.GridQubit] = (),
    mapping: Mapping[cirq.Qid, cirq.GridQubit] | None = None,
    idle: IdleLike | None = None,
    echo: EchoLike = "auto",
    echo_sequence: str = "auto",
    gauges: bool = True,
    frame: bool = False,
    effort: float = 1.0,
    seed: int | None = 0,
    progress: bool = False,
) -> Placed:
    """Does what `place` does, and also says where each of the user's qubits went.

    Args:
        circuit: Unitary gates, waits and final measurements, on any qubits.
        device: A `DeviceMap`, or anything that `load_device` takes.
        context: Gates with its `tags_to_ignore`, and all inside a subcircuit or composite gate
            with one, are moved but not rewritten, so they must be native.
        placement: "t1", "t1-global" or "best", as for `compile_memory`.
        exclude: Physical qubits to leave alone.
        mapping: Where some of the circuit's qubits sit during the idle. Of each encoder's qubits,
            it lists all or none, apart from those shared with another encoder.
        idle: The idle to optimize for; by default the most that a qubit of an encoder waits in all.
        echo: How many π pulses each qubit gets in each wait, staggered between neighbours and the
            same with and without the encoders. "auto" gives XY4 on a real processor's calibration
            without a T2*, and otherwise the pulses that repay their errors. 0 gives none.
        echo_sequence: "x" for X pulses, which come in pairs, or "xy4" for cycles of X, Y, X, Y.
            With a number of pulses, "auto" means "x".
        gauges: Merge Paulis into the encoders' single-qubit gates, so that their two-qubit gates'
            coherent errors cancel against the unencoders'.
        frame: Where nothing but waits lies between an encoder and its inverse, also let the
            compiler choose the signs of the stabilizers. The state during those waits is then not
            Q's.
        effort: Scales the search.
        seed: Seeds the search. None draws a fresh seed.
        progress: Show a progress bar on a terminal.

    Returns:
        The native circuit, with the physical qubit of each of the user's at three times. It can
        post-select and correct results, and `validate` and `submit` take it.

    Raises:
        InputError: The circuit has no encoder, holds something that Google's processors cannot
            run, or does not fit the device.

    Examples:
        >>> import cirq, cirq_lessnoisy as cln
        >>> qubits = cirq.LineQubit.range(3)
        >>> encode = cln.LessNoisyEncoder(cln.get_code("parity-2")).on(*qubits)
        >>> circuit = cirq.Circuit(encode, cirq.wait(*qubits, micros=1), encode**-1)
        >>> placed = cln.place_detailed(circuit, device="willow_pink", effort=0.02)
        >>> set(placed.idle.values()) == placed.circuit.all_qubits()
        True
    """
    ignored = context.tags_to_ignore if context else ()
    steps = with_codes_waiting(time_steps(circuit, ignored))
    check_echo_tags(circuit, ignored)
    choice = EchoChoice(echo, echo_sequence)
    device = load_device(device)
    sections, measurements = split(steps, device)
    if not (encoders := [op for section in sections for op in section.encoders]):
        raise _no_encoder(circuit)
    nanos = _total_wait(sections, encoders) if idle is None else idle_nanos(idle)
    check_echo_fits((op for each in sections for op in each.waits), choice, device)
    # Only for ranking places, where one cycle of pulses does what any number would.
    wait = EchoChoice(0 if echo == 0 else "auto").for_a_typical_qubit(nanos, device)
    search = {"placement": placement, "gauges": gauges, "effort": effort, "seed": seed}
    homes = Homes(device, exclude, mapping or {}, circuit.all_qubits(), wait, search, progress)
    homes.assign(encoders)
    framed = only_waiting(sections) if frame else set()
    bare = [[op for op in step if not is_encoder(op)] for step in steps]
    warns = not any(section.keeps_schedule for section in sections)
    timing = Timing(device, choice, nanos, ignored, frozenset(homes.of.values()), warns)
    quiet = dataclasses.replace(timing, warns=False)
    return dataclasses.replace(
        play(sections, measurements, homes, timing, context, framed),
        unprotected=play(*split(bare, device), homes, quiet, context, set()).circuit,
        original=circuit.unfreeze(copy=True),
        device=device,
    )


def _no_encoder(circuit: cirq.AbstractCircuit) -> InputError:
    if any(holds(operation, is_encoder) for operation in circuit.all_operations()):
        return InputError(
            "The circuit's only encoders are controlled or follow a measurement, which leaves no "
            "auxiliaries to place. Apply a LessNoisyEncoder without a control, before measuring."
        )
    return InputError(
        "The circuit has no LessNoisyEncoder, so there are no auxiliaries to place. Add the gate "
        "itself, not its decomposition."
    )


def _total_wait(sections: list[Section], encoders: list[cirq.Operation]) -> float:
    totals = collections.defaultdict[cirq.Qid, float](float)
    for wait in (wait for section in sections for wait in section.waits):
        if cirq.is_parameterized(wait):
            raise InputError("A wait's length is a symbol. Pass a typical value as `idle`.")
        for qubit in wait.qubits:
            totals[qubit] += idle_nanos(duration_of(wait))
    return max(totals[qubit] for encoder in encoders for qubit in encoder.qubits)
