"""`lessnoisy device`: show a calibration, or write it as a map to edit."""

import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cirq_lessnoisy.cli.design_options import DEVICE_HELP
from cirq_lessnoisy.cli.engine_options import T1File
from cirq_lessnoisy.cli.output import Json, show
from cirq_lessnoisy.terminal import printable

if TYPE_CHECKING:
    from cirq_lessnoisy.devices.device_map import DeviceMap


def command(
    source: Annotated[
        str,
        typer.Argument(metavar="DEVICE", help=DEVICE_HELP),
    ],
    out: Annotated[
        Path | None, typer.Option(help="Write the device map to this .csv or .json file.")
    ] = None,
    t1_file: T1File = None,
    as_json: Json = False,
) -> None:
    """Show a device's calibration, or write it as a map that you can edit."""
    from cirq_lessnoisy.devices.formats.files import write_device_map
    from cirq_lessnoisy.devices.loading import load_device

    device = load_device(source, t1_file=t1_file)
    lines = _summary(device)
    if out is not None:
        write_device_map(device, out)
        lines.append(f"Wrote {out}.")
    show("\n".join(map(printable, lines)), device.to_dict(), as_json=as_json)


def _summary(device: "DeviceMap") -> list[str]:
    from cirq_lessnoisy.devices.device_map import qubit_label
    from cirq_lessnoisy.devices.summary import spread_rows

    origin = ", synthetic figures" if device.synthetic else ""
    if device.timestamp_ms is not None:
        taken = datetime.datetime.fromtimestamp(device.timestamp_ms // 1000, datetime.UTC)
        origin += f", calibrated {taken:%Y-%m-%d}"
    qubits = device.qubits
    longest = sorted(qubits, key=lambda qubit: -qubits[qubit].t1_us)[:5]
    lines = [
        f"{device.name}: {len(qubits)} qubits, {len(device.couplers)} couplers{origin}",
        f"Durations: one-qubit gate {device.one_qubit_ns:g} ns, {device.two_qubit_gate} "
        f"{device.two_qubit_ns:g} ns, measurement {device.measurement_ns:g} ns",
        "",
        *("{:20}{:>10}{:>10}{:>10}".format(*row) for row in spread_rows(device)),
    ]
    ranking = ", ".join(f"{qubit_label(q)} ({qubits[q].t1_us:.4g} us)" for q in longest)
    lines += ["", f"Longest T1: {ranking}"]
    return lines + [f"Assumed: {sentence}" for sentence in device.assumptions]
