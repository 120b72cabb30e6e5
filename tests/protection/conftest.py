import pytest

from cirq_lessnoisy.protection.search import tap_search


@pytest.fixture
def any_gain_pays(monkeypatch):
    """For tests that checks are right, which prove nothing if `protect` adds none."""
    monkeypatch.setattr(tap_search, "_BIAS", 0)
    monkeypatch.setattr(tap_search, "_LEAST_GAIN", 0)
