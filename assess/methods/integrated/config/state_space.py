"""Which process errors a config asks for, and whether the rest of it can go with them."""

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from assess.config.parameter import Estimate
from assess.config.schema import Invalid, Section, under
from assess.config.yaml_text import KeyPath
from assess.core.text import Text
from assess.methods.integrated.config.effects import walks
from assess.methods.integrated.config.process_error import Shared, cells_of, groups_of, states_of
from assess.methods.integrated.config.sampling import AtAge, Fleet, SsbIndex

if TYPE_CHECKING:
    from assess.methods.integrated.config import IntegratedConfig

_OF_DEVIATIONS = ("deviation_years", "regime", "timing", "compensation")
_LEGACY = ("log_expected", "spawning_offset")


class Setting(NamedTuple):
    """A parameter that is given by age."""

    path: KeyPath
    ages: list[int]  # that it may be given for
    groups: list[Shared]

    @property
    def family(self) -> str:
        """Its name in `fit/parameters`."""
        return ".".join(self.path[1:])


def model_ages(config: "IntegratedConfig") -> list[int]:
    """All of them."""
    return [int(age) for age in config.population.age_classes]


def ages_of(config: "IntegratedConfig", source: AtAge | SsbIndex) -> list[int]:
    """Those of a data set. An index of SSB has one column, under the first age."""
    if isinstance(source, SsbIndex):
        return model_ages(config)[:1]
    return list(range(source.ages.first, source.ages.last + 1)) if source.ages else model_ages(config)


def process_errors(config: "IntegratedConfig") -> dict[KeyPath, Section]:
    """Each one, by its key."""
    sections = config.sections()
    return {path: section for path, section in sections if len(path) > 1 and path[-2] == "process_error"}


def settings(config: "IntegratedConfig") -> Iterator[Setting]:
    """The parameters of the process errors, and of the data sets by age."""
    ages = model_ages(config)
    for path, section in process_errors(config).items():
        own = [age for state in states_of(getattr(section, "groups", "all"), ages) for age in state]
        own = own[1:] if path[-1] == "numbers" and config.calendar().recruiting is None else own
        for key in ("sd", "age_correlation", "year_correlation"):
            if (given := getattr(section, key, None)) not in (None, "walk"):
                yield Setting((*path, key), own, groups_of(given, own))
    for path, source in config.sections():
        if isinstance(source, AtAge | SsbIndex):
            own, of_survey = ages_of(config, source), path[0] == "surveys"
            for key in ("sd", "catchability", "power", "variance_power", "correlation", "multiplier"):
                if (given := getattr(source, key, None)) is not None and (of_survey or key != "catchability"):
                    cells = own[:-1] if key == "correlation" else own
                    yield Setting((*path, key), cells, groups_of(given, cells))


def check_state_space(config: "IntegratedConfig") -> None:
    """Refuse its keys in another model, and in this one whatever would tie distant years together."""
    population, recruitment, first = config.population, config.population.recruitment, config.population.first_state
    if not population.process_error:
        own = [path for path, _ in config.sections() if path[2:] in (("process_error",), ("at_age",), ("ssb_index",))]
        given = {"form": recruitment.form == "walk", "regimes": recruitment.regimes, "same_step": recruitment.same_step}
        if own := own + [("population", "recruitment", key) for key, value in given.items() if value]:
            problem = Text("This key needs a state-space model.")
            raise Invalid(problem, Text("Add `population.process_error: {{}}`, or remove it."), *own[0])
        return
    if not population.ages:
        raise Invalid(
            Text("Process error needs age classes."), Text("Give `population.ages`."), "population", "process_error"
        )
    for path, fix in _clashes(config):
        raise Invalid(Text("This key does not go with `{form}`.", form="process_error"), fix, *path)
    if recruitment.form == "walk" and first.deviations != "unpenalised":
        problem = Text("Recruits that walk have no equilibrium for the first numbers to lie about.")
        raise Invalid(problem, Text("Write `deviations: unpenalised`."), "population", "first_state")
    starts = recruitment.regimes or []
    if starts != sorted(set(starts)) or not all(config.years.first < year <= config.years.last for year in starts):
        problem = Text("These must be years of the model after its first, in order.")
        raise Invalid(
            problem, Text("Give the first year of each later regime."), "population", "recruitment", "regimes"
        )
    for path, section in process_errors(config).items():
        with under(*path):
            listed = [
                age for state in states_of(getattr(section, "groups", "all"), model_ages(config)) for age in state
            ]
            _check_ages([(None, age) for age in listed], model_ages(config), False, "groups")
    for name, gear in config.gears.items():
        if gear.at_age and not set(ages_of(config, gear.at_age)) <= set(model_ages(config)):
            problem, fix = Text("These are not ages of the model."), Text("Choose among `population.ages`.")
            raise Invalid(problem, fix, *config.key_of(name), "at_age", "ages")
    for path, ages, groups in settings(config):
        whole = path[-1] in ("sd", "catchability", "age_correlation", "year_correlation")
        _check_ages(list(cells_of(groups)), ages, whole, *path)
        with under(*path):
            for year in {year for year, _ in cells_of(groups) if year is not None}:
                config.years.index(year)


