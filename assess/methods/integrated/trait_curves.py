"""The parameters of weight, fecundity and maturity, where any is estimated or changes with time."""

from assess.config.parameter import as_estimate
from assess.methods.integrated.config.population import Population
from assess.methods.integrated.config.traits import MaturityCurve, TraitSection
from assess.methods.integrated.declared import Declared
from assess.model.structure import TRAITS, TraitCurve


def add_trait_curves(declared: Declared, population: Population) -> None:
    """A curve of bare numbers stays a table, unless it is a fecundity that follows a weight which is not."""
    males = population.males and population.males.weight
    given = {key: getattr(population, key) for key in ("weight", "spawning_weight", "fecundity", "maturity")}
    curves = {key: each for key, each in (given | {"males.weight": males}).items() if isinstance(each, TraitSection)}
    periods = declared.periods_if_varying(TRAITS, [each for own in curves.values() for _, each in own.sections()])

    def families(key: str) -> tuple[str, str]:
        first, second = (
            declared.add(f"{key}.{name}", value, as_estimate(value).guess or 0.0, periods=periods)
            for name, value in curves[key].values.items()
        )
        return first, second

    wanted, found = [key for key, each in curves.items() if each.has_parameters], declared.trait_curves
    if "weight" in wanted:
        found.append(TraitCurve("weight", "power", own := families("weight"), "length", 0 if males else None))
        if not (population.spawning_weight or population.fecundity):
            found.append(TraitCurve("spawning_weight", "power", own, "length"))
    if "males.weight" in wanted:
        found.append(TraitCurve("weight", "power", families("males.weight"), "length", 1))
    if "spawning_weight" in wanted:
        found.append(TraitCurve("spawning_weight", "power", families("spawning_weight"), "length"))
    if (eggs := population.fecundity) and ("fecundity" in wanted or ("weight" in wanted and eggs.of == "weight")):
        found.append(TraitCurve("spawning_weight", eggs.form, families("fecundity"), eggs.of))
    if isinstance(mature := population.maturity, MaturityCurve) and "maturity" in wanted:
        by_age = not population.by_length("maturity")
        youngest = (population.first_mature_age or 0) * by_age
        found.append(
            TraitCurve("maturity", mature.form, families("maturity"), "age" if by_age else "length", 0, youngest)
        )
