"""`predict`: what the failure models expect of a design or of a protected circuit."""

import dataclasses
from typing import overload

from cirq_lessnoisy.design.design import Design, check_is_design
from cirq_lessnoisy.experiments.memory import prediction as memory
from cirq_lessnoisy.experiments.memory.prediction import Prediction
from cirq_lessnoisy.protection.protected import Protected


@dataclasses.dataclass(frozen=True)
class CircuitPrediction:
    """A protected circuit's failure rates, under the Pauli twirl of its device's noise.

    Attributes:
        postselected: The rate among the shots that pass the checks.
        unprotected: The rate of the same circuit without checks.
        kept: The share of shots that pass.
        is_bound: Whether both rates are only upper bounds, because the circuit was not simulated.
            One bound below another does not show a gain.
        may_be_low: Whether the true rates can be many times these, because many results are right.
    """

    postselected: float
    unprotected: float
    kept: float
    is_bound: bool
    may_be_low: bool


@overload
def predict(design: Design) -> Prediction: ...
@overload
def predict(design: Protected) -> CircuitPrediction: ...
def predict(design: Design | Protected) -> Prediction | CircuitPrediction:
    """Predicts failure rates under Google's noise model, without sampling noisy states.

    Args:
        design: A `Design`, or a `Protected` circuit.

    Returns:
        The failure rates that the device stage of `validate` would measure. For a protected circuit
        they are those that `protect` found, with the typical values of its symbols.

    Raises:
        InputError: `design` is neither.

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> code = cln.get_code("repetition-3-gf4")
        >>> design = cln.compile_memory(code, "willow_pink", "3us", effort=0.05)
        >>> expected = cln.predict(design)
        >>> expected.postselected < expected.bare
        True
    """
    if not isinstance(design, Protected):
        check_is_design(design, or_else="what protect returned")
        return memory.predict(design)
    return CircuitPrediction(
        postselected=design.predicted_failure,
        unprotected=design.predicted_unprotected_failure,
        kept=design.predicted_kept,
        is_bound=design.failure_is_bound,
        may_be_low=design.failure_may_be_low,
    )
