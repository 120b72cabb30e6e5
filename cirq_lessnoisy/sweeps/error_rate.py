"""Block error rate against physical error rate."""

from collections.abc import Iterable

from cirq_lessnoisy.codes.code import LessNoisyCode, check_is_code, standard_form
from cirq_lessnoisy.decoding.code_decoder import choose_method
from cirq_lessnoisy.decoding.inputs import SCHEDULES, as_probabilities, checked_iteration
from cirq_lessnoisy.decoding.table import MAX_TABLE_BITS
from cirq_lessnoisy.errors import InputError, check_choice
from cirq_lessnoisy.storage import PathLike
from cirq_lessnoisy.sweeps.block_errors import BlockErrorTask
from cirq_lessnoisy.sweeps.pauli_noise import checked_multiples
from cirq_lessnoisy.sweeps.runner import run_tasks
from cirq_lessnoisy.sweeps.task import SweepPoint


def sweep(
    code: LessNoisyCode,
    p: float | Iterable[float],
    *,
    data_bit: float = 1,
    data_phase: float = 1,
    data_y: float = 0,
    aux_bit: float | None = None,
    aux_phase: float | None = None,
    gate_error: float = 0,
    readout_error: float = 0,
    sturdy: bool = False,
    fault_aware: bool = False,
    method: str = "auto",
    max_iter: int = 50,
    schedule: str = "auto",
    patience: int | None = None,
    osd: bool = False,
    correlated: bool = False,
    compare_standard_form: bool = False,
    max_shots: int | None = None,
    max_errors: int | None = None,
    seed: int | None = None,
    out: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> list[SweepPoint]:
    """Simulates how often any Pauli error remains on the data, and how often on one data qubit.

    Five kinds of error strike each qubit independently, each at its own multiple of `p`. Gates and
    readout are ideal unless they are given a multiple too. A sweep that will take more than a
    minute says so in a warning, after its first few seconds.

    Args:
        code: The code.
        p: The physical error rates.
        data_bit: The multiple for X on a data qubit.
        data_phase: The multiple for Z on a data qubit.
        data_y: The multiple for Y on a data qubit, on top of those that X and Z make together.
        aux_bit: The multiple for X on an auxiliary: by default 0, or 1 for a mirrored code.
        aux_phase: The multiple for Z on an auxiliary: by default 1, or 0 for a mirrored code.
        gate_error: The multiple for depolarizing noise after each two-qubit gate of
            `sparse_encoder` and of its inverse.
        readout_error: The multiple for a flip of each auxiliary's outcome.
        sturdy: Use the sturdy form of `sparse_encoder`. It implies `fault_aware`.
        fault_aware: Let the decoder know every single fault: of gates, of readout, and the errors
            that the scheme forbids on auxiliaries. Otherwise it knows only the code.
        method: "lookup", "sum-product" or "auto". This and the next five options are those of
            `CodeDecoder`, which explains them further. It is told the idle's true rates.
        max_iter: The most sum-product iterations that a shot gets.
        schedule: "flooding", or "layered", which needs about half as many iterations. "auto" is
            flooding, but layered for the fault-aware decoder, whose dense columns need it.
        patience: Give up on a shot after this many iterations in a row without progress.
        osd: Finish shots that do not converge with ordered-statistics decoding.
        correlated: Decode a binary code's bit and phase errors jointly.
        compare_standard_form: Also decode with each matrix row-reduced to [I M]. That is the same
            code with denser checks, on which sum-product decoding does worse.
        max_shots: Stop a point at this many shots; 1,000,000 by default.
        max_errors: Stop a point after the batch that reaches this many errors. The default is
            1,000, or no limit if `max_shots` is given.
        seed: Makes the counts repeatable, whatever the workers.
        out: A CSV file in sinter's format, to resume from and append to.
        workers: How many local threads to use; one per core by default.
        scheduler: The address of a Dask scheduler, to run on its cluster instead.
        progress: Show a bar if standard error is a terminal.

    Returns:
        A point for each rate, then the same for the standard form. Counts include those in `out`.

    Raises:
        InputError: A rate is not a probability, an option is out of range, `out` is not a
            results file, or the sweep would take more than a year.

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> low, high = cln.sweep(cln.get_code("hamming-7"), [0.01, 0.1], max_shots=5000, seed=0)
        >>> low.shots, low.rate < high.rate
        (5000, True)
    """
    check_is_code(code)
    rates = as_probabilities("error rates", list(p) if isinstance(p, Iterable) else [p])
    if isinstance(p, str) or rates.ndim != 1 or not len(rates):
        raise InputError(f"p is {p!r}; give one error rate or a list of them.")
    multiples = checked_multiples(
        code,
        rates.max(),
        data_bit=data_bit,
        data_phase=data_phase,
        data_y=data_y,
        aux_bit=aux_bit,
        aux_phase=aux_phase,
        gate_error=gate_error,
        readout_error=readout_error,
    )
    if fault_aware := bool(fault_aware or sturdy):
        method = _method_for_faults(code, method, correlated)
    check_choice("schedule", schedule, ["auto", *SCHEDULES])
    given = "flooding" if schedule == "auto" else schedule
    method = choose_method(
        code, method, osd=osd, correlated=correlated, schedule=given, patience=patience
    )
    if schedule == "auto":
        schedule = "layered" if fault_aware and method == "sum-product" else given
    iteration = checked_iteration(max_iter, schedule, patience)
    forms = {"given": code} | ({"standard": standard_form(code)} if compare_standard_form else {})
    tasks = [
        BlockErrorTask(
            code=variant,
            form=form,
            p=rate,
            multiples=tuple(multiples.items()),
            sturdy=bool(sturdy),
            fault_aware=fault_aware,
            method=method,
            iteration=iteration,
            osd=bool(osd),
            correlated=bool(correlated),
        )
        for form, variant in forms.items()
        for rate in rates.tolist()
    ]
    return run_tasks(
        tasks,
        max_shots=max_shots,
        max_errors=max_errors,
        seed=seed,
        out=out,
        workers=workers,
        scheduler=scheduler,
        progress=progress,
    )


def _method_for_faults(code: LessNoisyCode, method: str, correlated: bool) -> str:
    """A table of gate faults holds fewer syndromes than one of the code alone."""
    if correlated:
        raise InputError(
            "The fault-aware decoder, which the sturdy encoder needs too, takes bit and phase "
            "errors apart. Drop the correlated option."
        )
    if max(h.rank * code.field // 2 for h in code.matrices) <= MAX_TABLE_BITS:
        return method
    if method == "lookup":
        raise InputError(
            f"A syndrome of {code.label} has more than the {MAX_TABLE_BITS} bits that a table of "
            "faults takes. Use sum-product decoding."
        )
    return "sum-product" if method == "auto" else method
