"""Independent faults, and the distribution of the syndromes and residual errors they cause."""

import dataclasses
import functools

import numpy as np

from cirq_lessnoisy.codes import gf2
from cirq_lessnoisy.jit import leaf_kernel
from cirq_lessnoisy.ties import SearchStream, rounded

# The exact distribution has one entry per syndrome and residual error.
MAX_EXACT_BITS = 20
# A fault of this rate shows in half of all shots, to within 3e-5, and so does any likelier one.
_SATURATED_RATE = 5.0
_HADAMARD = np.array([[1.0, 1.0], [1.0, -1.0]])


@dataclasses.dataclass(frozen=True, eq=False)
class FaultModel:
    """Faults that each flip a fixed set of bits, followed by a noisy readout of the syndrome.

    A fault happens a Poisson number of times, so it shows with probability (1 − e^(−2·rate))/2,
    and the rates of faults with the same effect simply add.

    Attributes:
        effects: One row of bits per fault: the syndrome, then the X and the Z left on the data.
        rates: Each fault's rate.
        readout: One row per syndrome bit: the probabilities of misreading a 0 and a 1.
    """

    effects: np.ndarray
    rates: np.ndarray
    readout: np.ndarray

    @property
    def num_checks(self) -> int:
        return len(self.readout)

    @property
    def is_small(self) -> bool:
        """Whether `distribution` fits."""
        return self.effects.shape[1] <= MAX_EXACT_BITS

    @functools.cached_property
    def distribution(self) -> np.ndarray:
        """The exact probabilities, indexed by [residual error, syndrome as read].

        The Walsh–Hadamard transform turns the faults' convolution into a product.
        """
        rates = np.bincount(to_index(self.effects), self.rates, 1 << self.effects.shape[1])
        spectrum = np.exp(walsh_hadamard(rates) - rates.sum())
        maps = np.tile(_HADAMARD / 2, (self.effects.shape[1], 1, 1))
        # As each bit comes back from the transform, its misreadings shift a share of it.
        zero, one = self.readout.T
        shifted = np.array([zero - one, zero + one]).T / 2
        maps[: self.num_checks, 0] -= shifted
        maps[: self.num_checks, 1] += shifted
        return np.maximum(_map_each_bit(spectrum, maps), 0).reshape(-1, 1 << self.num_checks)

    def merged(self, *, with_readout: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """The distinct nonzero effects and their rates; a misread 0 can count as a fault too."""
        effects, rates = self.effects, self.rates
        if with_readout:
            effects = np.vstack(
                [effects, np.eye(self.num_checks, effects.shape[1], dtype=np.uint8)]
            )
            rates = np.concatenate([rates, self.readout[:, 0]])
        real = effects.any(axis=1) & (rates > 0)
        first, groups = group_rows(effects[real])
        return effects[real][first], np.bincount(groups, rates[real], len(first))

    def sample(self, shots: int, rng: SearchStream) -> np.ndarray:
        """Draws rows like those of `effects`, the syndrome as read.

        Stim could, but its samples for a seed differ between processors, and these rank designs.
        """
        effects, rates = self.merged()
        packed = gf2.pack_words(effects)
        words = np.zeros((packed.shape[1], shots), dtype=np.uint64)
        counts = rng.poisson(shots * np.minimum(rounded(rates), _SATURATED_RATE))
        for effect, count in zip(packed, counts.tolist(), strict=True):
            hit = rng.integers(shots, size=count)
            for word in np.flatnonzero(effect):
                np.bitwise_xor.at(words[word], hit, effect[word])
        by_shot = np.ascontiguousarray(words.T).view(np.uint8)
        bits = np.unpackbits(by_shot, axis=1, count=effects.shape[1])
        bits[:, : self.num_checks] = misread(bits[:, : self.num_checks], self.readout, rng)
        return bits


def flip_probability(rate: float) -> float:
    return float(-np.expm1(-2 * rate) / 2)


def misread(
    bits: np.ndarray, readout: np.ndarray, rng: np.random.Generator | SearchStream
) -> np.ndarray:
    """Flips each column's zeros and ones with the two probabilities in its row of `readout`."""
    return bits ^ (rng.random(bits.shape) < np.where(bits, readout[:, 1], readout[:, 0]))


def group_rows(bits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the first row of each group of equal rows, and the group of every row."""
    packed = np.ascontiguousarray(np.packbits(bits, axis=1))
    keys = packed.view(np.dtype((np.void, packed.shape[1]))).ravel()
    _, first, groups = np.unique(keys, return_index=True, return_inverse=True)
    return first, groups


def to_index(bits: np.ndarray) -> np.ndarray:
    """Reads the last axis as a number, lowest bit first."""
    return bits @ (1 << np.arange(bits.shape[-1], dtype=np.int64))


def to_bits(indices: np.ndarray, width: int) -> np.ndarray:
    return (indices[..., None] >> np.arange(width) & 1).astype(np.uint8)


def walsh_hadamard(values: np.ndarray) -> np.ndarray:
    """The unnormalized transform of 2**n values."""
    maps = np.tile(_HADAMARD, (values.size.bit_length() - 1, 1, 1))
    return _map_each_bit(values.astype(float).ravel(), maps)


def _map_each_bit(values: np.ndarray, maps: np.ndarray) -> np.ndarray:
    """Applies the 2 × 2 matrix `maps[i]` along bit i of the index. It overwrites `values`."""
    spare = np.empty_like(values)
    _butterflies(values, spare, maps)
    return spare if len(maps) % 2 else values


@leaf_kernel
def _butterflies(source: np.ndarray, target: np.ndarray, maps: np.ndarray) -> None:
    """Each pass maps the lowest bit and makes it the highest, from one array into the other."""
    half = len(source) // 2
    for bit in range(len(maps)):
        a, b, c, d = maps[bit, 0, 0], maps[bit, 0, 1], maps[bit, 1, 0], maps[bit, 1, 1]
        upper = target[half:]
        for i in range(half):
            zero, one = source[2 * i], source[2 * i + 1]
            target[i], upper[i] = a * zero + b * one, c * zero + d * one
        source, target = target, source
