"""What the pipeline needs to know about spatial analysis."""

from assess.core.stages import Method, Stage
from assess.methods.spatial.config import SpatialConfig

_HERE = "assess.methods.spatial"

METHOD = Method(
    config=SpatialConfig,
    stages=(
        Stage("load", f"{_HERE}.load:load", reads=("survey", "unit", "duplicates")),
        Stage("fit", f"{_HERE}.fit:fit", reads=("cell", "variogram", "kriging", "overlap"), needs=("load",)),
        Stage("diagnose", f"{_HERE}.diagnose:diagnose", reads=(), needs=("fit",)),
    ),
    advised=None,
)
