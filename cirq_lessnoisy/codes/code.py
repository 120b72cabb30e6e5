"""The quantum code that one GF(4) matrix, or two binary ones, define."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import scipy.sparse

from cirq_lessnoisy.codes import gf2, gf4
from cirq_lessnoisy.codes.arrays import as_check_matrix
from cirq_lessnoisy.codes.matrix import CheckMatrix, checked_order
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.storage import check_envelope, envelope

_FORMAT_VERSION = 1
# The couplings are dense, and so is a repr, however sparse the matrices are.
_MAX_COUPLING_ENTRIES = 2**30
_MAX_PRINTED_ENTRIES = 2**26


@dataclasses.dataclass(frozen=True, repr=False)
class LessNoisyCode:
    """A quantum code assisted by less noisy qubits (arXiv:1407.7909).

    The code protects `num_data` data qubits against any kind of error, with `num_aux` auxiliary
    qubits that are assumed to suffer phase errors only. Make one with `from_quaternary`,
    `from_binary` or `get_code`. Its qubits are numbered with the auxiliaries first, then the data.

    Attributes:
        matrices: The parity-check matrices as given: one over GF(4), or the binary ones for bit
            errors and for phase errors.
        column_orders: For each matrix, its pivot columns, which become auxiliaries, followed by
            the columns of data qubits 0, 1, and so on.
        mirrored: Whether auxiliaries may suffer bit errors only, rather than phase errors only.
            They then start in |0⟩ and are measured in the Z basis.
        name: A label for reports. It plays no part in equality.

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> print(cln.LessNoisyCode.from_binary([[1, 1, 0], [0, 1, 1]]))
        [3,1] over GF(2): 1 data and 4 auxiliary qubits
    """

    matrices: tuple[CheckMatrix, ...]
    column_orders: tuple[tuple[int, ...], ...]
    mirrored: bool = False
    name: str = dataclasses.field(default="", compare=False)

    @classmethod
    def from_quaternary(
        cls,
        h: Any,
        *,
        column_order: Sequence[int] | None = None,
        mirrored: bool = False,
        name: str = "",
    ) -> LessNoisyCode:
        """Turns an [n, k, d] code over GF(4) into 2n − k qubits that correct ⌊(d−1)/2⌋ errors.

        Args:
            h: Any parity-check matrix, with entries 0, 1, 2 = ω and 3 = ω²: a list of rows, a
                NumPy, SciPy sparse or galois array, or a `CheckMatrix`. Rows may be redundant.
            column_order: Every column once, counted from 0: first n − k independent ones, the
                pivots, which become auxiliaries, then those of the data qubits. By default the
                pivots are `CheckMatrix.pivots`, and the others keep their order.
            mirrored: Let auxiliaries suffer bit errors instead of phase errors.
            name: A label for reports.

        Returns:
            A code with k data qubits and 2(n − k) auxiliaries.

        Raises:
            InputError: `h` is not a matrix over GF(4), is all zeros, leaves no data qubit or is
                too large; or `column_order` does not begin with independent columns.

        Examples:
            >>> import cirq_lessnoisy as cln
            >>> code = cln.LessNoisyCode.from_quaternary([[1, 0, 1, 1, 1], [0, 1, 1, 2, 3]])
            >>> code.num_aux, code.num_data
            (4, 3)
        """
        matrix = as_check_matrix(h, 4)
        _check_has_checks(matrix)
        return cls((matrix,), (checked_order(matrix, column_order),), bool(mirrored), name)

    @classmethod
    def from_binary(
        cls,
        h_bit: Any,
        h_phase: Any = None,
        *,
        column_orders: Sequence[Sequence[int]] | None = None,
        mirrored: bool = False,
        name: str = "",
    ) -> LessNoisyCode:
        """Turns binary [n0, k] and [n1, k] codes into a code on n0 + n1 − k qubits.

        Args:
            h_bit: Any parity-check matrix of the code that corrects the data's bit errors: a list
                of rows, a NumPy, SciPy sparse or galois array, or a `CheckMatrix`. Rows may be
                redundant.
            h_phase: The same for phase errors; `h_bit` by default. Either of the two may be a row
                of k zeros, which leaves that kind of error unchecked.
            column_orders: For each of the two, an order like `from_quaternary`'s `column_order`.
            mirrored: Let auxiliaries suffer bit errors instead of phase errors.
            name: A label for reports.

        Returns:
            A code with k data qubits, whose n0 − k auxiliaries for bit errors come before its
            n1 − k for phase errors.

        Raises:
            InputError: A matrix is not binary, leaves no data qubit or is too large; the two are
                both all zeros or differ in k; or a column order does not begin with independent
                columns.

        Examples:
            >>> import cirq_lessnoisy as cln
            >>> code = cln.LessNoisyCode.from_binary([[1, 1]], [[1, 1, 0], [0, 1, 1]])
            >>> code.num_aux, code.num_data
            (3, 1)
        """
        bit = as_check_matrix(h_bit, 2)
        phase = bit if h_phase is None else as_check_matrix(h_phase, 2)
        _check_has_checks(bit, phase)
        if column_orders is not None and len(column_orders) != 2:
            raise InputError(
                f"column_orders has {len(column_orders)} entries; give one for each of the two "
                "matrices."
            )
        bit_order, phase_order = (None, None) if column_orders is None else column_orders
        orders = checked_order(bit, bit_order), checked_order(phase, phase_order)
        k_bit, k_phase = (matrix.shape[1] - matrix.rank for matrix in (bit, phase))
        if k_bit != k_phase:
            raise InputError(
                f"The code for bit errors has k = {k_bit} and the one for phase errors has "
                f"k = {k_phase}; a pair needs equal k. Shorten the larger by "
                f"{abs(k_bit - k_phase)}."
            )
        return cls((bit, phase), orders, bool(mirrored), name)

    @property
    def field(self) -> int:
        """4 for a code from one matrix over GF(4), or 2 for a pair of binary matrices."""
        return self.matrices[0].field

    @functools.cached_property
    def num_data(self) -> int:
        """The number of data qubits, which is the classical codes' dimension k."""
        return self.matrices[0].shape[1] - self.matrices[0].rank

    @functools.cached_property
    def num_aux(self) -> int:
        """The number of auxiliaries: the sum of the two ranks, or twice the rank over GF(4)."""
        return self.matrices[0].rank + self.matrices[-1].rank

    @property
    def num_qubits(self) -> int:
        """The number of auxiliaries and data qubits together."""
        return self.num_aux + self.num_data

    @property
    def label(self) -> str:
        """The name, or the classical parameters if there is none."""
        shapes = dict.fromkeys(f"[{h.shape[1]},{self.num_data}]" for h in self.matrices)
        return self.name or f"{'+'.join(shapes)} over GF({self.field})"

    @functools.cached_property
    def syndrome_matrix(self) -> scipy.sparse.csr_array:
        """The binary matrix that maps errors to the classical syndrome, sparse.

        It has three blocks of columns, [A N_Z N_X] in the paper. A has a column for the allowed
        error on each auxiliary, N_Z for a bit error on each data qubit, and N_X for a phase error
        on each. Its rows are those of H then ωH, or those of the matrix for bit errors then the
        one for phase errors, redundant ones included.
        """
        first, second = self.matrices[0], self.matrices[-1]
        if self.field == 4:
            halves = gf4.trace_matrix(first.sparse)
        else:
            halves = scipy.sparse.csr_array(scipy.sparse.block_diag([first.sparse, second.sparse]))
        bit = np.array(self.column_orders[0])
        phase = np.array(self.column_orders[-1]) + first.shape[1]
        k = self.num_data
        return halves[:, np.concatenate([bit[:-k], phase[:-k], bit[-k:], phase[-k:]])]

    @property
    def independent_rows(self) -> list[int]:
        """The `num_aux` rows of `syndrome_matrix` on which A is square and invertible."""
        first, second = self.matrices[0], self.matrices[-1]
        return first.independent_rows + [first.shape[0] + i for i in second.independent_rows]

    @functools.cached_property
    def couplings(self) -> tuple[gf2.Bits, gf2.Bits]:
        """Which gates the encoder has, as two read-only arrays of shape (num_aux, num_data).

        A 1 at [i, j] of the first, M_Z = A⁻¹N_Z, is a CZ between auxiliary i and data qubit j. In
        the second, M_X = A⁻¹N_X, it is a CNOT from that auxiliary to that data qubit.

        Raises:
            InputError: The code has too many qubits for these dense arrays.
        """
        entries = self.num_aux * (self.num_qubits + self.num_data)
        if entries > _MAX_COUPLING_ENTRIES:
            raise InputError(
                f"The encoder of {self.label} takes a dense table of {entries:,} entries; the "
                f"limit is {_MAX_COUPLING_ENTRIES:,}. Circuits, the standard form and the "
                "auxiliaries' forbidden errors need it. Sweep without them, or use a shorter code."
            )
        reduced = gf2.echelon(self.syndrome_matrix).reduced()
        reduced.flags.writeable = False
        return reduced[:, self.num_aux : self.num_qubits], reduced[:, self.num_qubits :]

    def syndromes(self, outcomes: Any) -> gf2.Bits:
        """Turns the auxiliaries' measured outcomes into syndromes for a classical decoder.

        Args:
            outcomes: One row of `num_aux` bits for each shot, as measured after the unencoder.

        Returns:
            The outcomes times A: for each shot, a bit for each row of `syndrome_matrix`, redundant
            rows included.

        Raises:
            InputError: `outcomes` has another shape.

        Examples:
            >>> import cirq_lessnoisy as cln
            >>> code = cln.LessNoisyCode.from_binary([[1, 1, 0], [0, 1, 1]])
            >>> code.syndromes([[1, 1, 0, 0]]).tolist()
            [[0, 1, 0, 0]]
        """
        outcomes = np.asarray(outcomes)
        if outcomes.ndim != 2 or outcomes.shape[1] != self.num_aux:
            raise InputError(
                f"The outcomes have shape {outcomes.shape}; give one row of {self.num_aux} bits "
                "per shot."
            )
        return gf2.multiply(outcomes, self.syndrome_matrix[:, : self.num_aux].T)

    def with_column_orders(self, orders: Sequence[Sequence[int]]) -> LessNoisyCode:
        """The same classical code with other pivots, or with its data qubits in another order.

        Args:
            orders: For each of `matrices`, an order like `from_quaternary`'s `column_order`.

        Returns:
            A new code, which corrects as many errors but has another encoder.

        Raises:
            InputError: There is not one order for each matrix, or an order does not list every
                column once, beginning with independent ones.

        Examples:
            >>> import cirq_lessnoisy as cln
            >>> cln.get_code("repetition-3-gf4").with_column_orders([[2, 1, 0]]).column_orders
            ((2, 1, 0),)
        """
        if len(orders) != len(self.matrices):
            raise InputError(
                f"There are {len(orders)} column orders; give one for each of the code's "
                f"{len(self.matrices)} matrices."
            )
        checked = (checked_order(h, order) for h, order in zip(self.matrices, orders, strict=True))
        return dataclasses.replace(self, column_orders=tuple(checked))

    def __repr__(self) -> str:
        if any(math.prod(h.shape) > _MAX_PRINTED_ENTRIES for h in self.matrices):
            return f"<LessNoisyCode {self}>"
        arguments = [repr(h.to_dense().tolist()) for h in self.matrices]
        orders = [list(order) for order in self.column_orders]
        if any(order != sorted(order) for order in orders):
            keyword = f"column_order={orders[0]}" if self.field == 4 else f"column_orders={orders}"
            arguments.append(keyword)
        if self.mirrored:
            arguments.append("mirrored=True")
        if self.name:
            arguments.append(f"name={self.name!r}")
        constructor = "from_quaternary" if self.field == 4 else "from_binary"
        return f"cirq_lessnoisy.LessNoisyCode.{constructor}({', '.join(arguments)})"

    def __str__(self) -> str:
        return f"{self.label}: {self.num_data} data and {self.num_aux} auxiliary qubits"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    @classmethod
    def _json_namespace_(cls) -> str:
        return "cirq_lessnoisy"

    def _json_dict_(self) -> dict[str, Any]:
        body = {
            "matrices": [h.to_dict() for h in self.matrices],
            "column_orders": [list(order) for order in self.column_orders],
            "mirrored": self.mirrored,
            "name": self.name,
        }
        return envelope("code", _FORMAT_VERSION, body)

    @classmethod
    def _from_json_dict_(cls, **fields: Any) -> LessNoisyCode:
        check_envelope(fields, "code", _FORMAT_VERSION, "The JSON")
        matrices = [_matrix_from_dict(entry) for entry in fields["matrices"]]
        code = code_of(matrices, mirrored=fields["mirrored"], name=str(fields["name"]))
        return code.with_column_orders(fields["column_orders"])


