"""The results file: sinter's CSV format, with one row appended for each finished batch."""

import contextlib
import csv
import io
import json
import os
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, BinaryIO

from cirq_lessnoisy.errors import InputError, InputWarning
from cirq_lessnoisy.storage import PathLike, check_envelope, check_writable, os_errors_reported
from cirq_lessnoisy.sweeps.task import FORMAT_VERSION, QUBIT_COUNTS, SweepPoint

_COUNTS = ("shots", "errors", "discards")
_REQUIRED = (*_COUNTS, "seconds", "decoder", "strong_id", "json_metadata")
_COLUMNS = (*_REQUIRED, "custom_counts")
_RESUME = "Check its disk, and run again to resume from the rows that it holds."


class ResultsFile:
    """An open results file.

    Attributes:
        earlier: The totals that the file held when it was opened, by strong id. Rows that other
            programs wrote stay in the file and are not counted.
    """

    def __init__(self, file: BinaryIO, path: PathLike) -> None:
        self._file, self._path = file, path
        self._columns: Sequence[str] = _COLUMNS
        self.earlier: dict[str, SweepPoint] = {}
        with os_errors_reported("read", path, _RESUME):
            file.seek(0)
            content = file.read()
        if _line(_COLUMNS).startswith(content):
            self._write(_line(_COLUMNS)[len(content) :])
        else:
            self._resume(content)

    def append(self, point: SweepPoint) -> None:
        cells = {name: getattr(point, name) for name in _REQUIRED}
        cells["seconds"] = f"{point.seconds:.3f}"
        for name in ("json_metadata", "custom_counts"):
            if value := getattr(point, name):
                cells[name] = json.dumps(value, separators=(",", ":"), sort_keys=True)
        self._write(_line([cells.get(name, "") for name in self._columns]))

    def warn_of_namesakes(self, points: Iterable[SweepPoint]) -> None:
        """Warns if the file has counts that only a hash tells apart from those of `points`."""
        ids = {_without_hashes(point): point.strong_id for point in points}
        for key, stored in self.earlier.items():
            if ids.get(_without_hashes(stored), key) != key:
                kind, cause = (
                    ("design", "seed, option, calibration or release")
                    if "design_hash" in stored.json_metadata
                    else ("code", "matrix or order of columns")
                )
                warnings.warn(
                    f"{self._path} holds counts for the same points of another {kind}, with "
                    f"{kind}_hash {stored.json_metadata.get(f'{kind}_hash')}: one from another "
                    f"{cause}. They stay in the file and are not added to this sweep's. Group "
                    f"plots of the file by {kind}_hash, or write to a new file.",
                    InputWarning,
                    stacklevel=2,
                )
                return

    def _resume(self, content: bytes) -> None:
        lines = content.splitlines(keepends=True)
        self._columns = _read_header(lines[0], self._path)
        is_unfinished = not content.endswith(b"\n")
        for number, line in enumerate(lines[1:], start=2):
            source = f"{self._path}, line {number}"
            try:
                point = _read_row(line, self._columns, source)
            except InputError:
                raise
            except (ValueError, csv.Error, RecursionError) as error:
                if not (is_unfinished and number == len(lines)):
                    raise InputError(
                        f"{source} is damaged: {error}. Restore the file from a copy, or write "
                        "to a new one."
                    ) from error
                message = f"{source} was only half written; its batch will run again."
                warnings.warn(message, InputWarning, stacklevel=2)
                with os_errors_reported("write", self._path, _RESUME):
                    self._file.truncate(len(content) - len(line))
                return
            if point is not None:
                total = self.earlier.get(point.strong_id)
                self.earlier[point.strong_id] = point if total is None else total + point
        if is_unfinished:
            self._write(b"\n")

    def _write(self, data: bytes) -> None:
        with os_errors_reported("write", self._path, _RESUME):
            while data:
                data = data[self._file.write(data) :]


