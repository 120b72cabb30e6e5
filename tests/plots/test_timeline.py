import dataclasses

import cirq
import pytest
from circuit_support import A, checked_pair
from matplotlib.figure import Figure

import cirq_lessnoisy as cln


def test_a_stretch_is_drawn_on_its_qubit_and_its_auxiliary_in_real_time():
    protected = dataclasses.replace(checked_pair(), initial={cirq.NamedQubit("$a^$"): A})
    figure = Figure()
    ax = cln.plot_timeline(protected, figure.subplots())
    figure.draw_without_rendering()
    labels = [label.get_text() for label in ax.get_yticklabels()]
    assert labels == ["$a^$  4_6", "auxiliary  5_6", "4_7"]
    chip = protected.device
    start = (2 * chip.one_qubit_ns + chip.two_qubit_ns) / 1e3
    length = 4 + (chip.two_qubit_ns + chip.one_qubit_ns + chip.measurement_ns) / 1e3
    for row, (bar,) in enumerate(ax.containers[:2]):
        assert (bar.get_x(), bar.get_width()) == pytest.approx((start, length))
        assert bar.get_center()[1] == pytest.approx(row)


def test_a_plain_circuit_is_refused():
    with pytest.raises(cln.InputError, match="what protect returned"):
        cln.plot_timeline(checked_pair().circuit)
