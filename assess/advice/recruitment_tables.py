"""Tables about the recruitment behind a CBA: the last estimate and its replacements, regimes, and the forecast."""

import numpy as np
import pandas as pd

from assess.advice.cba import target_catch
from assess.advice.futures import Futures
from assess.advice.recruits import landings_curve, last_recruitments, with_last_recruitment
from assess.advice.stock import FittedStock
from assess.core.stages import Table


def recruitment_tables(futures: Futures, as_fitted: FittedStock) -> dict[str, Table]:
    """Those that the config asks for. `as_fitted` still has its own last recruitment."""
    advice, history, years, tables = futures.advice, futures.history, futures.fitted.recruit_years, {}
    if advice.recruitment.last:
        tables["last_recruitment"] = _last_table(futures, as_fitted)
    if advice.uses_regimes:
        edges = history.first + np.array([*history.regimes.starts, len(history.series)])
        times = {"first": np.array(years.times)[edges[:-1]], "last": np.array(years.times)[edges[1:] - 1]}
        tables["regimes"] = pd.DataFrame(
            {"regime": np.arange(1, len(edges)), **times, "mean": history.regimes.means, "bic": history.regimes.bic}
        )
    if advice.uses_arima:
        model, count = history.arima, futures.years * years.steps
        terms = {
            "term": [*model.names, "sigma", "log_likelihood"],
            "estimate": [*model.estimates, model.sigma, model.log_likelihood],
        }
        tables["arima"] = pd.DataFrame(terms | {"se": [*model.se, np.nan, np.nan]})
        forecast = model.simulate(np.zeros((1, count)))[0]
        spread = np.linalg.norm(model.simulate(np.eye(count)) - forecast, axis=0)
        tables["arima_forecast"] = pd.DataFrame(
            {"time": years.last + 1 + np.arange(count) / years.steps, "recruits": forecast, "se": spread}
        )
    return tables


def _last_table(futures: Futures, as_fitted: FittedStock) -> Table:
    """What each choice of the last recruitment does to the next step's SSB and to the milestone's CBA."""
    advice, rows = futures.advice, []
    assert advice.recruitment.last
    for source, recruits in last_recruitments(as_fitted, advice).items():
        other, scenario = Futures(with_last_recruitment(as_fitted, advice, source), advice), advice.headline_scenario
        catch = target_catch(other, scenario, advice.headline_ahead)
        rows.append(
            {
                "source": source,
                "used": source == advice.recruitment.last.source,
                "recruits": recruits,
                "r_squared": landings_curve(as_fitted, advice).r_squared if source == "regression" else np.nan,
                "ssb_next_t": float(other.central(scenario).years(1)[0].ssb[0, 0]),
                "cba_t": catch.cba(catch.estimate),
            }
        )
    return pd.DataFrame(rows)
