"""What the pipeline needs to know about diets."""

from assess.core.stages import Method, Stage
from assess.methods.diet.config import DietConfig

_HERE = "assess.methods.diet"

METHOD = Method(
    config=DietConfig,
    stages=(
        Stage("load", f"{_HERE}.load:load", reads=("records", "totals", "given_rations", "species", "other_prey")),
        Stage("fit", f"{_HERE}.fit:fit", reads=("indices", "rations", "size_preference", "seed"), needs=("load",)),
    ),
    advised=None,
)
