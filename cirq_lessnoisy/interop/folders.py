"""The folder that an export goes into."""

from pathlib import Path

from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.storage import PathLike


def make_folder(folder: PathLike) -> None:
    """Makes a folder, and its parents, unless it is there."""
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder {folder}: {error.strerror}. Choose another path."
        ) from error
