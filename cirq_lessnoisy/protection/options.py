"""The options that `protect`, `ProtectedSampler` and the functions for observables share."""

import dataclasses
import numbers
from collections.abc import Hashable, Mapping
from typing import Any, Self

import cirq

from cirq_lessnoisy.design.options import checked_effort, qubits_on
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.devices.loading import load_device
from cirq_lessnoisy.errors import InputError, checked_seed, whole_number
from cirq_lessnoisy.noise.echo_choice import EchoChoice, EchoLike


@dataclasses.dataclass(frozen=True, kw_only=True)
class ProtectOptions:
    """Checked arguments, which `protect` describes. Each public signature has all these names."""

    device: DeviceMap
    context: cirq.TransformerContext | None = None
    max_aux: int | None = None
    min_kept: float = 0.5
    exclude: tuple[cirq.GridQubit, ...] = ()
    use_input: bool = False
    typical: cirq.ParamResolverOrSimilarType = None
    echo: EchoLike = "auto"
    echo_sequence: str = "auto"
    gauges: bool = True
    effort: float = 1.0
    seed: int | None = 0
    progress: bool = False

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """Picks them out of a function's arguments, and loads the device."""
        names = {field.name for field in dataclasses.fields(cls)}
        given = {name: value for name, value in arguments.items() if name in names}
        device = load_device(given["device"])
        exclude = tuple(sorted(qubits_on(device, given["exclude"])))
        return cls(**given | {"device": device, "exclude": exclude})

    def __post_init__(self) -> None:
        if self.max_aux is not None:
            whole_number("max_aux", self.max_aux, minimum=0)
        share = self.min_kept
        if isinstance(share, bool) or not isinstance(share, numbers.Real) or not 0 <= share <= 1:
            raise InputError(f"min_kept is {share!r}; give a share of the shots from 0 to 1.")
        if self.context and not hasattr(self.context, "tags_to_ignore"):
            raise InputError(
                f"context is {self.context!r}; give a cirq.TransformerContext(tags_to_ignore=...)."
            )
        typical = self.typical
        if not (isinstance(typical, cirq.ParamResolver | None) or hasattr(typical, "items")):
            raise InputError(
                f"typical is {typical!r}; give a value for each symbol, as in {{'t': 500}}."
            )
        EchoChoice(self.echo, self.echo_sequence)
        checked_effort(self.effort)
        checked_seed(self.seed)

    @property
    def echo_choice(self) -> EchoChoice:
        return EchoChoice(self.echo, self.echo_sequence)

    @property
    def ignored(self) -> tuple[Hashable, ...]:
        """The tags of the operations that must not be rewritten."""
        return self.context.tags_to_ignore if self.context else ()

    @property
    def most_auxiliaries(self) -> int:
        return len(self.device.qubits) if self.max_aux is None else int(self.max_aux)
