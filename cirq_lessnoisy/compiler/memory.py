"""From a code and a device to a design."""

import functools
from collections.abc import Iterable, Sequence
from typing import Any

import cirq

from cirq_lessnoisy.codes.code import LessNoisyCode, check_is_code
from cirq_lessnoisy.compiler.search_rounds import best_encoding
from cirq_lessnoisy.design.assembly import assemble
from cirq_lessnoisy.design.decoder_choice import DECODERS
from cirq_lessnoisy.design.design import Design
from cirq_lessnoisy.design.options import checked_options
from cirq_lessnoisy.devices.idle import IdleLike, idle_nanos
from cirq_lessnoisy.devices.loading import load_device
from cirq_lessnoisy.errors import check_choice
from cirq_lessnoisy.noise.echo_choice import EchoChoice, EchoLike


def compile_memory(
    code: LessNoisyCode,
    device: Any,
    idle: IdleLike,
    *,
    placement: str = "t1",
    objective: str = "corrected",
    min_kept: float | None = None,
    exact: bool = False,
    cross_checks: bool | Iterable[Sequence[int]] | None = None,
    search_pivots: bool = True,
    exclude: Iterable[cirq.GridQubit] = (),
    qubits: Iterable[cirq.GridQubit] | None = None,
    echo: EchoLike = "auto",
    echo_sequence: str = "auto",
    gauges: bool = True,
    decoder: str = "auto",
    effort: float = 1.0,
    seed: int | None = 0,
    progress: bool = False,
) -> Design:
    """Places a code on a device and compiles its memory experiment to native gates.

    The result is proved by a stabilizer check, and is the same for the same arguments.

    Args:
        code: The code to hold the data in, from `get_code` or `LessNoisyCode`.
        device: A `DeviceMap`, or anything that `load_device` takes.
        idle: How long to hold the data: a `cirq.Duration`, or text such as "3us".
        placement: "t1" picks a connected patch whose highest-T1 qubits hold the auxiliaries during
            the idle. "t1-global" gives them the highest-T1 qubits of the chip, however far apart.
            "best" has no rule about T1.
        objective: What to minimize: the predicted "corrected" or "postselected" failure rate, or
            the number of two-qubit "gates".
        min_kept: A share of the shots, such as 0.95. The design then accepts and corrects only the
            safest syndromes that hold at least that share, and the search minimizes the failure
            rate among those shots. By default every shot is corrected.
        exact: Compile the paper's unitary Q itself, and not just some encoder for the same code.
            That takes more gates.
        cross_checks: True searches for them, False uses none, and a list of pairs of auxiliaries
            uses those. The default is True unless `exact`.
        search_pivots: Whether the compiler may choose the code's pivots and column order. It
            never does with `exact` or with a list of cross-checks.
        exclude: Qubits to leave alone, in the bare arms too.
        qubits: A fixed mapping in place of `placement`: where the auxiliaries, then the data, sit
            during the idle. Spare qubits are added if these are not connected.
        echo: How many π pulses each qubit gets during the idle, staggered between neighbours.
            "auto" gives XY4 on a real processor's calibration that has no T2*; otherwise each
            arm's best pulses against the device's T2* and ZZ, and none if it has neither. A
            number gives every arm that many.
        echo_sequence: "x" for X pulses, which come in pairs, or "xy4" for cycles of X, Y, X, Y.
            With a number of pulses, "auto" means "x".
        gauges: Merge Paulis into the single-qubit gates so that the two-qubit gates' coherent
            errors cancel between the encoder and its inverse.
        decoder: "auto" is the best decoder for the circuit's noise that fits in memory. "code" is
            the code's own, which corrects all that the theorem promises whatever the noise.
        effort: Scales the number of attempts, and so the time.
        seed: Seeds the search. None draws a fresh seed, which the design records.
        progress: Show a progress bar on a terminal.

    Returns:
        The design. Print it, `predict` or `validate` it, and then `submit` or `export` it.

    Raises:
        InputError: The code does not fit the device, or an option is unknown or out of range.

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> code = cln.get_code("repetition-3-gf4")
        >>> design = cln.compile_memory(code, "willow_pink", "3us", effort=0.05)
        >>> len(design.aux_qubits), len(design.data_qubits)
        (4, 1)
    """
    check_is_code(code)
    check_choice("decoder", decoder, DECODERS)
    device = load_device(device)
    nanos, choice = idle_nanos(idle), EchoChoice(echo, echo_sequence)
    wait = choice.for_a_typical_qubit(nanos, device)
    options = checked_options(
        code,
        device,
        placement=placement,
        objective=objective,
        exact=exact,
        cross_checks=not exact if cross_checks is None else cross_checks,
        search_pivots=search_pivots,
        exclude=exclude,
        qubits=qubits,
        effort=effort,
        seed=seed,
        gauges=gauges,
        echo=choice,
        min_kept=min_kept,
    )
    encoding, placed = best_encoding(code, device, wait, options, progress=progress)
    idles_for = functools.partial(choice.candidates, nanos, device)
    return assemble(encoding, device, placed, idles_for, options, decoder)
