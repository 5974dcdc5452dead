"""A state-space model's config and tables, from SAM's inputs."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from assess.config.writing import config_text, name_from, number_text, table_text
from assess.core.stages import Imported, Notice
from assess.core.text import Text
from assess.importers.sam.inputs import Inputs
from assess.importers.sam.options import Options, options_of
from assess.importers.sam.settings import Settings
from assess.methods.integrated.state_space.parameters import MOST_CORRELATION, name_of

FLEET = "fleet"
_FORMS = ("walk", "ricker", "beverton_holt", "mean")
_BIOLOGY = {
    "natural_mortality": "m",
    "maturity": "maturity",
    "weight_kg": "stock_weight",
    "m_before_spawning": "m_before_spawning",
    "f_before_spawning": "f_before_spawning",
}
_COMMENTS = {
    "population.weight": "The files do not state their units. Thousands and kilograms are the format's custom.",
    f"fleets.{FLEET}.catch": "The catch at age times its weights. It is shown, and only the numbers are fitted.",
    "search": "One start, as in SAM. More would look for rival optima.",
}


class _Sharing:
    """Turns keys into groups of ages. A key that comes again is `same_as` its first parameter."""

    def __init__(self) -> None:
        self.names: dict[tuple[str, int], str] = {}

    def group(self, kind: str, key: int, name: str, **own: Any) -> dict[str, Any]:
        first = self.names.setdefault((kind, key), name)
        return own if first == name else {"same_as": first}

    def by_age(self, kind: str, family: str, ages: np.ndarray, keys: np.ndarray, none: Any = None, **own: Any) -> Any:
        """`none` is the group of any ages with no key."""
        found = []
        for key in dict.fromkeys(keys.tolist()):
            chosen = ages[keys == key].tolist()
            entry = none if key < 0 else self.group(kind, key, name_of(family, chosen, ages.tolist()), **own)
            found += [] if entry is None else [entry if len(chosen) == len(ages) else {"ages": chosen, **entry}]
        if len(ages) > 1 and found == [{"ages": [age]} for age in ages]:
            return "each"
        return found[0] if len(found) == 1 and "ages" not in found[0] else found or None


def converted(inputs: Inputs, settings: Settings, source: Path | None) -> Imported:
    """`source` is the settings file, if there is one."""
    options, years, sharing = options_of(inputs, settings), inputs.years, _Sharing()
    folder, warnings = inputs.folder.resolve(), inputs.warnings
    name = name_from(folder.parent if folder.name == "data" else folder)
    heading = f"Imported from SAM's files for {name}, with {source.name if source else 'its default settings'}."
    biology = {column: inputs.whole(role, options.ages) for column, role in _BIOLOGY.items()}
    population = _population(options, biology, sharing)
    catch, catch_weight = _catch(inputs, options)
    cells = np.stack(np.meshgrid(years, options.ages, indexing="ij"), axis=-1).reshape(-1, 2)

    def long(columns: dict[str, np.ndarray]) -> str:
        return table_text(
            heading, ["year", "age", *columns], np.column_stack([cells, *map(np.ravel, columns.values())])
        )

    def wide(own_years: np.ndarray, ages: np.ndarray, values: np.ndarray) -> str:
        return table_text(heading, ["year", *map(number_text, ages)], np.column_stack([own_years, values]))

    tonnes, reported = (
        (catch * catch_weight)[:, options.observed[0]].sum(axis=1),
        np.isin(years, inputs.tables["catch"].years),
    )
    caught = _range(options, 0)
    files = {
        "biology.csv": long(biology),
        "catch_weight.csv": long({"weight_kg": catch_weight}),
        "catch.csv": table_text(heading, ["year", "catch"], np.column_stack([years, tonnes])[tonnes > 0]),
        "catch_at_age.csv": wide(years[reported], options.ages[caught], catch[reported, caught]),
    }
    fleet, surveys = _fleet(options, sharing), dict[str, Any]()
    for number, survey in enumerate(inputs.surveys, start=1):
        key = name_from(Path(survey.name.lower().replace(".", " ").replace("/", " ") + ".txt"))[:40]
        key = f"{key}_{number}" if key in (*surveys, FLEET, "males", "recruitment") else key
        file, kind = f"survey_{key}.csv", "ssb_index" if survey.of_biomass else "at_age"
        entry = _observed(options, number, f"{key}.{kind}", file, sharing)
        if survey.of_biomass:
            files[file] = table_text(heading, ["year", "index"], np.column_stack([survey.years, survey.index]))
            surveys[key] = {kind: entry | {"ages": None, "plus_group": None}}
        else:
            files[file], surveys[key] = (
                wide(survey.years, survey.ages, survey.index),
                {"timing": survey.timing, kind: entry},
            )
    content = {
        "name": name,
        "milestone": str(years[-1]),
        "method": "integrated",
        "years": {"first": years[0], "last": years[-1]},
        "population": population,
        "fleets": {FLEET: fleet},
        "surveys": surveys,
        "search": {"starts": 1},
    }
    written = {"config.yaml": config_text(heading, content, _COMMENTS)}
    written |= {f"inputs/{file}": text for file, text in files.items()}
    return Imported(Text("a SAM assessment"), written, warnings + _cautions(options, source))


def _table(file: str, **more: Any) -> dict[str, Any]:
    return {"file": f"inputs/{file}", "decimal": "point", **more}


def _population(options: Options, biology: dict[str, np.ndarray], sharing: _Sharing) -> dict[str, Any]:
    ages, form, table = options.ages, _FORMS[options.recruitment], _table("biology.csv")
    shares = np.unique([biology["m_before_spawning"], biology["f_before_spawning"]])
    curved = form in ("ricker", "beverton_holt")
    recruitment = {
        "form": form,
        "sigma": sharing.group("numbers", int(options.numbers_sd[0]), "recruitment.sigma"),
        "steepness": {"bounds": [0.2001, 1 if form == "beverton_holt" else 1000]} if curved else None,
        "same_step": (curved and not ages[0]) or None,
        "regimes": options.regimes or None,
    }
    return {
        "ages": {"first": ages[0], "last": ages[-1], "plus_group": None if options.plus_groups[0] else False},
        "natural_mortality": table,
        "weight": table,
        "maturity": table,
        "spawning_time": shares[0] if len(shares) == 1 else None,
        "before_spawning": {"natural": table, "fishing": table} if len(shares) > 1 else None,
        "process_error": {
            "numbers": {"sd": sharing.by_age("numbers", "process_error.numbers.sd", ages[1:], options.numbers_sd[1:])}
        },
        "recruitment": recruitment,
        "first_state": {"deviations": "unpenalised"},
        "reported_f": dict(zip(("first", "last"), options.reported, strict=True)) if options.reported else None,
    }


def _catch(inputs: Inputs, options: Options) -> tuple[np.ndarray, np.ndarray]:
    """(year, age) numbers, which are NaN where there is no F, and weights, of which a gap takes the nearest year's."""
    numbers, weights = (inputs.tables[role].on(inputs.years, options.ages) for role in ("catch", "catch_weight"))
    if count := int((numbers[:, ~options.observed[0]] > 0).sum()):
        said = Text("{count} catches are at ages with no F state. As in SAM, they are left out.", count=count)
        inputs.warnings.append(Notice("catch_without_f", said))
    if len(gaps := inputs.years[np.isnan(weights[:, options.observed[0]]).any(axis=1)]):
        said = Text("The weights in the catch of {years} are those of the nearest year.", years=gaps.tolist())
        inputs.warnings.append(Notice("catch_weights_filled", said))
    return np.where(options.observed[0], numbers, np.nan), pd.DataFrame(weights).ffill().bfill().fillna(0.0).to_numpy()