def _without_hashes(point: SweepPoint) -> str:
    named = {key: value for key, value in point.json_metadata.items() if not key.endswith("_hash")}
    return json.dumps([point.decoder, named], sort_keys=True)


@contextlib.contextmanager
def open_results(path: PathLike) -> Iterator[ResultsFile]:
    """Opens or creates a results file, and keeps other sweeps out of it meanwhile."""
    check_writable(path)
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"Cannot resume from {path}: it is not a regular file. Give a file name.")
    with contextlib.ExitStack() as stack:
        with os_errors_reported("open", path):
            file = stack.enter_context(open(path, "a+b", buffering=0))
        _lock(file, path)
        yield ResultsFile(file, path)
        with os_errors_reported("write", path, _RESUME):
            os.fsync(file.fileno())


def _lock(file: BinaryIO, path: PathLike) -> None:
    if sys.platform == "win32":
        return
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError as error:
        raise InputError(
            f"Another sweep is writing to {path}. Wait for it, or write to another file."
        ) from error
    except OSError as error:
        message = f"Cannot lock {path}: {error.strerror}. Let no other sweep write to it meanwhile."
        warnings.warn(message, InputWarning, stacklevel=2)


def _line(cells: Sequence[object]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue().encode()


def _cells(line: bytes) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([line.decode("utf-8-sig")]), [])]


def _read_header(line: bytes, path: PathLike) -> list[str]:
    with contextlib.suppress(UnicodeDecodeError, csv.Error):
        if set(columns := _cells(line)) >= set(_REQUIRED):
            return columns
    raise InputError(
        f"{path} is not a sinter CSV file, which is UTF-8 text whose first line names the columns "
        f"{','.join(_REQUIRED)}. Save it in that form, or write to a new file."
    )


def _read_row(line: bytes, columns: Sequence[str], source: str) -> SweepPoint | None:
    """Returns None for a blank row, a repeated header or another program's row."""
    cells = _cells(line)
    if not any(cells) or cells == columns:
        return None
    if len(cells) != len(columns):
        raise ValueError(f"it has {len(cells)} cells, not {len(columns)}")
    row = dict(zip(columns, cells, strict=True))
    for name in _COUNTS:
        if not row[name].isdecimal():
            raise ValueError(f"{name} is {row[name]!r}, not a whole number")
    shots, errors, discards = (int(row[name]) for name in _COUNTS)
    if errors + discards > shots:
        raise ValueError(f"it has more errors and discards than its {shots} shots")
    seconds = float(row["seconds"])
    if not 0 <= seconds < float("inf"):
        raise ValueError(f"seconds is {row['seconds']!r}, not a duration")
    metadata = json.loads(row["json_metadata"])
    if not (isinstance(metadata, dict) and metadata.get("format") == "cirq-lessnoisy/sweep"):
        return None
    check_envelope(metadata, "sweep", FORMAT_VERSION, source)
    point = SweepPoint(
        decoder=row["decoder"],
        json_metadata=metadata,
        shots=shots,
        errors=errors,
        discards=discards,
        seconds=seconds,
        custom_counts=_custom_counts(row.get("custom_counts", ""), shots, metadata),
    )
    if point.strong_id != row["strong_id"]:
        raise ValueError("its decoder or metadata was edited, and no longer matches its strong_id")
    return point


def _custom_counts(cell: str, shots: int, metadata: Mapping[str, Any]) -> dict[str, int]:
    counts = json.loads(cell or "{}")
    if not (isinstance(counts, dict) and all(type(n) is int and n >= 0 for n in counts.values())):
        raise ValueError(f"custom_counts is {cell[:80]!r}, not an object of whole numbers")
    covered, errors, squares = (counts.get(name, 0) for name in QUBIT_COUNTS)
    size = metadata.get("num_data", 0)
    possible = errors**2 <= covered * squares and errors <= squares <= size * errors
    if covered > shots or not possible:
        raise ValueError(f"no {shots} shots can give its custom_counts {cell[:80]!r}")
    return counts
