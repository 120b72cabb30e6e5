"""The interface that every decoder shares."""

import abc
import dataclasses
from typing import Any

import numpy as np

from cirq_lessnoisy.errors import InputError


@dataclasses.dataclass(frozen=True)
class Decoded:
    """A decoder's detailed answer.

    Attributes:
        errors: One estimated error per row, as uint8.
        converged: Per shot, whether the decoder's main method explained the syndrome.
    """

    errors: np.ndarray
    converged: np.ndarray


class Decoder(abc.ABC):
    """Maps a batch of syndromes to the errors that most likely caused them.

    Attributes:
        syndrome_length: Symbols per syndrome.
        error_length: Symbols per error.
        field: 2 or 4, the alphabet of both.
    """

    syndrome_length: int
    error_length: int
    field: int = 2

    def decode_batch(self, syndromes: Any) -> np.ndarray:
        """Returns one error per row of `syndromes`."""
        return self.decode_batch_detailed(syndromes).errors

    def decode_batch_detailed(self, syndromes: Any) -> Decoded:
        """Returns the errors together with each shot's convergence flag."""
        return self._decode(checked_syndromes(syndromes, self.syndrome_length, self.field))

    def compile_kernels(self) -> None:  # noqa: B027
        """Compiles now what the first batch would wait for, which matters only when timing it."""

    @abc.abstractmethod
    def _decode(self, syndromes: np.ndarray) -> Decoded:
        """Decodes a checked, C-contiguous uint8 array."""


def checked_syndromes(syndromes: Any, length: int, field: int = 2) -> np.ndarray:
    """Returns a C-contiguous uint8 array with a row of `length` symbols for each shot."""
    try:
        array = np.asarray(syndromes)
    except ValueError as error:
        raise InputError(
            f"The syndromes differ in length; give {length} symbols per shot."
        ) from error
    if array.ndim != 2 or array.shape[1] != length:
        raise InputError(
            f"The syndromes have shape {array.shape}; give one row of {length} symbols per shot."
        )
    if array.dtype != np.uint8 or array.max(initial=0) >= field:
        outside = ~np.isin(array, range(field))
        if outside.any():
            raise InputError(
                f"A syndrome holds {array[outside].tolist()[0]!r}; over GF({field}) "
                f"symbols run from 0 to {field - 1}."
            )
    return np.ascontiguousarray(array, dtype=np.uint8)
