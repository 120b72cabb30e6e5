import numpy as np
import pytest

import cirq_lessnoisy as cln
from cirq_lessnoisy.clifford.echo import Idle


def test_waits_are_whole_balanced_and_add_up():
    rng = np.random.default_rng(0)
    for _ in range(200):
        echo = 2 * int(rng.integers(40))
        idle = Idle(float(rng.uniform(25 * echo, 9000)), echo)
        waits = np.array(idle.waits(25))
        assert (waits == waits.round()).all()
        assert waits.sum() + 25 * echo == round(idle.nanos)
        assert waits[0::2].sum() - waits[1::2].sum() == idle.unechoed_nanos(25)
        if echo:
            assert idle.unechoed_nanos(25) <= 1
            assert np.abs(waits[1:-1] - (idle.nanos / echo - 25)).max() < 2


@pytest.mark.parametrize(
    ("idle", "cause"),
    [
        (Idle(1000, 3), "an even number"),
        (Idle(1000, 6, "xy4"), "a multiple of 4"),
        (Idle(90, 4), "at most 2"),
    ],
)
def test_pulses_come_in_whole_cycles_that_fit(idle, cause):
    with pytest.raises(cln.InputError, match=cause):
        idle.waits(25)