def code_of(matrices: Sequence[CheckMatrix], *, mirrored: bool, name: str) -> LessNoisyCode:
    """The code of one matrix over GF(4), or of one or two binary ones."""
    make = LessNoisyCode.from_quaternary if matrices[0].field == 4 else LessNoisyCode.from_binary
    return make(*matrices, mirrored=mirrored, name=name)


def standard_form(code: LessNoisyCode) -> LessNoisyCode:
    """Replaces each matrix by [I M]. The encoder stays the same; only decoders see a change."""
    m_z, m_x = code.couplings
    rank = code.matrices[0].rank
    if code.field == 4:
        data_columns = [gf4.from_traces(m_x[:rank], m_x[rank:])]
    else:
        data_columns = [m_z[:rank], m_x[rank:]]
    matrices = [as_check_matrix(_after_identity(m), code.field) for m in data_columns]
    return code_of(matrices, mirrored=code.mirrored, name=code.name)


def _after_identity(data_columns: np.ndarray) -> np.ndarray:
    if not len(data_columns):
        return np.zeros((1, data_columns.shape[1]), dtype=np.uint8)
    return np.hstack([np.eye(len(data_columns), dtype=np.uint8), data_columns])


def check_is_code(value: object) -> None:
    if not isinstance(value, LessNoisyCode):
        raise InputError(
            f"The code is a {type(value).__name__}, not a LessNoisyCode. Make one with get_code, "
            "LessNoisyCode.from_binary or LessNoisyCode.from_quaternary."
        )


def _matrix_from_dict(entry: Mapping[str, Any]) -> CheckMatrix:
    triplets = entry["values"], (entry["rows"], entry["columns"])
    return as_check_matrix(scipy.sparse.coo_array(triplets, tuple(entry["shape"])), entry["field"])


def _check_has_checks(*matrices: CheckMatrix) -> None:
    if not any(matrix.sparse.nnz for matrix in matrices):
        raise InputError("The matrix is all zeros and checks nothing. Give it a nonzero row.")
