import pytest


@pytest.fixture(autouse=True)
def empty_program_cache(tmp_path, monkeypatch):
    """The cache's key covers the package's source and not the tests', so a kept cache could hold an old problem."""
    monkeypatch.setenv("ASSESS_CACHE_DIR", str(tmp_path / "cache"))
