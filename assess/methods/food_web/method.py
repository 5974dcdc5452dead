"""What the pipeline needs to know about food webs."""

from assess.core.stages import Advised, Method, Stage
from assess.methods.food_web.config import FoodWebConfig

_STAGES = "assess.methods.food_web.stages"
_INPUTS = ("area_km2", "groups", "diet", "catch", "detritus_fate", "pedigree", "balancing", "ecosim", "series")

METHOD = Method(
    config=FoodWebConfig,
    stages=(
        Stage("load", f"{_STAGES}.load:load", reads=_INPUTS),
        Stage("fit", f"{_STAGES}.fit:fit", reads=("estimate", "seed"), needs=("load",)),
        Stage(
            "diagnose",
            f"{_STAGES}.diagnose:diagnose",
            reads=("diagnose",),
            needs=("fit",),
            cautions=("status", "cba"),
            results_version=2,
        ),
        Stage("status", f"{_STAGES}.status:status", reads=("advice.groups",), needs=("fit",)),
        Stage("cba", f"{_STAGES}.cba:cba", reads=("advice",), needs=("fit", "status")),
    ),
    advised=Advised("cba", "effects", f"{_STAGES}.cba:figures"),
)
