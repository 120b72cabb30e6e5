"""One plain sentence on whether encoding helps. It claims only what the intervals support."""

from cirq_lessnoisy.experiments.memory.prediction import Prediction, beats
from cirq_lessnoisy.experiments.memory.stage import Stage
from cirq_lessnoisy.rates import Rate, percent


def verdict(name: str, stage: Stage) -> str:
    if not (stage.corrected.shots and stage.bare.shots and stage.best_bare.shots):
        return f"The {name} stage lacks an arm, so it cannot say whether encoding helps."
    corrected, bare, best = stage.corrected, stage.bare, stage.best_bare
    if _below(corrected, best) and _below(corrected, bare):
        return (
            f"Encoding helps here: in the {name} stage, corrected shots fail {corrected.rate:.2%} "
            f"of the time against {best.rate:.2%} for the chip's best bare qubits."
        )
    figures = (
        f"{corrected.rate:.2%} against {best.rate:.2%} for the chip's best bare qubits and "
        f"{bare.rate:.2%} for its own, in the {name} stage"
    )
    if _below(corrected, bare):
        best_is = "does not beat" if _below(best, corrected) else "is not shown to beat"
        opening = f"Correction beats its own data qubits but {best_is} the chip's best ({figures})"
    elif _below(bare, corrected) or _below(best, corrected):
        opening = f"Correction does not help here ({figures})"
    else:
        opening = f"More shots are needed to tell whether correction helps ({figures})"
    selected = stage.postselected
    if _below(selected, best) and _below(selected, bare):
        return (
            f"{opening}; post-selection beats both, at {selected.rate:.2%} with "
            f"{percent(stage.kept, 0)} of shots kept."
        )
    standing = "does not beat" if _below(best, selected) else "is not shown to beat"
    return f"{opening}; post-selection {standing} the best bare qubits."


def predicted_verdict(expected: Prediction) -> str:
    """The same for a design that has not been run."""
    rival = min(expected.bare, expected.best_bare)
    if beats(expected.corrected, rival):
        return "The model predicts that correction beats the chip's best bare qubits."
    own = beats(expected.corrected, expected.bare)
    opening = (
        f"The model predicts that correction {'beats its own data qubits but ' * own}does not beat "
        "the chip's best bare qubits, and that post-selection"
    )
    if expected.postselected is None:
        return f"{opening} keeps almost no shots."
    return (
        f"{opening} {'beats them' if beats(expected.postselected, rival) else 'does not either'}."
    )


def _below(first: Rate, second: Rate) -> bool:
    return first.high < second.low
