"""A protected circuit as plain data, which needs no compiler to store or to use."""

import dataclasses
from collections.abc import Mapping
from typing import TypeVar

import cirq

from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.devices.slow_dephasing import sign_of
from cirq_lessnoisy.gates.composites import is_wait
from cirq_lessnoisy.results.labels import Labels
from cirq_lessnoisy.results.postselection import ParityCheck, Postselection
from cirq_lessnoisy.results.sampler_results import key_widths

# The failure rate from which a circuit is beyond its chip, and no gain is worth any shots.
HOPELESS = 0.95
# A rate that is printed as 0.00% or 0.01%.
NEGLIGIBLE_FAILURE = 1e-4
NOT_MODELLED = (
    "No checks were added, and no failure rate is predicted, because the circuit resets or "
    "measures before its last moment, or repeats a key."
)
# The squared bias of a spin or a correlation, as a share of the failure rate of a distribution.
# It ranges from 0 to 0.5 in benchmarks/sampling.py, where this value gives the least total error.
_SQUARED_BIAS_PER_FAILURE = 0.1


@dataclasses.dataclass(frozen=True, kw_only=True)
class ProtectedStretch:
    """A part of the circuit in which some qubits are protected.

    Attributes:
        kind: "code" where auxiliaries together see every error of a waiting qubit, "check" where
            an auxiliary sees some errors, "readout" where a check runs on into the measurement,
            and "echo" for pulses that undo slow dephasing and static ZZ.
        qubits: The physical qubits that are protected.
        aux_qubits: The auxiliaries that do it. An echo has none.
        first_moment: The index in `Protected.circuit` of the stretch's first moment.
        last_moment: The index of its last moment.
        start_ns: When the first moment starts.
        end_ns: When the last moment ends.
    """

    kind: str
    qubits: tuple[cirq.GridQubit, ...]
    aux_qubits: tuple[cirq.GridQubit, ...]
    first_moment: int
    last_moment: int
    start_ns: float
    end_ns: float


@dataclasses.dataclass(frozen=True, kw_only=True, repr=False)
class ProtectedData:
    """The fields of `Protected`, which describes them, and adds the methods that users call."""

    circuit: cirq.Circuit
    unprotected: cirq.Circuit
    original: cirq.Circuit
    device: DeviceMap
    initial: Mapping[cirq.Qid, cirq.GridQubit]
    final: Mapping[cirq.Qid, cirq.GridQubit]
    aux_qubits: tuple[cirq.GridQubit, ...]
    aux_key: str
    checks: tuple[ParityCheck, ...]
    stretches: tuple[ProtectedStretch, ...]
    predicted_failure: float
    predicted_unprotected_failure: float
    predicted_kept: float
    failure_is_bound: bool = False
    failure_may_be_low: bool = False
    uses_input: bool = False
    as_written: bool = False
    reason: str = ""
    advice: str = ""
    typical: Mapping[str, float] = dataclasses.field(default_factory=dict)

    @property
    def postselection(self) -> Postselection:
        """The checks, with the keys that they expect and hand back."""
        widths = dict(key_widths(self.circuit))
        user_keys = tuple(key for key in widths if key != self.aux_key)
        labels = Labels({"protected": self.circuit, "unprotected": self.unprotected}, self.device)
        return Postselection(self.checks, tuple(widths.items()), user_keys, labels)

    @property
    def fixed_parities(self) -> tuple[ParityCheck, ...]:
        """The checks that read nothing but the user's own results."""
        return tuple(c for c in self.checks if all(key != self.aux_key for key, _ in c.bits))

    @property
    def pulses_neighbours_together(self) -> bool:
        """Whether an echoed wait is not staggered, as in circuits that earlier releases stored."""
        waits = [all(map(is_wait, moment)) for moment in self.circuit]
        for stretch in self.stretches:
            # Such a wait has two pulses. In a longer stretch, the user's own may coincide.
            if stretch.kind != "echo" or stretch.last_moment - stretch.first_moment > 5:
                continue
            for index in range(stretch.first_moment + 1, min(stretch.last_moment, len(waits) - 1)):
                pulsed = {op.qubits[0] for op in self.circuit[index] if sign_of(op) == -1}
                beside = (qubit.neighbors() for qubit in stretch.qubits if qubit in pulsed)
                if waits[index - 1] and waits[index + 1] and any(map(pulsed.intersection, beside)):
                    return True
        return False

    @property
    def is_hopeless(self) -> bool:
        """Whether the model expects an error that can reach the results in 95% of the shots."""
        return min(self.predicted_failure, self.predicted_unprotected_failure) >= HOPELESS


Checked = TypeVar("Checked", bound=ProtectedData)


def repays_its_discards(protected: ProtectedData, shots: int) -> bool:
    """Whether checks remove more squared bias from a mean than their discards add variance.

    If the ideal output is one bit string, its share is what counts, and checks always raise that.
    """
    gain = protected.predicted_unprotected_failure - protected.predicted_failure
    added_variance = (1 / protected.predicted_kept - 1) / max(shots, 1)
    return not protected.failure_may_be_low or _SQUARED_BIAS_PER_FAILURE * gain > added_variance


def without_checks(protected: Checked) -> Checked:
    """Runs `unprotected` in place of the circuit."""
    return dataclasses.replace(
        protected, circuit=protected.unprotected, checks=(), aux_qubits=(), predicted_kept=1.0
    )
