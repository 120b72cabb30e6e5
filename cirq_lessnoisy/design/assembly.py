"""Completes a placed encoding to a design, by choosing its decoder and its unencoded baselines."""

import dataclasses
import functools
from collections.abc import Callable

from cirq_lessnoisy.clifford.echo import Idle
from cirq_lessnoisy.clifford.encoding import Encoding
from cirq_lessnoisy.design.circuits import arms_of
from cirq_lessnoisy.design.data import Qubits
from cirq_lessnoisy.design.decoder_choice import CODE_METHODS, choose_decoder
from cirq_lessnoisy.design.design import Design
from cirq_lessnoisy.design.options import Options
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.noise.bare import bare_failure, best_bare_qubits
from cirq_lessnoisy.noise.decay import felt_during
from cirq_lessnoisy.noise.dephasing import calibrated_idle_rates
from cirq_lessnoisy.noise.echo_choice import EchoChoice, least_failing
from cirq_lessnoisy.noise.locations import placed_faults
from cirq_lessnoisy.noise.scoring import score
from cirq_lessnoisy.version import VERSION


def assemble(
    encoding: Encoding,
    device: DeviceMap,
    qubits: Qubits,
    idles_for: Callable[[Qubits], list[Idle]],
    options: Options,
    decoder: str,
) -> Design:
    """Gives each arm the best idle for its qubits, fits a decoder, and finds the baselines."""
    code = encoding.code
    idles = idles_for(qubits[: code.num_qubits])
    models = {idle: placed_faults(encoding, idle, device, qubits) for idle in idles}
    idle = least_failing(idles, lambda each: score(models[each], min_kept=options.scored_share))
    rates = calibrated_idle_rates(code, felt_during(idle, device), qubits, idle.nanos)
    data = qubits[code.num_aux : code.num_qubits]
    # Which qubits are best depends on the echo pulses, and which pulses are possible on the qubits.
    bare_sets = dict.fromkeys(
        best_bare_qubits(device, code.num_data, each, options.exclude)
        for each in dict.fromkeys(idles_for(()) + idles)
    )
    baselines = [(bare, each) for bare in bare_sets for each in idles_for(bare)]
    baselines.sort(key=lambda baseline: baseline[1].echo)
    best_bare, best_bare_idle = least_failing(baselines, lambda each: bare_failure(device, *each))
    design = Design(
        device=device,
        qubits=qubits,
        best_bare_qubits=best_bare,
        encoding=encoding,
        encoded_idle=idle,
        bare_idle=least_failing(idles_for(data), lambda each: bare_failure(device, data, each)),
        best_bare_idle=best_bare_idle,
        options=options,
        stored_decoder=choose_decoder(decoder, encoding, models[idle], rates),
        written_by=VERSION,
    )
    return design if options.min_kept is None else design.with_min_kept(options.min_kept)


def retuned(
    design: Design, *, device: DeviceMap | None = None, nanos: float | None = None
) -> Design:
    """The same encoder on the same qubits, under another calibration or idle."""
    device = device or design.device
    nanos = design.encoded_idle.nanos if nanos is None else nanos
    idles_for = functools.partial(_idles_like, design, nanos, device)
    decoder = "code" if design.decoder_name in CODE_METHODS else "auto"
    return assemble(design.encoding, device, design.qubits, idles_for, design.options, decoder)


def _idles_like(design: Design, nanos: float, device: DeviceMap, qubits: Qubits) -> list[Idle]:
    """A stored design that lacks today's default pulses, or their staggering, stays without."""
    choice, old_device = design.options.echo, design.device
    today = choice.candidates(design.encoded_idle.nanos, old_device)
    if choice.is_a_guess(old_device) and today[0].echo and not design.echo:
        choice = EchoChoice(0)
    idles = choice.candidates(nanos, device, qubits)
    pulse_ns = old_device.one_qubit_ns
    if all(arm.idle == arm.idle.on(arm.stored_qubits, pulse_ns) for arm in arms_of(design)):
        return idles
    return [dataclasses.replace(idle, staggered=False) for idle in idles]
