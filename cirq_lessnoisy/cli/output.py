"""Printing a command's result as text or as JSON, and writing its map and its picture."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import cirq_lessnoisy as cln
from cirq_lessnoisy.cli.groups import option
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.storage import check_writable
from cirq_lessnoisy.terminal import printable

if TYPE_CHECKING:
    from cirq_lessnoisy.engine.experiment import Experiment


def _checked_plot_path(path: Path | None) -> Path | None:
    if path is not None:
        from cirq_lessnoisy.plots.figures import check_plot_path

        check_plot_path(path)
    return path


def _checked_map_path(path: Path | None) -> Path | None:
    if path is not None:
        check_writable(path)
        if path.suffix.lower() not in (".csv", ".json"):
            raise InputError(f"--out is {path}, but a device map's name ends in .csv or .json.")
    return path


_PLOT = "A .png, .pdf or .svg file to draw."
_MAP = "The .csv or .json file for the device map that `characterize` measured."

Json = Annotated[bool, option("--json", "Print JSON instead of text.")]
Plot = Annotated[Path | None, option("--plot", _PLOT, check=_checked_plot_path)]
MapOut = Annotated[Path | None, option("--out", _MAP, check=_checked_map_path)]


def show(text: str, document: Any, *, as_json: bool) -> None:
    """Prints one of the two forms of a result."""
    print(json.dumps(document, indent=2, allow_nan=False) if as_json else text)


def check_outputs(
    experiment: "Experiment | None", path: Path, out: Path | None, plot: Path | None
) -> None:
    """Refuses a map or a picture that the file cannot give, and a map in place of its job."""
    from cirq_lessnoisy.engine.files import path_beside

    if plot and experiment and experiment.kind == "observables":
        raise InputError(f"{path} has expectation values, which have no picture. Leave out --plot.")
    if out is None:
        return
    if experiment is None or experiment.kind != "characterization":
        raise InputError(f"{path} is not from `characterize`, so it has no map. Leave out --out.")
    if out.resolve() in (path.resolve(), path_beside(path).resolve()):
        raise InputError(f"--out is {out}, which holds the job or its shots. Name another file.")


def show_result(result: Any, *, as_json: bool, out: Path | None, plot: Path | None) -> None:
    """Shows whatever `fetch` returned."""
    if isinstance(result, cln.Characterization):
        show_characterization(result, as_json=as_json, out=out, plot=plot)
    elif isinstance(result, cln.ExpectationValues):
        show(str(result), result.to_dict(), as_json=as_json)
    else:
        show_report(result, as_json=as_json, plot=plot)


def show_characterization(
    measured: "cln.Characterization",
    *,
    as_json: bool,
    out: Path | None,
    plot: Path | None,
    facts: Mapping[str, Any] | None = None,
) -> None:
    """Writes the map, prints the figures and draws them. `facts` join the JSON."""
    if out:
        measured.save(out)
    last = f"Wrote {out}." if out else "To write the device map, add --out chip.csv."
    files = {"files": {"device": str(out)}} if out else {}
    document = {**(facts or {}), **measured.to_dict(), **files}
    show(f"{measured}\n{printable(last)}", document, as_json=as_json)
    if plot:
        from cirq_lessnoisy.plots.characterization import save_characterization_plot

        save_characterization_plot(measured, plot)


def show_report(
    report: "cln.Report | cln.CircuitReport",
    *,
    as_json: bool,
    plot: Path | None = None,
    files: Mapping[str, Path] | None = None,
) -> None:
    """Prints the report and draws its picture. Exits with status 1 if its first stage failed."""
    # A large design's curve takes a while, and only the JSON has it.
    text, document = str(report), report.to_dict() if as_json else {}
    if files:
        paths = " and ".join(str(path) for path in reversed(list(files.values())))
        text += "\n" + printable(f"Wrote {paths}.")
        document["files"] = {name: str(path) for name, path in files.items()}
    show(text, document, as_json=as_json)
    first_stage = report.theorem if isinstance(report, cln.Report) else report.equivalence
    if first_stage and not first_stage.passed:
        raise typer.Exit(1)
    if plot is None:
        return
    if isinstance(report, cln.Report):
        from cirq_lessnoisy.plots.design import save_design_plot

        save_design_plot(report, plot)
    else:
        from cirq_lessnoisy.plots.timeline import save_timeline

        save_timeline(report.subject, plot)
