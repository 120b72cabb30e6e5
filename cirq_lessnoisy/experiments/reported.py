"""An experiment that also knows what its shots mean."""

import abc
from typing import Any

from cirq_lessnoisy.engine.experiment import Experiment
from cirq_lessnoisy.engine.shots import Shots


class ReportedExperiment(Experiment):
    """What `fetch` needs of an experiment, beyond what sending it takes."""

    @abc.abstractmethod
    def report(self, shots: Shots, source: str) -> Any:
        """Turns the shots into the experiment's result. `source` says what made them."""
