"""The results that both methods show alike."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from assess.core.stages import Table
from assess.core.text import Text
from assess.report.page import Column, Page
from assess.report.result import Result
from assess.report.views import cba, decision, diagnose, status
from assess.report.views.description import show_indices, show_series
from assess.report.words import PROVENANCES, UNITS, amount, state_of
from assess.surplus.catches import with_years
from assess.surplus.stock import BEST, trajectories
from assess.surplus.words import PARAMETERS

View = Callable[[Result, Page], None]
_RESTATED = ("status_restates_prior", "cba_restates_prior")


def dated(result: Result) -> Any:
    """A result whose config has its years, as the shared views expect."""
    same = {name: getattr(result, name) for name in ("asked", "stages", "tables", "warnings")}
    return SimpleNamespace(config=with_years(result.config, result.tables["load"]), **same)


def show_load(result: Result, page: Page) -> None:
    """A line for each data set."""
    page.table(
        Text("Data sets"),
        [
            Column(Text("Data set")),
            Column(Text("Provenance")),
            Column(Text("From"), ".0f"),
            Column(Text("To"), ".0f"),
            Column(Text("Years"), "d"),
            Column(Text("Lowest"), "s"),
            Column(Text("Highest"), "s"),
        ],
        [
            (
                row.dataset,
                PROVENANCES[row.provenance],
                row.first,
                row.last,
                row.times,
                amount(row.lowest),
                amount(row.highest),
            )
            for row in result.tables["load"]["datasets"].itertuples()
        ],
    )


def show_stock(result: Result, page: Page) -> None:
    """The last biomass and F, MSY, and each prior beside its posterior."""
    tables = result.tables["fit"]
    last = tables["quantities"].groupby("quantity").last()
    year = dated(result).config.years.label(last["time"]["ssb"])
    labels = {
        "ssb": Text("Biomass in {year}", year=year),
        "f": Text("F in {year}", year=year),
        "b_msy": Text("B_MSY"),
        "f_msy": Text("F_MSY"),
        "msy": Text("MSY, a year"),
    }
    page.table(
        Text("The stock"),
        [Column(""), Column(Text("Estimate"), "s"), Column(Text("SE"), "s"), Column("")],
        [
            (label, amount(last["estimate"][name]), amount(last["se"][name] or float("nan")), UNITS[last["unit"][name]])
            for name, label in labels.items()
        ],
    )
    if len(priors := tables["priors"]):
        page.table(
            Text("What the data add to each prior: 95 % intervals"),
            [
                Column(""),
                Column(Text("Prior"), "s"),
                Column(Text("Posterior"), "s"),
                Column(Text("From the prior"), ".0%"),
            ],
            [
                (
                    row.name,
                    _span(row.prior_low, row.prior_high),
                    _span(row.posterior_low, row.posterior_high),
                    min(row.from_prior, 1.0),
                )
                for row in priors.itertuples()
            ],
        )


def show_status(result: Result, page: Page) -> None:
    """The shared view, and the status at each end of the priors that the data barely move."""
    status.show_status(dated(result), page)
    path = trajectories(result.tables["fit"]["stock"])[BEST]
    if path.impaired_below[0]:
        page.say(
            Text(
                "Below {share:.0%} of K a stock is less productive, and its F_target falls in proportion.",
                share=path.impaired_below[0],
            )
        )
    _show_ends(result.tables["status"]["prior_ends"], "b_ratio", Column(Text("SSB/B_target"), ".2f"), page)


def show_cba(result: Result, page: Page) -> None:
    """The same."""
    cba.show_cba(dated(result), page)
    _show_ends(result.tables["cba"]["prior_ends"], "cba_t", Column(Text("CBA at 50 % (t)"), ",.0f"), page)


def headline(result: Result) -> list[Text]:
    """The latest status and this milestone's CBA, and whether they only restate a prior."""
    own, said = dated(result), []
    if "status" in result.stages:
        row = result.tables["status"]["years"].iloc[-1]
        said.append(
            Text(
                "{year}: {state}. Biomass {biomass:,.0f} t, B/B_target {b:.2f} (SE {b_se:.2f}), F/F_target {f:.2f} "
                "(SE {f_se:.2f}).",
                year=own.config.years.label(row["year"]),
                state=state_of(row["state"], row["overfishing"]),
                biomass=row["ssb_t"],
                b=row["b_ratio"],
                b_se=row["b_ratio_se"],
                f=row["f_ratio"],
                f_se=row["f_ratio_se"],
            )
        )
    said += cba.cba_sentences(own) if "cba" in result.stages else []
    said += _restated(result)
    if not said and "fit" in result.stages:
        msy = result.tables["fit"]["quantities"].query("quantity == 'msy'")["estimate"].item()
        said.append(Text("MSY is {msy:,.0f} t a year.", msy=msy))
    return said


def in_words(result: Result) -> list[Text]:
    """The same, for a first page."""
    said = decision.in_words(dated(result))
    return said + _restated(result) if said else headline(result)


def changes(previous: Result, result: Result) -> list[Text]:
    """What differs from an earlier milestone."""
    return decision.changes(dated(previous), dated(result))


def show_data(result: Result, page: Page) -> None:
    """Catches and any indices."""
    tables, label = result.tables["load"], Text("Catch (t)")
    show_series(Text("Catches"), tables["catch"].assign(name=[label] * len(tables["catch"])), "name", "catch_t", page)
    if "indices" in tables:
        show_indices(tables["indices"], "log_sd", result.config, page)


def _restated(result: Result) -> list[Text]:
    codes = (notice.code.partition(":") for notice in result.warnings)
    names = list(dict.fromkeys(PARAMETERS[name] for code, _, name in codes if code in _RESTATED))
    return [Text("This mostly restates the prior on: {names}. The warnings say by how much.", names=names)] * bool(
        names
    )


def _span(low: float, high: float) -> Text:
    return Text("{low} to {high}", low=amount(low), high=amount(high))


def _show_ends(ends: Table, name: str, column: Column, page: Page) -> None:
    if len(ends):
        page.table(
            Text("At each end of the priors that the data barely move"),
            [Column(Text("Prior")), Column(Text("At"), "s"), column, Column("")],
            [
                (prior, amount(value), found, None if found == found else Text("no stock fits the data there"))
                for prior, value, found in ends[["name", "value", name]].itertuples(index=False)
            ],
        )


SHARED: dict[str, View] = {
    "load": show_load,
    "diagnose": diagnose.show_diagnose,
    "status": show_status,
    "cba": show_cba,
    "data": show_data,
    "decision": lambda result, page: decision.show_decision(dated(result), page),
}
