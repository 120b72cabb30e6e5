"""One protected circuit for each group of terms that can share their shots."""

import collections
import dataclasses
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import cast

import cirq
import numpy as np

from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.errors import InputError, whole_number
from cirq_lessnoisy.experiments.circuit.comparison import bits_of
from cirq_lessnoisy.experiments.observables.estimates import Estimator
from cirq_lessnoisy.experiments.observables.terms import Observables
from cirq_lessnoisy.experiments.observables.twirling import BLOCK
from cirq_lessnoisy.protection.choosing import assembled, choose
from cirq_lessnoisy.protection.faults.term_effects import TermEffects
from cirq_lessnoisy.protection.goal import CheckGoal
from cirq_lessnoisy.protection.options import ProtectOptions
from cirq_lessnoisy.protection.protected import Protected
from cirq_lessnoisy.simulation.plain_circuits import measured_qubits
from cirq_lessnoisy.storage import PathLike
from cirq_lessnoisy.terminal import progress_bar

KEY = "m"
DEFAULT_SHOTS, DEFAULT_TWIRLS = 12_800, 64

# With fewer blocks, the spread between twirls cannot be estimated.
_FEWEST_TWIRLS = 2 * BLOCK
_TO_Z = {cirq.X: cirq.Y**-0.5, cirq.Y: cirq.X**0.5}
# Inversion removes a readout error's bias, but adds variance, and the error drifts. So placement
# and checks count this share of it.
_LEFT_OF_READOUT = 0.1


@dataclasses.dataclass(frozen=True, kw_only=True)
class MeasureOptions(ProtectOptions):
    """Checked arguments, which `measure_observables` describes."""

    use_input: bool = True
    seed: int | None = None
    params: cirq.Sweepable = None
    shots: int = DEFAULT_SHOTS
    twirls: int = DEFAULT_TWIRLS
    invert_readout: bool = True
    receipt: PathLike | None = None
    force: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        whole_number("shots", self.shots, minimum=2)
        twirls = whole_number("twirls", self.twirls, minimum=0)
        if twirls % BLOCK or 0 < twirls < _FEWEST_TWIRLS:
            raise InputError(
                f"twirls is {twirls}; give a multiple of {BLOCK} from {_FEWEST_TWIRLS} on, or 0 to "
                "switch twirling off."
            )


@dataclasses.dataclass(frozen=True)
class BasisSetting:
    """A circuit that measures each qubit in one basis, and the terms that it gives.

    Attributes:
        protected: The circuit. The user's qubits are under `KEY`.
        terms: For each index into `Observables.products`, the bits of `KEY` whose parity it is.
    """

    protected: Protected
    terms: Mapping[int, tuple[int, ...]]

    @property
    def measured(self) -> list[cirq.Qid]:
        """The qubit of each column of its shots."""
        return measured_qubits(self.protected.circuit)

    def estimator(self, coefficients: np.ndarray) -> Estimator:
        """For shots whose columns are sorted by qubit, which keeps a check's columns close."""
        qubits = sorted(self.measured)
        bits = zip(bits_of(self.protected.circuit), self.measured, strict=True)
        column = {bit: qubits.index(qubit) for bit, qubit in bits}
        return Estimator(
            [(sum(1 << column[bit] for bit in c.bits), c.expected) for c in self.protected.checks],
            [[column[KEY, bit] for bit in term] for term in self.terms.values()],
            coefficients[:, [*self.terms]],
        )


def settings_for(
    circuit: cirq.Circuit, terms: Observables, options: MeasureOptions
) -> list[BasisSetting]:
    """`circuit` measures nothing."""
    qubits = sorted(circuit.all_qubits().union(*(product.qubits for product in terms.products)))
    groups, weights = terms.groups, terms.weights().tolist()
    device = options.device
    for_each_basis = dataclasses.replace(
        options,
        device=_with_less_readout_error(device) if options.invert_readout else device,
        gauges=options.gauges and not options.twirls,
        # Many settings share the time of a few.
        effort=options.effort / math.sqrt(len(groups)),
        seed=options.seed or 0,
        progress=False,
    )

    def compiled(measuring: cirq.Circuit, members: Sequence[int]) -> tuple[Protected, list[int]]:
        """Also returns the terms that conserved parities would fix."""
        wanted = {frozenset(terms.products[i].qubits): weights[i] for i in members}
        goal = CheckGoal(use_input=options.use_input, terms=wanted, twirled=options.twirls > 0)
        choice = choose(goal, measuring, for_each_basis)
        protected = assembled(choice, measuring, for_each_basis)
        fixed = zip(members, cast(TermEffects, choice.bare.effects).fixed, strict=True)
        return dataclasses.replace(protected, device=device), [i for i, it_is in fixed if it_is]

    def setting(protected: Protected, members: Iterable[int]) -> BasisSetting:
        bits = {i: tuple(sorted(map(qubits.index, terms.products[i].qubits))) for i in members}
        return BasisSetting(protected, bits)

    settings = []
    with progress_bar("Choosing checks", len(groups), show=options.progress) as advance:
        for basis, members in groups:
            measuring = _measuring(circuit, qubits, basis)
            protected, fixed = compiled(measuring, members)
            # A fixed term has kept the input from all checks. The others may do better alone.
            if fixed and (free := [i for i in members if i not in fixed]):
                apart, _ = compiled(measuring, free)
                if apart.uses_input:
                    settings.append(setting(apart, free))
                    members = fixed
            settings.append(setting(protected, members))
            advance()
    return settings


def _measuring(
    circuit: cirq.Circuit, qubits: Sequence[cirq.Qid], basis: Mapping[cirq.Qid, cirq.Pauli]
) -> cirq.Circuit:
    """Qubits that no term reads take the commonest basis, in which a parity is likeliest."""
    [(commonest, _)] = collections.Counter(basis[q] for q in sorted(basis)).most_common(1)
    turns = ((qubit, _TO_Z.get(basis.get(qubit, commonest))) for qubit in qubits)
    turning = cirq.Moment(gate.on(qubit) for qubit, gate in turns if gate)
    return circuit + turning + cirq.Moment(cirq.measure(qubits, key=KEY))


def _with_less_readout_error(device: DeviceMap) -> DeviceMap:
    qubits = {
        qubit: dataclasses.replace(
            figures,
            p00_error=figures.p00_error * _LEFT_OF_READOUT,
            p11_error=figures.p11_error * _LEFT_OF_READOUT,
        )
        for qubit, figures in device.qubits.items()
    }
    return dataclasses.replace(device, qubits=qubits)
