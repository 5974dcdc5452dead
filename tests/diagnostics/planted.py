"""A simulated stock for planting faults in. Every variation keeps the model's structure, so all share one program."""

from dataclasses import replace

import numpy as np

from assess import api
from tests.simulation import Fleet, Noise, Stated, Stock, Survey, simulate, write_assessment

YEARS = 24
F = np.interp(range(YEARS), [0, 13, YEARS], [0.15, 0.9, 0.3])
SOUND = Stock(
    aged=True,
    first_year=2000,
    years=YEARS,
    steps=1,
    natural=0.5,
    form="mean",
    fleets={"seine": Fleet(2.0, 1.5, F)},
    surveys={"acoustic": Survey(1.0, 1.5, 0.7, timing=0.4), "trawl": Survey(2.0, 1.5, 0.3)},
)
NOISE = Noise(seed=1, catch=0.05, index=0.15, sample_size=100)
AGES_ONLY = dict.fromkeys(["fleets.seine.lengths", "surveys.acoustic.lengths", "surveys.trawl.lengths"])


def with_catchability(**series):
    """The sound stock, with these factors on its surveys' catchability."""
    surveys = {
        name: replace(survey, catchability=survey.catchability * np.asarray(series.get(name, 1.0)))
        for name, survey in SOUND.surveys.items()
    }
    return replace(SOUND, surveys=surveys)


def config(folder, stock=SOUND, noise=NOISE, changes=None, **stated):
    """Write an assessment that knows of no change in catchability or selectivity."""
    changes = AGES_ONLY | {"diagnose.starts": 0} | (changes or {})
    return write_assessment(folder, simulate(stock), noise, Stated(true_blocks=False, changes=changes, **stated))


def diagnosed(folder, *only, **settings):
    """The tables of these checks, or of all."""
    return api.diagnose(config(folder, **settings), only=only or None, out=folder / "run").tables["diagnose"]


def row(tables, check, subject):
    """One row of the verdict."""
    return tables["summary"].set_index(["check", "subject"]).loc[check, subject]
