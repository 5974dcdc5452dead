import pytest

from assess.inference.routines import one_blas_thread


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with one_blas_thread():
        yield
