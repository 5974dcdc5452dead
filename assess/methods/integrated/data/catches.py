"""Catches: landings, raised for discards, with the last year's assumed if it is not over."""

from dataclasses import replace

import numpy as np
import pandas as pd

from assess.config.dated import CATCH, CV, Dated, check_range, checked_cv
from assess.core.errors import AssessError
from assess.core.stages import Notice, Tables
from assess.core.text import Text
from assess.io.tables import STEP, YEAR, Column
from assess.methods.integrated.config.sampling import Catch
from assess.methods.integrated.data.landings import summed_landings
from assess.methods.integrated.data.source import GROWTH_TIMING, Reader, checked_growth_timing
from assess.screening.jumps import nearest_power
from assess.screening.mends import setting, unweighed
from assess.screening.values import watch, watch_dated

DISCARD_RATE = Column("discard_rate", ("tasa de descarte", "tasa descarte"), required=False)
_NUMBERS = replace(CATCH, units=("millions", "millones"))
_SHORTFALL_CV = 0.05  # of an exact catch, where it only steers a search away from a stock too small for it


def catch_tables(reader: Reader) -> Tables:
    """`catch`, and if there are several assumed catches, `assumed_catch`: the same table under each of them."""
    config, years = reader.config, reader.config.years
    files = [_read(reader, name, fleet.catch) for name, fleet in config.fleets.items()]
    for dated, fleet in zip(files, config.fleets.values(), strict=True):
        if fleet.retention is not None and (dated.by_step("discard_rate") > 0).any():
            problem = Text("A discard rate would count the discards that `retention` gives a second time.")
            raise AssessError(problem, Text("Remove it."), dated.rows.place(0, "discard_rate"))
    assumed = np.array(years.times) >= (years.last if config.assumed_catches else np.inf)
    walking = [bool(fleet.process_error and fleet.process_error.f) for fleet in config.fleets.values()]
    landings = np.array([_landings(dated, assumed | walks) for dated, walks in zip(files, walking, strict=True)])
    cases = [_assume(reader, landings, total) for total in config.assumed_catches] or [landings]
    fished = np.max(cases, axis=0) > 0
    sources = [
        fleet.catch.model_copy(update={"cv": _SHORTFALL_CV})
        if (fleet.exact and not fleet.tuning) or (fleet.catch.only_shown and not fleet.catch.cv)
        else fleet.catch
        for fleet in config.fleets.values()
    ]
    details = [_details(*each, assumed) for each in zip(files, sources, fished, strict=True)]
    cv, rate, factor = (np.concatenate(column) for column in zip(*details, strict=True))

    grown = []
    for dated, fleet, needed in zip(files, config.fleets.values(), fished, strict=True):
        assert fleet.growth_timing != "same"
        timing = pd.Series(checked_growth_timing(dated, fleet.growth_timing, needed & ~assumed))
        grown.append(timing.fillna(timing.shift(years.steps)).ffill().fillna(0.0))  # projections use the last year's

    def table(case: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "fleet": np.repeat(list(config.fleets), years.count),
                "time": np.tile(years.times, len(files)),
                "landings_t": case.ravel(),
                "discard_rate": rate,
                "catch_t": case.ravel() * factor,
                "cv": cv,
                "growth_timing": np.concatenate(grown),
                "assumed": np.tile(assumed, len(files)),
            }
        )

    tables = {"catch": table(cases[0])}
    if len(cases) > 1:
        each = [table(case).assign(case=number + 1) for number, case in enumerate(cases)]
        tables["assumed_catch"] = pd.concat(each, ignore_index=True)
    return tables


def _read(reader: Reader, fleet: str, source: Catch) -> Dated:
    if source.monthly:
        return summed_landings(reader, fleet, source, source.monthly)
    rows = reader.read(
        source, [YEAR, STEP, CATCH if source.measures == "biomass" else _NUMBERS, CV, DISCARD_RATE, GROWTH_TIMING]
    )
    dated = reader.dated(rows)
    replaced = dated.times >= (dated.years.last if reader.config.assumed_catches else np.inf)
    watch_dated(
        "catch", f"{fleet}.catch", dated, "catch", ~replaced, reconstructed=source.provenance == "reconstructed"
    )
    if rows.parts == 12:  # a date may label a whole step, if every row's falls in the same month of its step
        months = np.round(12 * rows.values["year"]) % (12 / dated.years.steps)
        for row in np.flatnonzero(months != months[0])[:1].tolist():
            problem = Text("This row's month is not like the others', so it may be only a part of its step.")
            fix = Text("Write years in place of dates, or add `monthly:` to sum the landings of months.")
            raise AssessError(problem, fix, rows.place(row, "year"))
    return dated


