"""The encoding operator Q as a Cirq gate."""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Sequence
from typing import Any

import cirq

from cirq_lessnoisy.codes.code import LessNoisyCode, check_is_code
from cirq_lessnoisy.codes.cross_checks import CrossChecks, checked_cross_checks, choose_cross_checks
from cirq_lessnoisy.gates.steps import Step, encoder_steps, inverse_steps, to_cirq
from cirq_lessnoisy.storage import check_envelope, envelope

_FORMAT_VERSION = 1


@cirq.value_equality
class LessNoisyEncoder(cirq.Gate):
    """The encoder Q = Σ_μ |μA⟩⟨μA| ⊗ X^(μN_X) Z^(μN_Z) of arXiv:1407.7909.

    It acts on the auxiliaries, then the data. Prepare the auxiliaries in |+⟩, and measure them in
    the X basis after the unencoder, `gate**-1`. For a mirrored code Q is conjugated by Hadamards on
    the auxiliaries, which start in |0⟩ and are measured in the Z basis.

    Attributes:
        code: The code that it encodes in.
        cross_checks: The pairs of auxiliaries that get a CZ after Q.
        inverted: Whether this is the unencoder, Q†.
    """

    def __init__(
        self,
        code: LessNoisyCode,
        *,
        cross_checks: bool | Iterable[Sequence[int]] = False,
        inverted: bool = False,
    ) -> None:
        """Makes the gate.

        Args:
            code: The code to encode in.
            cross_checks: Pairs of auxiliaries that get a CZ after Q; a pair (i, i) is an S gate.
                They keep the promise and make bit errors on auxiliaries visible. True chooses
                them, and False leaves exactly Q.
            inverted: Make the unencoder instead.
        """
        check_is_code(code)
        if isinstance(cross_checks, bool):
            cross_checks = choose_cross_checks(code) if cross_checks else ()
        self._code = code
        self._cross_checks = checked_cross_checks(cross_checks, code.num_aux)
        self._inverted = bool(inverted)

    @property
    def code(self) -> LessNoisyCode:
        return self._code

    @property
    def cross_checks(self) -> CrossChecks:
        return self._cross_checks

    @property
    def inverted(self) -> bool:
        return self._inverted

    def _num_qubits_(self) -> int:
        return self._code.num_qubits

    def _decompose_(self, qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
        steps: list[Step] = encoder_steps(self._code, self._cross_checks)
        touched = {index for step in steps for index in step[1:]}
        # Without these, a decomposed circuit would lose the qubits that no check involves.
        identities = [cirq.I(q) for index, q in enumerate(qubits) if index not in touched]
        return identities + to_cirq(inverse_steps(steps) if self._inverted else steps, qubits)

    def _act_on_(self, state: cirq.SimulationStateBase, qubits: Sequence[cirq.Qid]) -> bool:
        # Simulators would otherwise try the dense matrix before the decomposition.
        for operation in self._decompose_(qubits):
            cirq.act_on(operation, state)
        return True

    def _has_unitary_(self) -> bool:
        return True

    def _has_stabilizer_effect_(self) -> bool:
        return True

    def __pow__(self, exponent: Any) -> LessNoisyEncoder:
        if exponent not in (1, -1):
            return NotImplemented
        inverted = self._inverted != (exponent == -1)
        return LessNoisyEncoder(self._code, cross_checks=self._cross_checks, inverted=inverted)

    def _qasm_(self, args: cirq.QasmArgs, qubits: Sequence[cirq.Qid]) -> str:
        first, *rest = self._decompose_(qubits)
        # Cirq writes a classical condition once, before all of this text, so it covers one gate.
        wrappers = calls_on(cirq.ClassicallyControlledOperation, "_qasm_")
        conditions = sorted({c for op, _ in wrappers for c in op.classical_controls}, key=str)
        rest = [operation.with_classical_controls(*conditions) for operation in rest]
        return "".join(cirq.qasm(operation, args=args) for operation in [first, *rest])

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> tuple[str, ...]:
        dagger = "†" if args.use_unicode_characters else "^-1"
        symbol = f"Q{dagger}" if self._inverted else "Q"
        counts = {"aux": self._code.num_aux, "data": self._code.num_data}
        return tuple(f"{symbol}({role}{i})" for role, count in counts.items() for i in range(count))

    def _value_equality_values_(self) -> tuple[object, ...]:
        return self._code, self._cross_checks, self._inverted

    def __repr__(self) -> str:
        options = f", cross_checks={self._cross_checks!r}" if self._cross_checks else ""
        options += ", inverted=True" if self._inverted else ""
        return f"cirq_lessnoisy.LessNoisyEncoder({self._code!r}{options})"

    def __str__(self) -> str:
        # Cirq writes this into a QASM comment, so the user's name for the code stays out of it.
        power = "**-1" if self._inverted else ""
        return f"LessNoisyEncoder({self._code.num_aux} aux, {self._code.num_data} data){power}"

    @classmethod
    def _json_namespace_(cls) -> str:
        return "cirq_lessnoisy"

    def _json_dict_(self) -> dict[str, Any]:
        body = {"code": self._code, "cross_checks": self._cross_checks, "inverted": self._inverted}
        return envelope("encoder", _FORMAT_VERSION, body)

    @classmethod
    def _from_json_dict_(cls, **fields: Any) -> LessNoisyEncoder:
        check_envelope(fields, "encoder", _FORMAT_VERSION, "The JSON")
        return cls(fields["code"], cross_checks=fields["cross_checks"], inverted=fields["inverted"])


def calls_on(kind: type, *methods: str) -> list[tuple[Any, dict[str, Any]]]:
    """The running calls of these methods on a `kind`, innermost first: the object and variables.

    Cirq does not tell a gate that its QASM will follow a condition, nor a noise model that it has
    been given half a circuit. Both are silently wrong without knowing, and no hook offers it.
    """
    calls = []
    caller = inspect.currentframe()
    while caller := caller and caller.f_back:
        if caller.f_code.co_name in methods and isinstance(caller.f_locals.get("self"), kind):
            calls.append((caller.f_locals["self"], dict(caller.f_locals)))
    return calls
