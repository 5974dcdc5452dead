"""Reference data from other programs, which the tests read in place because its licences do not let us ship it."""

import os
from pathlib import Path

import pytest

_DEFAULT_ROOT = Path(__file__).resolve().parents[2] / "shared" / "external"


def external(*parts: str) -> Path:
    """Return a path under the reference data, or skip the running test if nothing is there.

    The data is looked for in `../shared/external`, beside the repository, unless `ASSESS_EXTERNAL` names another
    directory. With `ASSESS_REQUIRE_EXTERNAL=1` the test fails and does not skip, so that a moved file cannot turn it
    off unseen. Call this inside a test or a fixture: a skip raised while a module is imported is a collection error.
    """
    path = Path(os.environ.get("ASSESS_EXTERNAL") or _DEFAULT_ROOT).joinpath(*parts)
    if not path.exists():
        stop = pytest.skip if os.environ.get("ASSESS_REQUIRE_EXTERNAL", "") in ("", "0") else pytest.fail
        stop(f"No reference data at {path}. Set ASSESS_EXTERNAL to the directory that holds it.")
    return path
