"""`lessnoisy validate`: simulate a protected circuit or a saved design."""

from cirq_lessnoisy.cli.design_options import Backend, DephasingOptions, Seed, Shots
from cirq_lessnoisy.cli.output import Json
from cirq_lessnoisy.cli.report_output import Plot, show_report
from cirq_lessnoisy.cli.saved import Params, Saved, load_saved, parse_params


def command(
    design: Saved,
    dephasing: DephasingOptions,
    shots: Shots = 6000,
    seed: Seed = None,
    backend: Backend = "auto",
    param: Params = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Simulate a protected circuit or a design: without noise, with dephasing, and on the chip."""
    from cirq_lessnoisy.experiments.validating import validate

    report = validate(
        load_saved(design),
        shots=shots,
        seed=seed,
        backend=backend,
        params=parse_params(param),
        progress=True,
        **vars(dephasing),
    )
    show_report(report, as_json=as_json, plot=plot)
