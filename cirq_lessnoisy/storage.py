"""Atomic writes, and the versioned JSON envelope that all of our formats share."""

import base64
import contextlib
import json
import os
import uuid
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from cirq_lessnoisy.errors import InputError

PathLike = str | os.PathLike[str]


@contextlib.contextmanager
def os_errors_reported(
    action: str, path: PathLike, advice: str = "Choose another path."
) -> Iterator[None]:
    """Turns an `OSError` into an `InputError` such as "Cannot write a.csv: Permission denied."."""
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot {action} {path}: {error.strerror}. {advice}") from error


def make_folder(folder: PathLike) -> None:
    """Makes a folder, and its parents, unless it is there."""
    with os_errors_reported("make the folder", folder):
        Path(folder).mkdir(parents=True, exist_ok=True)


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Writes a file so that a crash leaves either the old content or the new, never a part."""
    path = Path(path)
    temporary = path.with_name(f".{path.name}.{uuid.uuid4().hex}.tmp")
    try:
        with os_errors_reported("write", path):
            with temporary.open("xb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            temporary.replace(path)
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def check_writable(path: PathLike) -> None:
    """Refuses an output path before long work is spent on what should go there."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"Cannot write {path}: it is a folder. Give a file name.")
    if not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise InputError(
            f"Cannot write {path}: {path.parent} is not a writable folder. Choose another path."
        )


def envelope(kind: str, version: int, body: Mapping[str, Any]) -> dict[str, Any]:
    """Returns `body` marked as version `version` of the format `cirq-lessnoisy/<kind>`."""
    return {"format": f"cirq-lessnoisy/{kind}", "version": version, **body}


def check_envelope(document: Any, kind: str, newest: int, source: PathLike) -> int:
    """Returns the document's version, refusing other formats and versions above `newest`."""
    found = document.get("format") if isinstance(document, dict) else None
    if found != f"cirq-lessnoisy/{kind}":
        raise InputError(
            f"{source} is not a {kind} file: its format is {found!r}, not "
            f"'cirq-lessnoisy/{kind}'. Check that the path names the right file."
        )
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise InputError(f"{source} has version {version!r}; versions are whole numbers from 1.")
    if version > newest:
        raise InputError(
            f"{source} is a {kind} file of version {version}, newer than this release reads "
            f"(up to {newest}). Upgrade cirq-lessnoisy."
        )
    return version


def written_by(document: Mapping[str, Any]) -> str | None:
    """The release that wrote a document. The first release did not record it."""
    release = document.get("written_by")
    if not isinstance(release, str | None):
        raise ValueError(f"written_by is {release!r}, not a version")
    return release


def json_lines(document: Mapping[str, Any]) -> str:
    """JSON with one line per field."""
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in document.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def compressed_text(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data)).decode()


def expanded_bytes(text: str, size: int, *, expected: str) -> bytes:
    """The inverse of `compressed_text`, which never unpacks more than the `size` it expects."""
    stream = zlib.decompressobj()
    try:
        data = stream.decompress(base64.b64decode(text), size + 1)
    except zlib.error as error:
        raise ValueError(f"its bits do not unpack to {expected} ({error})") from error
    if len(data) != size or not stream.eof:
        raise ValueError(f"its bits are not {expected}")
    return data


def unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Builds a JSON object, refusing a repeated key, of which `json` would keep the last."""
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"The key {key[:40]!r} appears twice in one object. Keep one.")
        found[key] = value
    return found


def read_json(path: PathLike) -> Any:
    """Parses a JSON file in any of the Unicode encodings, with or without a byte-order mark."""
    try:
        return json.loads(Path(path).read_bytes(), object_pairs_hook=unique_keys)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is truncated or is not JSON ({error}). Restore it from a copy or write it "
            "again."
        ) from error


@contextlib.contextmanager
def damage_reported(
    source: PathLike, kind: str, *, but: type[Exception] | tuple[()] = ()
) -> Iterator[None]:
    """Turns what goes wrong while unpacking a parsed document into an error naming its file.

    Errors of the type `but` pass unchanged, for callers whose own errors name the file already.
    """
    try:
        yield
    except but:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        cause = f"the field {error} is missing" if isinstance(error, KeyError) else str(error)
        advice = " Restore it from a copy or write it again."
        # A document inside this one, such as a design's device map, may have given the advice.
        cause = cause.removesuffix(advice).rstrip(".")
        raise InputError(f"{source} is a damaged {kind} file: {cause}.{advice}") from error
