"""What the settings ask for, with SAM's defaults for the rest, checked against the data."""

from dataclasses import dataclass

import numpy as np

from assess.core.text import Text
from assess.importers.sam.inputs import Inputs
from assess.importers.sam.settings import Settings


@dataclass(frozen=True)
class Options:
    """Arrays of keys are (fleet, age), with the catch first. Equal keys share a parameter, and −1 is none."""

    ages: np.ndarray
    plus_groups: list[int]  # by fleet
    f_state: np.ndarray  # (age,)
    f_sd: np.ndarray  # (age,) that of the first age of its state
    f_correlation: int
    numbers_sd: np.ndarray  # (age,)
    catchability: np.ndarray
    power: np.ndarray
    sd: np.ndarray
    link: np.ndarray
    correlation: np.ndarray  # of each age with the next
    recruitment: int
    regimes: list[int]  # the first year of each later one
    scaled: dict[int, np.ndarray]  # by year, (age,)
    reported: list[int] | None  # the first and the last age of mean F
    observed: np.ndarray  # where a fleet has ages. An index of biomass has the first


def options_of(inputs: Inputs, settings: Settings) -> Options:
    """Or an error with all that is wrong."""
    ages, by_fleet = _ages(inputs, settings), inputs.ages_by_fleet
    observed = np.array([np.isin(ages, own if len(own) else ages[0]) for own in by_fleet])
    of_catch, none = np.arange(len(by_fleet))[:, None] == 0, np.full(observed.shape, -1)
    has_older = np.pad(observed[:, 1:], ((0, 0), (0, 1)))  # by default each age has a key, and the last two share one
    new = observed & (has_older | (observed.sum(axis=1, keepdims=True) == 1))
    usual = np.where(observed, new.cumsum().reshape(new.shape) - 1, -1)
    f_state = settings.matrix("keyLogFsta", np.where(of_catch, usual, -1))
    states = np.unique(f_state[0][f_state[0] >= 0])
    if not len(states) or states[-1] >= len(states) or (f_state[1:] >= 0).any():
        settings.refuse("keyLogFsta", Text("Only the catch's row may have F states, numbered from 0 with no gap."))
    fished = f_state[0] >= 0
    observed[0] &= fished
    f_sd = settings.matrix("keyVarF", np.where(of_catch, 0, none))[0][
        (f_state[0][:, None] == f_state[0]).argmax(axis=1)
    ]
    numbers_sd = np.array(settings.numbers("keyVarLogN", [0] + [1] * (len(ages) - 1), len(ages)))
    sd = settings.matrix("keyVarObs", np.where(observed, np.arange(len(by_fleet))[:, None], -1))
    correlated = _correlated(settings, len(by_fleet))[:, None] & observed[:, 1:] & observed[:, :-1]
    correlation = settings.matrix("keyCorObs", none[:, 1:])
    needs = {
        "keyVarF": fished & (f_sd < 0),
        "keyVarLogN": numbers_sd < 0,
        "keyVarObs": observed & (sd < 0),
        "keyCorObs": correlated & (correlation < 0),
    }
    for key, lacking in ((key, np.argwhere(np.atleast_2d(each))) for key, each in needs.items() if each.any()):
        problem = Text("Age {age} needs a parameter's number here.", age=int(ages[lacking[0, 1]]))
        settings.refuse(key, problem, int(lacking[0, 0]))
    reach = [int(len(own) > 0 and own[-1] == ages[-1]) for own in by_fleet]
    plus = settings.numbers("maxAgePlusGroup", reach, len(by_fleet), 1)
    reported = settings.numbers("fbarRange", [], 2)
    if reported and not ages[0] <= reported[0] <= reported[1] <= ages[-1]:
        settings.refuse("fbarRange", Text("These are not ages of the model."))
    recruitment = settings.choice("stockRecruitmentModelCode", 0, (0, 1, 2, 3))
    keys = {key: settings.matrix(key, none) for key in ("keyQpow", "predVarObsLink")}
    keys["keyLogFpar"] = settings.matrix("keyLogFpar", np.where(of_catch, -1, usual))
    for key in (key for key in ("keyQpow", "keyLogFpar") if (keys[key][0] >= 0).any()):
        settings.refuse(key, Text("The catch's row cannot have a parameter here."), 0)
    _check_biomass(settings, by_fleet, keys)
    found = Options(
        ages=ages,
        plus_groups=plus + [0] * (len(by_fleet) - len(plus)),
        f_state=f_state[0],
        f_sd=np.where(fished, f_sd, -1),
        f_correlation=settings.choice("corFlag", 2, (0, 1, 2)),
        numbers_sd=numbers_sd,
        catchability=keys["keyLogFpar"],
        power=keys["keyQpow"],
        sd=sd,
        link=keys["predVarObsLink"],
        correlation=np.pad(np.where(correlated, correlation, -1), ((0, 0), (0, 1)), constant_values=-1),
        recruitment=recruitment,
        regimes=_regimes(settings, inputs.years, recruitment == 3),
        scaled=_scaled(settings, inputs.years, len(ages)),
        reported=reported or None,
        observed=observed,
    )
    settings.check()
    return found


