"""What our own samplers share: sweeps and batches, one circuit at a time."""

import abc
from collections.abc import Sequence

import cirq


class SerialSampler(cirq.Sampler):
    """A sampler that supplies `_sample`, and whose batches stop at the first error."""

    def run_sweep(
        self, program: cirq.AbstractCircuit, params: cirq.Sweepable, repetitions: int = 1
    ) -> Sequence[cirq.Result]:
        return [self._sample(program, each, repetitions) for each in cirq.to_resolvers(params)]

    async def run_batch_async(
        self,
        programs: Sequence[cirq.AbstractCircuit],
        params_list: Sequence[cirq.Sweepable] | None = None,
        repetitions: int | Sequence[int] = 1,
    ) -> Sequence[Sequence[cirq.Result]]:
        # Cirq's own batch goes on to start every circuit after an error or Ctrl-C in one.
        counts = [repetitions] * len(programs) if isinstance(repetitions, int) else repetitions
        self._before_batch(programs, counts)
        runs = zip(programs, params_list or [None] * len(programs), counts, strict=True)
        return [self.run_sweep(*run) for run in runs]

    def _before_batch(
        self, programs: Sequence[cirq.AbstractCircuit], counts: Sequence[int]
    ) -> None:
        """A chance to announce or refuse long work."""

    @abc.abstractmethod
    def _sample(
        self, program: cirq.AbstractCircuit, params: cirq.ParamResolver, repetitions: int
    ) -> cirq.Result:
        """The shots of one circuit at one point of a sweep."""
