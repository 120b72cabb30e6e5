"""Tells apart the things that `validate`, `submit` and `decode_counts` take."""

from typing import TYPE_CHECKING, Any

import cirq

from cirq_lessnoisy.design.design import check_is_design
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.experiments.circuit.comparison import Subject

if TYPE_CHECKING:
    from typing_extensions import TypeIs


def is_circuit(subject: Any, params: object) -> "TypeIs[Subject]":
    """True for a protected or placed circuit, and False for a design. Refuses anything else."""
    if isinstance(subject, Subject):
        return True
    if isinstance(subject, cirq.AbstractCircuit):
        raise InputError(
            "This is a plain circuit, with no device or checks. Give what protect or "
            "place_detailed returned for it."
        )
    check_is_design(subject, or_else="what protect or place_detailed returned")
    if params:
        raise InputError("A design has no symbols. Leave out their values.")
    return False