def _landings(dated: Dated, assumed: np.ndarray) -> np.ndarray:
    landings = dated.by_step("catch")
    for step in np.flatnonzero(landings < 0).tolist():
        raise AssessError(
            Text(
                "The catch for {time} is {catch:,.0f} t. A catch cannot be negative.",
                time=dated.time(step),
                catch=landings[step],
            ),
            Text("Correct the value, or write 0 if the fishery was closed."),
            dated.place(step, "catch"),
        )
    for step in np.flatnonzero(np.isnan(landings) & ~assumed).tolist():
        fix = Text("Add it, or write 0 if the fishery was closed.")
        if step >= dated.years.count - dated.years.steps:
            fix = Text("Add it, or set `assumed_catch` in the config if the year is not over.")
        raise AssessError(Text("There is no catch for {time}.", time=dated.time(step)), fix, dated.place(step, "catch"))
    return landings


def _details(dated: Dated, source: Catch, fished: np.ndarray, assumed: np.ndarray) -> tuple[np.ndarray, ...]:
    """(time,) the cv, the discard rate, and the factor from landings to catch."""

    def carried_on(values: np.ndarray) -> np.ndarray:  # an assumed catch that has no row takes the step before's
        return np.where(assumed & np.isnan(values), pd.Series(values).ffill(), values)

    cv = carried_on(checked_cv(dated, source.cv, fished & ~(assumed & np.isnan(dated.by_step("cv")))))
    dated.require(cv, fished, "cv")
    rate = np.zeros(len(cv))
    if source.discard_rate is not None or "discard_rate" in dated.rows.values:
        if source.discard_rate is None:
            column, fix = dated.rows.values["discard_rate"], Text("Write it as a fraction, such as 0.023 for 2.3 %.")
            check_range(dated.rows, "discard_rate", (column < 0) | (column >= 1), fix)
        rate = carried_on(dated.by_step("discard_rate", source.discard_rate))
        dated.require(rate, fished, "discard_rate")
        rate = np.nan_to_num(rate)
    return cv, rate, 1 + rate if source.discards_of == "landings" else 1 / (1 - rate)


def _assume(reader: Reader, landings: np.ndarray, total: float) -> np.ndarray:
    """(fleet, time) landings whose last year adds up to `total`.

    What the files give for that year stays, and the rest is shared as in the latest year with a catch. If the files
    give the whole year, it is all scaled.
    """
    years = reader.config.years
    by_year = landings.reshape(len(landings), -1, years.steps).copy()
    last, place = by_year[:, -1], reader.given.place(("assumed_catch",))
    past_totals = np.nansum(by_year[:, :-1], axis=(0, 2))
    usual = np.nan_to_num(by_year[:, np.flatnonzero(past_totals)[-1]]) if past_totals.any() else np.ones_like(last)
    known, unknown = np.nansum(last), np.isnan(last)
    if not unknown.any():
        shares = last if known else usual
        last[:] = total * shares / shares.sum()
        if total == reader.config.assumed_catches[0] and not np.isclose(known, total):
            replaces = Text(
                "`assumed_catch`, {total:,.0f} t, replaces the {known:,.0f} t that the files give for {year}.",
                total=total,
                known=known,
                year=years.last,
            )
            reader.warnings.append(Notice("assumed_catch_replaces_data", replaces))
    elif total < known + reader.unfinished:
        problem = Text(
            "The assumed catch, {total:,.0f} t, is less than the {known:,.0f} t already landed in {year}.",
            total=total,
            known=known + reader.unfinished,
            year=years.last,
        )
        raise AssessError(problem, Text("Give the catch of the whole year."), place)
    else:
        shares = usual[unknown] if usual[unknown].any() else np.ones(unknown.sum())
        last[unknown] = (total - known) * shares / shares.sum()
    if past_totals.any() and total and not past_totals[past_totals > 0].min() / 10 < total < past_totals.max() * 10:
        slip = Text(
            "The assumed catch, {total:,.1f} t, is far from every past year's. "
            "Check that it is in tonnes, with no thousands mark.",
            total=total,
        )
        likely = total / np.exp(nearest_power(np.log(total / past_totals[past_totals > 0][-1])))
        suspect = setting("assumed_catch_unusual", slip, "assumed_catch", total, likely, reader.given.place)
        watch(suspect if total == reader.config.assumed_catches[0] else unweighed(suspect))
    return by_year.reshape(landings.shape)