def _range(options: Options, fleet: int) -> slice:
    own = np.flatnonzero(options.observed[fleet])
    return slice(own[0], own[-1] + 1)


def _fleet(options: Options, sharing: _Sharing) -> dict[str, Any]:
    ages, fished = options.ages, options.f_state >= 0
    groups = [ages[options.f_state == state].tolist() for state in range(options.f_state.max() + 1)]
    walk = {
        "groups": None if groups == [[age] for age in ages] else groups,
        "sd": sharing.by_age("f", f"{FLEET}.process_error.f.sd", ages[fished], options.f_sd[fished]),
        "age_correlation": {} if options.f_correlation and len(groups) > 1 else None,
        "over_ages": "uniform" if options.f_correlation == 1 else None,
    }
    at_age = _observed(options, 0, f"{FLEET}.at_age", "catch_at_age.csv", sharing)
    return {
        "catch": _table("catch.csv", emphasis=0),
        "weight": _table("catch_weight.csv"),
        "process_error": {"f": walk},
        "at_age": at_age | {"multiplier": _multipliers(options, sharing) or None},
    }


def _observed(options: Options, fleet: int, name: str, file: str, sharing: _Sharing) -> dict[str, Any]:
    own, fixed = _range(options, fleet), {"fixed": 1}
    ages = options.ages[own]

    def by_age(key: str, keys: np.ndarray, none: Any = None) -> Any:
        return sharing.by_age(key, f"{name}.{key}", ages, keys[fleet, own], none)

    positive = {"bounds": [0, MOST_CORRELATION]}
    correlation = sharing.by_age(
        "correlation", f"{name}.correlation", ages[:-1], options.correlation[fleet, own][:-1], **positive
    )
    entry = _table(
        file,
        ages=None if len(ages) == len(options.ages) else {"first": ages[0], "last": ages[-1]},
        sd=by_age("sd", options.sd, fixed),
        correlation=correlation,
        variance_power=by_age("variance_power", options.link),
    )
    entry["missing"] = None if entry["variance_power"] is None else "integrated"
    if fleet:
        entry |= {
            "catchability": by_age("catchability", options.catchability, fixed),
            "power": by_age("power", options.power),
        }
        entry["plus_group"] = bool(options.plus_groups[fleet] and ages[-1] < options.ages[-1]) or None
    return entry


def _multipliers(options: Options, sharing: _Sharing) -> list[dict[str, Any]]:
    own, years_of = _range(options, 0), dict[tuple[int, tuple[int, ...]], list[int]]()
    ages = options.ages[own]
    for year, keys in options.scaled.items():
        for key in np.unique(keys[own][keys[own] >= 0]).tolist():
            years_of.setdefault((key, tuple(ages[keys[own] == key].tolist())), []).append(year)
    return [
        {"years": years, "ages": None if len(chosen) == len(ages) else chosen}
        | sharing.group("multiplier", key, name_of(f"{FLEET}.at_age.multiplier", list(chosen), ages.tolist(), years))
        for (key, chosen), years in years_of.items()
    ]


def _cautions(options: Options, source: Path | None) -> list[Notice]:
    found = {
        "default_settings": not source
        and Text("There is no settings file, so the model has SAM's defaults. For a VPA, import cn.dat itself."),
        "no_mean_f": not options.reported
        and Text("There is no `fbarRange`, so F is the mean over all fished ages. `population.reported_f` sets them."),
        "same_step_recruits": options.recruitment in (1, 2)
        and not options.ages[0]
        and Text("Recruits are fitted to the SSB of their own year, and projected from that of the year before."),
        "no_advice_rule": Text("SAM's files hold no reference points. Set `advice` before you use `status` or `cba`."),
    }
    return [Notice(code, text) for code, text in found.items() if text]
