"""The statistics of real assessments, against answers that were not made by this code.

Stock Synthesis, ASAP, ss3diags or icesAdvice printed 53 of the 74 answers. The rest, and the one-step-ahead residuals,
were computed separately from the same definitions, so they check the code and not the definitions.
"""

from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from assess.diagnostics.statistics import compositions, series, skill
from tests.external import external

ANSWER_COUNT = 74

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


class Samples(NamedTuple):
    years: np.ndarray
    observed: np.ndarray
    predicted: np.ndarray
    bins: np.ndarray
    size: np.ndarray


@cache
def read(file):
    return pd.read_csv(external("diagnostics", f"{file}.csv"), dtype={"fleet": str})


def members(names, subject):
    """Resolve a subject: one name, "all", or "all but" a name."""
    if subject.startswith("all"):
        return [name for name in names.unique() if name != subject.removeprefix("all but ")]
    return [subject]


def samples(file, fleet):
    """Each sex keeps its own columns. They share their lengths, so the mean length pools them."""
    rows = read(file).query("fleet == @fleet")
    columns = ["length_cm", "sex"] if "sex" in rows else ["age"]
    observed, predicted = (rows.pivot(index="year", columns=columns, values=v) for v in ("observed", "predicted"))
    bins, size = observed.columns.get_level_values(0), rows.groupby("year").n.first()
    return Samples(*(np.asarray(x) for x in (observed.index, observed, predicted, bins, size)))


def index_rows(file, subject):
    rows = read(file)
    return rows[rows["index"].isin(members(rows["index"], subject))].sort_values(["index", "year"])


def residuals(file, subject):
    if file.endswith("index_fits"):
        rows = index_rows(file, subject)
        return series.log_residuals(rows.observed, rows.predicted)
    fleets = [samples(file, fleet) for fleet in members(read(file).fleet, subject)]
    return series.pool(
        series.log_residuals(compositions.mean_bin(s.observed, s.bins), compositions.mean_bin(s.predicted, s.bins))
        for s in fleets
    )


def standardised_rmse(file, subject):
    return series.standardised_rmse(residuals(file, subject), index_rows(file, subject).log_sd)


def harmonic_n(file, fleet):
    s = samples(file, fleet)
    return compositions.mcallister_ianelli_multiplier(s.observed, s.predicted, s.size) * s.size.mean()


def francis(file, fleet):
    s = samples(file, fleet)
    return compositions.francis_multiplier(s.observed, s.predicted, s.bins, s.size)


def naive_mae(peels, file, fleet):
    s = samples(file, fleet)
    years = range(s.years.min(), read(file).year.max() + 1)
    means = pd.Series(compositions.mean_bin(s.observed, s.bins), index=s.years).reindex(years)
    return series.mean_of_present(skill.naive_errors(means)[-peels:])


def rho(statistic, file, subject):
    stock, quantity = subject.split()
    table = read(file)
    rows = table[table.stock == stock]
    fits = rows.pivot(index="peel", columns="year", values=quantity)
    ends = fits.columns.get_indexer(rows.groupby("peel").terminal_year.first())
    return statistic(fits.iloc[0], fits.iloc[1:], ends[1:])


def mase(file, subject):
    stock, indices = subject.split()
    table = read(file)
    rows = table[table.stock == stock]
    model, naive = [], []
    for index in members(rows["index"], indices):
        one = rows[rows["index"] == index]
        observed = one[one.peel == 0].set_index("year").observed.sort_index()
        predicted = one[(one.peel > 0) & (one.year == one.terminal_year + 1)].set_index("year").predicted
        model.append(skill.prediction_errors(observed, predicted.reindex(observed.index)))
        naive.append(skill.naive_errors(observed))
    return skill.mase(series.pool(model), series.pool(naive))


STATISTICS = {
    "rmse": lambda file, subject: series.rmse(residuals(file, subject)),
    "runs_p": lambda file, subject: series.runs_test_p(residuals(file, subject)),
    "three_sigma": lambda file, subject: series.three_sigma_limit(residuals(file, subject)),
    "standardised_rmse": standardised_rmse,
    "harmonic_n": harmonic_n,
    "francis": francis,
    "naive_mae_5_peels": partial(naive_mae, 5),
    "naive_mae_7_peels": partial(naive_mae, 7),
    "mohn_rho": partial(rho, skill.mohn_rho),
    "forecast_rho": partial(rho, skill.forecast_rho),
    "mase": mase,
}


def test_no_reference_answer_is_left_out():
    answers = read("answers")
    assert len(answers) == ANSWER_COUNT
    assert set(answers.statistic) == set(STATISTICS)


@pytest.mark.parametrize("row", range(ANSWER_COUNT))
def test_a_real_stock_gives_the_reference_answer(row):
    answer = read("answers").iloc[row]
    ours = STATISTICS[answer.statistic](answer.file, answer.subject)
    assert abs(ours - answer.value) <= answer.tolerance, f"{ours} against {answer.to_dict()}"


def test_each_sample_has_the_effective_size_that_stock_synthesis_or_asap_printed():
    printed = read("effective_n")
    assert len(printed) == 206
    compared = 0
    for (file, fleet), rows in printed.groupby(["file", "fleet"]):
        s = samples(file, fleet)
        ours = pd.Series(compositions.effective_sample_size(s.observed, s.predicted), index=s.years)
        if file != "gb_haddock_age_comps":
            rows = rows[rows.effective_n <= 1000]  # Stock Synthesis pads the ratio by 1e-6, which shows in close fits
        assert_allclose(ours[rows.year], rows.effective_n, rtol=0.002, err_msg=f"{file} {fleet}")
        compared += len(rows)
    assert compared == 197


def test_gulf_of_maine_haddock_give_the_reference_one_step_ahead_residuals():
    table = read("gom_haddock_osa").pivot(index="year", columns="age")
    counts, predicted = table["count"].to_numpy(), table["predicted"].to_numpy()
    cdf, pmf, uniform, residual = (table[name].to_numpy()[:, :-1] for name in ("cdf", "pmf", "uniform", "residual"))
    assert np.isfinite(residual).sum() == 320

    chances = compositions.bin_probabilities(counts, predicted, counts.sum(axis=1))
    assert_allclose(chances.cdf, cdf, rtol=0, atol=1e-6)
    assert_allclose(chances.pmf, pmf, rtol=0, atol=1e-6)
    ours = compositions.one_step_ahead_residuals(counts, predicted, counts.sum(axis=1), uniform)
    assert_allclose(ours, residual, rtol=0, atol=1e-4)
    assert round(ours.std(ddof=1), 3) == 0.998
