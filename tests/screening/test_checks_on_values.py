"""Each check, on tables whose one wrong cell is known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from assess.core.errors import Place
from assess.screening.screen import suspects_in
from assess.screening.values import Cell, Values, Watched

YEARS = np.arange(2000.0, 2020.0)
LENGTHS = np.arange(6.0, 20.0, 0.5)


def shown(role, values, time=None, bins=None, **about):
    """A table whose row `at` is on line `at + 2`."""
    flat = np.ravel(values).astype(float)
    if time is not None and bins is not None:
        time, bins = np.repeat(time, len(bins)), np.tile(bins, len(time))
    return Values(role, "data", flat, lambda at: [Cell(Place("a.csv", at + 2, "x"), flat[at])], time, bins, **about)


def found(*tables):
    return [each for each in suspects_in(Watched(list(tables))) if each.level == "warning"]


def walk(seed, sd=0.2):
    return (20_000 * np.exp(np.cumsum(np.random.default_rng(seed).normal(0, sd, len(YEARS))))).round()


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.integers(1, 19), st.sampled_from([1000, 0.001]), st.sampled_from(["catch", "index"]))
def test_a_value_in_another_unit_is_named_wherever_it_is_with_its_right_value(seed, at, factor, role):
    right = walk(seed, 0.1)
    (suspect,) = found(shown(role, np.where(np.arange(20) == at, factor * right, right), YEARS))
    assert (suspect.place.line, suspect.likely) == (at + 2, pytest.approx(right[at]))


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.integers(2, 18), st.sampled_from([1000, 0.001]))
def test_a_change_of_unit_is_undone_from_where_it_starts(seed, at, factor):
    right = walk(seed)
    (suspect,) = found(shown("index", np.where(np.arange(20) >= at, factor * right, right), YEARS))
    assert suspect.code == "unit_slip"
    assert list(suspect.edits.values()) == pytest.approx(right[at:])


@pytest.mark.parametrize("sd", [0.1, 0.3, 0.6])
def test_at_most_two_in_a_hundred_sound_series_are_suspected_however_much_they_swing(sd):
    assert sum(bool(found(shown("index", walk(seed, sd), YEARS))) for seed in range(300)) <= 6


def test_an_index_may_swing_as_far_as_its_stated_error_allows():
    swung = np.where(YEARS == 2010, 20.0, 1.0) * walk(1, 0.1)
    assert found(shown("index", swung, YEARS, log_sd=0.2))
    assert not found(shown("index", swung, YEARS, log_sd=0.7))


def test_a_small_fleets_swings_are_only_noted():
    small = np.where(YEARS == 2010, 900.0, 9.0)
    assert found(shown("catch", small, YEARS))
    (note,) = suspects_in(Watched([shown("catch", small, YEARS), shown("catch", walk(1), YEARS)]))
    assert note.level == "note"


def test_a_season_that_always_lands_little_is_no_slip():
    times = np.arange(2000, 2010, 0.5)
    assert not found(shown("catch", walk(2) * np.where(times % 1, 0.02, 1), times, steps=2))


@pytest.mark.parametrize("at", [0, 5, 27])
@pytest.mark.parametrize("factor", [10, 0.1])
def test_a_weight_that_is_off_the_cube_of_its_length_is_put_right(at, factor):
    right = 0.007 * LENGTHS**3
    (suspect,) = found(
        shown("weight", np.where(np.arange(28) == at, factor * right, right), None, LENGTHS, by_length=True)
    )
    assert (suspect.place.line, suspect.likely) == (at + 2, pytest.approx(right[at], rel=1e-5))


def test_weights_at_age_may_rise_steeply_and_one_year_in_kilograms_is_found():
    weights = np.outer(np.exp(np.random.default_rng(1).normal(0, 0.1, 20)), [2, 60, 300, 700, 1100, 1050])
    assert not found(shown("weight", weights, YEARS, np.arange(6)))
    wrong = weights * np.where(YEARS == 2019, 0.001, 1)[:, None]
    (suspect,) = found(shown("weight", wrong, YEARS, np.arange(6)))
    assert list(suspect.edits.values()) == pytest.approx(weights[-1])


@pytest.mark.parametrize(
    ("curve", "mended"),
    [([0, 0.5, 0.1, 1, 1], [0.75]), ([0, 0.2, 0.8, 1, 0.1], [1]), ([1, 1, 0.8, 0.2, 0], [0, 0.2, 0.8, 1, 1])],
)
def test_maturity_must_not_fall(curve, mended):
    (suspect,) = found(shown("maturity", curve, None, np.arange(5)))
    assert list(suspect.edits.values()) == mended


def test_weights_at_age_in_reverse_order_are_named_once():
    (suspect,) = found(shown("weight", [1100, 700, 400, 230, 130, 75], None, np.arange(6)))
    assert (suspect.code, suspect.place.line) == ("out_of_order", 2)


def samples():
    shares = np.exp(-((LENGTHS - 13) ** 2) / 8)
    return np.random.default_rng(1).multinomial(2000, shares / shares.sum(), len(YEARS)).astype(float)


def blank(table):
    table[7, 14:] = np.nan


def spike(table):
    table[7, 12] *= 100


def wider(table):
    table[7, ::2], table[7, 1::2] = table[7, ::2] + table[7, 1::2], 0


def copied(table):
    table[7] = table[6]


@pytest.mark.parametrize(
    ("slip", "code"), [(blank, "part_blank_row"), (spike, "outlier"), (wider, "changed_bins"), (copied, "repeated_row")]
)
def test_a_spoilt_sample_is_named(slip, code):
    table = samples()
    assert not found(shown("composition", table, YEARS, LENGTHS, by_length=True))
    slip(table)
    (suspect,) = found(shown("composition", table, YEARS, LENGTHS, by_length=True))
    assert (suspect.code, "2007" in str(suspect.problem)) == (code, True)


def test_a_file_that_leaves_its_zeros_blank_is_not_part_blank():
    table = samples()
    assert not found(shown("composition", np.where(table > 3, table, np.nan), YEARS, LENGTHS, by_length=True))


def test_a_strong_cohort_is_no_slip_but_one_of_its_cells_may_be():
    recruits, ages = np.where(np.arange(26) == 15, 2e4, 1e3), np.arange(6)
    noise = np.exp(np.random.default_rng(1).normal(0, 0.2, (20, 6)))
    catch = recruits[np.arange(20)[:, None] - ages + 5] * np.exp(-0.4 * ages) * noise
    assert not found(shown("numbers", catch, YEARS, ages))
    catch[17, 2] *= 100
    (suspect,) = found(shown("numbers", catch, YEARS, ages))
    assert suspect.likely == pytest.approx(catch[17, 2] / 100, rel=1e-5)


def test_a_row_out_of_order_is_taken_for_a_wrong_date():
    (suspect,) = found(shown("index", walk(3)[:6], np.array([2006, 2008, 2013, 2015, 2017, 2012.0])))
    assert (suspect.code, suspect.place.line) == ("misdated_row", 7)
