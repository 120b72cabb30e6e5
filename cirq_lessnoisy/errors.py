"""The errors and warnings that users are meant to read."""

import difflib
import numbers
import secrets
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the value, the rule and the way out."""


class EngineError(RuntimeError):
    """Quantum Engine did not do what was asked. The message says why, and what to do next."""


class EngineTimeoutError(EngineError, TimeoutError):
    """The time ran out while a job waited or the server was silent. Asking again is safe."""


class InputWarning(UserWarning):
    """Input that was usable only after a change, which the message names."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """Returns the error for a name that is not among `known`, suggesting the nearest."""
    known = list(known)
    nearest = difflib.get_close_matches(str(name), known, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return InputError(f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(known)}.")


def check_choice(kind: str, name: object, known: Iterable[str]) -> None:
    """Refuses a `name` that is not among `known`."""
    known = list(known)
    if name not in known:
        raise unknown_name(kind, name, known)


def whole_number(name: str, value: object, *, minimum: int) -> int:
    """Returns `value` as a Python int, refusing fractions and anything below `minimum`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < minimum:
        raise InputError(f"{name} is {value!r}; give a whole number of at least {minimum}.")
    return int(value)


def checked_seed(seed: object) -> int:
    """Returns a user's seed as a Python int, or for None a fresh one, which can be recorded."""
    return secrets.randbits(32) if seed is None else whole_number("seed", seed, minimum=0)
