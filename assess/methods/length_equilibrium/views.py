"""A length-equilibrium model's results."""

from assess.core.text import Text
from assess.report.page import Column, Page
from assess.report.result import Result
from assess.report.views.cba import show_standing
from assess.report.views.description import setting, show_assumptions, show_priors
from assess.report.views.fitting import show_parameters, show_search
from assess.report.views.life_history import show_relations
from assess.report.words import CHANCES, PROVENANCES, STATES, UNITS, VERDICTS, amount, state_of

TRAITS = {
    "base": Text("As fitted"),
    "natural_mortality": Text("Natural mortality"),
    "k": Text("Growth rate k"),
    "m_over_k": Text("M/k"),
    "linf": Text("Asymptotic length"),
    "maturity": Text("Length at maturity"),
    "steepness": Text("Steepness"),
    "lengths": Text("Lengths"),
}
_CHECKS = {
    "life_history": Text("Same state (range of SSB/B0)"),
    "samples_alone": Text("Same state in each sample (range of SSB/B0)"),
    "overdispersion": Text("Scatter (χ² per degree of freedom)"),
}
_POINTS = {
    "b_target": Text("B_target/B0"),
    "b_limit": Text("B_limit/B0"),
    "f_target": Text("F_target"),
    "f_limit": Text("F_limit"),
    "spr_at_f_target": Text("Spawning potential ratio at F_target"),
    "ypr_at_f_target": Text("Yield per recruit at F_target"),
    "critical_length": Text("Critical length"),
}
_RESULTS = {
    "f": Text("F (per year)"),
    "f_ratio": Text("F/F_target"),
    "spr": Text("Spawning potential ratio"),
    "depletion": Text("SSB/B0"),
    "b_ratio": Text("SSB/B_target"),
    "ypr_g": Text("Yield per recruit (g)"),
    "yield_ratio": Text("Long-term yield, over that at F_target"),
    "immature_share": Text("Immature share of the catch, by number"),
    "f_multiplier": Text("Factor on F to reach F_target"),
    "catch_multiplier": Text("Factor on the catch to reach F_target"),
}
_REFIT = [
    Column(Text("F"), ".2f"),
    Column(Text("SSB/B0"), ".2f"),
    Column(Text("F/F_target"), ".2f"),
    Column(Text("State")),
]


def show_load(result: Result, page: Page) -> None:
    """A line for each sample."""
    tables = result.tables["load"]
    page.table(
        Text("Length samples"),
        [
            Column(Text("Sample")),
            Column(Text("Provenance")),
            Column(Text("Total in the file"), "s"),
            Column(Text("Effective size"), ",.1f"),
            Column(Text("Mean length (cm)"), ".1f"),
        ],
        [
            (f"{row.sample:g}", PROVENANCES[row.provenance], amount(row.total), row.sample_size, row.mean_length_cm)
            for row in tables["samples"].itertuples()
        ],
    )
    if "life_history" in tables:
        show_relations(list(tables["life_history"].itertuples(index=False)), page)


def show_fit(result: Result, page: Page) -> None:
    """The estimates, the objective, and any rival optima."""
    tables = result.tables["fit"]
    show_parameters(tables["parameters"], page)
    show_search(result.stages["fit"].manifest.facts, tables, page)
    if result.config.f_in_m:
        page.say(Text("M is not given, so every F is a multiple of M."))
    if "samples" in tables:
        columns = {
            "sample": Column(Text("Sample"), "g"),
            "at_50_cm": Column(Text("50 % selected (cm)"), ".1f"),
            "at_95_cm": Column(Text("95 % selected (cm)"), ".1f"),
            "f_over_m": Column(Text("F/M"), ".2f"),
            "spr": Column(Text("SPR"), ".2f"),
            "spr_se": Column(Text("SE"), ".2f"),
            "smooth_spr": Column(Text("Smoothed"), ".2f"),
        }
        page.table(
            Text("Each sample fitted alone"), list(columns.values()), tables["samples"][list(columns)].to_numpy()
        )
    optima = tables["optima"]
    if optima["rival"].any():
        page.table(
            Text("The best optimum and its rivals"),
            [Column(Text("Optimum"), "d"), Column(Text("Objective"), ",.3f"), Column(Text("Starts"), "d"), *_REFIT[:2]],
            optima.iloc[: optima["rival"].sum() + 1].drop(columns="rival").itertuples(index=False),
        )


