"""`load`: from files to a web that can be solved, with the analyst's balancing steps applied."""

import numpy as np
import pandas as pd

from assess.config.schema import Invalid
from assess.core.errors import AssessError
from assess.core.stages import StageInput, StageOutput, Table
from assess.core.text import Text
from assess.methods.food_web.data.reader import Reader, in_config, placed
from assess.methods.food_web.data.series import driver_table, link_table, series_table
from assess.methods.food_web.data.web import read_pedigree, read_web
from assess.methods.food_web.ecopath.balance import solve
from assess.methods.food_web.ecopath.network import trophic_levels
from assess.methods.food_web.ecopath.pedigree import SCORED, given_inputs
from assess.methods.food_web.ecopath.steps import apply_step
from assess.methods.food_web.ecopath.web import Web, pairs


def load(given: StageInput) -> StageOutput:
    """Read every table of a config."""
    reader = Reader(given)
    config, web = reader.config, read_web(reader)
    web, steps = _apply_steps(given, web)
    with placed(reader.whole(config.diet)):
        trophic_levels(web)
    with in_config(given, "balancing") if config.balancing else placed(reader.whole(config.groups)):
        solve(web)
    tables = web.tables()
    web = Web.from_tables(tables)  # as later stages will see it
    tables |= {"links": link_table(reader, web)} | ({"steps": steps} if config.balancing else {})
    if config.pedigree:
        scores = np.where(given_inputs(web), read_pedigree(reader, config.pedigree, web), np.nan)
        tables["pedigree"] = pairs(scores.T, True, group=web.groups, input=SCORED).rename(columns={"value": "score"})
        tables["pedigree"] = tables["pedigree"].dropna(ignore_index=True)
        if tables["pedigree"].empty:
            problem = Text("The pedigree scores none of the model's inputs.")
            raise AssessError(problem, Text("Use one of: {names}.", names=SCORED), reader.whole(config.pedigree))
    if config.ecosim.years:
        tables["drivers"] = driver_table(reader, web)
    if config.series:
        tables["series"] = series_table(reader, web)
    return StageOutput(tables, reader.warnings)


def _apply_steps(given: StageInput, web: Web) -> tuple[Web, Table]:
    rows = []
    for at, step in enumerate(given.config.balancing):
        with in_config(given, "balancing", str(at)):
            web, changes = apply_step(web, step)
        try:
            highest = solve(web).ee.max()
        except Invalid:  # only the last step must leave a model that can be solved
            highest = np.nan
        rows += [{"step": at + 1, **one._asdict(), "highest_ee": highest, "why": step.why or ""} for one in changes]
    return web, pd.DataFrame(rows)
