"""Requests to Quantum Engine that end on time, ride out outages, and fail with our errors."""

import copy
import re
import time
from collections.abc import Callable
from http import HTTPStatus
from typing import Any

import cirq_google
from cirq_google.engine import EngineException, EngineProcessor, ProcessorConfig
from cirq_google.engine.processor_config import DeviceConfigRevision
from google.api_core.exceptions import GoogleAPIError
from google.auth.exceptions import GoogleAuthError

from cirq_lessnoisy.deadline import Deadline, in_background
from cirq_lessnoisy.errors import EngineError, EngineTimeoutError, InputError, unknown_name

# A snapshot or a run of the processor's calibration. None is its default run.
Revision = DeviceConfigRevision | None

# Seconds for which one request is tried, unless the user sets a limit.
PATIENCE = 60.0
FIRST_PAUSE, LONGEST_PAUSE = 0.1, 5.0
# Lists are fetched page by page, outside the part of the client that sorts errors.
_PASSING = (
    HTTPStatus.INTERNAL_SERVER_ERROR,
    HTTPStatus.SERVICE_UNAVAILABLE,
    HTTPStatus.GATEWAY_TIMEOUT,
)


def check_id(kind: str, value: object) -> None:
    """Refuses what cannot be one part of a resource's name on Quantum Engine."""
    if not (isinstance(value, str) and re.fullmatch(r"\w[\w.:-]*", value, re.ASCII)):
        raise InputError(
            f"The {kind} is {value!r}; give its id, made of letters, digits and the signs - _ . :"
        )


class Connection:
    """The way to one real processor. Every call of `engine` or `client` must go through `ask`."""

    def __init__(self, processor: EngineProcessor, patience: float = PATIENCE) -> None:
        self.project = processor.project_id
        self.processor = processor.processor_id
        self._patience = patience
        # The client would retry for an hour, and its stream returns before the server has the
        # job. A copy without either leaves the user's own client as it was.
        context = copy.copy(processor.context)
        context.enable_streaming = False
        context.client = copy.copy(context.client)
        context.client.max_retry_delay_seconds = 0
        self.engine = cirq_google.Engine(processor.project_id, context=context)
        self.client = self.engine.get_processor(self.processor)

    def health(self) -> str:
        """The processor's state: "OK", "DOWN", "INACTIVE" or "HEALTH_UNSPECIFIED"."""
        deadline = Deadline(self._patience)
        health = self.ask(self.client.health, deadline, tolerate=HTTPStatus.NOT_FOUND)
        if health is None:
            known = self.ask(self.engine.list_processors, deadline)
            raise self._unknown("processor", self.processor, [p.processor_id for p in known])
        return str(health)

    def config(self, name: str | None, revision: Revision = None) -> ProcessorConfig:
        """A snapshot of a configuration, by default the current one of the processor's default."""
        if name:
            check_id("configuration", name)
        deadline, processor = Deadline(self._patience), self.client
        self.health()
        config = self.ask(lambda: processor.get_config(revision, name or ""), deadline)
        if config is None and revision:
            raise InputError(
                f"The {type(revision).__name__.lower()} {revision.id!r} of {self.processor} does "
                f"not exist, or has no configuration {name!r}. Check the sampler's names for both."
            )
        if config is None:
            known = self.ask(processor.list_configs, deadline)
            raise self._unknown("configuration", name or "default", [c.config_name for c in known])
        return config

    def ask(
        self, request: Callable[[], Any], deadline: Deadline, tolerate: HTTPStatus | None = None
    ) -> Any:
        """Repeats `request` through an outage. Returns None for the status `tolerate`."""
        if deadline.remaining == float("inf"):
            deadline = Deadline(self._patience)
        pause, trouble = FIRST_PAUSE, ""
        while deadline.remaining and deadline.waits_for(answer := in_background(request)):
            try:
                return answer.result()
            except (EngineException, GoogleAPIError, GoogleAuthError, TimeoutError) as error:
                if tolerate and getattr(error, "code", None) == tolerate:
                    return None
                if refusal := self._refusal(error):
                    raise EngineError(refusal) from error
                trouble = one_line(error).removeprefix("Reached max retry attempts for error: ")
            time.sleep(min(pause, deadline.remaining))
            pause = min(2 * pause, LONGEST_PAUSE)
        if not trouble:
            raise EngineTimeoutError(
                f"Quantum Engine did not answer within {deadline.seconds:g} s. Try again with a "
                "longer timeout, or check the network."
            )
        raise EngineTimeoutError(
            f"Quantum Engine was unavailable for {deadline.seconds:g} s ({trouble}). Check the "
            "network, and try again later."
        )

    def _refusal(self, error: Exception) -> str | None:
        """What to tell the user, or None for trouble that may pass."""
        code, reason = getattr(error, "code", None), one_line(error)
        # gRPC reports a login that cannot be renewed as an outage.
        expired = "invalid_grant" in reason or "Reauthentication" in reason
        if isinstance(error, GoogleAuthError) or code == HTTPStatus.UNAUTHORIZED or expired:
            return (
                f"Google credentials are missing or have expired ({reason}). Run `gcloud auth "
                "application-default login`, and try again."
            )
        if isinstance(error, TimeoutError) or code in _PASSING:
            return None
        if code == HTTPStatus.FORBIDDEN:
            return (
                f"Quantum Engine denied access to {self.processor} in project {self.project} "
                f"({reason}). Check the project's id, that its Quantum Engine API is enabled, "
                "and that your account is approved for this processor."
            )
        if code == HTTPStatus.TOO_MANY_REQUESTS:
            return f"Project {self.project} is over its quota ({reason}). Try again later."
        return (
            f"Quantum Engine refused the request ({reason}). Check the project, the processor "
            "and your reservation."
        )

    def _unknown(self, kind: str, name: str, known: list[str]) -> InputError:
        if known:
            return unknown_name(kind, name, known)
        return InputError(
            f"Unknown {kind} {name!r}, and project {self.project} lists no other. Check the "
            "project's id and your access."
        )


def one_line(text: object) -> str:
    return " ".join(str(text).split())[:300].rstrip(".")
