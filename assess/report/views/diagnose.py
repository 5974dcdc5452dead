"""The verdict on a fit."""

import json
import re

from assess.config.timeline import time_label
from assess.core.stages import Notice, Table, Tables
from assess.core.text import Text, format_value
from assess.report.page import Column, Page
from assess.report.result import Result
from assess.report.words import VERDICTS

_CHECKS = {
    "runs_test": Text("Runs test (p)"),
    "rmse": Text("RMSE"),
    "standardised_rmse": Text("Standardised RMSE"),
    "composition_sd": Text("Sd of composition residuals"),
    "ahead_bias": Text("One step ahead: mean"),
    "ahead_correlation": Text("One step ahead: correlation in time"),
    "process_correlation": Text("Process errors: correlation in time"),
    "francis_multiplier": Text("Francis multiplier"),
    "mohn_rho": Text("Mohn's rho"),
    "peel_error": Text("Mean absolute peel error"),
    "peels_converged": Text("Peels that converged"),
    "mase": Text("Hindcast skill (MASE, adjusted)"),
    "profile_minimum": Text("Profile: gain on the base fit"),
    "profile_interval": Text("Profile: open ends"),
    "profile_conflict": Text("Profile: conflict"),
    "profile_converged": Text("Profile: points that converged"),
    "production_model": Text("Production model: SSB ratio"),
    "leave_out": Text("Left out: SSB ratio"),
    "prior_conflict": Text("Prior against data (z)"),
    "best_optimum": Text("Gain on the base fit"),
    "starts_at_best": Text("Starts at the best optimum"),
    "rival_optimum": Text("Change at a rival optimum"),
    "self_test": Text("Self-test: median error"),
    "penalty_pull": Text("Self-test: error with no noise"),
    "self_test_failures": Text("Self-test: failed refits"),
}
_SUBJECTS = {
    "ssb": Text("SSB"),
    "recruitment": Text("recruitment"),
    "f": Text("F"),
    "cba": Text("CBA"),
    "indices": Text("all indices"),
    "fit": Text("the search"),
    "all": Text("all"),
}
_COUNTS = ("peels_converged", "profile_converged", "profile_interval", "starts_at_best")


def show_diagnose(result: Result, page: Page) -> None:
    """The table of checks, what was not tested and why, and then what each failure and warning means."""
    stage = result.stages["diagnose"]
    tables, summary = stage.tables, stage.tables["summary"]
    page.table(
        Text("Checks"),
        [
            Column(Text("Check")),
            Column(Text("Of")),
            Column(Text("Value"), "s"),
            Column(Text("Passes if"), "s"),
            Column(Text("Verdict")),
        ],
        [
            (
                _CHECKS[row.check],
                _SUBJECTS.get(row.subject, row.subject),
                _value(row.check, row.value),
                _threshold(row.threshold, page),
                VERDICTS[row.verdict],
            )
            for row in summary.itertuples()
        ],
    )
    _show_details(tables, page)
    untested = summary[summary["verdict"] == "not_tested"]
    if len(untested):
        page.say()
        page.say(Text("Not tested"), "bold")
    for parts, rows in untested.groupby("message_parts", sort=False):
        names = [_SUBJECTS.get(name, name) for name in dict.fromkeys(rows["subject"])]
        checks = [_CHECKS[check] for check in dict.fromkeys(rows["check"])]
        page.say(Text("- {checks}, of {names}. {reason}", checks=checks, names=names, reason=_text(parts)))
    page.say()
    if page.for_committee:  # its findings have a section of their own
        page.say(tally(summary), "bold")
        return
    page.say(
        Text("What this means for a CBA of {cba:,.0f} t, at the median", cba=stage.manifest.facts["cba_t"]), "bold"
    )
    for verdict, style in (("fail", "red"), ("warn", "")):
        own = summary[summary["verdict"] == verdict]
        moves = (own["cba_t"] - stage.manifest.facts["cba_t"]).abs().sort_values(ascending=False, kind="stable")
        for parts in own["message_parts"][own.index if verdict == "fail" else moves.index]:
            page.say(Text("- {verdict}: {text}", verdict=VERDICTS[verdict], text=_text(parts)), style)
    page.say(tally(summary), "bold")


def unsaid(result: Result) -> list[Notice]:
    """The findings of `diagnose` are its results, so once they are shown, one line of warning will do."""
    shown = result.stages["diagnose"].manifest.notices if "diagnose" in result.asked else []
    others = [notice for notice in result.warnings if notice not in shown]
    if len(others) == len(result.warnings):
        return others
    return [*others, Notice("checks_not_passed", tally(result.stages["diagnose"].tables["summary"]))]


def tally(summary: Table) -> Text:
    """The verdict in one line."""
    counts = summary["verdict"].value_counts()
    return Text(
        "Of {made} checks, {failed} failed and {warned} warned. About one in twenty warns by chance on a sound model.",
        made=int(len(summary) - counts.get("not_tested", 0)),
        failed=int(counts.get("fail", 0)),
        warned=int(counts.get("warn", 0)),
    )


def _show_details(tables: Tables, page: Page) -> None:
    if "peels" in tables:
        errors = {"ssb_error": Text("SSB"), "recruitment_error": Text("Recruits"), "f_error": Text("F")}
        errors = {name: label for name, label in errors.items() if name in tables["peels"]}
        page.table(
            Text("Each peel's last estimate, against the base fit's"),
            [
                Column(Text("Peel"), "d"),
                Column(Text("Ends")),
                Column(Text("Objective"), ",.3f"),
                *(Column(label, "+.0%") for label in errors.values()),
                Column(""),
            ],
            [
                (
                    row.peel,
                    time_label(row.last_time),
                    row.objective,
                    *(getattr(row, name) for name in errors),
                    None if row.converged else Text("did not converge"),
                )
                for row in tables["peels"].itertuples()
            ],
        )
    if "weights" in tables and len(weights := tables["weights"].dropna(subset="effective_harmonic")):
        page.table(
            Text("Sample sizes of compositions"),
            [
                Column(Text("Data set")),
                Column(Text("In the fit"), ",.1f"),
                Column("McAllister-Ianelli", ",.1f"),
                Column("Francis", ",.1f"),
            ],
            [
                (row.dataset, row.sample_size, row.effective_harmonic, row.sample_size * row.francis)
                for row in weights.itertuples()
            ],
        )
    for parts in tables["summary"].query("check == 'profile_interval' and verdict == 'pass'")["message_parts"]:
        page.say()
        page.say(Text("Profile: {text}", text=_text(parts)))


def _value(check: str, value: float) -> Text | None:
    if value != value:
        return None
    return Text("{value:,.0f}", value=value) if check in _COUNTS else Text("{value:z.3f}", value=value)


def _threshold(written: str, page: Page) -> Text | str:
    low, between, high = re.sub(r"(?<=\d)\.(?=\d)", format_value(0.5, ".1f", page.language)[1], written).partition("..")
    if not page.for_committee:
        return low + between + high
    return Text("{low} to {high}", low=low, high=high) if between else low.replace("<=", "≤").replace(">=", "≥")


def _text(parts: str) -> Text:
    return Text.from_json(json.loads(parts))
