"""Adds checks to a user's own circuit."""

from collections.abc import Iterable
from typing import Any

import cirq

from cirq_lessnoisy.circuits.echoes import check_echo_fits
from cirq_lessnoisy.circuits.rewriting import warn_of_overruns
from cirq_lessnoisy.errors import checked_seed
from cirq_lessnoisy.gates.parameters import Substitution
from cirq_lessnoisy.noise.echo_choice import EchoLike
from cirq_lessnoisy.protection.assembly import Assembly
from cirq_lessnoisy.protection.data import HOPELESS, NEGLIGIBLE_FAILURE
from cirq_lessnoisy.protection.faults.effects import Effects, is_uniform_as_written
from cirq_lessnoisy.protection.goal import CheckGoal
from cirq_lessnoisy.protection.inputs import given_circuit, opened, typical_values
from cirq_lessnoisy.protection.options import ProtectOptions
from cirq_lessnoisy.protection.plan import CheckPlan
from cirq_lessnoisy.protection.protected import Protected
from cirq_lessnoisy.protection.search.candidates import candidate_layouts
from cirq_lessnoisy.protection.search.rounds import best_search
from cirq_lessnoisy.protection.search.tap_search import TapSearch
from cirq_lessnoisy.protection.stretches import describe
from cirq_lessnoisy.terminal import progress_bar

_UNIFORM = (
    "No checks were added, because the ideal results are uniformly random. Pure noise gives the "
    "same, so a run cannot show that the circuit worked."
)


def protect(
    circuit: Any,
    device: Any,
    *,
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
    protected, _ = protect_for(CheckGoal(use_input=use_input), circuit, options)
    # Cirq's decorator would log the whole result as if it were the circuit.
    if context:
        context.logger.register_initial(circuit, "protect")
        context.logger.log(str(protected))
        context.logger.register_final(protected.circuit, "protect")
    return protected


def protect_for(
    goal: CheckGoal, circuit: cirq.AbstractCircuit, options: ProtectOptions
) -> tuple[Protected, Effects]:
    """`protect` for any goal, and the effects of faults by which its checks were chosen."""
    device, ignored, echo = options.device, options.ignored, options.echo_choice
    limit, min_kept = options.most_auxiliaries, options.min_kept
    effort, seed = float(options.effort), checked_seed(options.seed)
    graph = device.graph.copy()
    graph.remove_nodes_from(options.exclude)
    sections, measurements = opened(circuit, device, ignored)
    check_echo_fits((op for each in sections for op in each.waits), echo, device)
    values = typical_values(circuit, sections, options.typical)
    operations = [*measurements, *(op for each in sections for op in each.gates + each.waits)]
    qubits = sorted({qubit for operation in operations for qubit in operation.qubits})
    measured = [qubit for operation in measurements for qubit in operation.qubits]

    with progress_bar("Choosing checks", 1, show=options.progress) as advance:
        layouts = candidate_layouts(
            sections,
            qubits,
            measured,
            device,
            graph,
            Substitution(dict(values)),
            ignored=ignored,
            echo=echo,
            max_aux=limit,
            effort=effort,
            seed=seed,
        )
        layout, search = best_search(
            layouts,
            device,
            graph,
            goal,
            max_aux=limit,
            min_kept=min_kept,
            effort=effort,
            seed=seed,
            advance=advance,
        )
    bare, plan = search.plan(checked=False), search.plan(checked=True)
    effects = bare.effects
    uniform = not goal.terms and (
        effects.is_uniform
        or (effects.is_bound and is_uniform_as_written(sections, qubits, measured, device))
    )
    if reason := _UNIFORM if uniform else _why_not(search, bare, plan, limit, min_kept):
        plan = bare if uniform else search.plan(checked=False, parities=True)
        reason = "" if plan.parities else reason

    if not any(section.keeps_schedule for section in sections):
        warn_of_overruns(layout.layered.overruns, layout.wires, stacklevel=4)
    aux_key = "aux"
    while aux_key in map(cirq.measurement_key_name, measurements):
        aux_key += "_"
    placed = [op.transform_qubits(layout.final.__getitem__) for op in measurements]
    unprotected = Assembly(bare, device, placed, aux_key, gauges=options.gauges)
    checked = (
        unprotected if reason else Assembly(plan, device, placed, aux_key, gauges=options.gauges)
    )
    device.validate_circuit(checked.circuit)
    protected = Protected(
        circuit=checked.circuit,
        unprotected=unprotected.circuit.copy(),
        original=circuit.unfreeze(copy=True),
        device=device,
        initial=layout.initial,
        final=layout.final,
        aux_qubits=tuple(plan.qubits[wire] for wire in plan.auxiliaries),
        aux_key=aux_key,
        checks=checked.checks,
        stretches=describe(plan, checked),
        predicted_failure=plan.failure,
        predicted_unprotected_failure=bare.failure,
        predicted_kept=plan.kept,
        failure_is_bound=plan.effects.is_bound,
        failure_may_be_low=plan.effects.may_be_low,
        uses_input=plan.uses_input,
        reason=reason,
        typical=values,
    )
    return protected, effects


def _why_not(
    search: TapSearch, bare: CheckPlan, best: CheckPlan, max_aux: int, min_kept: float
) -> str:
    """Why the circuit goes without checks, or nothing if it has them."""
    if max_aux and min(bare.failure, best.failure) >= HOPELESS:
        return "No checks were added, because with them too nearly every shot would have an error."
    if search.pays():
        return ""
    if not max_aux:
        return "No checks were added, because max_aux is 0."
    if not search.has_free_neighbours:
        return "No checks were added, because no qubit of the circuit has a free neighbour."
    if bare.failure < NEGLIGIBLE_FAILURE:
        return "No checks were added, because flips of bits and phases hardly change the results."
    limit = f" while {min_kept:.0%} of the shots are kept" if min_kept > 0.5 else ""
    return f"No checks were added, because none clearly repays its gates and discards{limit}."
