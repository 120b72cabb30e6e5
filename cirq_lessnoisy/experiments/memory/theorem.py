"""The theorem stage: each promised error, put into the compiled circuit, must be undone."""

import dataclasses
import itertools
import math
from collections.abc import Callable

import cirq
import numpy as np
import stim

from cirq_lessnoisy.clifford import native
from cirq_lessnoisy.clifford.frames import Frames
from cirq_lessnoisy.clifford.paulis import NAMES, PAULI_GATES
from cirq_lessnoisy.codes import gf2
from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.codes.distance import distances
from cirq_lessnoisy.design.decoder_choice import paper_decoder
from cirq_lessnoisy.design.design import Design
from cirq_lessnoisy.design.outcomes import idle_error_rates
from cirq_lessnoisy.gates.steps import to_stim
from cirq_lessnoisy.simulation.choice import DESIGN_THEOREM
from cirq_lessnoisy.simulation.trajectories import final_state
from cirq_lessnoisy.terminal import progress_bar

_MOST_ERRORS = 256
# Large states get fewer errors, down to a handful, so that the stage takes seconds.
_MOST_AMPLITUDES = 2**24
_FEWEST_ERRORS = 4
_TOLERANCE = 1e-3


@dataclasses.dataclass(frozen=True)
class TheoremCheck:
    """What the theorem stage found.

    Attributes:
        backend: "qsim", on random non-stabilizer states, or "stim", on halves of Bell pairs.
        tested: How many errors were injected. If all were, the identity is among them.
        promised: How many the theorem promises to correct, at the code's proved distance.
        failures: The errors after which the state did not come back, as Pauli strings over
            `Design.qubits`.
        passed: Whether there were no failures.
    """

    backend: str
    tested: int
    promised: int
    failures: tuple[str, ...]

    @property
    def passed(self) -> bool:
        return not self.failures

    def __str__(self) -> str:
        scope = "all" if self.tested >= self.promised else f"a sample of {self.tested:,} of"
        errors = f"{scope} {self.promised:,} promised error patterns on {self.backend}"
        if self.passed:
            return f"passed, {errors}"
        return f"FAILED for {len(self.failures)} of {errors}, such as {self.failures[0]}"


def check_theorem(
    design: Design,
    *,
    backend: str = "auto",
    seed: int | np.random.Generator | None = 0,
    errors: np.ndarray | None = None,
    progress: bool = False,
) -> TheoremCheck:
    """Injects `errors`, by default the `promised_errors`, in place of the idle.

    The measured bits must give the paper's syndrome, and the lookup decoder's correction must
    restore the state. Where its table does not fit, the correction is that of the true error,
    which the syndrome determines within the promise.
    """
    code, rng, most = design.code, np.random.default_rng(seed), _MOST_ERRORS
    method = DESIGN_THEOREM.method_for(len(design.qubits), backend=backend)
    if not method.clifford_only:
        most = min(most, max(_FEWEST_ERRORS, _MOST_AMPLITUDES >> len(design.qubits)))
    errors = promised_errors(code, most, rng) if errors is None else errors
    survives = _survives_as_tableau if method.clifford_only else _survives_as_vector
    failures = []
    try:
        frames = Frames(design.encoding)
    except np.linalg.LinAlgError:
        blind = ("any error: the measured bits do not determine the syndrome",)
        return TheoremCheck(method.name, len(errors), count_promised_errors(code), blind)
    decoder = paper_decoder(design.encoding, idle_error_rates(design))
    with progress_bar("Theorem stage", len(errors), show=progress) as advance:
        for error in errors[:, None]:
            paulis = _paulis(design, error[0])
            measured, restores = survives(design, paulis, rng)
            if decoder.method == "lookup":
                correction = decoder.decode_batch(measured)
            else:
                correction = frames.corrections(measured, error[:, code.num_aux :])
            syndrome = code.syndromes(frames.paper_outcomes(measured))
            expected = gf2.multiply(error, code.syndrome_matrix.T)
            if not ((syndrome == expected).all() and restores(correction[0])):
                failures.append("".join(NAMES[pauli] for pauli in paulis).replace("I", "_"))
            advance()
    return TheoremCheck(method.name, len(errors), count_promised_errors(code), tuple(failures))


def _paulis(design: Design, error: np.ndarray) -> list[int]:
    """The error on each wire, as x + 2z."""
    aux, xs, zs = np.split(error, [design.code.num_aux, design.code.num_qubits])
    on_aux = aux * (1 if design.code.mirrored else 2)
    return [*on_aux.tolist(), *(xs + 2 * zs).tolist(), *[0] * len(design.spare_qubits)]


_Outcome = tuple[np.ndarray, Callable[[np.ndarray], bool]]


