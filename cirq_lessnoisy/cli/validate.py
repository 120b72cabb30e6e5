"""`lessnoisy validate`: simulate a protected circuit or a saved design."""

from typing import Annotated

from cirq_lessnoisy.cli import design_options as options
from cirq_lessnoisy.cli.output import Json
from cirq_lessnoisy.cli.report_output import Plot, show_report
from cirq_lessnoisy.cli.saved import Params, Saved, load_saved, parse_params

_BACKEND_HELP = "qsim; stim for large designs and Clifford circuits; or auto."


def command(
    design: Saved,
    shots: options.Shots = 6000,
    seed: options.Seed = None,
    backend: Annotated[str, options.option("--backend", _BACKEND_HELP, "NAME")] = "auto",
    param: Params = None,
    aux_error: options.AuxError = None,
    data_bit_error: options.DataBitError = None,
    data_phase_error: options.DataPhaseError = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Simulate a protected circuit or a design with no noise, the paper's and the device's."""
    from cirq_lessnoisy.experiments.validating import validate

    report = validate(
        load_saved(design),
        shots=shots,
        seed=seed,
        backend=backend,
        params=parse_params(param),
        aux_error=aux_error,
        data_bit_error=data_bit_error,
        data_phase_error=data_phase_error,
        progress=True,
    )
    show_report(report, as_json=as_json, plot=plot)