def show_diagnose(result: Result, page: Page) -> None:
    """The refits, and the verdicts."""
    tables = result.tables["diagnose"]

    def refit(row: object) -> tuple[object, ...]:
        f, depletion, f_ratio, state = (getattr(row, name) for name in ("f", "depletion", "f_ratio", "state"))
        return f, depletion, f_ratio, STATES.get(state, Text("did not converge"))

    page.table(
        Text("Sensitivity to the life history"),
        [Column(""), Column(Text("Change"), "+.0%"), *_REFIT],
        [(TRAITS[row.trait], row.change or None, *refit(row)) for row in tables["sensitivity"].itertuples()],
    )
    if "samples" in tables:
        rows = [(f"{row.sample:g}", *refit(row)) for row in tables["samples"].itertuples()]
        page.table(Text("Each sample fitted alone"), [Column(Text("Sample")), *_REFIT], rows)
    page.table(
        Text("Checks"),
        [Column(Text("Check")), Column(Text("Of")), Column(Text("Value"), ",.2f"), Column(Text("Verdict"))],
        [
            (_CHECKS[row.check], TRAITS[row.subject], row.value, VERDICTS[row.verdict])
            for row in tables["summary"].itertuples()
        ],
    )


def show_status(result: Result, page: Page) -> None:
    """Reference points, the stock against them, and the chance of each state."""
    tables = result.tables["status"]
    points, stock = tables["reference_points"].set_index("name").dropna(subset="estimate"), tables["stock"].iloc[0]
    estimates = [Column(""), Column(Text("Estimate"), "s"), Column(Text("SE"), "s")]
    page.table(
        Text("Reference points"),
        [*estimates, Column("")],
        [
            (label, amount(row["estimate"]), amount(row["se"]) if row["se"] > 1e-6 else None, UNITS[row["unit"]])
            for name, label in _POINTS.items()
            for _, row in points[points.index == name].iterrows()
        ],
    )
    known, labels = stock.dropna(), _RESULTS | ({"f": Text("F/M")} if result.config.f_in_m else {})
    if _gives_no_advice(result):
        known = known.drop(["f_multiplier", "catch_multiplier"], errors="ignore")
    rows = [
        (label, amount(known[name]), amount(known[f"{name}_se"])) for name, label in labels.items() if name in known
    ]
    page.table(Text("The stock"), estimates, rows)
    chances = tables["probabilities"].set_index("state")["probability"]
    page.table(
        Text("Probabilities"),
        [Column(""), Column("", ".2f")],
        [(label, chances[state]) for state, label in CHANCES.items()],
    )
    page.say()
    page.say(_verdict(result), "bold")
    page.say(
        Text("The standard errors take a fixed life history as exact. `assess diagnose` shows how much it matters.")
    )


def show_cba(result: Result, page: Page) -> None:
    """The factor on the recent catch, and tonnes if that catch is known."""
    tables = result.tables["cba"]
    columns, table = [Column(Text("Percentile"), "g"), Column(Text("Factor on the catch"), ".2f")], tables["multiplier"]
    if table.empty:
        page.say()
        page.say(Text("No catch advice."), "bold")
        return
    table = table[["percentile", "catch_multiplier"]]
    if "advice" in tables:
        columns += [Column(Text("Total (t)"), ",.0f"), Column(Text("CBA (t)"), ",.0f")]
        table = table.join(tables["advice"][["total_t", "cba_t"]])
    page.table(Text("Catch at F_target, against the recent catch"), columns, table.itertuples(index=False))
    show_standing(result, page)
    page.say(Text("It is what F_target takes from the stock as it is now, and holds for one year."))
    if result.config.f_in_m:
        page.say(
            Text("With no M, the factor is F_target/F. That overstates any change, the more so if lives are short.")
        )
    if "advice" not in tables:
        page.say(Text("For tonnes, set `advice.recent_catch`."))


