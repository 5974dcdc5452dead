"""What the pipeline needs to know about virtual population analysis."""

from assess.core.stages import Method, Stage
from assess.methods.vpa.config import VpaConfig

_HERE = "assess.methods.vpa"

METHOD = Method(
    config=VpaConfig,
    stages=(
        Stage("load", f"{_HERE}.load:load", reads=("years", "steps", "catch", "biology", "species", "predation")),
        Stage("fit", f"{_HERE}.fit:fit", reads=("equation", "iteration"), needs=("load",)),
        Stage(
            "diagnose", f"{_HERE}.diagnose:diagnose", reads=("diagnose",), needs=("fit",), cautions=("status", "cba")
        ),
        Stage("status", f"{_HERE}.per_recruit:status", reads=("advice.recent_years", "advice.spr"), needs=("fit",)),
        Stage("cba", f"{_HERE}.forecast:cba", reads=("advice", "seed"), needs=("fit",)),
    ),
)
