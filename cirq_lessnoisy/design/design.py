"""A compiled quantum memory."""

from __future__ import annotations

import dataclasses
import functools
import html
from collections.abc import Collection, Mapping
from typing import Any

import cirq
import numpy as np

from cirq_lessnoisy.clifford import native
from cirq_lessnoisy.clifford.encoding import Encoding
from cirq_lessnoisy.clifford.frames import Frames
from cirq_lessnoisy.clifford.wiring import SETTINGS, Idle, Wiring
from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.codes.cross_checks import CrossChecks
from cirq_lessnoisy.decoding.fault_model import FaultModel
from cirq_lessnoisy.decoding.interface import Decoder
from cirq_lessnoisy.design import design_file, summary
from cirq_lessnoisy.design.decoder_choice import (
    CODE_METHODS,
    StoredDecoder,
    choose_decoder,
    idle_rates,
)
from cirq_lessnoisy.design.options import Options
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.errors import InputError, check_choice
from cirq_lessnoisy.noise.bare import best_bare_qubits
from cirq_lessnoisy.noise.dephasing import DephasingNoiseModel
from cirq_lessnoisy.noise.fault_rates import fault_rates
from cirq_lessnoisy.noise.locations import FaultLocations, Source
from cirq_lessnoisy.storage import PathLike, read_json, write_atomically

ARMS = ("encoded", "bare", "best_bare")

Qubits = tuple[cirq.GridQubit, ...]


