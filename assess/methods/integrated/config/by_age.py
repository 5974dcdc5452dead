"""Checks of the keys that need age classes, or that must agree between the parts of a config."""

from typing import TYPE_CHECKING

from assess.advice.years import chosen_years
from assess.config.schema import Invalid, under
from assess.config.yaml_text import KeyPath
from assess.core.text import Text
from assess.methods.integrated.config.sampling import Composition
from assess.methods.integrated.config.selectivity import Sorting, check_count

if TYPE_CHECKING:
    from assess.methods.integrated.config import IntegratedConfig


def check_by_age(config: "IntegratedConfig") -> None:
    """Refuse what the model's equations cannot combine."""
    _check_recruits(config)
    _check_settlements(config)
    _check_fleets(config)
    population = config.population
    for name, gear in config.gears.items():
        wanted: dict[KeyPath, object] = {(key,): getattr(gear, key) for key in ("ages_at_length", "size_at_age")}
        wanted |= {path: each.by_length for path, each in gear.sections() if isinstance(each, Sorting)}
        wanted |= {
            (key, "bins"): each.bins != "model" and key.endswith("lengths") for key, each in gear.compositions().items()
        }
        with under(*config.key_of(name)):
            if not (population.ages and population.lengths):
                _refuse(wanted, Text("This key needs a model with both ages and lengths."))
            _refuse(
                {("mean_length",): gear.mean_length and not population.lengths},
                Text("The population has no {key}.", key="lengths"),
            )
            _refuse({("male_weight",): gear.male_weight and not population.males}, Text("The population has one sex."))
            _clash({("male_weight",): gear.male_weight and not gear.weight}, "weight: null")
            _clash(
                {
                    (key, "bins"): each.samples and each.bins != "model"
                    for key, each in gear
                    if isinstance(each, Composition)
                },
                "samples",
            )
            population.check_bins(gear.male_weight, "male_weight")
    for name, survey in config.surveys.items():
        if survey.measures == "f" and survey.selectivity.same_as not in config.fleets:
            problem = Text("An index of F needs the selectivity of its fleet.")
            raise Invalid(problem, Text("Name that fleet in `selectivity.same_as`."), "surveys", name, "measures")


def _check_recruits(config: "IntegratedConfig") -> None:
    population, years = config.population, config.years
    recruitment, first, calendar = population.recruitment, population.first_state, config.calendar()
    with under("population"):
        check_count(population.step_lengths, years.steps, "step_lengths")
        _clash({("step_lengths",): population.step_lengths and not population.spawning_step}, "spawning_step: null")
        if recruitment.lag == 0 and (
            population.spawning_time or not population.ages or calendar.recruiting not in (None, *calendar.spawning)
        ):
            problem = Text(
                "Recruits enter at once only in a model of ages whose fish spawn as the recruits' step starts."
            )
            raise Invalid(problem, Text("Check `spawning_time` and `recruitment.step`."), "recruitment", "lag")
        if population.f_prior:
            with under("f_prior", "year"):
                years.index(population.f_prior.year)
        _clash(
            {("first_state", "recruit_scale_emphasis"): first.recruit_scale_emphasis and not first.recruit_scale},
            "recruit_scale: null",
        )
        if recruitment.deviation_years is None:
            return
        own = first.model_fields_set & {
            "deviations",
            "sigma",
            "includes_recruits",
            "plus_group_deviation",
            "bias_factor",
        }
        _clash({("first_state", key): True for key in sorted(own)}, "recruitment.deviation_years")
        _clash({("recruitment", "deviation_years"): calendar.recruitments > 1}, "spawning_step: null")
        _clash(
            {("recruitment", "centred_years"): recruitment.centred_years and recruitment.deviations != "sum_to_zero"},
            f"deviations: {recruitment.deviations}",
        )
        _clash(
            {("recruitment", "autocorrelation"): recruitment.autocorrelation is not None and config.integrates_sigma},
            "integrated: true",
        )
        dated, centred = (
            set(chosen_years(each, years)) for each in (recruitment.deviation_years, recruitment.centred_years)
        )
        earliest = years.first + 1 - len(population.classes)
        if not dated or min(dated) < earliest or max(dated) > years.last + 1 or not centred <= dated:
            problem = Text(
                "Cohorts recruit from {first} to {last}, and those that sum to zero need a deviation.",
                first=earliest,
                last=years.last,
            )
            raise Invalid(problem, Text("Choose other years."), "recruitment", "deviation_years")


def _check_settlements(config: "IntegratedConfig") -> None:
    population, calendar = config.population, config.calendar()
    if not (settlements := population.recruitment.settlements):
        return
    with under("population", "recruitment"):
        _clash({("timing",): population.recruitment.timing}, "settlements")
        _clash({("settlements",): population.process_error}, "process_error")
        times = [(each.after, each.timing) for each in settlements]
        if times[0][0] or times != sorted(times):
            problem = Text("Settlements go in order, and the first is in the step in which recruits enter.")
            raise Invalid(problem, Text("List the earliest first, with `after: 0`."), "settlements")
        if times[-1][0] >= calendar.steps_since_recruiting(len(population.classes))[0, -1]:
            problem = Text("These fish would reach the last age before they settle.")
            raise Invalid(problem, Text("Lower `after`."), "settlements")


def _check_fleets(config: "IntegratedConfig") -> None:
    tunings = [fleet.tuning for fleet in config.fleets.values() if fleet.exact]
    for name, fleet in config.fleets.items():
        with under("fleets", name):
            if fleet.tuning and any(each != fleet.tuning for each in tunings):
                problem = Text("Fleets that fish from their catch are tuned together, or none is.")
                raise Invalid(problem, Text("Give them all the same `tuning`."), "tuning")
            check_count(fleet.first_f, config.years.steps, "first_f")
            for key in ("catch", "log_sd"):
                with under("first_catch"):
                    check_count(getattr(fleet.first_catch, key, None), config.years.steps, key)
            _refuse(
                {("first_f",): fleet.first_f and not config.population.ages},
                Text("The population has no {key}.", key="ages"),
            )
            _clash({("first_f",): fleet.first_f and config.population.first_state.f is not None}, "first_state.f")
            _clash(
                {
                    ("catch", "measures"): fleet.catch.measures == "numbers"
                    and (config.assumed_catches or fleet.catch.monthly)
                },
                "assumed_catch, monthly",
            )
            for key in ("retention", "discard_mortality"):
                for over, curve in (
                    getattr(fleet, key).curves() if isinstance(getattr(fleet, key), Sorting) else {}
                ).items():
                    with under(key, over):
                        _clash({("same_as",): curve.same_as}, key)
                        if fleet.selectivity.curves:
                            _clash({keys: getattr(each, "varies", False) for keys, each in curve.sections()}, "curves")
                        curve.check(len(fleet.selectivity.blocks or [0]), {"rescale"})


def _refuse(given: dict[KeyPath, object], problem: Text) -> None:
    for keys in (keys for keys, value in given.items() if value):
        raise Invalid(problem, Text("Remove it."), *keys)


def _clash(given: dict[KeyPath, object], form: str) -> None:
    _refuse(given, Text("This key does not go with `{form}`.", form=form))
