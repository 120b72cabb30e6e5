"""The small fields GF(p^m) from which BCH codes and finite geometries are built.

An element is the integer whose base-p digits are its coefficients as a polynomial in α.
"""

import itertools

import numpy as np


def prime_power(order: int) -> tuple[int, int] | None:
    """Returns (p, m) if `order` is p^m for a prime p."""
    prime = next((p for p in range(2, order + 1) if order % p == 0), None)
    if prime is None:
        return None
    degree = next(m for m in itertools.count(1) if prime**m >= order)
    return (prime, degree) if prime**degree == order else None


def primitive_powers(prime: int, degree: int) -> np.ndarray:
    """Returns 1, α, α², … for a root α of the first primitive polynomial of that degree."""
    order = prime**degree
    places = prime ** np.arange(degree)
    digits = np.arange(order)[:, None] // places % prime
    shifted = np.pad(digits[:, :-1], ((0, 0), (1, 0)))
    for reduction in digits[digits[:, 0] != 0]:
        times_alpha = ((shifted + digits[:, -1:] * reduction) % prime @ places).tolist()
        powers = [1]
        while (power := times_alpha[powers[-1]]) != 1:
            powers.append(power)
        if len(powers) == order - 1:
            return np.array(powers)
    raise AssertionError("Every finite field has a primitive element.")


def arithmetic_tables(prime: int, degree: int) -> tuple[np.ndarray, np.ndarray]:
    """Returns the addition table and the multiplication table."""
    order = prime**degree
    places = prime ** np.arange(degree)
    digits = np.arange(order)[:, None] // places % prime
    powers, exponents = primitive_powers(prime, degree), np.arange(order - 1)
    product = np.zeros((order, order), dtype=int)
    product[np.ix_(powers, powers)] = powers[(exponents[:, None] + exponents) % (order - 1)]
    return (digits[:, None] + digits) % prime @ places, product
