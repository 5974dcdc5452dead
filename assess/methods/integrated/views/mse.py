"""Harvest rules under test."""

from typing import Any

from assess.advice.config import Advice
from assess.advice.years import chosen_years
from assess.config.timeline import Years
from assess.core.stages import Table
from assess.core.text import Text
from assess.mse.config import Rule, Scenario
from assess.report.page import Column, Page
from assess.report.result import Result
from assess.report.words import span, step_label

_RISKS = {
    "risk_mean": Text("Mean"),
    "risk_worst_year": Text("Worst year"),
    "risk_any_year": Text("Any year"),
}
_TIMES = {
    "collapsed": Text("Collapsed"),
    "overexploited": Text("Overexploited"),
    "fully_exploited": Text("Fully exploited"),
    "underexploited": Text("Underexploited"),
    "overfishing": Text("Overfishing"),
}
_RUNNING = {
    "closed": Text("Closed"),
    "catch_not_taken": Text("Quota not reached"),
    "ssb_error": Text("Bias of SSB"),
    "ssb_absolute_error": Text("Error of SSB"),
    "failed_refits": Text("Failed refits"),
}
_PARAMETERS = {
    "estimate": Text("the estimates, taken as certain"),
    "bootstrap": Text("the bootstrap"),
    "posterior": Text("the posterior"),
}


def show_mse(result: Result, page: Page) -> None:
    """What was tried, and then each scenario's risks, yields and states."""
    config: Any = result.config
    settings, tables, facts = config.mse, result.tables["mse"], result.stages["mse"].manifest.facts
    page.say(
        Text(
            "{replicates:,} replicates of {first} to {last}, with {refits:,} refits, of which {failed:,} failed.",
            replicates=settings.replicates,
            first=config.years.last + 1,
            last=config.years.last + settings.years,
            refits=facts["refits"],
            failed=facts["failed_refits"],
        )
    )
    source = _PARAMETERS[settings.operating_model.parameters]
    if settings.operating_model.source == "ensemble":
        source = Text("{source}, in the cases {cases}", source=source, cases=list(config.pooled_cases()))
    page.say(Text("The true stocks are from {source}.", source=source))
    if config.uncertainty != "delta":
        page.say(Text("Inside the loop, percentiles come from the delta method, whatever `uncertainty` says."))
    for name, rule in config.harvest_rules(tested_advice(result)).items():
        page.say(Text("Rule {name}: {parts}.", name=name, parts=_rule_parts(rule)))
    _show_data(tables["data"], config.years.steps, page)
    runs = tables["trajectories"]
    for name, rows in tables["performance"].groupby("scenario", sort=False):
        page.say()
        page.say(
            Text(
                "Scenario {name}: {parts}.",
                name=name,
                parts=_scenario_parts(settings.scenarios[name], result.config.years),
            ),
            "bold",
        )
        if settings.scenarios[name].recruitment.regime:
            model = tables["operating_models"].set_index("scenario").loc[[name]].iloc[0]
            first, last = (step_label(model[end], config.years.steps) for end in ("resampled_from", "resampled_to"))
            page.say(Text("That regime runs from {first} to {last}.", first=first, last=last))
        if config.advice.target.f is not None:
            text = Text(
                "Rules use the fixed F_target, {fixed:g}. Overfishing is judged against each true stock's own, "
                "with a median of {solved:.3g}.",
                fixed=config.years.spread(config.advice.target.f)[-1],
                solved=runs["f_target"][runs["scenario"] == name].median(),
            )
            page.say(text)
        _show_performance(rows, page)
    page.say()
    page.say(
        Text("± is the Monte Carlo standard error. For what was never seen, < gives the top of its 95 % interval.")
    )
    page.say(Text("Mean risk is the share of all years under B_limit. Any year is the chance of at least one."))
    page.say(Text("Variability is the mean change in landings from year to year, over their mean."))


def _show_performance(rows: Table, page: Page) -> None:
    def table(title: Text, headings: dict[str, Text]) -> None:
        cells = {(row.rule, row.measure): _cell(row) for row in rows.itertuples()}
        page.table(
            title,
            [Column(Text("Harvest rule")), *(Column(heading, "s") for heading in headings.values())],
            [(rule, *(cells.get((rule, measure)) for measure in headings)) for rule in rows["rule"].unique()],
        )

    yields = {"yield_t": Text("Landings (t)"), "yield_variability": Text("Variability (%)")}
    table(Text("Risk of SSB under B_limit (%), and yield"), _RISKS | yields)
    table(Text("Years in each state (%)"), _TIMES)
    table(Text("The rule at work (%)"), _RUNNING)


