import functools

import pytest

from cirq_lessnoisy.placing import homes

_best_encoding = functools.cache(homes.best_encoding)


@pytest.fixture(autouse=True)
def _compile_each_encoder_once(monkeypatch):
    """The compiler is seeded, and these tests are about what `place` builds around its result."""
    monkeypatch.setattr(homes, "best_encoding", _best_encoding)
