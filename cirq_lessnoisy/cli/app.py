"""The entry point: gathers the commands and turns errors into one line and an exit status."""

import gc
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import Annotated

import typer

from cirq_lessnoisy.cli import (
    characterize,
    describing,
    designs,
    exchange,
    jobs,
    measure,
    protect,
    sweeps,
)
from cirq_lessnoisy.cli.encodings import transliterate_output
from cirq_lessnoisy.cli.engine_options import TRY_LATER
from cirq_lessnoisy.cli.groups import GroupedCommand, with_groups
from cirq_lessnoisy.errors import EngineError, InputError, InputWarning
from cirq_lessnoisy.terminal import printable
from cirq_lessnoisy.version import VERSION

app = typer.Typer(
    help=(
        "Turns any parity-check matrix into a quantum code assisted by less noisy qubits, protects "
        "your own circuits the same way, and says whether that helps on Google hardware. Nothing "
        "here has run on a real processor."
    ),
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"cirq-lessnoisy {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    pass


_COMMANDS: dict[str, Callable[..., None]] = {
    "run": designs.run_command,
    "protect": protect.command,
    "measure": measure.command,
    "inspect": describing.inspect_command,
    "device": describing.device_command,
    "characterize": characterize.command,
    "compile": designs.compile_command,
    "validate": designs.validate_command,
    "submit": jobs.submit,
    "fetch": jobs.fetch,
    "decode": exchange.decode_command,
    "export": exchange.export_command,
    "sweep": sweeps.sweep_command,
    "tolerance": sweeps.tolerance_command,
    "recommend": designs.recommend_command,
}
for _name, _command in _COMMANDS.items():
    # A summary that is given is wrapped, and one taken from the docstring would be cut off.
    _summary = str(_command.__doc__).splitlines()[0]
    app.command(_name, cls=GroupedCommand, short_help=_summary)(with_groups(_command))


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"warning: {printable(message)}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> None:
    """Runs the command line and exits with its status."""
    transliterate_output()
    # Cirq and Numba make a million objects that stay, and looking them over took a tenth of a run.
    gc.set_threshold(100_000, 10, 100)
    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = _show_warning
        try:
            app(arguments, prog_name="lessnoisy")
        except (InputError, EngineError) as error:
            print(f"error: {printable(error)}", file=sys.stderr)
            sys.exit(TRY_LATER if isinstance(error, TimeoutError) else 1)
        finally:
            _flush_output()


def _flush_output() -> None:
    """Typer handles Ctrl-C, and a pipe that breaks during a command, but not one found at exit."""
    try:
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
