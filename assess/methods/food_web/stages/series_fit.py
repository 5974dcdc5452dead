"""The fit to series: its data, its tables, and what the analyst must be told about it."""

import numpy as np
import pandas as pd

from assess.core.errors import AssessError
from assess.core.stages import Notice, StageInput, StageOutput, Table
from assess.core.text import Text
from assess.inference.layout import map_leaves
from assess.methods.food_web.config import FoodWebConfig
from assess.methods.food_web.ecopath.balance import Balance
from assess.methods.food_web.ecopath.web import matrix
from assess.methods.food_web.ecosim.dynamics import Dynamics
from assess.methods.food_web.ecosim.fitting import Candidate, Model, fit_series
from assess.methods.food_web.ecosim.history import years_of
from assess.methods.food_web.ecosim.objective import Observations, Outputs, aicc
from assess.methods.food_web.ecosim.run import History, Run

_RIVAL = 2.0  # likelihood units
_CLEARLY_BETTER = 2.0  # in AICc


def fit_to_series(given: StageInput, balance: Balance, dynamics: Dynamics, history: History) -> tuple[StageOutput, Run]:
    """The fit's results, and its run at each point of the delta method."""
    config: FoodWebConfig = given.config
    series, links, years = given.tables["load"]["series"], given.tables["load"]["links"], years_of(config)
    about = series.drop_duplicates("dataset", ignore_index=True)
    data = _observations(config, balance, series, about)
    _check_catches(given, data, history, about, years)
    names = (links["prey"] + " > " + links["predator"]).tolist()
    model = Model(dynamics, history, data, links["vulnerability"].to_numpy(), names, years)
    fit = fit_series(model, config.estimate, config.seed, given.progress)
    best = fit.candidates[-1]
    parameters, outputs = _parameters(best, len(links)), _estimate(best)
    of_links, basins = parameters[: len(links)], best.outcome.basins
    tables = {
        "parameters": parameters,
        "vulnerabilities": links.assign(
            vulnerability=of_links["estimate"], estimated=~of_links["fixed"], sensitivity=fit.sensitivity
        ),
        "models": pd.DataFrame([_compared(one, data) for one in fit.candidates]),
        "likelihood": pd.DataFrame(
            {"component": ["series", "anomaly"], "value": [float(outputs.misfit), float(outputs.penalty)]}
        ),
        "optima": pd.DataFrame({"objective": [b.objective for b in basins], "starts": [b.starts for b in basins]}),
        "fitted": _fitted(config, data, about, outputs, _estimate(fit.candidates[0])),
    }
    optimum = best.uncertainty.optimum
    facts = {
        "objective": optimum.objective,
        "largest_gradient": optimum.largest_gradient,
        "free_parameters": best.uncertainty.space.size,
        "failed_starts": best.outcome.failed_starts,
        "evaluations": sum(one.outcome.evaluations for one in fit.candidates),
        "steps_per_year": fit.steps,
        "step_error": fit.step_error,
        "compiled": fit.compiled,
    }
    return StageOutput(tables, _warnings(tables, config), facts), best.outputs.run


def _observations(config: FoodWebConfig, balance: Balance, series: Table, about: Table) -> Observations:
    values = matrix(series, "observed", np.nan, year=years_of(config), dataset=about["dataset"])
    return Observations(
        logs=np.nan_to_num(np.log(values / config.area_km2)),
        seen=~np.isnan(values) * 1.0,
        group=(np.array(balance.web.groups)[:, None] == about["group"].to_numpy(dtype=str)) * 1.0,
        is_catch=(about["quantity"] == "catch").to_numpy(dtype=float),
        relative=(about["scale"] == "relative").to_numpy(dtype=float),
        weight=about["weight"].to_numpy(),
        by_series=np.array(config.estimate.variance == "by_series", dtype=float),
        anomaly_precision=np.array(1 / (config.estimate.anomaly_sd or np.inf)),
    )


