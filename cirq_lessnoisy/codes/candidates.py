"""The codes worth trying for a given number of data qubits."""

from collections.abc import Iterable

from cirq_lessnoisy.codes import families
from cirq_lessnoisy.codes.catalogue import get_code
from cirq_lessnoisy.codes.code import LessNoisyCode, check_is_code, code_of
from cirq_lessnoisy.errors import InputError


def candidate_codes(
    k: int, room: int, own: Iterable[LessNoisyCode], *, discarding: bool = False
) -> list[LessNoisyCode]:
    """The user's codes, then the shortest of each useful kind, that fit in `room` qubits.

    Longer codes of the same distance only add gates, and those of a greater distance need more
    gates than today's chips can pay for unless k is very small. One-sided pairs are worth trying
    when a design may discard some shots.
    """
    codes = [_fitted(code, k, room) for code in own]
    if k + 2 > room:
        raise InputError(
            f"{k} data qubits need at least {k + 2} connected qubits, and the device offers "
            f"{room}. Hold fewer, or choose a larger device."
        )
    parity, hamming = f"parity-{k + 1}", _shortest_hamming(k, 2)
    names = [_shortest_hamming(k, 4), hamming, f"{parity}+{hamming}", f"{hamming}+{parity}"]
    names.append(parity)
    if k <= 3:
        names.append(_shortened_name("hexacode", 3, k))
    if k == 1:
        names.append("repetition-5-gf4")
    if discarding:
        names += (pair for one in (parity, hamming) for pair in (f"none+{one}", f"{one}+none"))
    codes += (code for code in map(get_code, names) if code.num_qubits <= room)
    return list(dict.fromkeys(codes))


def _shortest_hamming(k: int, field: int) -> str:
    suffix = "-gf4" if field == 4 else ""
    if k == 1:
        return f"repetition-3{suffix}"
    rows = 2
    while (length := (field**rows - 1) // (field - 1)) - rows < k:
        rows += 1
    return _shortened_name(f"hamming-{length}{suffix}", length - rows, k)


def _shortened_name(name: str, dimension: int, k: int) -> str:
    return name if dimension == k else f"{name}:k={k}"


def _fitted(code: LessNoisyCode, k: int, room: int) -> LessNoisyCode:
    check_is_code(code)
    if code.num_data < k or code.num_aux + k > room:
        raise InputError(
            f"{code.label} holds {code.num_data} data qubits with {code.num_aux} auxiliaries. A "
            f"candidate must hold at least {k}, within the device's {room} connected qubits."
        )
    if code.num_data == k:
        return code
    shorter = [families.shortened(matrix, k) for matrix in code.matrices]
    return code_of(shorter, mirrored=code.mirrored, name=f"{code.label}:k={k}")
