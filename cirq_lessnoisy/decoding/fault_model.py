"""Independent faults, and the distribution of the syndromes and residual errors they cause."""

import dataclasses
import functools

import numpy as np
import stim

# The exact distribution has one entry per syndrome and residual error.
MAX_EXACT_BITS = 20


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
        joint = np.maximum(walsh_hadamard(spectrum) / len(rates), 0)
        for bit, (misread_zero, misread_one) in enumerate(self.readout):
            pairs = joint.reshape(-1, 2, 1 << bit)
            flow = pairs[:, 0] * misread_zero - pairs[:, 1] * misread_one
            pairs[:, 0] -= flow
            pairs[:, 1] += flow
        return joint.reshape(-1, 1 << self.num_checks)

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

    def sample(self, shots: int, rng: np.random.Generator) -> np.ndarray:
        """Draws rows like those of `effects` with Stim, the syndrome as read."""
        lines = [f"detector D{self.effects.shape[1] - 1}"]
        for effect, rate in zip(*self.merged(), strict=True):
            targets = " ".join(f"D{bit}" for bit in np.flatnonzero(effect).tolist())
            lines.append(f"error({flip_probability(rate)}) {targets}")
        model = stim.DetectorErrorModel("\n".join(lines))
        bits = model.compile_sampler(seed=int(rng.integers(2**63))).sample(shots)[0].view(np.uint8)
        bits[:, : self.num_checks] = misread(bits[:, : self.num_checks], self.readout, rng)
        return bits


def flip_probability(rate: float) -> float:
    return float(-np.expm1(-2 * rate) / 2)


def misread(bits: np.ndarray, readout: np.ndarray, rng: np.random.Generator) -> np.ndarray:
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
    source, target = values.astype(float).ravel(), np.empty(values.size)
    half = values.size // 2
    for _ in range(half.bit_length()):
        np.add(source[0::2], source[1::2], out=target[:half])
        np.subtract(source[0::2], source[1::2], out=target[half:])
        source, target = target, source
    return source
