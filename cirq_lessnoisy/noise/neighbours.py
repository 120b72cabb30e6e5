"""What a neighbour's static ZZ does to a qubit's coherence, while the neighbour may decay.

Between two π/2 pulses the neighbour acts as a classical bit. So the factor by which it multiplies
the qubit's x + iy is the sum of two *weights*: the parts with the neighbour in |0⟩ and in |1⟩.
"""

import math

import numpy as np

from cirq_lessnoisy.clifford.echo import EchoPulse, Idle

# How fast the qubit turns beside a neighbour in |0⟩, in radians per ns, for each kHz of ZZ.
RADIANS_PER_KHZ_NS = math.pi * 1e-6

Weights = tuple[np.ndarray, np.ndarray]


def drifted(weights: Weights, khz: np.ndarray, t1_ns: np.ndarray, nanos: np.ndarray) -> Weights:
    """After a time in which the neighbour can only decay. All arguments broadcast."""
    zero, one = weights
    turn = 1j * RADIANS_PER_KHZ_NS * khz
    stayed, turned = np.exp(-(turn + 1 / t1_ns) * nanos), np.exp(turn * nanos)
    return zero * turned + one * (turned - stayed) / (2 * turn * t1_ns + 1), one * stayed


class EchoedWaits:
    """Idles of several lengths with the same pulses, as a qubit of one colour sees them."""

    def __init__(self, idles: list[Idle], pulse_ns: float, colour: int) -> None:
        self._pulses: list[EchoPulse] = idles[0].plan(pulse_ns)[1]
        self._colour = colour
        # A pulse counts as instant at its middle, and a π/2 pulse stands at either end.
        self._nanos = np.array([idle.waits(pulse_ns) for idle in idles]).T + pulse_ns

    def factors(self, khz: np.ndarray, t1_ns: np.ndarray, excited: np.ndarray) -> np.ndarray:
        """For neighbours on the last axis, which start in |1⟩ with the chance `excited`.

        Returns their joint factor, with the idles on the first axis.
        """
        shape = np.broadcast_shapes(khz.shape, excited.shape)
        spans = self._nanos.reshape(*self._nanos.shape, *[1] * len(shape))
        weights = drifted((1 - excited, excited), khz, t1_ns, spans[0])
        for pulse, nanos in zip(self._pulses, spans[1:], strict=True):
            if pulse.colour in (None, self._colour):
                weights = weights[0].conj(), weights[1].conj()
            if pulse.colour != self._colour:
                weights = weights[::-1]
            weights = drifted(weights, khz, t1_ns, nanos)
        return np.prod(weights[0] + weights[1], axis=-1)
