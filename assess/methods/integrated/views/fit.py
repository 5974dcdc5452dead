"""The data as they were understood, and the fit."""

from typing import Any

from assess.config.timeline import time_label
from assess.core.stages import Table, Tables
from assess.core.text import Text
from assess.report.page import Column, Page
from assess.report.result import Result
from assess.report.views.fitting import show_search
from assess.report.views.life_history import show_relations
from assess.report.words import PROVENANCES, SERIES, UNITS, amount, f_label, step_label


def show_load(result: Result, page: Page) -> None:
    """A line for each data set."""
    tables = result.stages["load"].tables
    page.table(
        Text("Data"),
        [
            Column(Text("Data set")),
            Column(Text("Provenance")),
            Column(Text("From")),
            Column(Text("To")),
            Column(Text("Times"), "d"),
            Column(Text("Lowest"), "s"),
            Column(Text("Highest"), "s"),
        ],
        [
            (
                row.dataset,
                PROVENANCES[row.provenance],
                time_label(row.first),
                time_label(row.last),
                row.times,
                amount(row.lowest),
                amount(row.highest),
            )
            for row in tables["datasets"].itertuples()
        ],
    )
    if "weight_curves" in tables:
        page.table(
            Text("Length-weight curves"),
            [
                Column(Text("Data set")),
                Column(Text("Time")),
                Column(Text("Fish"), ",d"),
                Column("a", ".5f"),
                Column("b", ".3f"),
                Column(""),
            ],
            [
                (row.weight, time_label(row.time), row.fish, row.a, row.b, Text("of all steps") if row.pooled else None)
                for row in tables["weight_curves"].itertuples()
            ],
        )
    if "life_history" in tables:
        show_relations(list(tables["life_history"].itertuples(index=False)), page)
    catch = tables["catch"]
    if catch["discard_rate"].any():
        rates = catch["discard_rate"][catch["catch_t"] > 0]
        page.say(
            Text(
                "Landings were raised for discards, at rates from {low:.2%} to {high:.2%}.",
                low=rates.min(),
                high=rates.max(),
            )
        )
    if catch["assumed"].any():
        total, year = catch["landings_t"][catch["assumed"]].sum(), int(catch["time"].max())
        page.say(
            Text("The catch of {year} is assumed: {catch:,.0f} t.", year=result.config.years.label(year), catch=total)
        )


def show_fit(result: Result, page: Page) -> None:
    """The last state of the stock, the objective, and any rival optima."""
    tables, facts = result.stages["fit"].tables, result.stages["fit"].manifest.facts
    optima, last = tables["optima"], tables["quantities"].groupby("quantity").tail(1).set_index("quantity")
    years = result.config.years
    times = last["time"].dropna().map(years.label if years.steps == 1 else time_label)
    time = times["ssb"]
    labels = {
        "ssb": Text("SSB {time}", time=time),
        "biomass": Text("Total biomass {time}", time=times["biomass"]),
        "recruitment": Text("Recruits {time}", time=times["recruitment"]),
        "f": Text("F {time}", time=times["f"]),
        "b0": Text("B0 of the model, which the reference points do not use")
        if result.config.advice.b0 or result.config.advice.b0_t
        else Text("B0"),
        "r0": Text("R0"),
    }
    page.table(
        Text("Fit"),
        [Column(""), Column(Text("Estimate"), "s"), Column(Text("SE"), "s"), Column("")],
        [
            (label, amount(last["estimate"][name]), amount(last["se"][name]), UNITS[last["unit"][name]])
            for name, label in labels.items()
        ],
    )
    if "effects" in tables:
        _show_effects(tables, facts["integrated_out"], page)
    if "states" in facts:
        _show_errors(tables["parameters"], facts["states"], page)
    if "walks" in tables:
        _show_paths(tables["walks"], page)
    show_search(facts, tables, page)
    if "reweighting" in tables:
        page.table(
            Text("Reweighting"),
            [
                Column(Text("Round"), "d"),
                Column(Text("Data set")),
                Column(Text("Sample size"), ",.1f"),
                Column(Text("Multiplier"), ".3f"),
                Column(Text("SSB {time} (t)", time=time), ",.0f"),
            ],
            tables["reweighting"][["round", "dataset", "sample_size", "multiplier", "ssb_last"]].itertuples(
                index=False
            ),
        )
    if (tables["weights"]["input_size"] != tables["weights"]["effective_size"]).any():
        columns = [Column(Text("Data set")), Column(Text("Input"), ",.1f"), Column(Text("In the fit"), ",.1f")]
        page.table(Text("Sample sizes of compositions"), columns, tables["weights"].itertuples(index=False))
    if optima["rival"].any():
        shown = optima.iloc[: optima["rival"].sum() + 1]
        page.table(
            Text("The best optimum and its rivals"),
            [
                Column(Text("Optimum"), "d"),
                Column(Text("Objective"), ",.3f"),
                Column(Text("Starts"), "d"),
                Column(Text("SSB {time} (t)", time=time), ",.0f"),
                Column(Text("B0 (t)"), ",.0f"),
                Column(Text("Differs most in")),
            ],
            shown[["optimum", "objective", "starts", "ssb_last", "b0", "differs_most_in"]].itertuples(index=False),
        )


