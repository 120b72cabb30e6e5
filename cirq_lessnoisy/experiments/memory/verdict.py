"""One plain sentence on whether encoding helps. It claims only what the intervals support."""

from cirq_lessnoisy.experiments.memory.prediction import Prediction
from cirq_lessnoisy.experiments.memory.stage import Stage
from cirq_lessnoisy.rates import Rate, beats, percent


def verdict(name: str, stage: Stage) -> str:
    if not (stage.corrected.shots and stage.bare.shots and stage.best_bare.shots):
        return f"The {name} stage lacks an arm, so it cannot say whether encoding helps."
    if stage.accepted is not None:
        return _accepted_verdict(name, stage, stage.accepted)
    corrected, bare, best = stage.corrected, stage.bare, stage.best_bare
    if corrected.is_below(best) and corrected.is_below(bare):
        return (
            f"Encoding helps here: in the {name} stage, corrected shots fail {corrected.rate:.2%} "
            f"of the time against {best.rate:.2%} for the chip's best bare qubits."
        )
    figures = (
        f"{corrected.rate:.2%} against {best.rate:.2%} for the chip's best bare qubits and "
        f"{bare.rate:.2%} for its own, in the {name} stage"
    )
    if corrected.is_below(bare):
        best_is = "does not beat" if best.is_below(corrected) else "is not shown to beat"
        opening = f"Correction beats its own data qubits but {best_is} the chip's best ({figures})"
    elif bare.is_below(corrected) or best.is_below(corrected):
        opening = f"Correction does not help here ({figures})"
    else:
        opening = f"More shots are needed to tell whether correction helps ({figures})"
    selected = stage.postselected
    if selected.is_below(best) and selected.is_below(bare):
        return (
            f"{opening}; post-selection beats both, at {selected.rate:.2%} with "
            f"{percent(stage.kept, 0)} of shots kept."
        )
    standing = "does not beat" if best.is_below(selected) else "is not shown to beat"
    return f"{opening}; post-selection {standing} the best bare qubits."


def _accepted_verdict(name: str, stage: Stage, accepted: Rate) -> str:
    if accepted.rate is None:
        return f"No shot was accepted in the {name} stage, so it cannot say whether encoding helps."
    bare, best = stage.bare, stage.best_bare
    if accepted.is_below(best) and accepted.is_below(bare):
        opening = "Encoding helps here"
    elif best.is_below(accepted) or bare.is_below(accepted):
        opening = "Encoding does not help here"
    else:
        opening = "More shots are needed to tell whether encoding helps"
    return (
        f"{opening}: in the {name} stage, accepted shots fail {accepted.rate:.2%} of the time with "
        f"{percent(stage.accepted_kept, 1)} of shots kept, against {best.rate:.2%} for the chip's "
        f"best bare qubits and {bare.rate:.2%} for the code's own data qubits, unencoded."
    )


def accepting_method(expected: Prediction) -> str:
    """A design with `min_kept` that accepts only the zero syndrome corrects nothing."""
    only_zero = (expected.accepted, expected.accepted_kept) == (
        expected.postselected,
        expected.kept,
    )
    return "detection alone" if only_zero else "correction"


def predicted_verdict(expected: Prediction) -> str:
    """The same for a design that has not been run."""
    rival = min(expected.bare, expected.best_bare)
    if expected.accepted_kept is not None:
        return (
            f"The model predicts that {accepting_method(expected)}, with "
            f"{percent(expected.accepted_kept, 1)} of shots kept, "
            f"{'beats' if beats(expected.accepted, rival) else 'does not beat'} the chip's best "
            "bare qubits."
        )
    if beats(expected.corrected, rival):
        return "The model predicts that correction beats the chip's best bare qubits."
    own = "beats its own data qubits but " if beats(expected.corrected, expected.bare) else ""
    opening = (
        f"The model predicts that correction {own}does not beat the chip's best bare qubits, and "
        "that post-selection"
    )
    if expected.postselected is None:
        return f"{opening} keeps almost no shots."
    return (
        f"{opening} {'beats them' if beats(expected.postselected, rival) else 'does not either'}."
    )