def _check_catches(given: StageInput, data: Observations, history: History, about: Table, years: np.ndarray) -> None:
    unfished = history.fishing.sum(axis=1) @ data.group == 0
    for year, at in np.argwhere(unfished * data.seen * data.is_catch).tolist():
        raise AssessError(
            Text("{group} has a catch in {year}, when its F is 0.", group=about["group"][at], year=years[year]),
            Text("Give it an F in that year, or leave the catch empty."),
            given.place(("series", about["dataset"][at].split(".")[0])),
        )


def _estimate(candidate: Candidate) -> Outputs:
    return map_leaves(lambda points: points[0], candidate.outputs)


def _parameters(candidate: Candidate, links: int) -> Table:
    uncertainty = candidate.uncertainty
    values, troubles = uncertainty.optimum.values, np.array(uncertainty.troubles())
    is_link = np.arange(len(values)) < links
    troubles[~is_link & (troubles == "prior_only")] = ""  # an anomaly is meant to fall back on its prior
    return pd.DataFrame(
        {
            "name": uncertainty.space.names,
            "estimate": is_link + np.exp(values),
            "se": np.exp(values) * uncertainty.se,
            "fixed": [not parameter.free for parameter in uncertainty.space.parameters],
            "at_bound": troubles == "at_bound",
            "log_estimate": values,
            "log_se": uncertainty.se,
            "trouble": troubles,
        }
    )


def _compared(candidate: Candidate, data: Observations) -> dict[str, object]:
    outputs, size, count = _estimate(candidate), candidate.uncertainty.space.size, int(data.seen.sum())
    return {
        "model": candidate.name,
        "parameters": size,
        "observations": count,
        "sum_of_squares": float(data.weight @ outputs.squares),
        "objective": candidate.uncertainty.optimum.objective,
        "aicc": aicc(float(outputs.misfit), count, size),
    }


def _fitted(config: FoodWebConfig, data: Observations, about: Table, fitted: Outputs, start: Outputs) -> Table:
    series, year = np.nonzero(data.seen.T)
    logs = {"observed": data.logs, "predicted": fitted.log_predicted, "predicted_at_start": start.log_predicted}
    table = about.loc[series, ["dataset", "group", "quantity", "scale"]].reset_index(drop=True)
    return table.assign(
        time=years_of(config)[year] * 1.0,
        bin=np.nan,
        **{name: np.exp(values[year, series]) * config.area_km2 for name, values in logs.items()},
        residual=fitted.residuals[year, series],
    )


def _warnings(tables: dict[str, Table], config: FoodWebConfig) -> list[Notice]:
    notices, optima, models = [], tables["optima"], tables["models"]
    links = tables["parameters"][: len(tables["vulnerabilities"])].query("not fixed")
    if (loose := (links["trouble"] != "").sum()) > 0:
        text = Text(
            "{count} of the {total} estimated vulnerabilities are on a bound or are not determined by the series. "
            "MSY and the scenarios depend on them, and the standard errors are too small.",
            count=loose,
            total=len(links),
        )
        notices.append(Notice("vulnerabilities_not_determined", text))
    gaps = optima["objective"][1:] - optima["objective"][0]
    if (gaps < _RIVAL).any():
        text = Text(
            "The series fit {count} other solution(s) almost as well. The nearest is {gap:.2f} likelihood units worse.",
            count=(gaps < _RIVAL).sum(),
            gap=gaps.min(),
        )
        notices.append(Notice("rival_optima", text))
    if len(models) > 1 and optima["starts"][0] == 1 < config.estimate.starts:
        text = Text("Only one start reached the best optimum, so a better one may exist. Raise `estimate.starts`.")
        notices.append(Notice("best_found_once", text))
    if len(models) > 1 and not models["aicc"].iloc[-1] < models["aicc"].min() + _CLEARLY_BETTER:
        text = Text("By AICc, the series do not support this many parameters. Estimate fewer, under `estimate`.")
        notices.append(Notice("too_many_parameters", text))
    return notices
