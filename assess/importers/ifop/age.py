"""IFOP's age-structured template that is fitted to lengths (files such as MAT0621.dat), as it is really run."""

from pathlib import Path
from typing import Any

import numpy as np

from assess.config.writing import config_text, parameter_entry
from assess.core.stages import Imported, Notice
from assess.core.text import Text
from assess.importers.common import CUT_TAILS, identity, is_year, lengths_entry, take_blocks
from assess.importers.ifop import annual
from assess.importers.ifop.mae_advice import SPR_SD
from assess.io.number_file import NumberFile

_COLUMNS = (
    "year", "catch", "cpue", "acoustic", "egg", "catch_cv", "cpue_cv", "acoustic_cv", "egg_cv", "fleet_n", "acoustic_n",
    "timing", "unused",
)  # fmt: skip
_FORMS = ("beverton_holt", "ricker", "mean")
# These are in the template's code, and not in its input.
_LOG_R0_START = 8.5
_M_LOG_SD = 200**-0.5  # its penalty is 100·(ln M − ln M0)²
_EARLY_F = {"steps": 2, "weight": 1000}

_COMMENTS = annual.COMMENTS | {
    "population.ages": "The last age is a plus group. Ages are turned into lengths by the growth curve.",
    "population.first_state": "The first year is in equilibrium under its own F, with a deviation for every age.",
    "fleets.fleet.early_f": "The template holds the F of the first two years near the mean of all years.",
    "surveys.cpue.timing": "The template takes the biomass at the end of the year, whatever its input says.",
    "legacy.cut_length_tails": CUT_TAILS,
    "advice.target": "F_target is solved from the fitted selectivity, and carries its uncertainty.",
    "advice.target.spr_sd": (
        "A side effect of how the template finds F_target, which widens its percentiles. "
        "Remove it if the target is exact."
    ),
}


def recognises(numbers: NumberFile) -> bool:
    """Three counts, a run of ages, the lengths, and then a row that starts with a year."""
    ages, bins = numbers.peek(1), numbers.peek(2)
    if not (2 <= ages <= 200 and 2 <= bins <= 200 and numbers.peek(4) - numbers.peek(3) == 1):
        return False
    return numbers.peek(3) <= 20 and is_year(numbers.peek(int(3 + ages + bins)))


def convert(numbers: NumberFile, path: Path) -> Imported:
    """Read every field, in the template's order."""
    count, classes, bins = (numbers.whole(Text("the counts of years, ages and lengths"), 2, 200) for _ in range(3))
    in_turn = Text("the ages must be whole, and rise by 1")
    ages = numbers.checked(Text("the ages"), lambda x: x == np.floor(abs(x[0])) + np.arange(classes), in_turn, classes)
    lengths = numbers.rising(Text("the lengths"), bins)
    columns = annual.take_yearly(numbers, count, _COLUMNS)
    data = annual.take_samples(numbers, columns, lengths, path.name)
    years = data.years
    sigma, first_sigma = numbers.positive(Text("the sd of recruitment"), 2)
    spawning_time = numbers.fractions(Text("the timings"), 3)[0]
    linf, k, first_length, intercept, slope, natural, steepness = numbers.positive(Text("the biological parameters"), 7)
    first_length_cv = numbers.positive(Text("the cvs of the biological parameters"), 7)[2]
    _, _, fit_length, fit_intercept, fit_slope, fit_natural, _ = numbers.phases(Text("the phases"), 7)
    q_centres, q_sds = numbers.positive(Text("the priors on catchability"), 2, 3)
    fleet_curve, survey_curve = numbers.positive(Text("the selectivity's parameters"), 2, 2)
    fleet_blocks, survey_blocks, *q_blocks = (take_blocks(numbers, Text("the blocks"), years) for _ in range(4))
    *q_estimated, _, fit_fleet, fit_survey = numbers.phases(Text("the phases"), 5)
    annual.require_estimated_f(numbers)
    fit_recruits, fit_first = numbers.phases(Text("the phases"), 2)
    form = _FORMS[numbers.whole(Text("the form of recruitment"), highest=3) - 1]
    r0 = annual.take_r0(numbers, numbers.phases(Text("the phases"), 1)[0], _LOG_R0_START)
    numbers.phases(Text("the phases"), 1)  # that of the reference F, which is solved here and not estimated
    targets = Text("the SPR targets")
    spr = numbers.checked(targets, lambda x: (x > 0) & (x < 1), Text("it must be from 0 to 1"), numbers.whole(targets))[
        -1
    ]
    projection_years = numbers.whole(Text("the years to project"), highest=100)
    numbers.non_negative(Text("the factor on projected recruits"))  # used only by a fourth scenario, which is refused
    numbers.whole(Text("the recruitment scenario"), highest=3)
    annual.require_estimation(numbers)
    power = parameter_entry(
        float(numbers.positive(Text("the power of the CPUE"))), numbers.phases(Text("the phases"), 1)[0]
    )
    numbers.checked(Text("the end mark"), lambda x: x == -999, Text("it must be -999"))
    numbers.finish()

    def logistic(curve: np.ndarray, blocks: list[float] | None, estimated: bool) -> dict[str, Any]:
        return {
            "form": "logistic",
            "blocks": blocks,
            "at_50": parameter_entry(curve[0], estimated),
            "width": parameter_entry(curve[1], estimated),
        }

    own = {
        "cpue": {"selectivity": {"same_as": "fleet"}, "timing": 1, "power": power},
        "acoustic": {"selectivity": logistic(survey_curve, survey_blocks, True) if fit_survey else {"form": "full"}},
    }
    content = {
        **identity(path, int(years[-1])),
        **data.span(),
        "population": {
            "ages": {"first": ages[0], "last": ages[-1]},
            "lengths": lengths_entry(lengths),
            "natural_mortality": parameter_entry(natural, fit_natural, _M_LOG_SD),
            "growth": {
                "linf": linf,
                "k": k,
                "first_length": parameter_entry(first_length, fit_length, first_length_cv),
                "sd_intercept": parameter_entry(intercept, fit_intercept),
                "sd_slope": parameter_entry(slope, fit_slope),
            },
            **data.biology(),
            "spawning_time": spawning_time,
            "recruitment": {
                "form": form,
                "r0": r0,
                "steepness": None if form == "mean" else steepness,
                "sigma": sigma,
                "lag": None if form == "mean" else 1,
                "deviations": "sum_to_zero" if fit_recruits else "none",
            },
            "first_state": {
                "deviations": "free" if fit_first else "none",
                "sigma": first_sigma,
                "includes_recruits": True,
            },
        },
        "fleets": {
            "fleet": data.fleet() | {"early_f": _EARLY_F, "selectivity": logistic(fleet_curve, fleet_blocks, fit_fleet)}
        },
        "surveys": data.surveys(own, q_centres, q_sds, q_estimated, q_blocks),
        "likelihood": {"log_sd": "cv", "composition_floor": 0},
        "legacy": {"cut_length_tails": True},
        "advice": data.advice({"spr": spr, "spr_sd": SPR_SD}, projection_years),
    }
    unused = Text("The file has an egg survey, which this template never fits. It was left out.")
    heading = f"Imported from {path.name}: IFOP's age-structured model, with the equations that its template runs."
    files = {"config.yaml": config_text(heading, content, _COMMENTS), **data.files}
    return Imported(
        Text("IFOP's age-structured model"),
        files,
        [Notice("egg_survey_unused", unused)] if columns["egg"].any() else [],
    )
