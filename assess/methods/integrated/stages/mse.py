"""`mse`: the stored fit, handed to the closed loop."""

from dataclasses import replace

from assess.advice.reference_points import last_targets
from assess.core.errors import AssessError
from assess.core.stages import StageInput, StageOutput
from assess.core.text import Text
from assess.methods.integrated.closed_loop.monitoring import schedule_table
from assess.methods.integrated.closed_loop.world import IntegratedWorld
from assess.methods.integrated.config import IntegratedConfig
from assess.mse.evaluation import evaluate
from assess.mse.loop import Trial


def mse(given: StageInput) -> StageOutput:
    """Test the config's harvest rules."""
    config: IntegratedConfig = given.config
    world = IntegratedWorld(given)
    _check_rules(given, world)
    advice = config.advice
    if advice.target.f_from == "msy":  # risks are counted against the assessment's B_MSY, as a fraction of B0
        targets = last_targets(world.fitted, advice, given.place(("advice", "target")))
        advice = advice.with_target_at(float(targets.b_target[0] / targets.b0[0]))
    trial = Trial(world, config.mse, advice, config.harvest_rules(advice), config.seed)
    output = evaluate(trial, given.memo, given.progress)
    understood = {
        "data": schedule_table(world.assessment, world.schedules, noisy=config.mse.errors != "none"),
        "operating_models": world.operating_models(),
    }
    facts = {
        "target_depletion": advice.target_share,
        "last_quota_t": world.last_quota,
        "catch_per_landing": world.catch_per_landing,
        "compiled": world.assessment.model.program.compiled,
    }
    warnings = [*world.warnings, *output.warnings]
    return replace(output, tables={**output.tables, **understood}, warnings=warnings, facts=output.facts | facts)


def _check_rules(given: StageInput, world: IntegratedWorld) -> None:
    """An index rule needs values to start from, new ones to follow, and a quota to move."""
    for name, rule in given.config.harvest_rules().items():
        if world.simpler and (problem := world.simpler.basis.obstacle(rule.knowledge)):
            raise AssessError(problem, Text("Remove it."), given.place(("mse", "rules", name, "knowledge")))
        if rule.form != "index":
            continue
        place, indices = given.place(("mse", "rules", name)), given.tables["load"]["indices"]
        if (count := indices["index"][indices["survey"] == rule.survey].count()) < rule.recent + rule.earlier:
            problem = Text("It needs {needed} values, and has {count}.", needed=rule.recent + rule.earlier, count=count)
            raise AssessError(problem, Text("Lower `recent` or `earlier`."), place)
        if not world.schedules[f"{rule.survey}.index"].weight.any():
            problem = Text("The index of {survey} has ended, so this rule would never change.", survey=rule.survey)
            fix = Text("Follow another survey, or set `mse.data.{survey}.index.every`.", survey=rule.survey)
            raise AssessError(problem, fix, place)
        if not world.last_quota:
            problem = Text("This rule scales the last quota, which is 0.")
            raise AssessError(problem, Text("Give one in `advice.quota`."), place)
