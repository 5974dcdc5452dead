"""The posterior, and the methods of uncertainty side by side, for any method that has them."""

from assess.core.stages import Table
from assess.core.text import Text
from assess.report.page import Column, Page
from assess.report.result import Result
from assess.report.words import amount

METHODS = {
    "delta": Text("Delta method"),
    "posterior": Text("Posterior"),
    "bootstrap": Text("Bootstrap"),
    "ensemble": Text("Ensemble"),
}
RESULTS = {
    "ssb_t": Text("Last SSB (t)"),
    "depletion": Text("SSB/B0"),
    "b_ratio": Text("SSB/B_target"),
    "f_ratio": Text("F/F_target"),
    "cba_t": Text("CBA (t)"),
    "catch_multiplier": Text("Factor on the catch"),
}
_SOURCES = {"posterior": Text("the posterior"), "bootstrap": Text("the bootstrap"), "ensemble": Text("the ensemble")}
_VERDICTS = {
    "mixed": Text("The chains agree on the status and the advice."),
    "separate": Text("The chains stay at separate optima, which are weighted."),
    "not_mixed": Text("The chains do not mix."),
}
_WORST = 5


def source_notes(result: Result, stages: tuple[str, ...] = ("status", "cba")) -> list[Text]:
    """A sentence for each stage whose uncertainty is not the delta method's."""
    said = []
    for name in (name for name in stages if name in result.stages):
        if source := _SOURCES.get(result.stages[name].manifest.facts.get("uncertainty", "")):
            of_status = Text("The status is the median of {source}, whose draws give its errors.", source=source)
            said.append(of_status if name == "status" else Text("The percentiles come from {source}.", source=source))
    return said


def show_sample(result: Result, page: Page) -> None:
    """How the chains mixed, and what the weak priors did."""
    tables = result.tables["sample"]
    mixing, chains, priors = tables["mixing"], tables["chains"], tables["priors"]
    parameters = mixing[mixing["kind"] == "parameter"].nsmallest(_WORST, "ess_bulk")
    columns = [Column(""), *_percentile_columns(), Column("R-hat", ".2f"), Column(Text("Effective"), ",.0f")]
    for title, rows in (
        (Text("Posterior percentiles"), mixing[mixing["kind"] == "result"]),
        (Text("The parameters that mix worst"), parameters),
    ):
        page.table(
            title,
            columns,
            [
                (RESULTS.get(row.name, row.name), *map(amount, (row.p10, row.p50, row.p90)), row.r_hat, row.ess_bulk)
                for row in rows.itertuples()
            ],
        )
    advice = chains.columns[-1]
    page.table(
        Text("Chains"),
        [
            Column(Text("Chain")),
            Column(Text("From optimum")),
            Column(Text("Its weight"), ".2f"),
            Column(Text("Divergences"), ",d"),
            Column(Text("Median: {what}", what=RESULTS[advice]), "s"),
        ],
        [
            (row.chain, row.start_optimum, row.weight, row.divergences, amount(row[-1]))
            for row in chains.itertuples(index=False)
        ],
    )
    if len(priors):
        _show_priors(priors, page)
    page.say()
    page.say(sample_sentence(result), "bold")


def sample_sentence(result: Result) -> Text:
    """Whether the chains can be trusted."""
    facts = result.stages["sample"].manifest.facts
    return Text(
        "{draws:,} draws, of which {divergences:,} diverged. {verdict}",
        draws=facts["draws"],
        divergences=facts["divergences"],
        verdict=_VERDICTS[facts["verdict"]],
    )


def _show_priors(priors: Table, page: Page) -> None:
    each, whole = priors[:-1], priors.iloc[-1]
    rows = each.loc[each["change"].abs().nlargest(_WORST).index]
    page.table(
        Text("Weak priors that matter most, and the advice if each were twice as wide"),
        [
            Column(""),
            Column(Text("Median"), "s"),
            Column(Text("Log sd"), ".2f"),
            Column(Text("Posterior"), ".2f"),
            Column(Text("Change"), "+z.1%"),
        ],
        [(row.name, amount(row.median), row.log_sd, row.posterior_log_sd, row.change) for row in rows.itertuples()],
    )
    page.say(
        Text(
            "{count} parameter(s) had no prior, and got a weak one around the estimate. If all were twice as wide, "
            "the advice would change by about {change:+z.1%} (SE {se:.1%}).",
            count=len(each),
            change=whole["change"],
            se=whole["change_se"],
        )
    )


def compared(result: Result) -> Table | None:
    """The distributions under all the methods that have run, if any has besides the delta method."""
    import pandas as pd  # an error in a config is shown without waiting for it

    tables = [each["compared"] for each in result.tables.values() if "compared" in each]
    keys = ["uncertainty", "case", "quantity", "percentile"]
    return pd.concat(tables, ignore_index=True).drop_duplicates(keys) if tables else None


def method_label(result: Result, method: str, case: str) -> Text:
    """A method, or a case of the ensemble with its weight."""
    if not case:
        return METHODS[method]
    weights = result.tables["ensemble"]["cases"].set_index("case")["weight"]
    return Text("{case} ({weight:.0%})", case=case, weight=weights[case])


def show_compared(result: Result, page: Page) -> None:
    """A table for the stock, and one for the advice."""
    table = compared(result)
    if table is None:
        return
    names = list(table["quantity"].unique())
    for quantity in (names[0], names[-1]):
        rows = table[(table["quantity"] == quantity) & table["percentile"].isin([10, 50, 90])]
        official = rows["value"].iloc[1]
        page.table(
            Text("{what}, by method of uncertainty", what=RESULTS[quantity]),
            [Column(""), *_percentile_columns(), Column(Text("Median against delta"), "+z.1%")],
            [
                (method_label(result, *keys), *map(amount, values), values.iloc[1] / official - 1 if official else None)
                for keys, values in rows.groupby(["uncertainty", "case"], sort=False)["value"]
            ],
        )
    if "bootstrap" in result.stages:
        facts = result.stages["bootstrap"].manifest.facts
        page.say(
            Text(
                "{failed} of the bootstrap's {count} refits did not converge.",
                failed=facts["failed"],
                count=facts["replicates"],
            )
        )


def _percentile_columns() -> list[Column]:
    return [Column(Text("{percentile} %", percentile=each), "s") for each in (10, 50, 90)]
