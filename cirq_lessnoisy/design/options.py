"""The choices that steer the compiler, checked once."""

import dataclasses
import numbers
from collections.abc import Iterable, Sequence

import cirq

from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.codes.cross_checks import CrossChecks, checked_cross_checks
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.errors import InputError, check_choice, checked_seed
from cirq_lessnoisy.noise.echo_choice import EchoChoice
from cirq_lessnoisy.noise.scoring import POSTSELECTED

PLACEMENTS = ("t1", "t1-global", "best")
OBJECTIVES = ("corrected", "postselected", "gates")
_MAX_EFFORT = 1000


@dataclasses.dataclass(frozen=True)
class Options:
    """The keywords of `compile_memory`. `cross_checks` is None if the search picks them."""

    placement: str
    objective: str
    exact: bool
    cross_checks: CrossChecks | None
    search_pivots: bool
    exclude: frozenset[cirq.GridQubit]
    qubits: tuple[cirq.GridQubit, ...] | None
    effort: float
    seed: int
    gauges: bool
    echo: EchoChoice
    min_kept: float | None = None

    @property
    def scored_share(self) -> float:
        """Which shots the failure rate is minimized among, as `noise.scoring` takes it."""
        return POSTSELECTED if self.objective == "postselected" else self.min_kept or 1.0


def checked_options(
    code: LessNoisyCode,
    device: DeviceMap,
    *,
    placement: str,
    objective: str,
    exact: bool,
    cross_checks: bool | Iterable[Sequence[int]],
    search_pivots: bool,
    exclude: Iterable[cirq.GridQubit],
    qubits: Iterable[cirq.GridQubit] | None,
    effort: float,
    seed: int | None,
    gauges: bool = True,
    echo: EchoChoice | None = None,
    min_kept: float | None = None,
) -> Options:
    check_choice("placement", placement, PLACEMENTS)
    check_choice("objective", objective, OBJECTIVES)
    excluded = frozenset(qubits_on(device, exclude))
    fixed = None if qubits is None else qubits_on(device, qubits)
    if fixed is not None:
        if placement != "t1":
            raise InputError(
                f"A fixed mapping leaves nothing to placement {placement!r}. Drop one."
            )
        if len(set(fixed)) != code.num_qubits or len(fixed) != code.num_qubits:
            raise InputError(
                f"The mapping lists {len(fixed)} qubits, {len(set(fixed))} of them distinct. Give "
                f"{code.num_qubits}: {code.num_aux} for the auxiliaries, then {code.num_data} for "
                "the data."
            )
        if both := excluded.intersection(fixed):
            raise InputError(f"{min(both)} is both in the mapping and excluded. Drop one of them.")
    chosen: CrossChecks | None
    if isinstance(cross_checks, bool):
        chosen = None if cross_checks else ()
    else:
        chosen = checked_cross_checks(cross_checks, code.num_aux)
    return Options(
        placement="fixed" if fixed else placement,
        objective=objective,
        exact=bool(exact),
        cross_checks=chosen,
        # Given cross-checks refer to the given pivots.
        search_pivots=bool(search_pivots) and not exact and isinstance(cross_checks, bool),
        exclude=excluded,
        qubits=fixed,
        effort=checked_effort(effort),
        seed=checked_seed(seed),
        gauges=bool(gauges),
        echo=echo or EchoChoice(),
        min_kept=checked_min_kept(min_kept, objective),
    )


def checked_min_kept(share: float | None, objective: str = "corrected") -> float | None:
    if share is None:
        return None
    if isinstance(share, bool) or not (isinstance(share, numbers.Real) and 0 < share <= 1):
        raise InputError(
            f"min_kept is {share!r}; give a share of the shots above 0 and up to 1, such as 0.95."
        )
    if objective == "postselected":
        raise InputError(
            "min_kept chooses which syndromes to keep, and the objective 'postselected' keeps only "
            "the zero syndrome. Drop one of them."
        )
    return float(share)


def checked_effort(effort: float) -> float:
    if not (isinstance(effort, numbers.Real) and 0 < effort <= _MAX_EFFORT):
        raise InputError(f"effort is {effort!r}; give a number above 0 and up to {_MAX_EFFORT}.")
    return float(effort)


def qubits_on(device: DeviceMap, qubits: Iterable[cirq.GridQubit]) -> tuple[cirq.GridQubit, ...]:
    """Refuses qubits that the device lacks, which are most likely slips."""
    qubits = (qubits,) if isinstance(qubits, cirq.GridQubit) else tuple(qubits)
    for qubit in qubits:
        if not isinstance(qubit, cirq.GridQubit) or qubit not in device.qubits:
            raise InputError(
                f"{qubit!r} is not a usable qubit of {device.name}. Name one like "
                f"{min(device.qubits)!r}; `lessnoisy device` lists them."
            )
    return qubits