def _cell(row: Any) -> Text | str:
    if row.measure == "yield_t":
        return Text("{value:,.0f} ± {se:,.0f}", value=row.value, se=row.se)
    if row.value == 0 and row.measure in _RISKS:
        return Text("0 (< {high:.1f})", high=100 * row.high)
    return Text("{value:z.1f} ± {se:.1f}", value=100 * row.value, se=100 * row.se) if row.value else "0"


def _show_data(data: Table, steps: int, page: Page) -> None:
    page.table(
        Text("Future data"),
        [
            Column(Text("Data set")),
            Column(Text("From")),
            Column(Text("Every (years)"), "d"),
            Column(Text("Lag (steps)"), "d"),
            Column(Text("True sd/stated"), ".2f"),
        ],
        [
            (row.dataset, step_label(row.first, steps), row.every, row.lag, row.error_factor)
            if row.first == row.first
            else (row.dataset, Text("no more"), None, None, None)
            for row in data.itertuples()
        ],
    )


def _rule_parts(rule: Rule) -> list[Text]:
    if rule.form == "index":
        parts = [
            Text(
                "the last quota times the trend of {survey} ({recent} over {earlier}, to the power {gain:g})",
                survey=rule.survey,
                recent=rule.recent,
                earlier=rule.earlier,
                gain=rule.gain,
            )
        ]
    else:
        parts = [Text("the initial CBA at percentile {percentile:g}", percentile=rule.percentile)]
        parts += [Text("assuming the recruits of {name}", name=rule.recruits)] if rule.recruits else []
        parts += [Text("{multiplier:g} x F_target", multiplier=rule.f_multiplier)] if rule.f_multiplier != 1 else []
    if rule.form == "two_milestones":
        parts.append(
            Text("replaced by its update") if rule.update == "replace" else Text("raised if its update is higher")
        )
    if rule.form == "ramp":
        parts.append(
            Text("with F falling from {high:g} of B0 to none at {low:g}", high=rule.full_above, low=rule.closed_below)
        )
    parts += [] if rule.max_rise is None else [Text("rising by at most {share:.0%}", share=rule.max_rise)]
    parts += [] if rule.max_cut is None else [Text("falling by at most {share:.0%}", share=rule.max_cut)]
    return parts + ([Text("with perfect knowledge")] if rule.knowledge == "perfect" else [])


def _scenario_parts(scenario: Scenario, years: Years) -> list[Text]:
    recruits = scenario.recruitment
    listed = chosen_years(recruits.years, years)
    found = [
        (listed, Text("recruitment deviations as in {years}", years=span(listed))),
        (recruits.regime == "last", Text("recruitment deviations as in the last regime")),
        (
            recruits.regime not in (None, "last"),
            Text("recruitment deviations as in regime {number}", number=recruits.regime),
        ),
        (recruits.sigma is not None, Text("a recruitment sigma of {sigma:g}", sigma=recruits.sigma)),
        (
            recruits.autocorrelation,
            Text("recruitment with an autocorrelation of {rho:g}", rho=recruits.autocorrelation),
        ),
        (recruits.factor != 1, Text("{factor:g} times the recruits", factor=recruits.factor)),
        (recruits.factor != 1 and recruits.factor_from, Text("from {year} on", year=recruits.factor_from)),
        (scenario.m_factor != 1, Text("a true M {factor:g} times the assessment's", factor=scenario.m_factor)),
        *(
            (True, Text("the catchability of {survey} changing by {rate:+.1%} a year", survey=survey, rate=rate))
            for survey, rate in scenario.catchability_creep.items()
        ),
    ]
    return [text for holds, text in found if holds] or [Text("the stock goes on as it was fitted")]


def tested_advice(result: Result) -> Advice:
    """The config's, with B_target and B_limit as the fractions of B0 that the loop counted against."""
    advice: Advice = result.config.advice
    return advice.with_target_at(result.stages["mse"].manifest.facts.get("target_depletion", advice.target_share))