def _show_effects(tables: Tables, count: int, page: Page) -> None:
    """The sds of the random effects."""
    page.table(
        Text("Random effects"),
        [
            Column(Text("Standard deviation")),
            Column(Text("Effects"), "d"),
            Column(Text("Estimate"), "s"),
            Column(Text("SE"), "s"),
            Column(Text("95 % interval")),
        ],
        [
            (
                row.name,
                row.effects,
                amount(row.estimate),
                amount(row.se),
                Text("{low:.3g} to {high:.3g}", low=row.lower, high=row.upper)
                if row.se > 0
                else Text("fixed")
                if row.fixed
                else None,
            )
            for row in tables["effects"].itertuples()
        ],
    )
    page.say(
        Text(
            "{count} of the free parameters are integrated out by the Laplace approximation. "
            "The objective cannot be compared with that of a fit with no random effects.",
            count=count,
        )
    )


def _show_errors(parameters: Table, count: int, page: Page) -> None:
    """The sds and correlations of a state-space model."""
    own = parameters[parameters["name"].str.contains(r"(?:\.sd|\.sigma|correlation|variance_power)(?:\[|$)")]
    page.table(
        Text("Process and observation errors"),
        [Column(""), Column(Text("Estimate"), "s"), Column(Text("SE"), "s")],
        [(row.name, amount(row.estimate), amount(row.se)) for row in own.itertuples()],
    )
    page.say(Text("{count:,d} states are integrated out by the Laplace approximation.", count=count))


def _show_paths(table: Table, page: Page) -> None:
    """Where each parameter that changes with time starts and ends."""
    first, last = (time_label(time) for time in (table["time"].min(), int(table["time"].max())))
    page.table(
        Text("Parameters that change with time"),
        [Column(""), Column(first, "s"), Column(Text("SE"), "s"), Column(last, "s"), Column(Text("SE"), "s")],
        [
            (name, *(amount(value) for value in rows[["estimate", "se"]].iloc[[0, -1]].to_numpy().ravel()))
            for name, rows in table.groupby("name", sort=False)
        ],
    )
    page.say(
        Text("Unless `advice.conditions` chooses other years, projections hold each at its value of {year}.", year=last)
    )


def show_population(result: Result, page: Page) -> None:
    """The series, with the cv of SSB."""
    config: Any = result.config
    quantities = result.tables["fit"]["quantities"].dropna(subset="time")
    series, se = (quantities.pivot(index="time", columns="quantity", values=name) for name in ("estimate", "se"))
    page.table(
        Text("The stock through time"),
        [
            Column(Text("Year")),
            Column(SERIES["ssb"], ",.0f"),
            Column(Text("CV"), ".2f"),
            Column(SERIES["biomass"], ",.0f"),
            Column(SERIES["recruitment"], "s"),
            Column(f_label(config.years.steps), ".3f"),
            Column(Text("Fitted catch (t)"), ",.0f"),
        ],
        [
            (
                step_label(row.Index, config.years.steps) if config.years.steps > 1 else config.years.label(row.Index),
                row.ssb,
                cv or None,
                row.biomass,
                amount(row.recruitment),
                row.f,
                row.catch,
            )
            for row, cv in zip(series.itertuples(), se["ssb"] / series["ssb"], strict=True)
        ],
    )