def _check_ages(cells: list[tuple[int | None, int]], ages: list[int], whole: bool, *path: str) -> None:
    if others := sorted({age for _, age in cells} - set(ages)):
        problem = Text("This key has no meaning for the ages {ages}.", ages=others)
        raise Invalid(problem, Text("Use one of: {names}.", names=ages), *path)
    if twice := sorted({age for (_, age), count in Counter(cells).items() if count > 1}):
        raise Invalid(Text("The ages {ages} are in two groups.", ages=twice), Text("Keep one of the two."), *path)
    if whole and (lacking := sorted(set(ages) - {age for _, age in cells})):
        raise Invalid(Text("The ages {ages} are in no group.", ages=lacking), Text("Add them to one."), *path)


def _clashes(config: "IntegratedConfig") -> Iterator[tuple[KeyPath, Text]]:
    recruitment, first, remove = config.population.recruitment, config.population.first_state, Text("Remove it.")
    for path in walks(config):
        yield (*path, "walk"), Text("Give it a `process_error` with `year_correlation: walk` in its place.")
    unused = {
        ("recruitment", "deviations"): "deviations" in recruitment.model_fields_set
        and recruitment.deviations != "free",
        ("recruitment", "deviations_within"): recruitment.deviations_within,
        ("recruitment", "regimes"): recruitment.regimes and recruitment.form != "mean",
        ("recruitment", "same_step"): recruitment.same_step and (recruitment.lag or config.years.steps > 1),
        ("recruitment", "r0"): recruitment.form == "walk" and "r0" in recruitment.model_fields_set,
        ("recruitment", "bias_factor"): recruitment.form == "walk" and recruitment.bias_factor != "none",
        ("first_state", "deviations"): first.deviations in ("none", "sum_to_zero"),
        ("first_state", "deviations_within"): first.deviations_within,
        ("first_state", "includes_recruits"): first.includes_recruits,
        ("first_state", "plus_group_deviation"): not first.plus_group_deviation,
        ("first_state", "prior"): first.prior,
        ("first_state", "recruits"): first.recruits != "r0",
        ("recruitment", "emphasis"): recruitment.emphasis != 1,
        ("recruitment", "lag"): recruitment.lag == 0,
        ("first_state", "recruit_scale_emphasis"): first.recruit_scale_emphasis,
        ("f_prior",): config.population.f_prior,
    }
    unused |= {("recruitment", key): getattr(recruitment, key) for key in _OF_DEVIATIONS}
    yield from ((("legacy", key), remove) for key, value in config.legacy if value and key.startswith(_LEGACY))
    if config.assumed_catches and any(fleet.catch.only_shown for fleet in config.fleets.values()):
        yield ("assumed_catch",), Text("A catch in tonnes that is not fitted cannot set F. Remove its `emphasis`.")
    yield from (
        (("likelihood", key), remove) for key in ("constants", "soft_bounds") if getattr(config.likelihood, key)
    )
    yield from ((("population", *keys), remove) for keys, clash in unused.items() if clash)
    for name, gear in config.gears.items():
        path, errors, at_age = config.key_of(name), gear.process_error, gear.at_age
        given: dict[KeyPath, object]
        if isinstance(gear, Fleet):
            if gear.exact:
                yield (*path, "f" if gear.pulse is None else "pulse"), Text("Remove it, and give the catch a small cv.")
            given = {
                ("f",): gear.f != Estimate(),
                ("early_f",): gear.early_f,
                ("f_penalty",): gear.f_penalty,
                ("f_change_sd",): gear.f_change_sd,
                ("first_catch",): gear.first_catch,
            }
            given |= {("process_error", "catchability"): errors and errors.catchability}
            keys = at_age.model_fields_set & {"catchability", "power", "plus_group"} if at_age else ()
        else:
            survey = config.surveys[name]
            if survey.index and survey.solves_catchability and survey.index.emphasis:
                yield (*path, "catchability"), Text("Write `catchability: {{}}` to estimate it.")
            given = {
                ("process_error", "f"): errors and errors.f,
                ("catchability_change_sd",): survey.catchability_change_sd,
                ("measures",): survey.measures.startswith("recruitment") or survey.measures.endswith("deviation"),
            }
            keys = at_age.model_fields_set & {"multiplier"} if at_age else ()
        given |= {(key,): getattr(gear, key) for key in ("ages_at_length", "size_at_age")}
        yield from (((*path, *inner), remove) for inner, clash in given.items() if clash)
        yield from (((*path, "at_age", key), remove) for key in keys)
