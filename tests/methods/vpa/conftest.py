import pytest

from tests.methods.vpa.seas import simulate


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def sea():
    return simulate()


@pytest.fixture(scope="session")
def calm_sea():
    """Nothing is eaten."""
    return simulate(appetite=0.0)
