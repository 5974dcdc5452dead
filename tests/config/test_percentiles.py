import pytest
from hypothesis import given
from hypothesis import strategies as st

from assess.config.percentiles import parse_percentiles
from assess.core.errors import AssessError


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("10-50", [10, 20, 30, 40, 50]),
        ("50, 10,25,10", [10, 25, 50]),
        ("5-20:5", [5, 10, 15, 20]),
        ("10% – 30%", [10, 20, 30]),
        ("10-25", [10, 20, 25]),
        ("2.5,10-20", [2.5, 10, 20]),
        ("1.1-1.4:0.1", [1.1, 1.2, 1.3, 1.4]),
        ("0.5%", [0.5]),
    ],
)
def test_lists_and_ranges_give_the_percentiles_that_were_meant(text, meant):
    assert parse_percentiles(text) == meant


@pytest.mark.parametrize("text", ["", "0", "100", "50-10", "10-50:0", "10,", "-10", "ten", "nan", "1-99:0.0001"])
def test_what_is_no_percentile_is_refused_with_examples(text):
    with pytest.raises(AssessError, match=r"(?s)--percentiles.*Write 10-50"):
        parse_percentiles(text)


@pytest.mark.parametrize("text", ["0.1,0.5", "0.1-0.5:0.1", "0.3"])
def test_risks_written_as_fractions_are_not_taken_for_tiny_percentiles(text):
    with pytest.raises(AssessError, match=r"Write 10 for a risk of 0\.1"):
        parse_percentiles(text)


@given(st.integers(10, 999), st.integers(10, 999), st.integers(1, 500))
def test_a_range_in_tenths_is_the_same_as_one_counted_in_whole_numbers(one, other, step):
    first, last = sorted((one, other))
    expected = [tenths / 10 for tenths in sorted({*range(first, last, step), last})]
    assert parse_percentiles(f"{first / 10}-{last / 10}:{step / 10}") == expected


@given(st.text("0123456789.,-:% ", max_size=12))
def test_any_text_gives_rising_percentiles_or_a_clear_error(text):
    try:
        found = parse_percentiles(text)
    except AssessError:
        return
    assert found == sorted(set(found))
    assert 0 < found[0] <= found[-1] < 100
