"""`Design`: a compiled quantum memory, as users see it."""

from __future__ import annotations

import dataclasses
import functools
import html
from collections.abc import Mapping
from typing import Any

import cirq
import numpy as np

from cirq_lessnoisy.clifford.frames import Frames
from cirq_lessnoisy.decoding.fault_model import to_index
from cirq_lessnoisy.decoding.interface import Decoder, checked_syndromes
from cirq_lessnoisy.design import circuits, design_file, summary
from cirq_lessnoisy.design.data import Acceptance, DesignData
from cirq_lessnoisy.design.options import checked_min_kept
from cirq_lessnoisy.design.outcomes import Outcomes, fault_model, idle_error_rates, is_untwirled
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.storage import PathLike, json_lines, read_json, write_atomically


@dataclasses.dataclass(frozen=True, repr=False, kw_only=True)
class Design(DesignData):
    """A code placed on a device, with native circuits and a decoder for one idle time.

    Make one with `compile_memory` or `load_design`. The encoder may move the data, so the qubits
    have two sets of names: `aux_qubits` and `data_qubits` for the idle, and `syndrome_qubits` and
    `input_qubits` for the start and the measurement. Attributes not listed here are internal.

    Attributes:
        device: The calibration that it was compiled for.
        code: The code, with the pivots and the column order that the compiler chose.
        cross_checks: The pairs of auxiliaries that check each other; see `LessNoisyEncoder`.
        exact: Whether the encoder is the paper's unitary Q, and not only one for the same code.
        idle: How long the data is held, echo pulses included.
        echo: How many echo pulses each qubit of the code gets during the idle. The bare arms
            choose their own.
        echo_sequence: The axes of those pulses: "x" for X alone, or "xy4" for X and Y in turn.
        qubits: All of its qubits: `aux_qubits`, then `data_qubits`, then `spare_qubits`.
        aux_qubits: Where the auxiliaries sit during the idle.
        data_qubits: Where the code's data qubits sit during the idle.
        spare_qubits: The qubits that only connect the others, and rest in |0⟩ during the idle.
        syndrome_qubits: The qubits that start in |0⟩ and are measured under the key "aux".
        input_qubits: Where the data enters the encoder, and is measured under the key "data".
        best_bare_qubits: The qubits of the whole chip that would hold the data best, unencoded.
        encoder: The native encoder, as a circuit.
        two_qubit_gates: How many native two-qubit gates it has.
        duration: The length of one shot, measurement included.
        decoder_name: The method that turns measured "aux" bits into corrections.
        min_kept: The least share of shots that `accepts` is meant to keep, or None for all.
        written_by: The version of this package that compiled it; None for one from 0.1.0.
    """

    @property
    def duration(self) -> cirq.Duration:
        """The length of the longest encoded experiment, measurement included."""
        return cirq.Duration(nanos=circuits.shot_nanos(self))

    def circuits(self, arm: str = "encoded") -> list[cirq.Circuit]:
        """Builds the six experiments of one arm, in native gates.

        Args:
            arm: "encoded" holds the data in the code. "bare" holds it unencoded on `data_qubits`,
                and "best_bare" on `best_bare_qubits`.

        Returns:
            Circuits that hold every data qubit in |+⟩, |−⟩, |+i⟩, |−i⟩, |0⟩ and |1⟩, in that
            order, and measure it in that basis. Without noise, "data" reads all 0 in the even
            ones and all 1 in the odd ones.

        Raises:
            InputError: There is no such arm.
        """
        return circuits.arm_of(self, arm).circuits()

    def syndromes(self, measured: Any) -> np.ndarray:
        """Translates the measured bits into the syndrome of the user's parity-check matrix.

        Args:
            measured: One row per shot, holding the bits measured under the key "aux".

        Returns:
            One row per shot, with a bit for each row of `code.syndrome_matrix`.

        Raises:
            InputError: `measured` has another shape, or holds something other than bits.
        """
        bits = checked_syndromes(measured, len(self.syndrome_qubits))
        return self.code.syndromes(Frames(self.encoding).paper_outcomes(bits))

    def corrections(self, measured: Any) -> np.ndarray:
        """Decodes the measured bits into the Pauli that restores the data.

        Args:
            measured: One row per shot, holding the bits measured under the key "aux".

        Returns:
            One row per shot: a bit for X on each of `input_qubits`, then a bit for Z on each.

        Raises:
            InputError: `measured` has another shape, or holds something other than bits.
        """
        return self._decoder.decode_batch(measured)

    def confidence(self, measured: Any) -> np.ndarray:
        """Says how likely each shot is to be right after its correction, by the calibration.

        Right means that no data bit is wrong, on average over the six experiments. For a design
        that is too large for the maximum-likelihood decoder, it is estimated from sampled shots.

        Args:
            measured: One row per shot, holding the bits measured under the key "aux".

        Returns:
            A probability for each shot.

        Raises:
            InputError: `measured` has another shape, or holds something other than bits.
        """
        bits = checked_syndromes(measured, len(self.syndrome_qubits))
        return np.asarray(1 - self.outcomes.grades.risks[self.outcomes.grade(bits)])

    def accepts(self, measured: Any) -> np.ndarray:
        """Says which shots to keep and correct: the safest, that make up the share `min_kept`.

        Args:
            measured: One row per shot, holding the bits measured under the key "aux".

        Returns:
            A bool for each shot. Without `min_kept`, all are True.

        Raises:
            InputError: `measured` has another shape, or holds something other than bits.

        Examples:
            >>> import cirq_lessnoisy as cln
            >>> code = cln.get_code("repetition-3-gf4")
            >>> design = cln.compile_memory(code, "willow_pink", "3us", min_kept=0.95, effort=0.05)
            >>> design.accepts([[0, 0, 0, 0]]).tolist()
            [True]
        """
        bits, stored = checked_syndromes(measured, len(self.syndrome_qubits)), self.acceptance
        if stored.table is not None:
            return np.unpackbits(np.frombuffer(stored.table, np.uint8)).view(bool)[to_index(bits)]
        if stored.least_score is not None:
            return self.outcomes.scores(bits) >= stored.least_score
        return np.ones(len(bits), dtype=bool)

    def with_min_kept(self, min_kept: float | None) -> Design:
        """The same circuits and corrections, with the syndromes to accept chosen anew.

        Args:
            min_kept: The least share of shots to keep, or None to keep all.

        Returns:
            A design that can decode this one's shots.

        Raises:
            InputError: `min_kept` is not above 0 and at most 1.
        """
        share = checked_min_kept(min_kept)
        changed = dataclasses.replace(
            self,
            options=dataclasses.replace(self.options, min_kept=share),
            acceptance=Acceptance() if share is None else self.outcomes.acceptance(share),
        )
        if share is not None:
            # They do not depend on the share, and take seconds for a large design.
            vars(changed)["outcomes"] = self.outcomes
        return changed

    def save(self, path: PathLike) -> None:
        """Writes the design as JSON, for `load_design`.

        Args:
            path: The file to write. A crash leaves either its old content or the new.

        Raises:
            InputError: The file cannot be written.
        """
        write_atomically(path, json_lines(design_file.to_document(self)))

    @functools.cached_property
    def outcomes(self) -> Outcomes:
        """Internal: what the failure model expects of each syndrome."""
        untwirled = self if is_untwirled(self) else None
        return Outcomes(fault_model(self), self._decoder.decode_batch, untwirled)

    @functools.cached_property
    def _decoder(self) -> Decoder:
        return self.stored_decoder.build(self.encoding, idle_error_rates(self))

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


def check_is_design(value: object, *, or_else: str = "") -> None:
    """`or_else` names what else the caller takes."""
    if not isinstance(value, Design):
        alternative = f", or give {or_else}" if or_else else ""
        raise InputError(
            f"The design is a {type(value).__name__}, not a Design. Make one with compile_memory "
            f"or load_design{alternative}."
        )


def design_from_document(document: Mapping[str, Any], source: PathLike) -> Design:
    return Design(**design_file.fields_of(document, source))


def load_design(path: PathLike) -> Design:
    """Reads a saved design, and proves again that its circuit stores its code.

    Args:
        path: A file that `Design.save` or `lessnoisy compile --out` wrote, with this release or
            any earlier one.

    Returns:
        The design, with the circuits and the corrections that it had when it was saved.

    Raises:
        InputError: The file is missing, damaged, not a design, or from a newer release.

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> design = cln.compile_memory(cln.get_code("parity-2"), "rainbow", "1us", effort=0.02)
        >>> design.save("design.json")
        >>> cln.load_design("design.json") == design
        True
    """
    return design_from_document(read_json(path), path)
