"""`to_stim`: circuits with their noise, detectors and observables, for any decoder of Stim's."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import cirq
import numpy as np
import stim

from cirq_lessnoisy.clifford.paulis import COMMUTATION_SIGNS
from cirq_lessnoisy.clifford.wiring import SETTINGS
from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.design.circuits import ARMS, experiment_name
from cirq_lessnoisy.design.design import Design
from cirq_lessnoisy.errors import InputError, check_choice
from cirq_lessnoisy.experiments.circuit.comparison import Comparison, bits_of
from cirq_lessnoisy.interop import stim_circuits
from cirq_lessnoisy.protection.protected import Protected
from cirq_lessnoisy.simulation.plain_circuits import inverted_bits, measured_qubits
from cirq_lessnoisy.simulation.stabilizers import TwirledStim
from cirq_lessnoisy.sweeps.pauli_noise import (
    PauliNoise,
    block_circuit,
    checked_multiples,
    checked_rate,
)

_SWEEP_DEFAULTS: dict[str, Any] = {"data_bit": 1, "data_phase": 1, "data_y": 0, "sturdy": False}
_SWEEP_DEFAULTS |= {"aux_bit": None, "aux_phase": None, "gate_error": 0, "readout_error": 0}
_NEGLIGIBLE = 1e-11


def to_stim(
    subject: Design | Protected | LessNoisyCode,
    p: float | None = None,
    *,
    params: cirq.ParamResolverOrSimilarType = None,
    **noise: Any,
) -> dict[str, stim.Circuit]:
    """Returns Stim circuits with noise, detectors and observables, ready for sinter's decoders.

    A device's noise is the Pauli twirl of Google's model. Stim's noise cannot depend on the bit
    that is read, so readout errors that differ for 0 and 1 are approximated; see docs/export.md.

    Args:
        subject: A design, a protected circuit whose gates are all Cliffords, or a code.
        p: For a code, the physical error rate.
        params: For a protected circuit, the values of its symbols.
        noise: For a code, the keywords of `sweep` from `data_bit` to `sturdy`.

    Returns:
        The circuits by name. A design has 18, such as "encoded_x0", with a detector for each "aux"
        bit and an observable for each "data" bit. A protected circuit has "protected", with a
        detector for each check, and "unprotected"; the observables are the parities of the result
        that are certain without noise. A code has "block", with a detector for each row of its
        `syndrome_matrix`, and observables for each data qubit's bit error, then each phase error.

    Raises:
        InputError: A gate is not a Clifford, a symbol has no value, a rate is not a probability,
            or an argument is for another kind of subject.

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> circuit = cln.to_stim(cln.get_code("hamming-7"), 0.01, gate_error=0.1)["block"]
        >>> model = circuit.detector_error_model()
        >>> model.num_detectors, model.num_observables
        (6, 8)
    """
    if not isinstance(subject, Design | Protected | LessNoisyCode):
        raise InputError(
            f"This is a {type(subject).__name__}. Give a code, or what compile_memory or protect "
            "returned."
        )
    if params and not isinstance(subject, Protected):
        raise InputError("Only a protected circuit has symbols. Leave out their values.")
    if isinstance(subject, LessNoisyCode):
        for name in noise:
            check_choice("noise option", name, _SWEEP_DEFAULTS)
        rate, noise = checked_rate(p), _SWEEP_DEFAULTS | noise
        sturdy = bool(noise.pop("sturdy"))
        multiples = checked_multiples(subject, rate, **noise)
        return {"block": block_circuit(subject, PauliNoise.at(rate, multiples), sturdy)}
    if p is not None or noise:
        raise InputError(
            f"{next(iter(noise), 'p')} is for a code. A design or a protected circuit has its "
            "device's noise, so leave it out."
        )
    if isinstance(subject, Protected):
        return dict(_protected_circuits(Comparison.of(subject, params)))
    return {
        experiment_name(arm, setting): circuit
        for arm in ARMS
        for setting, circuit in zip(
            SETTINGS, stim_circuits.noisy_experiments(subject, arm), strict=True
        )
    }


def _protected_circuits(comparison: Comparison) -> Iterator[tuple[str, stim.Circuit]]:
    if not comparison.is_clifford:
        raise InputError(
            "Stim takes only Clifford gates, and the compiled circuit has others, as any with "
            "√iSWAP does. Export it as OpenQASM, or protect a Clifford circuit on a chip with CZ."
        )
    parities = None
    # The arm without checks comes first, since its parities are the result's own.
    for arm in ("unprotected", "protected"):
        program = comparison.arms[arm]
        qubits, bits = sorted(program.all_qubits()), bits_of(program)
        twirled = TwirledStim(comparison.device).stim_circuit(program)
        ideal, simulator = twirled.without_noise(), stim.TableauSimulator()
        simulator.do(ideal[:-1])
        if parities is None:
            found = (each.targets_copy() for each in ideal.missing_detectors())
            parities = [[bits[target.value] for target in targets] for targets in found]

        lines = [f"QUBIT_COORDS({q.row}, {q.col}) {i}" for i, q in enumerate(qubits)]  # type: ignore[attr-defined]
        lines += (line for instruction in twirled[:-1] for line in _independent(instruction))
        for qubit, invert in zip(
            measured_qubits(program), inverted_bits(program).tolist(), strict=True
        ):
            wire, figures = qubits.index(qubit), comparison.device.qubits[qubit]  # type: ignore[index]
            zero = (1 + simulator.peek_z(wire)) / 2
            error = zero * figures.p00_error + (1 - zero) * figures.p11_error
            lines.append(f"M({error}) {'!' if invert else ''}{wire}")
        checks = comparison.postselection.checks if arm == "protected" else ()
        lines += (f"DETECTOR {_records(check.bits, bits)}" for check in checks)
        lines += (f"OBSERVABLE_INCLUDE({i}) {_records(p, bits)}" for i, p in enumerate(parities))
        yield arm, stim.Circuit("\n".join(lines))


def _records(chosen: Iterable[tuple[str, int]], bits: Sequence[tuple[str, int]]) -> str:
    return " ".join(f"rec[{bits.index(bit) - len(bits)}]" for bit in chosen)


def _independent(instruction: stim.CircuitInstruction) -> Iterator[str]:
    """Writes a Pauli channel as independent errors, which a detector error model needs.

    The logarithms of the channel's eigenvalues are a transform of those errors' rates.
    """
    if not instruction.name.startswith("PAULI_CHANNEL"):
        yield str(instruction)
        return
    size, errors = int(instruction.name[-1]), instruction.gate_args_copy()
    # Stim lists Y before Z, which leaves this table as it is.
    signs = COMMUTATION_SIGNS[: 4**size, : 4**size]
    eigenvalues = np.maximum(signs @ [1 - sum(errors), *errors], _NEGLIGIBLE)
    chances = -np.expm1(-2 * signs @ np.log(eigenvalues) / 4**size) / 2
    for targets in instruction.target_groups():
        for paulis, chance in zip(itertools.product("IXYZ", repeat=size), chances, strict=True):
            factors = [f"{a}{t.value}" for a, t in zip(paulis, targets, strict=True) if a != "I"]
            if factors and chance > _NEGLIGIBLE:
                yield f"E({chance}) {' '.join(factors)}"
