import cirq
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


@pytest.mark.parametrize("pulse_ns", [25, 32, 35.556])
def test_staggered_pulses_cancel_both_detunings_and_zz(pulse_ns):
    rng, pair = np.random.default_rng(1), cirq.GridQubit.rect(1, 2)
    for _ in range(40):
        echo = 4 * int(rng.integers(1, 5))
        idle = Idle(float(rng.integers(72 * echo, 9000)), echo, "xy4").on(pair, pulse_ns)
        signs, net, now, starts = np.ones(2), np.zeros(3), 0.0, []
        for moment in idle.moments(pair, pulse_ns):
            pulsed = np.array([not isinstance(moment[q].gate, cirq.WaitGate) for q in pair])
            waits = [op.gate.duration.total_nanos() for op in moment if "Wait" in str(op)]
            assert waits
            assert all(nanos % 1 == 0 for nanos in waits)
            length = pulse_ns if pulsed.any() else waits[0]
            starts += [now] * int(pulsed[1])
            for flip in pulsed, False:
                net += length / 2 * np.array([*signs, signs.prod()])
                signs = np.where(flip, -signs, signs)
            now += length
        assert np.abs(net).max() <= idle.unechoed_nanos(pulse_ns) + 1e-9 <= 2.1
        assert abs(now - idle.nanos) <= 0.5
        axes = [pulse.axis for pulse in idle.plan(pulse_ns)[1] if pulse.acts_on(pair[1])]
        assert len(starts) == echo
        assert "".join(axes) == "XY" * (echo // 2)


def test_only_neighbours_with_room_are_staggered():
    a, b, c = cirq.GridQubit.rect(1, 3)
    assert Idle(100, 2).on([a, b], 25).staggered
    assert not Idle(99, 2).on([a, b], 25).staggered
    assert not Idle(100, 2).on([a, c], 25).staggered
