import gc
import os

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")
gc.set_threshold(200_000)  # as the command does


def pytest_collection_finish():
    gc.freeze()  # all that the tests import stays to the end, and need not be searched for garbage


@pytest.fixture(scope="session", autouse=True)
def no_waiting_for_the_disk():
    """That guards against a power cut, which no test makes."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", os.fstat)
        yield


@pytest.fixture(scope="module", autouse=True)
def unoptimised(request):
    """Such code compiles in a third of the time, and runs in four times as long.

    XLA gets some unoptimised code wrong: the gradient of estimated growth at age can be infinite. If a test fails in
    that way, take the mark off its file.
    """
    if not request.node.get_closest_marker("unoptimised"):
        yield
        return
    import jax

    from assess.inference import executable

    options = executable._known_options() | {"xla_backend_optimization_level": 0}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(executable, "_known_options", lambda: options)
        jax.config.update("jax_disable_most_optimizations", True)  # it is in the cache's key, which keeps these apart
        yield
        jax.config.update("jax_disable_most_optimizations", False)


@pytest.fixture(scope="session", autouse=True)
def own_program_cache(tmp_path_factory):
    """Tests never touch the user's compiled programs. Set ASSESS_CACHE_DIR to keep theirs between runs."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base  # so that workers compile each model once
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ASSESS_CACHE_DIR", os.environ.get("ASSESS_CACHE_DIR") or str(shared / "programs"))
        yield
