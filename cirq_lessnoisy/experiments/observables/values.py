"""`ExpectationValues`: what `measure_observables` returns, as text, JSON and HTML."""

import dataclasses
from typing import Any

import cirq
import numpy as np

from cirq_lessnoisy.rates import percent
from cirq_lessnoisy.storage import envelope
from cirq_lessnoisy.terminal import Answer, Answering, printable

_FORMAT_VERSION = 1
_LONGEST_NAME = 40
_ARRAYS = ("values", "standard_errors", "kept", "ideal", "unchecked", "unmitigated")
_REFERENCES = {"ideal": "Ideal", "unchecked": "No checks", "unmitigated": "Unmitigated"}


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ExpectationValues(Answering):
    """Measured expectation values. Print them, or take the arrays or `to_dict()`.

    Attributes:
        observables: The observables, as text.
        params: The points of the sweep. Without symbols there is one.
        values: By point and observable. A value is NaN if no shot passed its checks.
        standard_errors: Their statistical errors, from the shots, the twirls and the measured
            readout errors. They do not include the bias that noise leaves.
        kept: By point, the share of the shots that passed the checks.
        shots_spent: All the shots that ran: kept, discarded, or to measure readout errors.
        source: A phrase that says whether the shots are measured or simulated, and where.
        headline: What was measured, and on which device.
        method: A phrase that says which mitigations were used.
        ideal: In a simulation, the values without noise, by point and observable. Otherwise None.
        unchecked: In a simulation that has checks or parities, the values from as many shots on
            the same qubits without those, but with the other mitigations. Otherwise None.
        unmitigated: In a simulation, the values from as many shots on the same qubits, with no
            checks, twirls or readout inversion. Otherwise None.
        verdict: One sentence on how good the values are.
    """

    observables: tuple[str, ...]
    params: tuple[cirq.ParamResolver, ...]
    values: np.ndarray
    standard_errors: np.ndarray
    kept: np.ndarray
    shots_spent: int
    source: str
    headline: str
    method: str
    ideal: np.ndarray | None = None
    unchecked: np.ndarray | None = None
    unmitigated: np.ndarray | None = None

    @property
    def verdict(self) -> str:
        if not self.shots_spent:
            return "The values are exact, since every observable is a constant."
        if missing := int(np.isnan(self.values).sum()):
            return f"Too few shots passed the checks for {missing} of {self.values.size} values."
        chance, kept = _rms(self.standard_errors), percent(float(self.kept.mean()), 0)
        if self.ideal is None or self.unmitigated is None:
            return (
                f"The values have a typical standard error of {chance:.2g}, with {kept} of the "
                "shots kept; the bias that noise has left in them is not known."
            )
        ours, plain = (_rms(each - self.ideal) for each in (self.values, self.unmitigated))
        # Each figure is uncertain by about `chance` over the root of the number of values.
        margin = 2 * chance * (2 / self.values.size) ** 0.5
        outcome = "Mitigation helps" if ours < plain else "Mitigation does not help"
        if abs(ours - plain) <= margin:
            outcome = "More shots are needed to tell whether mitigation helps"
        rival = ""
        if self.unchecked is not None:
            rival = f", {_rms(self.unchecked - self.ideal):.2g} without the checks"
        return (
            f"{outcome}: in simulation the values are off by {ours:.2g}{rival} and {plain:.2g} "
            f"unmitigated, as a root mean square, where chance alone would give {chance:.2g}; "
            f"{kept} of the shots are kept."
        )

    def to_dict(self) -> dict[str, Any]:
        """Gives the same as JSON's types, with null for a value that is not a number."""
        arrays = {name: getattr(self, name) for name in _ARRAYS}
        body = {
            "observables": list(self.observables),
            "params": [dict(point.param_dict) for point in self.params],
            **{
                name: None if each is None else np.ma.masked_invalid(each).tolist()
                for name, each in arrays.items()
            },
            **{
                name: getattr(self, name) for name in ("shots_spent", "source", "method", "verdict")
            },
        }
        return envelope("expectation-values", _FORMAT_VERSION, body)

    def _rows(self) -> list[list[str]]:
        others = {head: getattr(self, name) for name, head in _REFERENCES.items()}
        others = {name: each for name, each in others.items() if each is not None}
        rows = [
            [*map(str, self.params[0].param_dict), "Observable", "Value", *others, "Shots kept"]
        ]
        for index in np.ndindex(self.values.shape):
            point, name = self.params[index[0]], self.observables[index[1]]
            error = self.standard_errors[index]
            digits = int(np.clip(1 - np.floor(np.log10(error)), 0, 12)) if error > 1e-12 else 4
            rows.append(
                [
                    *(f"{value:g}" for value in point.param_dict.values()),
                    name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…",
                    f"{self.values[index]: z.{digits}f} ± {error:.{digits}f}",
                    *(f"{each[index]: z.{digits}f}" for each in others.values()),
                    percent(float(self.kept[index[0]]), 0),
                ]
            )
        return rows

    def _answer(self) -> Answer:
        caption = (
            f"{self.shots_spent:,} shots in all, {self.source}. After ± is one standard error."
        )
        return Answer(self.verdict, self._rows(), caption, [f"{self.headline}: {self.method}."])

    def __repr__(self) -> str:
        return f"<ExpectationValues: {printable(self.headline)}>"


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))
