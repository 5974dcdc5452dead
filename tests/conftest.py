import os

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def own_program_cache(tmp_path_factory):
    """Tests never touch the user's compiled programs. Set ASSESS_CACHE_DIR to keep theirs between runs."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base  # so that workers compile each model once
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ASSESS_CACHE_DIR", os.environ.get("ASSESS_CACHE_DIR") or str(shared / "programs"))
        yield
