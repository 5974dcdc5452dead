"""Open and unlisted outer bins. The counts are an expected catch, worked out here without the package."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from assess import api
from tests.analyst import assess, codes, write

pytestmark = pytest.mark.unoptimised

CONFIG = """
name: toy
milestone: 2020
method: length_equilibrium
population:
  ages: 15
  natural_mortality: 0.4
  growth: {linf: 50, k: 0.3, first_length: 13, sd_slope: 0.1}
  weight: {b: 3}
  maturity: {at_50: 28, width: 3}
lengths: {file: lengths.csv, sample_size: 200}
search: {starts: 4}
advice: {recent_catch: 1000}
"""
F, LENGTHS = 0.3, np.arange(1, 120, 2)
LEGACY = ["legacy.cut_length_tails=true"]
# The optimiser's own precision. Cutting the key at 41+ moves F by a third.
CONVERGED = 1e-4


def truth():
    """The catch's shares by length, the immature share of it, and the spawning potential ratio."""
    mean = 50 - 37 * np.exp(-0.3 * np.arange(15))[:, None]
    key = np.diff(norm.cdf(np.arange(0, 121, 2), mean, 0.1 * mean))
    selected, mature = key @ (1 / (1 + 19 ** ((22 - LENGTHS) / 4))), 1 / (1 + 19 ** ((28 - LENGTHS) / 3))

    def alive(total):
        return np.exp(total - total.cumsum()) / np.append(np.ones(14), 1 - np.exp(-total[-1]))

    total, spawn = 0.4 + F * selected, key @ (mature * LENGTHS**3.0)
    catch = (alive(total) * selected * (1 - np.exp(-total)) / total) @ key
    return (
        catch / catch.sum(),
        catch @ (1 - mature) / catch.sum(),
        alive(total) @ spawn / (alive(np.full(15, 0.4)) @ spawn),
    )


SHARES, IMMATURE, SPR = truth()


def sample(low=None, high=None):
    """Labels and counts, with the fish beyond `low` and `high` added into open bins."""
    bins = np.clip(LENGTHS, low or 0, high or 999)
    labels = {low: f"<={low}", high: f"{high}+"}
    return [(labels.get(each, str(each)), f"{5000 * SHARES[bins == each].sum():.8f}") for each in np.unique(bins)]


FORMS = {
    "two columns": lambda rows: "length,count\n" + "".join(f"{x},{n}\n" for x, n in rows),
    "long": lambda rows: "year,length,count\n" + "".join(f"2020,{x},{n}\n" for x, n in rows),
    "wide": lambda rows: f"year,{','.join(x for x, _ in rows)}\n2020,{','.join(n for _, n in rows)}\n",
    "years across": lambda rows: "length,2020\n" + "".join(f"{x},{n}\n" for x, n in rows),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("config.yaml", CONFIG)


def assert_true_status(text):
    write("lengths.csv", text)
    result = api.status("config.yaml")
    stock = result.tables["status"]["stock"].iloc[0]
    assert_allclose(stock[["f", "spr", "immature_sampled"]].tolist(), [F, SPR, IMMATURE], rtol=CONVERGED)
    fitted = result.tables["fit"]["fitted"]
    assert_allclose(fitted["predicted"], fitted["observed"], atol=CONVERGED)
    assert "cut_length_tails" not in codes(result)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("low", "high"), [(None, 41), (21, None), (21, 41)])
def test_an_open_bin_holds_the_tail_beyond_it(form, low, high):
    assert_true_status(FORMS[form](sample(low, high)))


def test_samples_that_are_open_at_different_lengths_are_fitted_together():
    other = "".join(f"2021,{x},{n}\n" for x, n in sample(21, 47))
    assert_true_status(FORMS["long"](sample(17, 41)) + other)


@pytest.mark.parametrize("extra", [range(51, 70, 2), range(1, 17, 2), range(1, 120, 2)])
def test_listing_empty_bins_changes_nothing(extra):
    counts = dict(zip(LENGTHS.tolist(), (100 * SHARES).round().tolist(), strict=True))
    found = []
    for listed in ((), extra):
        write("lengths.csv", FORMS["two columns"]([(x, n) for x, n in counts.items() if n or x in listed]))
        tables = api.run("config.yaml", overrides=["report.formats=[]", "diagnose.changes={}"]).tables
        found.append([tables["fit"]["fitted"], tables["diagnose"]["summary"], tables["cba"]["advice"]])
    assert all(short.equals(long) for short, long in zip(*found, strict=True))
    write("lengths.csv", FORMS["two columns"](counts.items()))  # with every bin listed, there is no tail to cut
    uncut = api.status("config.yaml", overrides=LEGACY).tables["status"]["stock"]["f"]
    assert_allclose(tables["status"]["stock"]["f"], uncut, rtol=CONVERGED)


def test_the_legacy_rule_gives_the_old_figure_and_says_what_it_is_worth():
    write("lengths.csv", FORMS["long"](sample(high=41)[5:]))
    sound, kept = (api.cba("config.yaml", overrides=each) for each in ([], LEGACY))
    f = kept.tables["fit"]["parameters"]["estimate"][0]
    assert f == pytest.approx(0.201, abs=0.001)  # as the release gave it, for these fish rounded to whole ones
    said = {notice.code: str(notice.text) for notice in kept.warnings}
    assert (
        f"`legacy.cut_length_tails: false` to mend it. That changes F from {f:.3f} to 0.300" in said["cut_length_tails"]
    )
    tonnes = [each.tables["cba"]["advice"].set_index("percentile")["total_t"][50] for each in (sound, kept)]
    assert f"is {tonnes[0]:,.0f} t and not {tonnes[1]:,.0f} t" in said["cut_length_tails_catch"]


def test_fish_beyond_an_open_bin_are_refused_at_their_line():
    write("lengths.csv", FORMS["two columns"]([*sample(21, 41), ("43", "2")]))
    result = assess("load config.yaml")
    assert (result.exit_code, 'line 13, column "length"' in result.stderr) == (2, True)
