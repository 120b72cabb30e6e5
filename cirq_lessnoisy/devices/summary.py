"""The range of each of a device's figures, as a table."""

import statistics

from cirq_lessnoisy.devices.google_models import Calibrated

_QUBIT_ROWS = {
    "t1_us": "T1 (us)",
    "tphi_us": "Tphi (us)",
    "gate_error": "one-qubit error",
    "p00_error": "readout error of 0",
    "p11_error": "readout error of 1",
}


def spread_rows(device: Calibrated) -> list[list[str]]:
    """A row of headings, then one for each figure."""
    figures = {
        label: [getattr(qubit, name) for qubit in device.qubits.values()]
        for name, label in _QUBIT_ROWS.items()
    }
    figures[f"{device.two_qubit_gate} error"] = [c.gate_error for c in device.couplers.values()]
    figures["static ZZ (kHz)"] = list(device.zz_khz.values())
    rows = (
        [label, *(f"{pick(values):.3g}" for pick in (min, statistics.median, max))]
        for label, values in figures.items()
        if values
    )
    return [["", "lowest", "median", "highest"], *rows]
