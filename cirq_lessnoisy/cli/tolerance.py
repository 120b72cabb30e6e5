"""`lessnoisy tolerance`: how good gates and auxiliaries must be for a code to pay."""

from typing import Annotated

from cirq_lessnoisy.cli.code_options import Code, CodeOptions
from cirq_lessnoisy.cli.groups import option
from cirq_lessnoisy.cli.output import Json, show
from cirq_lessnoisy.cli.report_output import Plot
from cirq_lessnoisy.cli.sweep import DecoderOptions, NoiseOptions, SamplingOptions


def command(
    spec: Code,
    p: Annotated[float, option("--p", "The physical error rate.", "RATE")],
    sampling: SamplingOptions,
    noise: NoiseOptions,
    decoding: DecoderOptions,
    reading: CodeOptions,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Find the most gate error and auxiliary bit error at which a code beats unencoded qubits.

    It searches over --gate-error and --aux-bit, or for a mirrored code --aux-phase, so leave
    those out. --plot draws the region where the code wins.
    """
    from cirq_lessnoisy.plots.figures import saved_figure
    from cirq_lessnoisy.plots.tolerance import plot_tolerance
    from cirq_lessnoisy.sweeps.tolerance import tolerance

    sampling.check_beside(plot)
    options = vars(noise) | vars(decoding) | vars(sampling)
    found = tolerance(reading.load(spec), p, region=plot is not None, progress=True, **options)
    show(str(found), found.to_dict(), as_json=as_json)
    if plot is not None:
        with saved_figure(plot) as figure:
            plot_tolerance(found, figure.subplots())
