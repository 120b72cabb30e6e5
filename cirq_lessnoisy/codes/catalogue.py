"""Codes by name: catalogue families, matrix files, shortenings and pairs."""

import contextlib
import difflib
import functools
import os
import re
from collections.abc import Callable

from cirq_lessnoisy.codes import families
from cirq_lessnoisy.codes.arrays import as_check_matrix
from cirq_lessnoisy.codes.code import LessNoisyCode, code_of
from cirq_lessnoisy.codes.matrix import CheckMatrix
from cirq_lessnoisy.codes.reading import read_matrix
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.storage import PathLike
from cirq_lessnoisy.text import excerpt

# Each capital letter stands for a whole number, which is passed to the family in order.
_FAMILIES: dict[str, Callable[..., CheckMatrix]] = {
    "repetition-N": families.repetition,
    "repetition-N-gf4": functools.partial(families.repetition, field=4),
    "parity-N": families.parity,
    "parity-N-gf4": functools.partial(families.parity, field=4),
    "hamming-N": families.hamming,
    "hamming-N-gf4": functools.partial(families.hamming, field=4),
    "hexacode": families.hexacode,
    "golay-N": families.golay,
    "bch-N-K": families.bch,
    "ag-M-Q": functools.partial(families.geometry, affine=True),
    "pg-M-Q": functools.partial(families.geometry, affine=False),
    "ldpc-N-C-R": families.regular_ldpc,
    "ldpc-N-C-R-gf4": functools.partial(families.regular_ldpc, field=4),
    "ldpc-N-C-R-seedS": families.regular_ldpc,
    "ldpc-N-C-R-seedS-gf4": functools.partial(families.regular_ldpc, field=4),
}
# As one side of a pair, no checks at all.
_NONE = "none"
_NUMBER = "([0-9]{1,30})"

EXAMPLES = (
    "repetition-3",
    "repetition-3-gf4",
    "hamming-7",
    "hamming-15",
    "hamming-5-gf4",
    "hamming-21-gf4",
    "hexacode",
    "golay-23",
    "bch-31-21",
    "ag-4-3",
    "pg-3-3",
    "ldpc-96-3-6",
)


def get_code(
    spec: PathLike,
    *,
    field: int | None = None,
    transpose: bool = False,
    generator: bool = False,
    mirrored: bool = False,
    variable: str | None = None,
    index_lists: int | None = None,
) -> LessNoisyCode:
    """Returns the code for a catalogue name or a matrix file.

    Args:
        spec: A name such as "hamming-7", or a path. "CODE:k=K" shortens a code to K data qubits.
            "A+B" pairs two binary codes, A for bit errors and B for phase errors. Either may be
            "none", which leaves that kind of error unchecked.
        field: 4 to read a matrix of zeros and ones over GF(4).
        transpose: Whether the file holds the transpose of the matrix.
        generator: Whether the file holds a generator matrix.
        mirrored: Let auxiliaries suffer bit errors instead of phase errors.
        variable: The matrix's name in a MATLAB, Octave, `.npz` or JSON file that holds several.
            "A+B" names the two matrices of a pair, in one file or in two.
        index_lists: 0 or 1 if the file lists, for each row, the columns that hold a 1. It is the
            number that the file gives to the first column.

    Returns:
        The quantum code that the classical one gives.

    Raises:
        InputError: The name is unknown, the file cannot be read, or the matrix gives no code.

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> code = cln.get_code("hamming-7")
        >>> code.num_aux, code.num_data
        (6, 4)
    """
    if not isinstance(spec, str | os.PathLike):
        raise InputError(
            f"get_code got a value of type {type(spec).__name__}; give a name or a path. For a "
            "matrix, use LessNoisyCode.from_binary or from_quaternary."
        )
    parts = _split_pair(os.fspath(spec))
    given = {
        "transpose": transpose,
        "generator": generator,
        "variable": variable is not None,
        "index-lists": index_lists is not None,
    }
    if any(given.values()) and not any(map(_is_file, parts)):
        flag = next(flag for flag, is_given in given.items() if is_given)
        raise InputError(f"{spec} is a catalogue name, and --{flag} describes a file. Drop it.")
    read = functools.partial(
        read_matrix, transpose=transpose, generator=generator, index_lists=index_lists
    )
    sources = _with_variables(parts, variable)
    matrices = [
        _load_matrix(part, field, functools.partial(read, variable=chosen))
        for part, chosen in sources
        if not _is_none(part)
    ]
    if not matrices:
        raise InputError(f"{spec} checks nothing. Pair none with a code, as in none+repetition-3.")
    if len(matrices) < len(sources):
        unchecked = families.unchecked(matrices[0].shape[1] - matrices[0].rank)
        matrices.insert(0 if _is_none(parts[0]) else 1, unchecked)
    name = "+".join(
        os.path.basename(part) + (f":{chosen}" if chosen else "") for part, chosen in sources
    )
    if len(matrices) == 2 and any(matrix.field == 4 for matrix in matrices):
        raise InputError(
            f"{name} pairs a code over GF(4), which corrects both kinds of error by itself. Use "
            "it alone, or pair two binary codes."
        )
    return code_of(matrices, mirrored=mirrored, name=name)


