"""A quick refit of changed data: one start, at the optimum that the unchanged data have."""

from assess.core.stages import Tables
from assess.methods.integrated.config import IntegratedConfig


def from_the_optimum(config: IntegratedConfig, loaded: Tables, fitted: Tables) -> tuple[IntegratedConfig, Tables]:
    """The config and `load` for it. The fits that only stand beside the advice are left out."""
    free = fitted["parameters"].query("not fixed")
    search = config.search.model_copy(update={"starts": 1, "abundance_first": False})
    tables = {name: loaded[name] for name in loaded if name not in ("further_start", "assumed_catch")}
    tables["start_values"] = free[["name", "estimate"]].rename(columns={"estimate": "start"})
    return config.model_copy(update={"search": search, "known_errors": {}}), tables
