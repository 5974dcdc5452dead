"""The tables and warnings of the `mse` stage."""

from assess.core.stages import Memo, Notice, Progress, StageOutput, Table
from assess.core.text import Text
from assess.mse.loop import Trial
from assess.mse.performance import fan_table, performance_table, risk_table
from assess.mse.replicates import trajectories

_MANY_FAILURES = 0.02  # of a rule's refits


def evaluate(trial: Trial, memo: Memo, progress: Progress) -> StageOutput:
    """Try every rule in every scenario."""
    advice, runs = trial.advice, trajectories(trial, memo, progress)
    fixed_f = None if advice.target.f is None else trial.world.years.spread(advice.target.f)[-1]
    tables = {
        "performance": performance_table(runs, advice, fixed_f),
        "risk": risk_table(runs, advice),
        "fan": fan_table(runs),
        "trajectories": runs,
    }
    facts = {"refits": int(runs["refits"].sum()), "failed_refits": int(runs["failed_refits"].sum())}
    return StageOutput(tables, _warnings(tables["performance"], runs), facts)


def _warnings(performance: Table, runs: Table) -> list[Notice]:
    notices = []
    for row in _worst(performance, "failed_refits", _MANY_FAILURES):
        text = Text(
            "Under rule {rule} in scenario {scenario}, {share:.1%} of the refits gave no advice. "
            "The quota then stayed as it was, so these results are partly those of a constant catch.",
            rule=row.rule,
            scenario=row.scenario,
            share=row.value,
        )
        notices.append(Notice("mse_failed_refits", text))
    for row in _worst(performance, "catch_not_taken", 0.0):
        text = Text(
            "Under rule {rule} in scenario {scenario}, the stock could not supply its quota in {share:.2%} "
            "of the years.",
            rule=row.rule,
            scenario=row.scenario,
            share=row.value,
        )
        notices.append(Notice("mse_catch_not_taken", text))
    if runs["f_target"].isna().any():
        text = Text("In some true stocks no F reaches the target, so they never count as overfishing.")
        notices.append(Notice("mse_no_f_target", text))
    return notices


def _worst(performance: Table, measure: str, above: float) -> Table:
    """The row with the highest value of a measure, if that is above a level."""
    rows = performance[(performance["measure"] == measure) & (performance["value"] > above)]
    return rows.nlargest(1, "value").itertuples()
