"""The public Stock Synthesis models, and what that program wrote of them."""

import shutil
from pathlib import Path

import numpy as np

from assess import api
from assess.inference.parameters import priors_of
from assess.methods.integrated.model import Model
from assess.methods.integrated.objective import blueprint_of, evaluate
from assess.model.nests import map_leaves
from assess.pipeline.assessment import read_assessment
from tests.external import external

FOLDERS = (
    "pacific_hake_2018",
    "merluza_comun_2020",
    "simple",
    "flathead_sole_2020",
    "anchovy_cadiz_2024",
    "anchoveta_quarterly_2018",
    "simple_with_discard",
    "petrale_sole_2023",
    "merluza_comun_discards_2020",
)


def copy_of(name, to="model"):
    """A folder that a test may change."""
    Path(to).mkdir()
    for path in external("stock_synthesis", name).glob("*.*"):
        if path.is_file():
            shutil.copyfile(path, Path(to) / path.name)
    return Path(to)


def summary(name):
    """The first number of each line of ss_summary.sso."""
    found = {}
    for words in map(str.split, external("stock_synthesis", name, "ss_summary.sso").read_text().splitlines()):
        try:
            found.setdefault(words[0], float(words[1]))
        except (IndexError, ValueError):
            continue
    return found


def model_of(config, overrides=()):
    overrides = list(overrides)
    return Model(read_assessment(config, overrides).config, api.load(config, overrides=overrides).tables["load"])


def evaluated(model, values=None):
    """The objective and the outputs, with no search or compilation. By default they are at the further start."""
    values = dict(model.loaded["further_start"].to_numpy()) if values is None else values
    flat = np.array([p.working(values[p.name]) if p.name in values else p.value for p in model.base.parameters])
    base = model.base
    equations = blueprint_of(
        model.structure, model.declared.positions, base.parameters, base.observed, model.shared
    ).structure
    objective, outputs = evaluate(
        equations, flat, (model.base.observed, priors_of(model.base.parameters)), model.shared
    )
    return float(objective), map_leaves(lambda leaf: np.asarray(leaf)[None], outputs)