@dataclasses.dataclass(frozen=True, repr=False, kw_only=True)
class Design:
    """A code placed on a device, with native circuits and a decoder for one idle time.

    Make one with `compile_memory` or `load_design`. The encoder may move the data, so the qubits
    have two sets of names: `aux_qubits` and `data_qubits` for the idle, and `syndrome_qubits` and
    `input_qubits` for the start and the measurement.

    Attributes:
        device: The calibration that it was compiled for.
        qubits: During the idle: the auxiliaries, then the data, then any spares, which only
            connect the others and rest in |0⟩.
        best_bare_qubits: The chip's best unencoded qubits for this idle.
    """

    device: DeviceMap
    qubits: Qubits
    best_bare_qubits: Qubits
    _encoding: Encoding
    _idle: Idle
    _options: Options
    _decoder: StoredDecoder

    @property
    def code(self) -> LessNoisyCode:
        """The code, with the pivots and the column order that the compiler chose."""
        return self._encoding.code

    @property
    def cross_checks(self) -> CrossChecks:
        """With `code`, the arguments of the `LessNoisyEncoder` whose code space is stored."""
        return self._encoding.cross_checks

    @property
    def idle(self) -> cirq.Duration:
        return cirq.Duration(nanos=self._idle.nanos)

    @property
    def echo(self) -> int:
        return self._idle.echo

    @property
    def exact(self) -> bool:
        return self._encoding.exact

    @property
    def aux_qubits(self) -> Qubits:
        return self.qubits[: self.code.num_aux]

    @property
    def data_qubits(self) -> Qubits:
        return self.qubits[self.code.num_aux : self.code.num_qubits]

    @property
    def spare_qubits(self) -> Qubits:
        return self.qubits[self.code.num_qubits :]

    @property
    def syndrome_qubits(self) -> Qubits:
        """The qubits measured under the key "aux": one for each auxiliary and spare."""
        return tuple(self.qubits[wire] for wire in self._encoding.wiring.syndrome_wires)

    @property
    def input_qubits(self) -> Qubits:
        """Where the data enters the encoder, and is measured under the key "data"."""
        return tuple(self.qubits[wire] for wire in self._encoding.wiring.data_wires)

    @property
    def encoder(self) -> cirq.Circuit:
        """The native encoder, whose inverse is the decoder.

        It takes the data on `input_qubits`, and `syndrome_qubits` in |0⟩. With `exact=True` it is
        the gate itself, from those qubits to `aux_qubits` and `data_qubits`, so it takes the
        auxiliaries as the gate does.
        """
        layers = native.inverse_layers(self._encoding.gate_layers)
        return cirq.Circuit.from_moments(*native.moments(layers, self.qubits))

    @property
    def two_qubit_gates(self) -> int:
        """The number of native two-qubit gates in the encoder. The decoder has as many."""
        blocks = (step[0] for layer in self._encoding.wiring.layers[1::2] for step in layer)
        return sum(native.BLOCKS[name].count for name in blocks)

    @property
    def duration(self) -> cirq.Duration:
        """The length of the longest encoded experiment, measurement included."""
        times = self.device.one_qubit_ns, self.device.two_qubit_ns
        before, after = self._encoding.wiring.halves(SETTINGS[0])
        gates = sum(native.layer_nanos(layer, *times) for layer in before + after)
        return cirq.Duration(nanos=gates + self._idle.nanos + self.device.measurement_ns)

    @property
    def decoder_name(self) -> str:
        return self._decoder.name

    def circuits(self, arm: str = "encoded") -> list[cirq.Circuit]:
        """The six experiments of an arm: "encoded", "bare" or "best_bare".

        They hold every data qubit in |+⟩, |−⟩, |+i⟩, |−i⟩, |0⟩ and |1⟩, in that order, and measure
        it in that basis, so that "data" should read all 0 in the even ones and all 1 in the odd.
        """
        wiring, qubits = self._arm(arm)
        pulse_ns = self.device.one_qubit_ns
        return [wiring.experiment(qubits, setting, self._idle, pulse_ns) for setting in SETTINGS]

    def syndromes(self, measured: Any) -> np.ndarray:
        """The paper's syndrome, over all the user's rows, for each row of "aux" bits."""
        bits = self._built_decoder._checked(measured)
        return self.code.syndromes(Frames(self._encoding).paper_outcomes(bits))

    def corrections(self, measured: Any) -> np.ndarray:
        """For each row of "aux" bits, the Pauli to apply to `input_qubits`: X bits, then Z bits."""
        return self._built_decoder.decode_batch(measured)

    def save(self, path: PathLike) -> None:
        """Writes the design as JSON, for `load_design`."""
        write_atomically(path, design_file.to_text(self._json_dict_()))

    @classmethod
    def _assemble(
        cls,
        encoding: Encoding,
        device: DeviceMap,
        qubits: Qubits,
        idle: Idle,
        options: Options,
        decoder: str,
    ) -> Design:
        """Adds the decoder and the rivals that suit this calibration and idle."""
        idle.waits(device.one_qubit_ns)
        draft = cls(
            device=device,
            qubits=qubits,
            best_bare_qubits=best_bare_qubits(
                device, encoding.code.num_data, idle, options.exclude
            ),
            _encoding=encoding,
            _idle=idle,
            _options=options,
            _decoder=StoredDecoder("none"),
        )
        chosen = choose_decoder(decoder, encoding, draft._fault_model(), draft._idle_rates())
        return dataclasses.replace(draft, _decoder=chosen)

    def _retuned(self, *, device: DeviceMap | None = None, nanos: float | None = None) -> Design:
        """The same encoder on the same qubits, under another calibration or idle."""
        idle = self._idle if nanos is None else Idle(nanos, self._idle.echo)
        decoder = "code" if self.decoder_name in CODE_METHODS else "auto"
        return self._assemble(
            self._encoding, device or self.device, self.qubits, idle, self._options, decoder
        )

    def _arm(self, arm: str) -> tuple[Wiring, Qubits]:
        check_choice("arm", arm, ARMS)
        if arm == "encoded":
            return self._encoding.wiring, self.qubits
        qubits = self.data_qubits if arm == "bare" else self.best_bare_qubits
        return Wiring.bare(len(qubits)), qubits

    def _fault_model(self, sources: Collection[Source] = tuple(Source)) -> FaultModel:
        rates = fault_rates(self.device)
        return self._faults.model(rates, rates.sites(self.qubits), sources)

    @functools.cached_property
    def _faults(self) -> FaultLocations:
        return FaultLocations(
            self._encoding.wiring, self._idle, self.device, mirrored=self.code.mirrored
        )

    def _idle_rates(self) -> np.ndarray:
        noise = DephasingNoiseModel(
            self.aux_qubits, device=self.device, mirrored=self.code.mirrored
        )
        return idle_rates(noise, self.aux_qubits + self.data_qubits, self._idle.nanos)

    @functools.cached_property
    def _built_decoder(self) -> Decoder:
        return self._decoder.build(self._encoding, self._idle_rates())

    def __str__(self) -> str:
        return summary.text(self)

    def __repr__(self) -> str:
        return f"<Design: {summary.headline(self)}>"

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"

    @classmethod
    def _json_namespace_(cls) -> str:
        return "cirq_lessnoisy"

    def _json_dict_(self) -> dict[str, Any]:
        return design_file.to_document(self)

    @classmethod
    def _from_json_dict_(cls, **fields: Any) -> Design:
        return design_from_document(fields, "The JSON")


def check_is_design(value: object) -> None:
    if not isinstance(value, Design):
        raise InputError(
            f"The design is a {type(value).__name__}, not a Design. Make one with compile_memory "
            "or load_design."
        )


def design_from_document(document: Mapping[str, Any], source: PathLike) -> Design:
    return Design(**design_file.fields_of(document, source))


def load_design(path: PathLike) -> Design:
    """Reads a design that `Design.save` or `lessnoisy compile` wrote, and proves it again."""
    return design_from_document(read_json(path), path)
