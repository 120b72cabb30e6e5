"""What a design holds. The functions of this package read it, and `Design` offers them to users."""

import dataclasses

import cirq

from cirq_lessnoisy.clifford import native
from cirq_lessnoisy.clifford.echo import Idle
from cirq_lessnoisy.clifford.encoding import Encoding
from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.codes.cross_checks import CrossChecks
from cirq_lessnoisy.design.decoder_choice import StoredDecoder
from cirq_lessnoisy.design.options import Options
from cirq_lessnoisy.devices.device_map import DeviceMap

Qubits = tuple[cirq.GridQubit, ...]


@dataclasses.dataclass(frozen=True)
class Acceptance:
    """Which syndromes a design accepts, in a form that can be stored. By default it is all.

    Attributes:
        table: A packed bit for each value of "aux", where such a table fits.
        least_score: Otherwise, the lowest score of `decoding.confidence.FewFaults` that passes.
    """

    table: bytes | None = None
    least_score: float | None = None


@dataclasses.dataclass(frozen=True, repr=False, kw_only=True)
class DesignData:
    """The results of compiling, and what can be read off them directly.

    Attributes:
        device: The calibration that it was compiled for.
        qubits: The qubit of each wire.
        best_bare_qubits: The chip's best unencoded qubits for this idle.
        encoding: The stored code and its circuit, on numbered wires.
        encoded_idle: The idle of the encoded arm, with its echo pulses.
        bare_idle: The same for the bare arm.
        best_bare_idle: The same for the best bare arm.
        options: What the compiler was asked for.
        stored_decoder: The classical decoder.
        acceptance: The syndromes that `options.min_kept` led to.
        written_by: The version of this package that compiled it, if that was recorded.
    """

    device: DeviceMap
    qubits: Qubits
    best_bare_qubits: Qubits
    encoding: Encoding
    encoded_idle: Idle
    bare_idle: Idle
    best_bare_idle: Idle
    options: Options
    stored_decoder: StoredDecoder
    acceptance: Acceptance = Acceptance()
    written_by: str | None = dataclasses.field(default=None, compare=False)

    @property
    def code(self) -> LessNoisyCode:
        """The code, with the pivots and the column order that the compiler chose."""
        return self.encoding.code

    @property
    def cross_checks(self) -> CrossChecks:
        """With `code`, the arguments of the `LessNoisyEncoder` whose code space is stored."""
        return self.encoding.cross_checks

    @property
    def idle(self) -> cirq.Duration:
        """How long the data is held, echo pulses included."""
        return cirq.Duration(nanos=self.encoded_idle.nanos)

    @property
    def echo(self) -> int:
        """How many echo pulses each qubit of the code gets during the idle."""
        return self.encoded_idle.echo

    @property
    def echo_sequence(self) -> str:
        """The axes of those pulses: "x" for X alone, or "xy4" for X and Y in turn."""
        return self.encoded_idle.sequence

    @property
    def min_kept(self) -> float | None:
        """The least share of shots that it is meant to accept, or None if it accepts all."""
        return self.options.min_kept

    @property
    def exact(self) -> bool:
        """Whether the encoder is the paper's unitary Q, and not only one for the same code."""
        return self.encoding.exact

    @property
    def aux_qubits(self) -> Qubits:
        """Where the auxiliaries sit during the idle."""
        return self.qubits[: self.code.num_aux]

    @property
    def data_qubits(self) -> Qubits:
        """Where the code's data qubits sit during the idle."""
        return self.qubits[self.code.num_aux : self.code.num_qubits]

    @property
    def spare_qubits(self) -> Qubits:
        """The qubits that only connect the others, and rest in |0⟩ during the idle."""
        return self.qubits[self.code.num_qubits :]

    @property
    def syndrome_qubits(self) -> Qubits:
        """The qubits measured under the key "aux": one for each auxiliary and spare."""
        return tuple(self.qubits[wire] for wire in self.encoding.wiring.syndrome_wires)

    @property
    def input_qubits(self) -> Qubits:
        """Where the data enters the encoder, and is measured under the key "data"."""
        return tuple(self.qubits[wire] for wire in self.encoding.wiring.data_wires)

    @property
    def encoder(self) -> cirq.Circuit:
        """The native encoder. Its inverse undoes it.

        It takes the data on `input_qubits`, and `syndrome_qubits` in |0⟩. With `exact=True` it is
        the gate itself, from those qubits to `aux_qubits` and `data_qubits`, so it takes the
        auxiliaries as the gate does.
        """
        return cirq.Circuit.from_moments(*native.moments(self.encoding.gate_layers(), self.qubits))

    @property
    def two_qubit_gates(self) -> int:
        """The number of native two-qubit gates in the encoder. The unencoder has as many."""
        two_qubit_layers = self.encoding.wiring.layers[1::2]
        return sum(native.BLOCKS[step[0]].count for layer in two_qubit_layers for step in layer)

    @property
    def decoder_name(self) -> str:
        """The method that turns measured "aux" bits into corrections."""
        return self.stored_decoder.name
