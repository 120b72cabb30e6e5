import dataclasses

import numpy as np
import pytest
from matplotlib.figure import Figure

import cirq_lessnoisy as cln
from cirq_lessnoisy.plots.figures import saved_figure
from cirq_lessnoisy.plots.sweep import plot_sweep
from cirq_lessnoisy.rates import wilson_interval

CODE = cln.get_code("hamming-7")
OPTIONS = {"max_shots": 500, "seed": 0}


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_draws_rates_bands_bounds_and_the_reference():
    high, rare, low = cln.sweep(CODE, [0.2, 1e-6, 0.05], **OPTIONS)
    ax = plot_sweep([high, rare, low], Figure().subplots())
    curve, bound, reference = ax.lines
    np.testing.assert_allclose(curve.get_ydata(), [np.nan, low.rate, high.rate])
    np.testing.assert_allclose(bound.get_xydata(), [[1e-6, wilson_interval(0, 500)[1]]])
    p = reference.get_xdata()
    np.testing.assert_allclose(reference.get_ydata(), 1 - (1 - p) ** 8, rtol=1e-5)
    band = ax.collections[0].get_paths()[0].vertices
    assert set(band[band[:, 0] == 0.2, 1]) == set(wilson_interval(high.errors, 500))
    assert legend(ax) == ["hamming-7, lookup", "unencoded"]


def test_labels_name_what_differs():
    points = [cln.sweep(CODE, 0.1, aux_bit=multiple, **OPTIONS)[0] for multiple in (0, 0.5)]
    ax = plot_sweep(points, Figure().subplots())
    assert ax.get_title() == "hamming-7, lookup"
    assert legend(ax) == ["aux_bit = 0.0", "aux_bit = 0.5", "unencoded"]


def test_a_name_stays_text(tmp_path):
    code = dataclasses.replace(CODE, name="_$\\frac{$")
    with saved_figure(tmp_path / "plot.svg") as figure:
        plot_sweep(cln.sweep(code, 0.1, **OPTIONS), figure.subplots())
    assert "_$\\frac{$, lookup" in (tmp_path / "plot.svg").read_text()


def test_refusals():
    with pytest.raises(cln.InputError, match="no points"):
        plot_sweep([])
    with pytest.raises(cln.InputError, match="Unknown metadata key 'idle'"):
        plot_sweep(cln.sweep(CODE, 0.1, **OPTIONS), x="idle")
