"""Printing and plotting a report, for every command that makes one."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cirq_lessnoisy.cli.output import show

if TYPE_CHECKING:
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


def show_report(report: "Report", *, as_json: bool, plot: Path | None = None) -> None:
    """Prints the report and draws its pictures. Exits with status 1 if the design is broken."""
    show(str(report), report.to_dict(), as_json=as_json)
    if report.theorem and not report.theorem.passed:
        raise typer.Exit(1)
    if plot is not None:
        from cirq_lessnoisy.plots.design import save_design_plot

        save_design_plot(report, plot)
