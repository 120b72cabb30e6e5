import cirq
import numpy as np
import pytest

import cirq_lessnoisy as cln
from cirq_lessnoisy.results.postselection import ParityCheck, Postselection

SELECTION = Postselection(
    (ParityCheck((("m", 1), ("aux", 0)), 1), ParityCheck((("aux", 1),), 0)),
    (("m", 2), ("aux", 2)),
    ("m",),
)
BITS = {"m": [[0, 1], [1, 0], [1, 1], [0, 0]], "aux": [[0, 0], [1, 0], [1, 0], [1, 1]]}


def result_of(bits, dtype=np.uint8):
    tables = {key: np.array(table, dtype=dtype) for key, table in bits.items()}
    return cirq.ResultDict(params=cirq.ParamResolver({"t": 3}), measurements=tables)


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int64])
def test_kept_shots_come_back_under_the_users_keys(dtype):
    kept = SELECTION.apply(result_of(BITS, dtype))
    assert kept == result_of({"m": BITS["m"][:2]})
    assert kept.measurements["m"].dtype == dtype
    assert SELECTION.kept(BITS).tolist() == [True, True, False, False]


def test_no_shot_may_be_left():
    assert (
        SELECTION.apply(result_of({key: rows[2:] for key, rows in BITS.items()})).repetitions == 0
    )


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (result_of({"m": BITS["m"]}), "that has the checks"),
        (result_of({**BITS, "m": [[0]] * 4}), "that has the checks"),
        (cirq.ResultDict(records={key: np.zeros((4, 2, 2)) for key in BITS}), "more than once"),
        ([result_of(BITS)], "one at a time"),
    ],
)
def test_a_result_of_another_circuit_is_refused(result, message):
    with pytest.raises(cln.InputError, match=message):
        SELECTION.apply(result)
