"""The same code with its matrices in standard form."""

import numpy as np

from cirq_lessnoisy.codes import gf4
from cirq_lessnoisy.codes.code import LessNoisyCode


def standard_form(code: LessNoisyCode) -> LessNoisyCode:
    """Replaces each matrix by [I M]. The encoder stays the same; only decoders see a change."""
    m_z, m_x = code.couplings
    rank = code.matrices[0].rank
    if code.field == 4:
        h = _after_identity(gf4.from_traces(m_x[:rank], m_x[rank:]))
        return LessNoisyCode.from_quaternary(h, mirrored=code.mirrored, name=code.name)
    bit, phase = _after_identity(m_z[:rank]), _after_identity(m_x[rank:])
    return LessNoisyCode.from_binary(bit, phase, mirrored=code.mirrored, name=code.name)


def _after_identity(data_columns: np.ndarray) -> np.ndarray:
    if not len(data_columns):
        return np.zeros((1, data_columns.shape[1]), dtype=np.uint8)
    return np.hstack([np.eye(len(data_columns), dtype=np.uint8), data_columns])
