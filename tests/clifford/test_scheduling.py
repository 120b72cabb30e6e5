import numpy as np
import pytest

from cirq_lessnoisy.clifford.moves import Move, moves_of, schedule


def after(moves):
    """What the moves make of X and Z on each of five wires."""
    paulis = np.vstack([np.eye(5, dtype=int), 2 * np.eye(5, dtype=int)])
    for move in moves:
        move.apply(paulis)
    return paulis.tolist()


@pytest.mark.parametrize("gate", ["cz", "sqrt_iswap"])
def test_the_moves_are_read_back_from_their_layers(gate):
    rng = np.random.default_rng(0)
    for _ in range(30):
        moves = [
            Move(
                *rng.choice(5, 2, replace=False).tolist(),
                *rng.integers(1, 4, 2).tolist(),
                gate != "cz" and rng.random() < 0.5,
            )
            for _ in range(12)
        ]
        assert after(moves_of(schedule(moves, 5, gate), 5)) == after(moves)