def _survives_as_vector(design: Design, paulis: list[int], rng: np.random.Generator) -> _Outcome:
    """Runs the native circuit. Returns the likeliest "aux" bits, and a test of corrections."""
    (mirror, layers), k = design.encoding.wiring.framed, design.code.num_data
    circuit = cirq.Circuit.from_moments(
        *native.moments(native.inverse_layers(mirror), design.qubits),
        [PAULI_GATES[pauli](qubit) for pauli, qubit in zip(paulis, design.qubits, strict=True)],
        *native.moments(layers, design.qubits),
    )
    state = rng.normal(size=2**k) + 1j * rng.normal(size=2**k)
    state /= np.linalg.norm(state)
    start = np.zeros(2 ** len(design.qubits), dtype=np.complex64)
    start[: 2**k] = state
    order = design.syndrome_qubits + design.input_qubits
    by_outcome = final_state(circuit, order, start).reshape(-1, 2**k)
    outcome = int(np.linalg.norm(by_outcome, axis=1).argmax())

    def restores(correction: np.ndarray) -> bool:
        flips, phases = gf2.pack_rows(correction.reshape(2, k))
        basis = np.arange(2**k)
        signs = np.where(np.bitwise_count(basis & phases) & 1, -1, 1)
        return bool(
            abs(np.vdot(state, signs * by_outcome[outcome, basis ^ flips])) > 1 - _TOLERANCE
        )

    return gf2.unpack_rows([outcome], len(design.syndrome_qubits)), restores


def _survives_as_tableau(design: Design, paulis: list[int], rng: np.random.Generator) -> _Outcome:
    """The same, with each data qubit entangled with a reference, which covers every state."""
    wiring = design.encoding.wiring
    pairs = [(wire, wiring.num_wires + i) for i, wire in enumerate(wiring.data_wires)]
    entangle = to_stim([step for a, b in pairs for step in (("H", b), ("CX", b, a))])
    simulator = stim.TableauSimulator(seed=int(rng.integers(2**63)))
    simulator.do(entangle + to_stim(native.stim_steps(native.inverse_layers(wiring.framed[0]))))
    simulator.do(stim.PauliString("".join(NAMES[pauli] for pauli in paulis)))
    simulator.do(to_stim(native.stim_steps(wiring.framed[1])) + entangle.inverse())
    peeks = np.array([simulator.peek_z(wire) for wire in range(wiring.num_wires + len(pairs))])
    flipped = (peeks < 0).astype(np.uint8)

    def restores(correction: np.ndarray) -> bool:
        return bool(peeks.all() and (flipped[np.transpose(pairs).ravel()] == correction).all())

    return flipped[None, list(wiring.syndrome_wires)], restores


def count_promised_errors(code: LessNoisyCode) -> int:
    """How many errors the theorems promise to correct, the identity included."""
    return math.prod(sum(sizes) for sizes in _counts_by_weight(code))


def promised_errors(code: LessNoisyCode, most: int, rng: np.random.Generator) -> np.ndarray:
    """All of them if there are at most `most`, or else a sample, even over the weights.

    Each row has the columns of `code.syndrome_matrix`: the allowed error on each auxiliary, then X
    on each data qubit, then Z on each.
    """
    limits = [len(sizes) - 1 for sizes in _counts_by_weight(code)]
    shapes = [(h.shape[1], limit) for h, limit in zip(code.matrices, limits, strict=True)]
    if count_promised_errors(code) <= most:
        words = list(itertools.product(*(_all_words(code.field, *shape) for shape in shapes)))
    else:
        words = [tuple(_random_word(code.field, *s, rng) for s in shapes) for _ in range(most)]
    halves = [np.array(half) for half in zip(*words, strict=True)]
    bit, phase = (halves[0] & 1, halves[0] >> 1) if code.field == 4 else halves
    k = code.num_data
    return np.hstack([bit[:, :-k], phase[:, :-k], bit[:, -k:], phase[:, -k:]]).astype(np.uint8)


def _counts_by_weight(code: LessNoisyCode) -> list[list[int]]:
    return [
        [math.comb(h.shape[1], w) * (code.field - 1) ** w for w in range(d.correctable + 1)]
        for h, d in zip(code.matrices, distances(code), strict=True)
    ]


def _all_words(field: int, length: int, limit: int) -> list[np.ndarray]:
    words = []
    for weight in range(limit + 1):
        for support in itertools.combinations(range(length), weight):
            for values in itertools.product(range(1, field), repeat=weight):
                words.append(np.zeros(length, dtype=np.uint8))
                words[-1][list(support)] = values
    return words


def _random_word(field: int, length: int, limit: int, rng: np.random.Generator) -> np.ndarray:
    weight = rng.integers(min(1, limit), limit + 1)
    word = np.zeros(length, dtype=np.uint8)
    word[rng.choice(length, weight, replace=False)] = rng.integers(1, field, weight)
    return word
