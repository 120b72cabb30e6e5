"""One sentence on whether to use the protection. It claims only what the intervals support."""

from cirq_lessnoisy.experiments.circuit.stage import CircuitStage
from cirq_lessnoisy.protection.protected import Protected
from cirq_lessnoisy.rates import beats, percent


def sampled_verdict(name: str, stage: CircuitStage, *, predicted_gain: bool) -> str:
    kept, bare = stage.postselected, stage.unprotected
    if stage.shots and not stage.result.repetitions:
        return f"Do not use the protected circuit: in the {name} stage, no shot passed its checks."
    if kept is None or bare is None:
        cause = "lacks an arm" if kept or bare else "has no ideal result to compare with"
        return f"The {name} stage {cause}, so it cannot say whether the protection helps."
    figures = (
        f"in the {name} stage, it fails {kept.rate:.2%} of the time against {bare.rate:.2%} "
        f"unprotected, with {percent(stage.kept, 0)} of the shots kept"
    )
    if (corrected := stage.corrected) is not None:
        gain = "does not help" if bare.is_below(corrected) else "is not shown to help"
        gain = "helps" if corrected.is_below(bare) else gain
        figures += f"; correction, which keeps them all, {gain}, at {corrected.rate:.2%}"
    if kept.is_below(bare):
        return f"Use the protected circuit{', and post-select' * bool(corrected)}: {figures}."
    if bare.is_below(kept):
        return f"Do not use the protected circuit: {figures}."
    if predicted_gain:
        return f"The model predicts a gain, but more shots are needed to confirm it: {figures}."
    return f"More shots are needed to tell whether the protection helps: {figures}."


def predicted_circuit_verdict(protected: Protected) -> str:
    kept, bare = protected.predicted_failure, protected.predicted_unprotected_failure
    bound = "at most " * protected.failure_is_bound
    gain = "helps" if beats(kept, bare) else "does not help"
    return (
        f"The model predicts that the protection {gain}, "
        f"with {bound}{kept:.2%} failures against {bound}{bare:.2%}, but no simulation has "
        "confirmed it."
    )
