"""A stored code with a native unencoder for it: how one is finished, and how it is proved."""

import dataclasses
from collections.abc import Sequence

import numpy as np
import stim

from cirq_lessnoisy.clifford import native, single_qubit
from cirq_lessnoisy.clifford.gauges import with_frame
from cirq_lessnoisy.clifford.moves import Move, schedule
from cirq_lessnoisy.clifford.wiring import Wiring
from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.codes.cross_checks import CrossChecks
from cirq_lessnoisy.gates.steps import Step, encoder_steps, to_tableau

_TO_PLUS_Z = {"+X": "H", "-X": "SQRT_Y", "+Y": "H_YZ", "-Y": "SQRT_X_DAG", "+Z": "I", "-Z": "X"}


@dataclasses.dataclass(frozen=True)
class Encoding:
    """An unencoder that takes the code space of Q, with these cross-checks, to |0⟩ on its syndrome
    wires. If `exact`, it is Q† itself, followed by the rotation from the X basis to the Z basis."""

    code: LessNoisyCode
    cross_checks: CrossChecks
    exact: bool
    wiring: Wiring

    def gate_layers(self, *, unencode: bool = False, framed: bool = False) -> native.Layers:
        """The encoder as users see it, or its inverse, each in its own gauges.

        An exact unencoder is then Q† with no rotation after it. With `framed` both are in the
        idle's frame, so that only waits may come between them.
        """
        wiring = self.wiring
        layers = wiring.layers if unencode else wiring.mirror or wiring.layers
        if self.exact and not self.code.mirrored:
            aux_wires = wiring.syndrome_wires[: self.code.num_aux]
            layers = native.then_rotate(layers, dict.fromkeys(aux_wires, "H"), early=True)
        if framed:
            layers = with_frame(layers, wiring.frame)
        return layers if unencode else native.inverse_layers(layers)

    def flaw(self) -> str | None:
        """Checks the claim above on stabilizers, signs included. Returns what is wrong, or None."""
        wiring = self.wiring
        if sorted(wiring.syndrome_wires + wiring.data_wires) != list(range(wiring.num_wires)):
            return "its measured wires are not each of its wires once"
        if (wiring.num_aux, len(wiring.data_wires)) != (self.code.num_aux, self.code.num_data):
            return "its numbers of qubits are not those of its code"
        unencoder = _tableau(wiring.layers, wiring.num_wires)
        if (mirror := wiring.mirror) and (
            mirror[1::2] != wiring.layers[1::2] or _tableau(mirror, wiring.num_wires) != unencoder
        ):
            return "its encoder is not the inverse of its unencoder"
        encoder = reference_encoder(self.code, self.cross_checks, wiring.num_wires)
        round_trip = encoder.then(unencoder)
        for index in stabilizer_inputs(self.code, wiring.num_wires):
            xs, zs = (image := round_trip.z_output(index)).to_numpy()
            if image.sign != 1 or xs.any() or zs[list(wiring.data_wires)].any():
                return f"it takes the stabilizer of qubit {index} to {image}"
        if self.exact:
            aux, data = wiring.syndrome_wires, wiring.data_wires
            wires = aux[: self.code.num_aux] + data + aux[self.code.num_aux :]
            identity = stim.PauliString(wiring.num_wires)
            for index, wire in enumerate(wires):
                for pauli, image in zip("XZ", _images(round_trip, index), strict=True):
                    if image != identity * stim.PauliString({wire: pauli}):
                        return f"it takes {pauli} on input {index} to {image}"
        return None


def reference_encoder(
    code: LessNoisyCode, cross_checks: CrossChecks, num_wires: int
) -> stim.Tableau:
    """The paper's encoder, taking auxiliaries and spares in |0⟩."""
    prepare: list[Step] = [("H", aux) for aux in range(code.num_aux) if not code.mirrored]
    return to_tableau(prepare + encoder_steps(code, cross_checks), num_wires)


def stabilizer_inputs(code: LessNoisyCode, num_wires: int) -> list[int]:
    return [*range(code.num_aux), *range(code.num_qubits, num_wires)]


def strings_to_shrink(code: LessNoisyCode, reference: stim.Tableau, *, exact: bool) -> np.ndarray:
    """The rows of a `SynthesisProblem`."""
    x2x, x2z, z2x, z2z, *_ = reference.to_numpy()
    of_x, of_z = x2x + 2 * x2z.astype(np.int64), z2x + 2 * z2z.astype(np.int64)
    if exact:
        return np.stack([of_x, of_z], axis=1).reshape(-1, len(reference))
    return of_z[stabilizer_inputs(code, len(reference))]


def finish(
    code: LessNoisyCode,
    reference: stim.Tableau,
    moves: Sequence[Move],
    two_qubit_gate: str,
    *,
    exact: bool,
) -> Wiring:
    """Schedules a solution, and adds the single-qubit gates that settle its axes and signs."""
    num_wires = len(reference)
    layers = schedule(moves, num_wires, two_qubit_gate)
    so_far = reference.then(_tableau(layers, num_wires))
    inputs = stabilizer_inputs(code, num_wires)
    if exact:
        wires = [so_far.z_output(index).pauli_indices()[0] for index in range(num_wires)]
        rotations = {wire: _undoing(so_far, index, wire) for index, wire in enumerate(wires)}
        syndrome_rotations = {wires[index]: rotations.pop(wires[index]) for index in inputs}
    else:
        syndrome_rotations = _rotations_to_zero(so_far, inputs)
        rotations = {wire: "I" for wire in range(num_wires) if wire not in syndrome_rotations}
    # A finished wire is rotated at once, because in |0⟩ it neither decays nor dephases.
    layers = native.then_rotate(
        native.then_rotate(layers, syndrome_rotations, early=True), rotations
    )
    return Wiring(layers, tuple(syndrome_rotations), tuple(rotations), num_wires - code.num_qubits)


def _tableau(layers: native.Layers, num_wires: int) -> stim.Tableau:
    return to_tableau(native.stim_steps(layers), num_wires)


def _images(tableau: stim.Tableau, index: int) -> tuple[stim.PauliString, stim.PauliString]:
    return tableau.x_output(index), tableau.z_output(index)


def _undoing(tableau: stim.Tableau, index: int, wire: int) -> str:
    x, z = (image.sign * image[wire : wire + 1] for image in _images(tableau, index))
    return single_qubit.name_of(stim.Tableau.from_conjugated_generators(xs=[x], zs=[z]).inverse())


def _rotations_to_zero(tableau: stim.Tableau, inputs: list[int]) -> dict[int, str]:
    """For stabilizers that are products of single-wire ones, rotates each of those into +Z."""
    wires = {wire for index in inputs for wire in tableau.z_output(index).pauli_indices()}
    state = stim.TableauSimulator(seed=0)
    state.set_inverse_tableau(tableau.inverse())
    return {wire: _TO_PLUS_Z[str(state.peek_bloch(wire))] for wire in sorted(wires)}
