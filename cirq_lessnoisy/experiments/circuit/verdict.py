"""One sentence on whether to use the protection. It claims only what the intervals support."""

from cirq_lessnoisy.experiments.circuit.stage import CircuitStage
from cirq_lessnoisy.protection.data import HOPELESS
from cirq_lessnoisy.protection.protected import Protected
from cirq_lessnoisy.rates import beats, percent

NO_CHECKS = "No check was added, so run the circuit as it is, and keep every shot."


def sampled_verdict(name: str, stage: CircuitStage, *, checked: bool, predicted_gain: bool) -> str:
    kept, bare = stage.postselected, stage.unprotected
    rates = [rate for rate in (kept, bare, stage.corrected) if rate]
    if kept and bare and (least := min(rate.low for rate in rates)) >= HOPELESS:
        return (
            f"The circuit is hopeless on this chip: in the {name} stage it fails "
            f"{min(least, 0.99):.0%} of the time or more, with protection or without."
        )
    if not checked:
        return NO_CHECKS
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
    if kept.is_below(bare) and stage.pooled:
        return (
            f"The gain is shown only on pooled outcomes, whose rates are lower bounds: {figures}."
        )
    if kept.is_below(bare):
        how = ", and post-select" if corrected else ""
        return f"Use the protected circuit{how}: {figures}."
    if bare.is_below(kept):
        return f"Do not use the protected circuit: {figures}."
    if predicted_gain:
        return f"The model predicts a gain, but more shots are needed to confirm it: {figures}."
    return f"More shots are needed to tell whether the protection helps: {figures}."


def predicted_circuit_verdict(protected: Protected) -> str:
    """What can be said with no shots."""
    kept, bare = protected.predicted_failure, protected.predicted_unprotected_failure
    if protected.is_hopeless:
        hopeless = "probably hopeless" if protected.failure_is_bound else "hopeless"
        return (
            f"The circuit is {hopeless} on this chip: the model expects an error that can reach "
            f"the results in {min(kept, bare, 0.99):.0%} of the shots or more, and checks cannot "
            "mend that. Only results that errors do not change, such as uniformly random ones, "
            "will survive."
        )
    if not protected.checks:
        return NO_CHECKS
    unknown = "It is not known whether the protection helps"
    if protected.failure_is_bound:
        return (
            f"{unknown}: the checks lower a bound on the failures from {bare:.0%} to "
            f"{kept:.0%}, but the errors that they catch may be harmless. Run both circuits, and "
            "discard shots only if that gives better results."
        )
    if protected.failure_may_be_low:
        return (
            f"{unknown}, since the model can miss most of this circuit's failures. Validate it "
            "before you discard shots."
        )
    gain = "helps" if predicts_gain(protected) else "does not help"
    return (
        f"The model predicts that the protection {gain}, with {kept:.2%} failures against "
        f"{bare:.2%}, but no simulation has confirmed it."
    )


def predicts_gain(protected: Protected) -> bool:
    """Only where the model's rates can be taken for the true ones."""
    trusted = not (protected.failure_is_bound or protected.failure_may_be_low)
    return trusted and beats(protected.predicted_failure, protected.predicted_unprotected_failure)
