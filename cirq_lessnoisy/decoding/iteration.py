"""The options that say how sum-product decoding iterates. Checking them needs no Numba."""

import dataclasses

from cirq_lessnoisy.errors import InputError, check_choice, whole_number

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
