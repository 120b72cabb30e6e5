"""What the readers of binary files share, and the binary formats that are refused by name."""

import contextlib
import re
import warnings
from collections.abc import Iterator

from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.text import excerpt

MAX_UNPACKED_BYTES = 2**29

_UNPACK = "Unpack it, and give the matrix file inside."
_AS_TEXT = "Write the matrix's rows in a text file."
# How a file begins, what it is, and how to get a file that can be read.
_UNREAD = [
    (
        rb"MATLAB 7\.3 MAT-file|.{124}(\x00\x02IM|\x02\x00MI)",
        "a MATLAB 7.3 file, which is HDF5",
        "Load it in MATLAB, and write it again with save('h.mat', 'H', '-v7').",
    ),
    (
        rb"(.{512}|.{1024}|.{2048})?\x89HDF\r\n",
        "an HDF5 file",
        "Read the matrix with h5py and write it with numpy.save, or in Octave use save -v7.",
    ),
    (rb"Octave-1-[LB]", "in Octave's binary format", "Write it again with save -v7 or save -text."),
    (
        rb"\x80P\x00\x00",
        "a .pchk file of Radford Neal's LDPC software",
        "Convert it with that software's pchk-to-alist, and read the result with --transpose.",
    ),
    (
        rb"\x80G\x00\x00",
        "a .gen file of Radford Neal's LDPC software",
        "Convert the .pchk file that it was made from with pchk-to-alist.",
    ),
    (rb"IT\+\+[\x01-\x04]", "an IT++ file", "Write the matrix with IT++'s save_alist."),
    (
        rb"\x80[\x02-\x05]",
        "a binary Python pickle, which could run code",
        "If you trust it, load it yourself and write the matrix with numpy.save.",
    ),
    (
        rb"x[\x01\x9c\xda]",
        "zlib data, such as Sage's .sobj",
        "Load it in the program that wrote it, and print the matrix to a text file.",
    ),
    (rb"PAR1|ARROW1", "a Parquet or Arrow table", "Save the table as CSV."),
    (rb"RD[XA][23]\n|X\n\x00\x00\x00", "an R data file", "Write the matrix with write.csv."),
    (rb"\x1f\x8b", "compressed with gzip", _UNPACK),
    (rb"BZh\d1AY", "compressed with bzip2", _UNPACK),
    (rb"\xfd7zXZ", "compressed with xz", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard", _UNPACK),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb".{257}ustar[\x00 ]", "a tar archive", _UNPACK),
    (rb"%PDF-\d", "a PDF document", _AS_TEXT),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "a picture", _AS_TEXT),
]


def refuse_unread_format(data: bytes) -> None:
    for signature, name, way_out in _UNREAD:
        if re.match(signature, data, re.DOTALL):
            raise InputError(f"The file is {name}, and that format is not read. {way_out}")


@contextlib.contextmanager
def damage_reported(program: str) -> Iterator[None]:
    """Turns whatever a library raises on a damaged file into our error."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    # Between them, zipfile, zlib, NumPy and SciPy raise a dozen unrelated classes.
    except Exception as error:
        cause = excerpt(str(error) or "a part is missing")
        raise InputError(
            f"The {program} file is damaged ({cause}). Save the matrix again."
        ) from error
