"""What lies behind a projected CBA: its rule, its parts, the decision table, and recruitment."""

from assess.advice.config import Advice
from assess.advice.projection_config import Action
from assess.advice.years import chosen_years
from assess.config.timeline import Years
from assess.core.stages import Table, Tables
from assess.core.text import Text
from assess.report.page import Column, Page
from assess.report.views.calendar_year import show_calendar_year
from assess.report.words import CHANCES, STATES, span, step_label

_SOURCES = {
    "estimate": Text("the fit's estimate"),
    "value": Text("the given value"),
    "regression": Text("the regression"),
}


def own_rows(table: Table, advice: Advice, years: Years) -> Table:
    """Those of the milestone's own CBA."""
    return table[(table["scenario"] == advice.headline_scenario) & (table["year"] == advice.headline_year(years))]


def show_projections(tables: Tables, advice: Advice, years: Years, page: Page) -> None:
    """Whichever of these the run has."""
    steps = years.steps
    if advice.calendar_year:
        show_calendar_year(tables, advice, years, page)
    if "next_status" in tables:
        _show_next_status(tables["next_status"], advice, years, page)
    if advice.simulates:
        _explain_rule(advice, page)
    if "split" in tables:
        _show_split(own_rows(tables["split"], advice, years), steps, page)
        if not advice.shares and tables["split"]["party"].nunique() > 1:
            period = Text("year") if advice.conditions.period == "last_year" else Text("step")
            page.say(
                Text(
                    "Fleets share it by their F in the last {period}. To agree other shares, set `advice.shares`.",
                    period=period,
                )
            )
    if "decisions" in tables:
        _show_decisions(tables["decisions"], advice, page)
    if "last_recruitment" in tables:
        page.table(
            Text("The last recruitment"),
            [
                Column(Text("From")),
                Column(Text("Millions"), ",.0f"),
                Column(Text("Next SSB (t)"), ",.0f"),
                Column(Text("CBA at 50 % (t)"), ",.0f"),
                Column(""),
            ],
            [
                (_SOURCES[row.source], row.recruits, row.ssb_next_t, row.cba_t, Text("used") if row.used else None)
                for row in tables["last_recruitment"].itertuples()
            ],
        )
    if "regimes" in tables:
        page.table(
            Text("Regimes of recruitment"),
            [
                Column(Text("Regime"), "d"),
                Column(Text("From")),
                Column(Text("To")),
                Column(Text("Mean (millions)"), ",.0f"),
            ],
            [
                (row.regime, step_label(row.first, steps), step_label(row.last, steps), row.mean)
                for row in tables["regimes"].itertuples()
            ],
        )
    if "arima_forecast" in tables:
        page.table(
            Text("Forecast of recruitment"),
            [Column(""), Column(Text("Millions"), ",.0f"), Column(Text("SE"), ",.0f")],
            [(step_label(row.time, steps), row.recruits, row.se) for row in tables["arima_forecast"].itertuples()],
        )


def _show_next_status(table: Table, advice: Advice, years: Years, page: Page) -> None:
    table = table[table["year"] == years.last + 1]
    chosen = {name: span(chosen_years(advice.scenario(name).years, years)) for name in table["scenario"]}
    page.table(
        Text("Status in {year}, and its probabilities", year=years.label(years.last + 1)),
        [
            Column(Text("Scenario")),
            *[Column(Text("Recruits of"))] * any(chosen.values()),
            Column(Text("SSB/B_target"), ".2f"),
            Column(Text("State")),
            Column(CHANCES["overexploited"], ".2f"),
            Column(CHANCES["collapsed"], ".2f"),
        ],
        [
            (
                row.scenario,
                *[chosen[row.scenario]] * any(chosen.values()),
                row.b_ratio,
                STATES[row.state],
                row.p_overexploited,
                row.p_collapsed,
            )
            for row in table.itertuples()
        ],
    )


def _explain_rule(advice: Advice, page: Page) -> None:
    settings = advice.simulation_settings
    drawn = Text("the fit and future recruits") if settings.with_fit else Text("future recruits only")
    if advice.initial_cba == "delta":
        page.say(
            Text(
                "The initial CBA is from the delta method. Risks are from {draws:,} draws of {what}.",
                draws=settings.draws,
                what=drawn,
            )
        )
    else:
        page.say(Text("The initial CBA is from {draws:,} draws of {what}.", draws=settings.draws, what=drawn))
        if settings.percentiles == "sum_of_steps":
            page.say(
                Text("It adds each step's percentile, which is not a percentile of the year's catch. See the risks.")
            )
    if not settings.with_fit:
        page.say(Text("Risk is the true chance that the total needs more than F_target, in those draws."))
    page.say(
        Text("Full risk is the chance that the total needs more than F_target, with both the fit and recruits drawn.")
    )


def _show_split(split: Table, steps: int, page: Page) -> None:
    wide = split.pivot(index="percentile", columns=["time", "party"], values="cba_t")
    page.table(
        Text("CBA (t) by step and party, in scenario {scenario}", scenario=split["scenario"].iloc[0]),
        [
            Column(Text("Percentile"), "g"),
            *(
                Column(Text("{name} {time}", name=party, time=step_label(time, steps)), ",.0f")
                for time, party in wide.columns
            ),
        ],
        wide.itertuples(),
    )


def _show_decisions(decisions: Table, advice: Advice, page: Page) -> None:
    year = decisions["year"].max()
    columns = {
        "action": Column(Text("Action")),
        "scenario": Column(Text("Scenario")),
        "catch_t": Column(Text("Catch (t)"), ",.0f"),
        "ssb_t": Column(Text("SSB (t)"), ",.0f"),
        "p_below_b_target": Column(Text("SSB<B_target"), ".0%"),
        "p_below_b_limit": Column(Text("SSB<B_limit"), ".0%"),
        "p_above_f_target": Column(Text("F>F_target"), ".0%"),
    }
    title = Text("Decision table for {year}: medians and risks", year=year)
    if not advice.simulation_settings.with_fit:
        title = Text("{title}, with the fit taken as certain", title=title)
    names = {action.label: action_name(action) for action in advice.simulation_settings.actions}
    rows = decisions[decisions["year"] == year].assign(action=lambda table: table["action"].map(names))
    page.table(title, list(columns.values()), rows[list(columns)].itertuples(index=False))


def action_name(action: Action) -> Text:
    """A fixed catch, or a multiple of F_target."""
    if action.catch is None:
        return Text("{multiplier:g} x F_target", multiplier=action.f_multiplier)
    return Text("{catch:,.0f} t", catch=action.catch)
