"""What the pipeline needs to know about CPUE standardisation."""

from assess.core.stages import Advised, History, Method, Stage
from assess.methods.cpue.config import CpueConfig

_HERE = "assess.methods.cpue"

METHOD = Method(
    config=CpueConfig,
    stages=(
        Stage(
            "load", f"{_HERE}.load:load", reads=("logbook", "blank_catch", "effort", "variables", "filters", "formula")
        ),
        Stage("fit", f"{_HERE}.fit:fit", reads=("family", "power", "index"), needs=("load",)),
        Stage("diagnose", f"{_HERE}.diagnose:diagnose", reads=("seed",), needs=("fit",)),
    ),
    advised=Advised("fit", "index", f"{_HERE}.suspects:figures"),
    history=(History("years", None, "read", time="year"),),
)
