"""Whether there are enough data for the sds that a config estimates."""

from assess.config.yaml_text import KeyPath
from assess.core.errors import AssessError
from assess.core.stages import StageInput, Tables
from assess.core.text import Text
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.config.effects import estimated_sds, parameter_name

_FEWEST_YEARS = 5  # an sd from four differences has a 95 % interval that spans a factor of 5, even with exact data


def check_enough_years(given: StageInput, tables: Tables) -> None:
    """An sd with no prior needs several years of the data that bear on its effects."""
    indices, samples = tables["indices"].dropna(subset="index"), tables["compositions"]
    for path, spec in estimated_sds(given.config).items():
        surveys, compositions = _bearing_on(given.config, path)
        times = [
            *indices["time"][indices["survey"].isin(surveys)],
            *samples["time"][samples["dataset"].isin(compositions)],
            *(tables["at_age"]["time"] if "at_age" in tables else ()),
        ]
        if (years := len({int(time) for time in times})) < _FEWEST_YEARS and not spec.prior:
            problem = Text(
                "{name} needs {needed} years of indices or compositions that bear on it, and has {count}.",
                name=parameter_name(path),
                needed=_FEWEST_YEARS,
                count=years,
            )
            raise AssessError(problem, Text("Give this sd a number or a prior, or add data."), given.place(path))


def _bearing_on(config: IntegratedConfig, path: KeyPath) -> tuple[list[str], list[str]]:
    """The surveys whose index, and the compositions that, tell of the effects with the sd at this key."""
    if path[2] == "catchability":
        return [path[1]], []
    everything = path[0] == "population"
    compositions = [
        f"{name}.{key}"
        for name, gear in config.gears.items()
        for key in gear.compositions()
        if everything or path[1] in (name, gear.selectivity.same_as)
    ]
    return list(config.surveys) if everything else [], compositions
