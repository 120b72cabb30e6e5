"""Evolves density matrices by Pauli transfer matrices, for many variants of a circuit at once.

A state is its 4ⁿ Pauli expectation values, and a channel is a real matrix on those. Single-qubit
channels are part of the two-qubit blocks, so the work is one pass over the state for each block.
"""

from collections.abc import Sequence

import numpy as np

# The components of |0⟩ along I, X, Z and Y, and the rows that give the chances of 0 and of 1.
ZERO_STATE = np.array([1.0, 0.0, 1.0, 0.0])
IDEAL_READOUT = np.array([[1, 0, 1, 0], [1, 0, -1, 0]]) / 2
# BLAS would share a larger product among threads, which then spin for longer than it takes.
_ROWS_PER_PRODUCT = 256

# Two wires, and their transfer matrix. It may have a first axis with one for each variant.
TransferBlock = tuple[int, int, np.ndarray]


def outcome_probabilities(
    prepared: np.ndarray, blocks: Sequence[TransferBlock], effects: np.ndarray
) -> np.ndarray:
    """The probabilities of the wires' bits, indexed by [variant, bit of wire 0, bit of wire 1, …].

    A wire joins the state at its first block and is measured after its last, which keeps the state
    small for much of the time. Until then its axis has length 1, and afterwards 2.

    Args:
        prepared: Each wire's state as a column, indexed by [variant, wire]. The evolution has the
            precision of this array.
        blocks: In the order of time.
        effects: Each wire's rows for reading 0 and 1, indexed by [variant, wire].
    """
    variants, num_wires = prepared.shape[:2]
    last = {wire: index for index, block in enumerate(blocks) for wire in block[:2]}
    state = np.ones((variants, *[1] * num_wires), prepared.dtype)
    for index, (a, b, channel) in enumerate(blocks):
        before = [prepared[:, w] if state.shape[1 + w] == 1 else np.eye(4) for w in (a, b)]
        after = [effects[:, w] if last[w] == index else np.eye(4) for w in (a, b)]
        matrix = (kron(*after) @ channel @ kron(*before)).swapaxes(-1, -2)
        moved = np.moveaxis(state, (1 + a, 1 + b), (-2, -1))
        height = min(moved[0].size // matrix.shape[-2], _ROWS_PER_PRODUCT)
        rows = moved.reshape(variants, -1, height, matrix.shape[-2])
        product = rows @ np.ascontiguousarray(matrix[..., None, :, :], state.dtype)
        shape = (*moved.shape[:-2], *(each.shape[-2] for each in after))
        state = np.moveaxis(product.reshape(shape), (-2, -1), (1 + a, 1 + b))
    for wire in sorted(set(range(num_wires)) - last.keys()):
        shape = (variants, *(2 if other == wire else 1 for other in range(num_wires)))
        state = state * (effects[:, wire] @ prepared[:, wire]).reshape(shape)
    return state


def kron(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """`np.kron` on the last two axes, and several times as fast."""
    product = first[..., :, None, :, None] * second[..., None, :, None, :]
    return product.reshape(*product.shape[:-4], first.shape[-2] * second.shape[-2], -1)
