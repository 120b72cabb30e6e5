"""The two halves of `protect`: the search for a place and for checks, and writing the circuit."""

import dataclasses
from collections.abc import Sequence

import cirq

from cirq_lessnoisy.circuits.echoes import check_echo_fits
from cirq_lessnoisy.circuits.rewriting import warn_of_overruns
from cirq_lessnoisy.errors import checked_seed
from cirq_lessnoisy.gates.parameters import Substitution
from cirq_lessnoisy.protection.as_written import AssemblyAsWritten, written_sections
from cirq_lessnoisy.protection.assembly import Assembly
from cirq_lessnoisy.protection.data import HOPELESS, NEGLIGIBLE_FAILURE
from cirq_lessnoisy.protection.faults.effects import is_uniform_as_written
from cirq_lessnoisy.protection.gauges import own_gauges, tap_gauges
from cirq_lessnoisy.protection.goal import CheckGoal
from cirq_lessnoisy.protection.inputs import opened, typical_values
from cirq_lessnoisy.protection.options import ProtectOptions
from cirq_lessnoisy.protection.plan import CheckPlan, Tap
from cirq_lessnoisy.protection.plan_cliffords import PlanCliffords
from cirq_lessnoisy.protection.protected import Protected
from cirq_lessnoisy.protection.search.candidates import ChipLayout, candidate_layouts
from cirq_lessnoisy.protection.search.rounds import best_search
from cirq_lessnoisy.protection.search.tap_search import TapSearch
from cirq_lessnoisy.protection.stretches import describe
from cirq_lessnoisy.terminal import progress_bar

_UNIFORM = (
    "No checks were added, because the ideal results are uniformly random. Pure noise gives the "
    "same, so a run cannot show that the circuit worked."
)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Choice:
    """What the search decided for a circuit.

    Attributes:
        goal: What the checks were chosen for.
        layout: Where it goes on the chip.
        bare: The plan without checks.
        plan: The plan to run.
        reason: Why that has no checks, or nothing if it has some.
        measurements: The circuit's own, on its own qubits.
        typical: The values of its symbols that the search assumed.
    """

    goal: CheckGoal
    layout: ChipLayout
    bare: CheckPlan
    plan: CheckPlan
    reason: str
    measurements: Sequence[cirq.Operation]
    typical: dict[str, float]


def choose(
    goal: CheckGoal,
    circuit: cirq.AbstractCircuit,
    options: ProtectOptions,
    *,
    as_written: bool = False,
) -> Choice:
    """Places the circuit, unless it is to stay as written, and finds the checks that pay."""
    device, seed = options.device, checked_seed(options.seed)
    graph = device.graph.copy()
    graph.remove_nodes_from(options.exclude)
    if as_written:
        sections, measurements, moments = written_sections(circuit, options)
    else:
        (sections, measurements), moments = opened(circuit, device, options.ignored), None
    check_echo_fits((op for each in sections for op in each.waits), options.echo_choice, device)
    typical = typical_values(circuit, sections, options.typical)
    operations = [*measurements, *(op for each in sections for op in each.gates + each.waits)]
    qubits = sorted({qubit for operation in operations for qubit in operation.qubits})
    measured = [qubit for operation in measurements for qubit in operation.qubits]

    with progress_bar("Choosing checks", 1, show=options.progress) as advance:
        values, advise = Substitution(dict(typical)), goal.wants_distribution
        layouts = candidate_layouts(
            sections, qubits, measured, graph, values, options, seed, written=moments, advise=advise
        )
        layout, search = best_search(layouts, graph, goal, options, seed, advance)
    bare, plan = search.plan(checked=False), search.plan(checked=True)
    uniform = goal.wants_distribution and (
        bare.effects.is_uniform
        or (bare.effects.is_bound and is_uniform_as_written(sections, qubits, measured, device))
    )
    if reason := _UNIFORM if uniform else _why_not(search, bare, plan, options):
        plan = bare if uniform else search.plan(checked=False, parities=True)
        reason = "" if plan.parities else reason
    if not any(section.keeps_schedule for section in sections):
        warn_of_overruns(layout.layered.overruns, layout.wires, stacklevel=4)
    return Choice(
        goal=goal,
        layout=layout,
        bare=bare,
        plan=plan,
        reason=reason,
        measurements=measurements,
        typical=typical,
    )


def assembled(choice: Choice, original: cirq.AbstractCircuit, options: ProtectOptions) -> Protected:
    """Writes the chosen circuit out, with its checks and without."""
    device, layout, plan = options.device, choice.layout, choice.plan
    aux_key = "aux"
    while aux_key in map(cirq.measurement_key_name, choice.measurements):
        aux_key += "_"
    placed = [op.transform_qubits(layout.final.__getitem__) for op in choice.measurements]
    as_written = layout.layered.written is not None

    def assembly_of(plan: CheckPlan) -> Assembly | AssemblyAsWritten:
        cliffords, gauges = PlanCliffords(plan), dict[Tap | int, int]()
        if options.gauges:
            gauges.update(tap_gauges(plan, cliffords, device).items())
            if choice.goal.wants_distribution and not as_written:
                gauges.update(own_gauges(plan, cliffords, device).items())
        kind = AssemblyAsWritten if as_written else Assembly
        return kind(plan, cliffords, gauges, device, placed, aux_key)

    unprotected = assembly_of(choice.bare)
    checked = unprotected if choice.reason else assembly_of(plan)
    tags = original.tags if as_written else ()
    return Protected(
        circuit=checked.circuit.with_tags(*tags),
        unprotected=unprotected.circuit.with_tags(*tags).copy(),
        original=original.unfreeze(copy=True),
        device=device,
        initial=layout.initial,
        final=layout.final,
        aux_qubits=tuple(plan.qubits[wire] for wire in plan.auxiliaries),
        aux_key=aux_key,
        checks=checked.checks,
        stretches=describe(plan, checked),
        predicted_failure=plan.failure,
        predicted_unprotected_failure=choice.bare.failure,
        predicted_kept=plan.kept,
        failure_is_bound=plan.effects.is_bound,
        failure_may_be_low=plan.effects.may_be_low,
        uses_input=plan.uses_input,
        reason=choice.reason,
        typical=choice.typical,
        as_written=as_written,
        advice=layout.advice,
    )


def _why_not(search: TapSearch, bare: CheckPlan, best: CheckPlan, options: ProtectOptions) -> str:
    """Why the circuit goes without checks, or nothing if it has them."""
    max_aux, min_kept = options.most_auxiliaries, options.min_kept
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
