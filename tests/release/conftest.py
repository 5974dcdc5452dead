import tarfile
from pathlib import Path

import pytest


@pytest.fixture
def written(tmp_path, monkeypatch):
    """Work in a copy of the folder that commit f02b563 left, in which every run is frozen. `write.py` made it."""
    with tarfile.open(Path(__file__).with_name("written.tar.xz")) as packed:
        packed.extractall(tmp_path, filter="data")
    monkeypatch.chdir(tmp_path)
