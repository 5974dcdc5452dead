"""Long cases of a test, which only `make test-cold` runs."""

import pytest


def cold_but(cases, *kept):
    """Cases for `parametrize`, all marked `cold` but those kept. A tuple is known by its first value."""
    rows = [case if isinstance(case, tuple) else (case,) for case in cases]
    assert set(kept) <= {row[0] for row in rows}
    return [pytest.param(*row, marks=[] if row[0] in kept else [pytest.mark.cold]) for row in rows]
