"""The inputs, the balance, and the fit to series."""

import numpy as np
import pandas as pd

from assess.core.stages import Tables
from assess.core.text import Text
from assess.methods.food_web.views.words import GROUP, input_name
from assess.report.page import Column, Page
from assess.report.result import Result
from assess.report.words import amount

_FLOW, _STOCK = Text("t/km² a year"), "t/km²"
_STATISTICS: dict[str, tuple[Text, Text | str]] = {
    "throughput": (Text("Total throughput"), _FLOW),
    "consumption": (Text("Consumption"), _FLOW),
    "exports": (Text("Exports"), _FLOW),
    "respiration": (Text("Respiration"), _FLOW),
    "flow_to_detritus": (Text("Flow to detritus"), _FLOW),
    "primary_production": (Text("Primary production"), _FLOW),
    "catch": (Text("Catch"), _FLOW),
    "biomass": (Text("Living biomass"), _STOCK),
    "primary_production_over_respiration": (Text("Primary production over respiration"), ""),
    "catch_trophic_level": (Text("Trophic level of the catch"), ""),
    "connectance": (Text("Connectance"), ""),
    "mean_omnivory": (Text("Mean omnivory"), ""),
    "cycling_index": (Text("Finn's cycling index"), ""),
    "pedigree_index": (Text("Pedigree index"), ""),
    "pedigree_fit": (Text("Its measure of fit, t*"), ""),
}
_MODELS = {
    "start": Text("Nothing estimated"),
    "vulnerabilities": Text("Vulnerabilities"),
    "anomaly": Text("With a production anomaly"),
}
_TROUBLES: dict[str, Text | str] = {
    "at_bound": Text("on a bound"),
    "no_effect": Text("not determined"),
    "weak": Text("barely determined"),
    "": "",
}


def size(loaded: Tables) -> Text:
    """How large the web is."""
    return Text(
        "A food web of {groups} groups, {links} feeding links and {fleets} fleet(s).",
        groups=len(loaded["groups"]),
        links=len(loaded["links"]),
        fleets=loaded["catch"]["fleet"].nunique(),
    )


def show_load(result: Result, page: Page) -> None:
    """The size of the web, the balancing steps, and the series."""
    tables, unknown = result.tables["load"], Text("solved for")
    page.say(size(tables))
    if "steps" in tables:
        steps = tables["steps"]
        page.table(
            Text("Balancing steps"),
            [
                Column(""),
                Column(GROUP),
                Column(Text("What changes")),
                Column(Text("Before"), ".4g"),
                Column(Text("After"), ".4g"),
                Column(Text("Highest EE"), ".2f"),
            ],
            [
                (
                    row.step,
                    row.group,
                    input_name(row.input, row.prey),
                    *(unknown if np.isnan(value) else value for value in (row.before, row.after)),
                    row.highest_ee,
                )
                for row in steps.itertuples()
            ],
        )
        for row in steps[steps["why"] != ""].drop_duplicates("step").itertuples():
            page.say(f"{row.step}. {row.why}")
    series = [(name, rows["year"]) for name, rows in tables["series"].groupby("dataset")] if "series" in tables else []
    for (driver, name), rows in tables["drivers"].groupby(["driver", "name"]) if "drivers" in tables else ():
        series.append(([driver, name], rows["year"]))
    if series:
        page.table(
            Text("Series"),
            [Column(""), Column(Text("Years")), Column(Text("Values"), "d")],
            [(name, f"{years.min()}-{years.max()}", len(years)) for name, years in series],
        )


def balance_verdict(fit: Tables) -> Text:
    """Whether the model balances."""
    groups = fit["balance"]
    out = groups[~groups["balanced"]].sort_values("ee", ascending=False)
    if out.empty:
        return Text(
            "The {count} groups are in balance. The highest EE is {ee:.2f}.", count=len(groups), ee=groups["ee"].max()
        )
    faults = [
        Text("{group} (negative respiration)", group=row.group)
        if 0 <= row.ee <= 1
        else Text("{group} (EE {ee:.2f})", group=row.group, ee=row.ee)
        for row in out.itertuples()
    ]
    return Text("The model is not balanced: {groups}.", groups=faults)


