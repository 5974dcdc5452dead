import pytest

from tests.analyst import example, fitted

__all__ = ["example", "fitted"]


@pytest.fixture(autouse=True)
def one_worker(monkeypatch):
    """Another process costs seconds to start."""
    monkeypatch.setenv("ASSESS_WORKERS", "1")
