"""MATLAB's `.mat` files of versions 4 to 7, which Octave and SciPy write too.

SciPy converts the arrays. Its compiled reader trusts a file's sizes and type codes, and a damaged
one can crash Python or exhaust memory. So the nesting of versions 5 to 7 is walked here, within
limits, and SciPy is handed one checked array at a time.
"""

import io
import itertools
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from cirq_lessnoisy.codes.formats.binary_files import MAX_UNPACKED_BYTES, damage_reported
from cirq_lessnoisy.errors import InputError

_HEADER_BYTES = 128
_BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
_MAX_ARRAYS = 20_000

# The types of element and classes of array in MathWorks' "MAT-File Format".
_INT8, _MATRIX, _COMPRESSED = 1, 14, 15
_NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_CELL, _STRUCT, _OBJECT, _SPARSE, _OPAQUE = 1, 2, 3, 5, 17
_DENSE = range(6, 16)
_COMPLEX_FLAG = 0x800


class _Element(NamedTuple):
    type: int
    content: memoryview


def recognises(data: bytes) -> bool:
    return data[124:_HEADER_BYTES] in _BYTE_ORDERS or _is_version_4(data) or _is_cut_short(data)


def variables(data: bytes) -> dict[str, Any]:
    """Each variable by name, with None for any that is not an array of real numbers."""
    with damage_reported("MATLAB"):
        if _is_version_4(data):
            return _load(data)
        if _is_cut_short(data):
            raise ValueError("its header is incomplete")
        return _Walk(data).found


def _is_cut_short(data: bytes) -> bool:
    return data.startswith(b"MATLAB 5.0 MAT-file") and data[124:_HEADER_BYTES] not in _BYTE_ORDERS


def _is_version_4(data: bytes) -> bool:
    """That version has no signature: it begins with five numbers and a variable's name."""
    for order, first_code in (("<", 0), (">", 1000)) if len(data) > 20 else ():
        code, _, _, is_complex, length = struct.unpack_from(order + "5I", data)
        name = data[20 : 20 + length]
        if 0 <= code - first_code <= 52 and is_complex < 2 and name.endswith(b"\0"):
            return name[:-1].decode("latin-1").isidentifier()
    return False


def _load(data: bytes) -> dict[str, Any]:
    import scipy.io

    loaded = scipy.io.loadmat(io.BytesIO(data))
    return {name: _real(value) for name, value in loaded.items() if not name.startswith("__")}


def _real(array: Any) -> Any:
    if scipy.sparse.issparse(array) and array.format == "csc" and (np.diff(array.indptr) < 0).any():
        raise ValueError("a sparse array's columns overlap")
    return array if array.dtype.kind in "biuf" else None


class _Walk:
    """Visits every array of a file, also inside structs and cell arrays."""

    def __init__(self, data: bytes) -> None:
        self.found: dict[str, Any] = {}
        self._header = data[:_HEADER_BYTES]
        self._order = _BYTE_ORDERS[self._header[-4:]]
        self._bytes_left = MAX_UNPACKED_BYTES
        self._arrays_left = _MAX_ARRAYS
        for element in self._elements(memoryview(data)[_HEADER_BYTES:]):
            if element.type == _COMPRESSED:
                element = self._unpacked(element.content)
            self._visit(element, None)

    def _elements(self, data: memoryview) -> Iterator[_Element]:
        at = 0
        while at < len(data):
            kind, size = struct.unpack_from(self._order + "2I", data, at)
            start, end = at + 8, at + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
            if kind >> 16:
                # Up to four bytes share their eight with a short tag.
                (size, kind), start, end = divmod(kind, 1 << 16), at + 4, at + 8
            if start + size > min(end, len(data)):
                raise ValueError("it ends inside a variable")
            yield _Element(kind, data[start : start + size])
            at = end

    def _unpacked(self, packed: memoryview) -> _Element:
        # Some of MATLAB's own streams lack their end mark, which this call does not ask for.
        data = zlib.decompressobj().decompress(packed, self._bytes_left + 1)
        self._bytes_left -= len(data)
        if self._bytes_left < 0:
            raise InputError(
                f"The file unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB. Save "
                "the matrix alone, after H = sparse(H)."
            )
        elements = list(itertools.islice(self._elements(memoryview(data)), 2))
        if len(elements) != 1:
            raise ValueError("a compressed variable is malformed")
        return elements[0]

    def _visit(self, array: _Element, path: str | None) -> None:
        self._arrays_left -= 1
        if self._arrays_left < 0:
            raise InputError(
                f"The file holds more than the limit of {_MAX_ARRAYS:,} arrays. Save the matrix "
                "alone, with save('h.mat', 'H')."
            )
        if array.type != _MATRIX:
            raise ValueError("a variable has an unknown type")
        if not array.content:
            return
        parts = self._elements(array.content)
        flags, sizes = next(parts), next(parts)
        bits = self._integers(flags)[0]
        kind = bits & 0xFF
        # An object of a modern class has no sizes before its name.
        name = _text(sizes.content if kind == _OPAQUE else next(parts).content)
        path = path or name
        if not path:
            return  # MATLAB's own data about the file's objects and functions.
        if path in self.found:
            path = f"{path}#{len(self.found)}"  # MATLAB can write two fields of one name.
        self.found[path] = None
        if kind in (_CELL, _STRUCT, _OBJECT):
            paths = self._member_paths(path, kind, math.prod(self._integers(sizes)), parts)
            for member_path, member in zip(paths, parts, strict=True):
                self._visit(member, member_path)
        elif (kind in _DENSE or kind == _SPARSE) and not bits & _COMPLEX_FLAG:
            numbers = list(itertools.islice(parts, 4))
            expected = 3 if kind == _SPARSE else 1
            if [part.type in _NUMBER_TYPES for part in numbers] != [True] * expected:
                raise ValueError("an array's numbers are malformed")
            if len(flags.content) != 8 or min(self._integers(sizes)) < 0:
                raise ValueError("an array's header is malformed")
            self.found[path] = self._converted([flags, sizes], numbers)

    def _member_paths(
        self, path: str, kind: int, count: int, parts: Iterator[_Element]
    ) -> Iterator[str]:
        """Names the members as MATLAB would index them, taking a struct's fields from `parts`."""
        if kind == _CELL:
            return (f"{path}{{{index + 1}}}" for index in range(count))
        if kind == _OBJECT:
            next(parts)  # The name of its class.
        (width,), names = self._integers(next(parts)), next(parts).content
        fields = [_text(names[at : at + width]) for at in range(0, len(names), max(width, 1))]
        return (
            f"{path}.{field}" if count == 1 else f"{path}({index + 1}).{field}"
            for index in range(count if fields else 0)
            for field in fields
        )

    def _converted(self, header: list[_Element], numbers: list[_Element]) -> Any:
        """Writes the array as a file of its own, for SciPy to read."""
        pieces: list[bytes | memoryview] = []
        for kind, content in [*header, _Element(_INT8, memoryview(b"x")), *numbers]:
            pieces += [self._tag(kind, len(content)), content, bytes(-len(content) % 8)]
        tag = self._tag(_MATRIX, sum(map(len, pieces)))
        return _load(b"".join([b"MATLAB".ljust(124), self._header[-4:], tag, *pieces]))["x"]

    def _tag(self, kind: int, size: int) -> bytes:
        return struct.pack(self._order + "2I", kind, size)

    def _integers(self, element: _Element) -> list[int]:
        return np.frombuffer(element.content, self._order + "i4")[:64].tolist()


def _text(content: memoryview) -> str:
    return bytes(content).partition(b"\0")[0].decode(errors="replace")
