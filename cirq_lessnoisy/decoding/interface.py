"""The interface that every decoder shares."""

import abc
import dataclasses
from typing import Any

import numpy as np

from cirq_lessnoisy.errors import InputError


@dataclasses.dataclass(frozen=True)
class Decoded:
    """What `decode_batch_detailed` returns: the errors, and which of them to trust.

    Attributes:
        errors: The estimated errors, as a uint8 array with a row for each shot.
        converged: For each shot, whether the decoder's main method found an error that has the
            syndrome. Where it did not, the row of `errors` is its last guess, or the answer of
            ordered-statistics decoding if that was asked for.
    """

    errors: np.ndarray
    converged: np.ndarray


class Decoder(abc.ABC):
    """Maps a batch of syndromes to the errors that most likely caused them.

    This is the base class of `CodeDecoder`, `LookupDecoder` and `SumProductDecoder`.

    Attributes:
        syndrome_length: The symbols in a syndrome.
        error_length: The symbols in an error.
        field: 2 or 4, the number of different symbols in both.
    """

    syndrome_length: int
    error_length: int
    field: int = 2

    def decode_batch(self, syndromes: Any) -> np.ndarray:
        """Estimates each shot's error.

        Args:
            syndromes: An array or a nested list, with a row of `syndrome_length` symbols per shot.

        Returns:
            A uint8 array with a row of `error_length` symbols per shot.

        Raises:
            InputError: The syndromes have another shape, or hold a symbol outside the field.

        Examples:
            >>> import cirq_lessnoisy as cln
            >>> cln.LookupDecoder([[1, 1, 0], [0, 1, 1]]).decode_batch([[0, 1]]).tolist()
            [[0, 0, 1]]
        """
        return self.decode_batch_detailed(syndromes).errors

    def decode_batch_detailed(self, syndromes: Any) -> Decoded:
        """Estimates each shot's error, and says whether the decoder explained its syndrome.

        Args:
            syndromes: An array or a nested list, with a row of `syndrome_length` symbols per shot.

        Returns:
            The array of `decode_batch` as `errors`, and a flag for each shot as `converged`.

        Raises:
            InputError: The syndromes have another shape, or hold a symbol outside the field.

        Examples:
            Two equal checks cannot disagree, so no error explains the second shot.

            >>> import cirq_lessnoisy as cln
            >>> decoder = cln.SumProductDecoder([[1, 1, 0], [1, 1, 0], [0, 1, 1]], 0.1)
            >>> decoder.decode_batch_detailed([[0, 0, 1], [1, 0, 0]]).converged.tolist()
            [True, False]
        """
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
