"""Closed loops for tests. Each number of years is a program to compile, so there are few."""

import json

from assess import api
from assess.core.stages import Progress
from assess.methods.integrated.closed_loop.world import IntegratedWorld
from assess.pipeline.runner import stage_input

SHORT = {"replicates": 2, "years": 3, "operating_model": {"parameters": "estimate"}}
NO_ERROR = {"errors": "none", "implementation": {"cv": 0}}
PERFECT = {"knowledge": "perfect"}


def setting(**keys):
    """The override for a short loop with these keys."""
    return f"mse={json.dumps(SHORT | keys)}"


def loop(*overrides, **keys):
    return api.mse("config.yaml", overrides=[setting(**keys), *overrides])


def years_of(result, rule=None, scenario=None, replicate=1):
    """One replicate's rows, by default under the first rule and scenario."""
    rows = result.tables["mse"]["trajectories"]
    rule, scenario = rule or rows["rule"][0], scenario or rows["scenario"][0]
    return rows[(rows["rule"] == rule) & (rows["scenario"] == scenario) & (rows["replicate"] == replicate)]


def world_of(**keys):
    """The example's world, to be fished by hand."""
    fit = api.fit("config.yaml", overrides=[setting(**keys)])
    return IntegratedWorld(stage_input(fit.run.assessment, fit.stages, Progress()))
