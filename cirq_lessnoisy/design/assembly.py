"""Completes a placed encoding to a design, by choosing its decoder and its bare rivals."""

from collections.abc import Sequence

from cirq_lessnoisy.clifford.echo import Idle
from cirq_lessnoisy.clifford.encoding import Encoding
from cirq_lessnoisy.design.data import Qubits
from cirq_lessnoisy.design.decoder_choice import CODE_METHODS, choose_decoder
from cirq_lessnoisy.design.design import Design
from cirq_lessnoisy.design.options import Options
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.noise.bare import bare_failure, best_bare_qubits
from cirq_lessnoisy.noise.decay import felt_during
from cirq_lessnoisy.noise.dephasing import calibrated_idle_rates
from cirq_lessnoisy.noise.echo_choice import least_failing
from cirq_lessnoisy.noise.locations import placed_faults
from cirq_lessnoisy.noise.scoring import score
from cirq_lessnoisy.version import VERSION


def assemble(
    encoding: Encoding,
    device: DeviceMap,
    qubits: Qubits,
    idles: Sequence[Idle],
    options: Options,
    decoder: str,
) -> Design:
    """Gives each arm the best of `idles`, fits a decoder, and finds the chip's best bare qubits."""
    code, postselected = encoding.code, options.objective == "postselected"
    models = {idle: placed_faults(encoding, idle, device, qubits) for idle in idles}
    idle = least_failing(idles, lambda each: score(models[each], postselected=postselected))
    rates = calibrated_idle_rates(code, felt_during(idle, device), qubits, idle.nanos)
    data = qubits[code.num_aux : code.num_qubits]
    rivals = {
        each: best_bare_qubits(device, code.num_data, each, options.exclude) for each in idles
    }
    rival_idle = least_failing(idles, lambda each: bare_failure(device, rivals[each], each))
    return Design(
        device=device,
        qubits=qubits,
        best_bare_qubits=rivals[rival_idle],
        encoding=encoding,
        encoded_idle=idle,
        bare_idle=least_failing(idles, lambda each: bare_failure(device, data, each)),
        best_bare_idle=rival_idle,
        options=options,
        stored_decoder=choose_decoder(decoder, encoding, models[idle], rates),
        written_by=VERSION,
    )


def retuned(
    design: Design, *, device: DeviceMap | None = None, nanos: float | None = None
) -> Design:
    """The same encoder on the same qubits, under another calibration or idle."""
    device = device or design.device
    idles = design.options.echo.candidates(
        design.encoded_idle.nanos if nanos is None else nanos, device
    )
    decoder = "code" if design.decoder_name in CODE_METHODS else "auto"
    return assemble(design.encoding, device, design.qubits, idles, design.options, decoder)
