"""A validated matrix over GF(2) or GF(4)."""

import dataclasses
import functools
from typing import Any

import numpy as np
import scipy.sparse

from cirq_lessnoisy.codes import gf2, gf4


@dataclasses.dataclass(frozen=True, eq=False)
class CheckMatrix:
    """A parity-check matrix with the user's rows as given, redundant ones included.

    Attributes:
        sparse: The entries as uint8, with sorted indices and no stored zeros. Never modified.
        field: 2 or 4. Over GF(4), 2 stands for ω and 3 for ω².
    """

    sparse: scipy.sparse.csr_array
    field: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.sparse.shape

    @property
    def rank(self) -> int:
        return len(self.pivots)

    @property
    def pivots(self) -> list[int]:
        """The columns that do not depend on earlier ones."""
        return self._independent[1]

    @property
    def independent_rows(self) -> list[int]:
        """The rows that do not depend on earlier ones."""
        return self._independent[0]

    @functools.cached_property
    def _independent(self) -> tuple[list[int], list[int]]:
        if self.field == 2:
            form = gf2.echelon(self.sparse)
            return form.independent_rows, form.pivots
        # Side by side, the two binary copies of a row or column are independent together.
        rows, columns = (np.arange(2 * size).reshape(2, -1).T.ravel() for size in self.shape)
        form = gf2.echelon(gf4.trace_matrix(self.sparse)[rows][:, columns])
        return [i // 2 for i in form.independent_rows[::2]], [j // 2 for j in form.pivots[::2]]

    def to_dense(self) -> np.ndarray:
        """Returns a new uint8 array of the entries."""
        return self.sparse.toarray()

    def to_dict(self) -> dict[str, Any]:
        entries = self.sparse.tocoo()
        return {
            "field": self.field,
            "shape": list(self.shape),
            "rows": entries.row.tolist(),
            "columns": entries.col.tolist(),
            "values": entries.data.tolist(),
        }

    @functools.cached_property
    def _key(self) -> tuple[object, ...]:
        arrays = (self.sparse.indptr, self.sparse.indices, self.sparse.data)
        return self.field, self.shape, *(array.astype(np.int64).tobytes() for array in arrays)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CheckMatrix) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        rows, columns = self.shape
        return f"<{rows} x {columns} matrix over GF({self.field}), {self.sparse.nnz} nonzeros>"
