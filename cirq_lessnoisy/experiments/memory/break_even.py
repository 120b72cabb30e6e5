"""How long the auxiliaries' T1 would have to be for a design to beat bare qubits."""

import dataclasses
import math

from cirq_lessnoisy.design.assembly import retuned
from cirq_lessnoisy.design.design import Design
from cirq_lessnoisy.experiments.memory.prediction import predict
from cirq_lessnoisy.rates import beats

# A second stands for no decay at all.
_LONGEST_T1_US = 1e6
_PRECISION = 1.02


def break_even_t1(design: Design, objective: str, target: float) -> float | None:
    """The auxiliary T1, in µs, at which the predicted rate beats `target`; None if none does.

    Auxiliaries below that T1 are raised to it and the decoder is refitted. The circuit, Tφ and the
    gate and readout errors stay as they are.
    """

    def wins(t1_us: float) -> bool:
        return beats(getattr(predict(_with_aux_t1(design, t1_us)), objective), target)

    low, high = min(design.device.qubits[q].t1_us for q in design.aux_qubits), _LONGEST_T1_US
    if not wins(high):
        return None
    while high > _PRECISION * low:
        middle = math.sqrt(low * high)
        low, high = (low, middle) if wins(middle) else (middle, high)
    return high


def _with_aux_t1(design: Design, t1_us: float) -> Design:
    # The rest of the chip is dropped, which makes its rates much quicker to build.
    qubits = {qubit: design.device.qubits[qubit] for qubit in design.qubits}
    for aux in design.aux_qubits:
        qubits[aux] = dataclasses.replace(qubits[aux], t1_us=max(qubits[aux].t1_us, t1_us))
    couplers = {pair: c for pair, c in design.device.couplers.items() if qubits.keys() >= set(pair)}
    device = dataclasses.replace(design.device, qubits=qubits, couplers=couplers)
    return retuned(design, device=device)