def fit_verdict(fit: Tables) -> Text:
    """What the fit gained."""
    models = fit["models"]
    if len(models) == 1:
        return Text("With nothing estimated, the sum of squares is {start:#.3g}.", start=models["sum_of_squares"][0])
    return Text(
        "With {count} parameter(s), the sum of squares goes from {start:#.3g} to {fitted:#.3g}.",
        count=models["parameters"].iloc[-1],
        start=models["sum_of_squares"].iloc[0],
        fitted=models["sum_of_squares"].iloc[-1],
    )


def show_fit(result: Result, page: Page) -> None:
    """The balance, and then any run through a history."""
    tables = result.tables["fit"]
    _show_balance(tables["balance"], page)
    _show_mortality(tables, page)
    values = tables["statistics"].dropna().set_index("statistic")["value"]
    page.table(
        Text("The whole web"),
        [Column(""), Column(Text("Value"), "s"), Column("")],
        [(label, amount(values[name]), unit) for name, (label, unit) in _STATISTICS.items() if name in values],
    )
    page.say()
    page.say(balance_verdict(tables), "bold")
    if "history" in tables:
        _show_history(tables["history"], page)
    if "models" in tables:
        _show_estimates(tables, page)
        page.say()
        page.say(fit_verdict(tables), "bold")


def _show_balance(groups: pd.DataFrame, page: Page) -> None:
    def cell(row: pd.Series, name: str) -> Text | None:
        shown = Text("{value:.3f}", value=row[name]) if name == "ee" else amount(row[name])
        return Text("({value})", value=shown) if name in row["solved_for"].split() else shown

    names = {"biomass": "B (t/km²)", "pb": "P/B", "qb": "Q/B", "ee": "EE"}
    page.table(
        Text("Mass balance. Values in brackets were solved for"),
        [
            Column(GROUP),
            Column(Text("Trophic level"), ".2f"),
            *(Column(heading, "s") for heading in names.values()),
            Column("P/Q", ".3f"),
            Column(Text("Omnivory"), ".2f"),
        ],
        [
            (row["group"], row["trophic_level"], *(cell(row, name) for name in names), row["pq"], row["omnivory"])
            for _, row in groups.iterrows()
        ],
    )


def _show_mortality(tables: Tables, page: Page) -> None:
    main = tables["mortality"].query("cause == 'predation'").drop_duplicates("group")
    groups = tables["balance"].query("type != 'detritus'").merge(main, on="group", how="left")
    page.table(
        Text("Mortality, per year"),
        [
            Column(GROUP),
            *(Column(heading, ".3f") for heading in ("F", "M2", "M0")),
            Column(Text("Main predator")),
            Column(Text("Share of M2"), ".0%"),
        ],
        groups[["group", "f", "m2", "m0", "by", "share_of_cause"]].itertuples(index=False),
    )


def _show_history(history: pd.DataFrame, page: Page) -> None:
    last = history[history["year"] == history["year"].max()]
    page.table(
        Text("Ecosim in {year}", year=last["year"].iloc[0]),
        [
            Column(GROUP),
            Column(Text("Biomass (t)"), ",.0f"),
            Column(Text("Over the balance's"), ".2f"),
            Column("F", ".3f"),
            Column(Text("Modelled catch (t)"), ",.0f"),
        ],
        last[["group", "biomass_t", "relative_biomass", "f", "catch_t"]].itertuples(index=False),
    )


def _show_estimates(tables: Tables, page: Page) -> None:
    links = tables["vulnerabilities"].join(tables["parameters"][["se", "trouble"]]).query("estimated")
    if len(links):
        page.table(
            Text("Estimated vulnerabilities"),
            [
                Column(Text("Predator")),
                Column(Text("Prey")),
                Column("v", ".2f"),
                Column(Text("Standard error"), "s"),
                Column(""),
            ],
            [
                (row.predator, row.prey, row.vulnerability, amount(row.se), _TROUBLES[row.trouble])
                for row in links.itertuples()
            ],
        )
    page.table(
        Text("Fits to {count} observations", count=tables["models"]["observations"][0]),
        [Column(""), Column(Text("Parameters"), "d"), Column(Text("Sum of squares"), ".3f"), Column("AICc", ".1f")],
        [(_MODELS[row.model], row.parameters, row.sum_of_squares, row.aicc) for row in tables["models"].itertuples()],
    )
