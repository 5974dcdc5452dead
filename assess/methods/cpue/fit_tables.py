"""The tables that describe one GLM."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from assess.core.stages import Table
from assess.methods.cpue.design import Design, Rank
from assess.methods.cpue.formula import term_name
from assess.methods.cpue.glm import Glm
from assess.methods.cpue.model import Part


def deviance_table(part: Part, fit: Glm, rank: Rank) -> Table:
    """The terms added one at a time to the same records. `rank` is that of all of them, separated or not."""
    terms = fit.design.terms
    residual = np.array([*(part.fit(terms[1:end]).deviance for end in range(1, len(terms))), fit.deviance])
    gained = np.array([(rank.status[span] == "estimated").sum() for span in fit.design.spans])
    drop = np.r_[np.nan, np.maximum(-np.diff(residual), 0)]
    return pd.DataFrame(
        {
            "part": part.distribution.name,
            "term": [term_name(term) for term in terms],
            "df": gained,
            "deviance": drop,
            "residual_df": part.frame.size - np.cumsum(gained),
            "residual_deviance": residual,
            "share": drop / (residual[0] or np.nan),
            "p_value": np.where(gained > 0, chdtrc(gained, drop / fit.dispersion), np.nan),
        }
    )


def coefficient_table(part: Part, fit: Glm) -> Table:
    """A row for each level of each term, on the scale of the link."""
    design, status = fit.design, fit.rank.status.copy()
    whole = Design(part.frame, design.terms[1:])
    records = np.concatenate([np.bincount(c, minlength=w) for c, w in zip(whole.cells, whole.widths, strict=True)])
    status[(status == "no_records") & (records > 0)] = "separated"
    se = np.full(design.width, np.nan)
    if len(fit.rank.kept):
        se[fit.rank.kept] = np.sqrt(np.diag(fit.covariance))
    return pd.DataFrame(
        {
            "part": part.distribution.name,
            "term": np.repeat([term_name(term) for term in design.terms], design.widths),
            "level": [name for term in design.terms for name in part.frame.cell_names(term)],
            "records": records,
            "estimate": np.where(np.isin(status, ("estimated", "reference")), fit.coefficients, np.nan),
            "se": se,
            "status": status,
        }
    )


def part_row(part: Part, fit: Glm, rank: Rank, deviances: Table, power_estimated: bool) -> dict[str, object]:
    """A GLM in one row. The AIC counts the effects, the dispersion and an estimated power."""
    name = part.distribution.name
    log_likelihood, dispersion = part.distribution.likelihood(fit.response, fit.eta)
    parameters = len(rank.kept) + (name != "binomial") + power_estimated
    return {
        "part": name,
        "records": part.frame.size,
        "parameters": parameters,
        "explained": deviances["share"].sum(min_count=1),
        "dispersion": fit.dispersion,
        "ml_dispersion": dispersion,
        "power": getattr(part.distribution, "power", np.nan) if name == "tweedie" else np.nan,
        "log_likelihood": log_likelihood,
        "aic": 2 * parameters - 2 * log_likelihood,
    }
