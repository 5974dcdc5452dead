"""`fit`: the GLMs, their analysis of deviance, and the index."""

import numpy as np
import pandas as pd
from scipy.special import expit

from assess.core.errors import AssessError
from assess.core.stages import Notice, StageInput, StageOutput, Table
from assess.core.text import Text
from assess.methods.cpue import cautions
from assess.methods.cpue.config import CpueConfig
from assess.methods.cpue.design import Design
from assess.methods.cpue.fit_tables import coefficient_table, deviance_table, part_row
from assess.methods.cpue.glm import Glm
from assess.methods.cpue.index import standard_conditions, yearly_index
from assess.methods.cpue.model import POWER_RANGE, Records, best_power, stored_records


def fit(given: StageInput) -> StageOutput:
    """Fit the config's family and formula."""
    config: CpueConfig = given.config
    records = stored_records(given)
    standard = standard_conditions(given, records.frame)
    estimates_power = config.family == "tweedie" and config.power is None
    given.progress.begin(Text("Fitting the GLM"))
    parts = records.parts(config.power or float(np.mean(POWER_RANGE)))
    fits = [part.fit(config.terms) for part in parts]
    _require_scatter(fits[-1], given)
    if estimates_power:
        fits = [best_power(fits[0])]
        parts = [parts[0]._replace(distribution=fits[0].distribution)]
    ranks = [
        Design(part.frame, config.terms).rank() if glm.separated else glm.rank
        for part, glm in zip(parts, fits, strict=True)
    ]
    warnings = [*cautions.about_rank(fits[-1], ranks[-1]), *cautions.about_separation(fits[0])]

    years = given.tables["load"]["years"].query("trips > 0").drop(columns="read")
    index = yearly_index(fits, standard).merge(years, how="right", on="year")
    index.insert(3, "cv", index["se"] / index["index"])
    if index["index"].isna().all():
        raise AssessError(
            Text("The records cannot estimate the index of any year. {why}", why=warnings[-1].text if warnings else ""),
            Text("Remove a term, group levels, or leave a level out with `filters` or `index.weights`."),
            given.place(("formula",)),
        )

    given.progress.begin(Text("Analysis of deviance"))
    deviances = [deviance_table(*each) for each in zip(parts, fits, ranks, strict=True)]
    summary = pd.DataFrame(part_row(*each, estimates_power) for each in zip(parts, fits, ranks, deviances, strict=True))
    power = float(summary["power"].iloc[-1]) if config.family == "tweedie" else None
    warnings += cautions.about_years(index) + cautions.about_reference(config, standard)
    if empty := int(years["trips"].sum()) - records.frame.size:
        text = Text(
            "Records with no catch that the {family} family leaves out: {count:,d}. A delta or Tweedie one uses them.",
            family=config.family,
            count=empty,
        )
        warnings.append(Notice("zeros_left_out", text))
    if estimates_power and np.isclose(power or 0, POWER_RANGE, atol=1e-3).any():
        text = Text("The Tweedie power is at the end of its range, {power:.2f}. Try a delta family.", power=power)
        warnings.append(Notice("power_at_bound", text))
    tables = {
        "index": index,
        "parts": summary,
        "deviance": pd.concat(deviances),
        "coefficients": pd.concat(coefficient_table(*each) for each in zip(parts, fits, strict=True)),
        "predictions": _predictions(records, fits),
    }
    facts = {
        "objective": -float(summary["log_likelihood"].sum()),
        "aic": float(summary["aic"].sum()),
        "records": records.frame.size,
        "power": power,
    }
    return StageOutput(tables, warnings, facts)


def _require_scatter(rate: Glm, given: StageInput) -> None:
    if len(rate.response) <= len(rate.rank.kept) or rate.deviance < 1e-10 * len(rate.response):
        raise AssessError(
            Text("The formula fits every catch exactly, so the index's error cannot be estimated."),
            Text("Give one row for each trip or set, and not means. Or use fewer terms."),
            given.place(("formula",)),
        )


def _predictions(records: Records, fits: list[Glm]) -> Table:
    design = Design(records.frame, fits[0].design.terms[1:])
    chance = expit(fits[0].predict(design)) if len(fits) == 2 else np.nan
    return pd.DataFrame({"file_line": records.lines, "chance": chance, "rate": np.exp(fits[-1].predict(design))})