def _is_none(part: str) -> bool:
    return part.lower() == _NONE


def _is_file(part: str) -> bool:
    return not _is_none(part) and _builder(_split_shortening(part)[0]) is None


def _with_variables(parts: list[str], variable: str | None) -> list[tuple[str, str | None]]:
    """Gives each file its variable. Two variables make a pair, even of one file."""
    if not isinstance(variable, str) or "+" not in variable:
        return [(part, variable if _is_file(part) else None) for part in parts]
    names = variable.split("+")
    if len(names) > 2 or not all(map(_is_file, parts)):
        raise InputError(
            f"--variable is {excerpt(variable)}. Give one name, or two as A+B if both matrices "
            "of a pair come from files."
        )
    return [(parts[0], names[0]), (parts[-1], names[1])]


def _split_pair(spec: str) -> list[str]:
    """Splits at the plus sign that is not part of a file's name."""
    splits = [[spec[: plus.start()], spec[plus.end() :]] for plus in re.finditer(r"\+", spec)]
    for parts in [[spec], *splits]:
        sources = [_split_shortening(part)[0] for part in parts]
        if all(not _is_file(source) or os.path.exists(source) for source in sources):
            return parts
    if len(splits) > 1:
        raise InputError(f"{spec!r} is neither a file nor a pair of two codes. Write A+B.")
    return splits[0] if splits else [spec]


def _split_shortening(part: str) -> tuple[str, int | None]:
    match = re.fullmatch(f"(.+):k={_NUMBER}", part)
    return (match[1], int(match[2])) if match else (part, None)


def _builder(name: str) -> Callable[[], CheckMatrix] | None:
    for form, family in _FAMILIES.items():
        if match := re.fullmatch(re.sub("[A-Z]", _NUMBER, form), name.lower()):
            return functools.partial(family, *map(int, match.groups()))
    return None


def _load_matrix(part: str, field: int | None, read: Callable[..., CheckMatrix]) -> CheckMatrix:
    source, dimension = _split_shortening(part)
    if build := _builder(source):
        matrix = as_check_matrix(_built(source, build), field)
    elif os.path.exists(source) or os.path.dirname(source) or os.path.splitext(source)[1]:
        matrix = read(source, field=field)
    else:
        raise _unknown_code(source)
    return matrix if dimension is None else families.shortened(matrix, dimension)


def _built(name: str, build: Callable[[], CheckMatrix]) -> CheckMatrix:
    """If the family has no such member, it may have one over the other field."""
    try:
        return build()
    except InputError as error:
        other = name[:-4] if name.lower().endswith("-gf4") else f"{name}-gf4"
        with contextlib.suppress(InputError):
            if build_other := _builder(other):
                build_other()
                error.args = (f"{error} Did you mean {other!r}?",)
        raise


def _unknown_code(name: str) -> InputError:
    if _is_none(name):
        return InputError("none takes its k from the other side of the pair. Shorten only that.")
    # The user's own numbers, put into each form, turn "haming-31" into "hamming-31".
    numbers = re.findall("[0-9]+", name.lower().replace("gf4", ""))
    templates = [re.sub("[A-Z]", "{}", form) for form in _FAMILIES]
    filled = [t.format(*numbers) for t in templates if t.count("{}") == len(numbers)]
    nearest = difflib.get_close_matches(name.lower(), [*EXAMPLES, *filled], n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    forms = ", ".join(form for form in _FAMILIES if "seed" not in form)
    return InputError(f"Unknown code {excerpt(name)}.{hint} Give a matrix file or one of {forms}.")
