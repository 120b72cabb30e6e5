"""Printing and plotting a report, for every command that makes one."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cirq_lessnoisy.cli.output import show
from cirq_lessnoisy.terminal import printable

if TYPE_CHECKING:
    from cirq_lessnoisy.experiments.circuit.report import CircuitReport
    from cirq_lessnoisy.experiments.memory.report import Report


def _checked_plot_path(path: Path | None) -> Path | None:
    if path is not None:
        from cirq_lessnoisy.plots.figures import check_plot_path

        check_plot_path(path)
    return path


Plot = Annotated[
    Path | None,
    typer.Option("--plot", help="A .png, .pdf or .svg file to draw.", callback=_checked_plot_path),
]


def show_report(
    report: "Report | CircuitReport",
    *,
    as_json: bool,
    plot: Path | None = None,
    files: Mapping[str, Path] | None = None,
) -> None:
    """Prints the report and draws its picture. Exits with status 1 if its first stage failed."""
    from cirq_lessnoisy.experiments.memory.report import Report

    text, document = str(report), report.to_dict()
    if files:
        text += "\n" + printable(f"Wrote {' and '.join(map(str, reversed([*files.values()])))}.")
        document["files"] = {name: str(path) for name, path in files.items()}
    show(text, document, as_json=as_json)
    first_stage = report.theorem if isinstance(report, Report) else report.equivalence
    if first_stage and not first_stage.passed:
        raise typer.Exit(1)
    if plot is None:
        return
    if isinstance(report, Report):
        from cirq_lessnoisy.plots.design import save_design_plot

        save_design_plot(report, plot)
    else:
        from cirq_lessnoisy.plots.timeline import save_timeline

        save_timeline(report.subject, plot)