def headline(result: Result) -> list[Text]:
    """The status, and the median advice."""
    said = [_verdict(result)] if "status" in result.stages else []
    if "cba" in result.stages and len(factors := result.tables["cba"]["multiplier"]):
        ends = {"first": factors["percentile"].iloc[0], "last": factors["percentile"].iloc[-1]}
        if "advice" in result.tables["cba"]:
            low, high = result.tables["cba"]["advice"]["cba_t"].iloc[[0, -1]]
            said.append(
                Text(
                    "CBA: {low:,.0f} to {high:,.0f} t, at percentiles {first:g} to {last:g}.",
                    low=low,
                    high=high,
                    first=ends["first"],
                    last=ends["last"],
                )
            )
        else:
            low, high = factors["catch_multiplier"].iloc[[0, -1]]
            said.append(
                Text(
                    "F_target takes {low:.2f} to {high:.2f} times the recent catch, at percentiles {first:g} "
                    "to {last:g}.",
                    low=low,
                    high=high,
                    first=ends["first"],
                    last=ends["last"],
                )
            )
    elif "cba" in result.stages:
        said.append(Text("No catch advice."))
    if not said and "fit" in result.stages:
        f = result.tables["fit"]["parameters"].iloc[0]
        per_year = Text("F is {f:.2f} per year.", f=f["estimate"])
        said.append(Text("F is {f:.2f} times M.", f=f["estimate"]) if result.config.f_in_m else per_year)
    return said


def _verdict(result: Result) -> Text:
    stock = result.tables["status"]["stock"].iloc[0]
    return Text(
        "The stock is {state}: SSB is {depletion:.0%} of B0, and F/F_target is {f:.2f}. "
        "Of the catch, {immature:.0%} is immature.",
        state=state_of(stock["state"], stock["overfishing"]),
        depletion=stock["depletion"],
        f=stock["f_ratio"],
        immature=stock["immature_share"],
    )


def _gives_no_advice(result: Result) -> bool:
    """Whether the fit has no F that the stock could be in equilibrium with."""
    if "cba" in result.stages:
        return result.tables["cba"]["multiplier"].empty
    return result.tables["fit"]["parameters"]["at_bound"][0] or result.tables["status"]["stock"]["depletion"][0] == 0


def show_decision(result: Result, page: Page) -> None:
    """The advice at each percentile, and the chance of each state."""
    if "cba" in result.stages and len(table := result.tables["cba"]["multiplier"]):
        cba = result.tables["cba"].get("advice", table.assign(cba_t=None))["cba_t"]
        columns = [Column(Text("Percentile"), "g"), Column(Text("Factor on the catch"), ".2f")]
        columns += [Column(Text("CBA (t)"), ",.0f")] * ("advice" in result.tables["cba"])
        rows = zip(table["percentile"], table["catch_multiplier"], cba, strict=True)
        page.table(Text("Catch at F_target, against the recent catch"), columns, [row[: len(columns)] for row in rows])
    if "status" in result.stages:
        chances = result.tables["status"]["probabilities"].set_index("state")["probability"]
        risks = [(CHANCES[state], chances[state]) for state in ("overexploited", "collapsed", "overfishing")]
        page.table(Text("Probabilities"), [Column(""), Column("", ".0%")], risks)


def show_model(result: Result, page: Page) -> None:
    """Its life history and its priors."""
    config, life = result.config, result.config.population
    page.say(
        Text(
            "A length-equilibrium model finds the F and the selectivity that would give the sampled lengths, if "
            "fishing and recruitment had long been steady. It gives no biomass in tonnes."
        )
    )
    traits = {
        Text("Natural mortality (per year)"): life.natural_mortality,
        Text("M/k"): life.m_over_k,
        Text("Asymptotic length (cm)"): life.growth.linf,
        Text("Growth rate k"): life.growth.k,
        Text("Length at maturity (cm)"): life.maturity.at_50,
        Text("Power of weight on length"): life.weight.b,
        Text("Steepness"): life.steepness,
    }
    by = Text("logistic, by age") if config.selectivity.of == "age" else Text("logistic, by length")
    rows = [
        (Text("Structure"), "LBSPR" if config.form == "lbspr" else Text("age classes")),
        *((label, value and setting(value)) for label, value in traits.items()),
        (Text("Selectivity"), by),
    ]
    show_assumptions(rows, page)
    show_priors(config, page)


VIEWS = {
    "load": show_load,
    "fit": show_fit,
    "diagnose": show_diagnose,
    "status": show_status,
    "cba": show_cba,
    "model": show_model,
    "decision": show_decision,
}
