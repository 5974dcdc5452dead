"""Keys that only some runs bring into a report."""

import pytest

from assess.report.names import Names


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("ssb_t", "BD"),
        ("cba_t", "CBA"),
        ("recruitment.settlement_2.log_weight", "Reclutamiento (asentamiento 2, logaritmo de la proporción)"),
    ],
)
def test_they_have_spanish_words(key, words):
    assert Names("es")(key) == words
