"""All the checks, on all that a `load` has shown."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from assess.screening.at_age import screen_numbers
from assess.screening.curves import screen_curves
from assess.screening.records import screen_records
from assess.screening.samples import screen_samples
from assess.screening.series import screen_catch, screen_errors, screen_series
from assess.screening.values import Suspect, Values, Watched

_CHECKS = {
    "index": screen_series,
    "series": screen_series,
    "cv": screen_errors,
    "sample_size": screen_errors,
    "weight": screen_curves,
    "maturity": screen_curves,
    "mortality": screen_curves,
    "numbers": screen_numbers,
    "composition": screen_samples,
    "records": screen_records,
}


def suspects_in(watched: Watched) -> list[Suspect]:
    """A cell that several data sets read is reported once."""
    found: dict[object, Suspect] = {}
    for suspect in (*_screened([each for each in watched.values if len(each.values)]), *watched.suspects):
        found.setdefault((suspect.code, suspect.place, suspect.problem), suspect)
    return list(found.values())


def _screened(shown: Sequence[Values]) -> Iterator[Suspect]:
    for data in shown:
        for suspect in screen_catch(data, _usual_catch(shown)) if data.role == "catch" else _CHECKS[data.role](data):
            lists = {
                key: [repr(float(suspect.edits.get(cell.place, cell.value))) for cell in cells]
                for key, cells in data.listed.items()
            }
            yield replace(suspect, settings=lists) if lists else suspect


def _usual_catch(shown: Sequence[Values]) -> float:
    """The median of the years with any, which a slip does not move."""
    catches = [each for each in shown if each.role == "catch"]
    years = np.concatenate([np.floor(np.asarray(each.time) + 1e-6) for each in catches])
    totals = np.bincount(
        np.unique(years, return_inverse=True)[1], np.nan_to_num(np.concatenate([each.values for each in catches]))
    )
    return float(np.median(totals[totals > 0])) if (totals > 0).any() else 0.0
