"""Checks what users give a decoder: how to iterate, and error probabilities. It needs no Numba."""

import dataclasses
from typing import Any

import numpy as np

from cirq_lessnoisy.codes.matrix import CheckMatrix
from cirq_lessnoisy.errors import InputError, check_choice, whole_number

# Nothing is impossible to a decoder: it must still explain a syndrome that its priors rule out.
SMALLEST_PRIOR = 1e-15
SCHEDULES = ("flooding", "layered")
_MAX_ITERATIONS = 2**31


@dataclasses.dataclass(frozen=True)
class Iteration:
    """The arguments of these names, as `SumProductDecoder` describes them."""

    max_iter: int
    schedule: str
    patience: int | None


def checked_iteration(max_iter: int, schedule: str, patience: int | None) -> Iteration:
    """Refuses bad values, and drops a patience so long that `max_iter` always comes first."""
    check_choice("schedule", schedule, SCHEDULES)
    if whole_number("max_iter", max_iter, minimum=1) > _MAX_ITERATIONS:
        raise InputError(f"max_iter is {max_iter}; give at most {_MAX_ITERATIONS:,}.")
    if patience is None or whole_number("patience", patience, minimum=1) >= max_iter:
        return Iteration(int(max_iter), schedule, None)
    return Iteration(int(max_iter), schedule, int(patience))


def as_probabilities(name: str, values: Any) -> np.ndarray:
    """Returns a float array, refusing anything outside 0 to 1."""
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"The {name} are not an array of numbers: {error}") from error
    outside = ~((array >= 0) & (array <= 1))
    if outside.any():
        raise InputError(f"The {name} hold {array[outside][0]}; give probabilities from 0 to 1.")
    return array


def with_no_error(name: str, errors: np.ndarray) -> np.ndarray:
    """Puts the probability of no error before each row of exclusive errors' probabilities."""
    totals = errors.sum(axis=1)
    if totals.max() > 1 + 1e-9:
        raise InputError(
            f"Row {totals.argmax()} of the {name} adds up to {totals.max():g}; its errors exclude "
            "each other, so give probabilities that add up to at most 1."
        )
    return np.column_stack([np.maximum(1 - totals, 0), errors])


def symbol_priors(priors: Any, matrix: CheckMatrix) -> np.ndarray:
    """Returns, for each position, a positive probability for each symbol of the field."""
    array = as_probabilities("priors", priors)
    length, symbols = matrix.shape[1], matrix.field - 1
    if array.shape in ((), (length,)):
        array = np.broadcast_to(array[..., None] / symbols, (length, symbols))
    if array.shape != (length, symbols):
        by_symbol = f", or {length} rows for the symbols 1, ω and ω²" if symbols > 1 else ""
        raise InputError(
            f"The priors have shape {array.shape}; give one error probability, or one for each "
            f"of the {length} columns{by_symbol}."
        )
    return np.maximum(with_no_error("priors", array), SMALLEST_PRIOR)
