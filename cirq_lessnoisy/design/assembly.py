"""Completes a placed encoding to a design, by choosing its decoder and its bare rivals."""

from cirq_lessnoisy.clifford.encoding import Encoding
from cirq_lessnoisy.clifford.wiring import Idle
from cirq_lessnoisy.design.data import Qubits
from cirq_lessnoisy.design.decoder_choice import CODE_METHODS, choose_decoder
from cirq_lessnoisy.design.design import Design
from cirq_lessnoisy.design.options import Options
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.noise.bare import best_bare_qubits
from cirq_lessnoisy.noise.dephasing import calibrated_idle_rates
from cirq_lessnoisy.noise.locations import placed_faults
from cirq_lessnoisy.version import VERSION


def assemble(
    encoding: Encoding,
    device: DeviceMap,
    qubits: Qubits,
    idle: Idle,
    options: Options,
    decoder: str,
) -> Design:
    """Fits a decoder to this calibration and idle, and finds the chip's best bare qubits."""
    idle.waits(device.one_qubit_ns)
    model = placed_faults(encoding, idle, device, qubits)
    rates = calibrated_idle_rates(encoding.code, device, qubits, idle.nanos)
    return Design(
        device=device,
        qubits=qubits,
        best_bare_qubits=best_bare_qubits(device, encoding.code.num_data, idle, options.exclude),
        encoding=encoding,
        encoded_idle=idle,
        options=options,
        stored_decoder=choose_decoder(decoder, encoding, model, rates),
        written_by=VERSION,
    )


def retuned(
    design: Design, *, device: DeviceMap | None = None, nanos: float | None = None
) -> Design:
    """The same encoder on the same qubits, under another calibration or idle."""
    idle = design.encoded_idle if nanos is None else Idle(nanos, design.echo)
    decoder = "code" if design.decoder_name in CODE_METHODS else "auto"
    device = device or design.device
    return assemble(design.encoding, device, design.qubits, idle, design.options, decoder)