def _ages(inputs: Inputs, settings: Settings) -> np.ndarray:
    found = np.concatenate(inputs.ages_by_fleet)
    for key, own in (("minAge", int(found.min())), ("maxAge", int(found.max()))):
        if (given := settings.numbers(key, [own], 1)[0]) != own:
            settings.refuse(key, Text("It is {given}, and the data have {own}.", given=given, own=own))
    settings.check(finished=False)  # every matrix would be at fault too
    return np.arange(found.min(), found.max() + 1)


def _correlated(settings: Settings, fleets: int) -> np.ndarray:
    words = settings.words("obsCorStruct") or ["ID"] * fleets
    if others := [word for word in words if word not in ("ID", "AR")]:
        settings.lacks("obsCorStruct", others[0], ["ID", "AR"])
    if len(words) != fleets:
        problem = Text("It has {found} value(s), and the data ask for {count}.", found=len(words), count=fleets)
        settings.refuse("obsCorStruct", problem)
    return np.resize(words, fleets) == "AR"


def _check_biomass(settings: Settings, by_fleet: list[np.ndarray], keys: dict[str, np.ndarray]) -> None:
    usual = [-1 if len(own) else 0 for own in by_fleet]
    for fleet, code in enumerate(settings.numbers("keyBiomassTreat", usual, len(usual))):
        if usual[fleet] == 0 and code != 0:
            settings.lacks("keyBiomassTreat", str(code), ["0"])
        for key in (key for key in ("keyQpow", "predVarObsLink") if usual[fleet] == 0 and keys[key][fleet, 0] >= 0):
            settings.refuse(key, Text("An index of biomass cannot have a parameter here."), fleet)


def _regimes(settings: Settings, years: np.ndarray, used: bool) -> list[int]:
    breaks = settings.numbers("constRecBreaks", [], rounded_down=True) * used  # as in 1990.5, between two years
    if breaks != sorted(set(breaks)) or not all(years[0] < year < years[-1] for year in breaks):
        settings.refuse("constRecBreaks", Text("These must be years inside the model's, in order."))
    return [year + 1 for year in breaks]


def _scaled(settings: Settings, years: np.ndarray, ages: int) -> dict[int, np.ndarray]:
    count, listed = settings.numbers("noScaledYears", [0], 1)[0], settings.numbers("keyScaledYears", [])
    if count <= 0:
        settings.words("keyParScaledYA")
        return {}
    if count != len(set(listed)) or count != len(listed) or not np.isin(listed, years).all():
        settings.refuse("keyScaledYears", Text("It must have {count} different years of the model.", count=count))
    if not settings.words("keyParScaledYA"):
        settings.refuse("noScaledYears", Text("It needs `keyParScaledYA`."))
    return dict(zip(listed, settings.matrix("keyParScaledYA", np.full((len(listed), ages), -1)), strict=True))
