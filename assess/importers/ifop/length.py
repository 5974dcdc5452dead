"""IFOP's length-structured template (files such as MTT0621.dat), as it is really run."""

from pathlib import Path
from typing import Any

from assess.config.writing import config_text, parameter_entry
from assess.core.stages import Imported, Notice
from assess.core.text import Text
from assess.importers.common import changes, identity, is_year, lengths_entry, take_blocks
from assess.importers.ifop import annual
from assess.io.number_file import NumberFile

_COLUMNS = (
    "year", "catch", "catch_cv", "cpue", "cpue_cv", "acoustic", "acoustic_cv", "fleet_n", "acoustic_n", "egg", "egg_cv",
    "timing", "f_target",
)  # fmt: skip
# These are in the template's code, and not in its input.
_SELECTIVITY_LOG_SD = 0.4
_LOG_R0_START = 8.8

_COMMENTS = annual.COMMENTS | {
    "population.growth": (
        "As the template runs: normal increments, taken at the bins' midpoints. "
        "Its report prints\n`increments: gamma` and `binning: integrated`."
    ),
    "population.recruitment.bias_factor": "The template multiplies the curve by exp(sigma^2 / 2).",
    "population.first_state": (
        "The first year holds only these cohorts and one before them, run up under its own mortality."
    ),
    "fleets.fleet.selectivity.peak": "The sds of these two priors are in the template's code, and not in its input.",
    "surveys.cpue.timing": "`mean` uses the year's mean biomass, as the report prints.",
    "advice.target.f": "F at the target, as the committee fixed it. Remove it to solve F from `spr`.",
    "advice.target.spr_ages": "The authors follow a recruit for five ages only. To do the same:\nspr_ages: 5",
}


def recognises(numbers: NumberFile) -> bool:
    """Three counts, and then a row that starts with a year. A half-year model's rows are longer."""
    half_years = numbers.peek(21) - numbers.peek(3) == 0.5 and numbers.peek(16) - numbers.peek(3) != 1
    return 1 < numbers.peek(0) < 1000 and is_year(numbers.peek(3)) and not is_year(numbers.peek(1)) and not half_years


def convert(numbers: NumberFile, path: Path) -> Imported:
    """Read every field, in the template's order."""
    count, ages, bins = (numbers.whole(Text("the counts of years, ages and lengths"), low, 200) for low in (2, 1, 2))
    columns = annual.take_yearly(numbers, count, _COLUMNS)
    data = annual.take_samples(numbers, columns, numbers.rising(Text("the lengths"), bins), path.name)
    years = data.years
    sigma = numbers.positive(Text("the sd of recruitment"))
    spawning_time, cpue_timing, _ = numbers.fractions(Text("the timings"), 3)
    linf, k, recruit_mean, recruit_sd, spread, natural, steepness = numbers.positive(
        Text("the biological parameters"), 7
    )
    linf_cv, k_cv, recruit_mean_cv, *_ = numbers.positive(Text("the cvs of the biological parameters"), 7)
    lag = numbers.whole(Text("the age of recruitment"), highest=count)
    power = float(numbers.positive(Text("the power of the CPUE")))
    peak, sd_left, sd_right = numbers.positive(Text("the selectivity's parameters"), 3)
    domes = numbers.phases(Text("the phases"), 2)
    fleet_blocks, survey_blocks, *q_blocks = (take_blocks(numbers, Text("the blocks"), years) for _ in range(5))
    q_centres, q_sds = numbers.positive(Text("the priors on catchability"), 2, 3)
    q_estimated = numbers.phases(Text("the phases"), 3)
    fit_fleet, fit_survey, fit_mean, fit_sd, fit_spread, fit_linf, fit_k, fit_r0 = numbers.phases(Text("the phases"), 8)
    r0 = annual.take_r0(numbers, fit_r0, _LOG_R0_START)
    annual.require_estimated_f(numbers)
    fit_recruits, fit_first, fit_power = numbers.phases(Text("the phases"), 3)
    f_values = numbers.non_negative(
        Text("the values of F for advice"), numbers.whole(Text("the values of F for advice"))
    )
    projection_years = numbers.whole(Text("the years to project"), highest=100)
    annual.require_estimation(numbers)
    numbers.whole(Text("the recruitment scenario"), highest=3)  # all three are always given
    numbers.finish()

    def selectivity(blocks: list[float] | None, estimated: bool, dome: bool, log_sd: float | None) -> dict[str, Any]:
        shape = {
            "peak": parameter_entry(peak, estimated, log_sd),
            "sd_left": parameter_entry(sd_left, estimated, log_sd),
        }
        return {"form": "double_normal", "blocks": blocks, **shape, "sd_right": parameter_entry(sd_right, dome)}

    own = {
        "cpue": {
            "selectivity": {"same_as": "fleet"},
            "timing": cpue_timing,
            "power": parameter_entry(power, fit_power),
        },
        "acoustic": {"selectivity": selectivity(survey_blocks, fit_survey, domes[1], None)},
        "egg": {"measures": "spawning_biomass", "timing": spawning_time},
    }
    in_force = columns["f_target"]
    target = {"spr": 0.6, "f": changes(years, in_force) if in_force.all() else None, "spr_ages": None}
    other_f = [f for f in f_values if f != in_force[-1] or not in_force.all()]
    content = {
        **identity(path, int(years[-1])),
        **data.span(),
        "population": {
            "lengths": lengths_entry(data.lengths),
            "natural_mortality": natural,
            "growth": {
                "linf": parameter_entry(linf, fit_linf, linf_cv),
                "k": parameter_entry(k, fit_k, k_cv),
                "spread": parameter_entry(spread, fit_spread),
                "binning": "midpoint",
            },
            **data.biology(),
            "spawning_time": spawning_time,
            "recruitment": {
                "form": "beverton_holt",
                "r0": r0,
                "steepness": steepness,
                "sigma": sigma,
                "deviations": "sum_to_zero" if fit_recruits else "none",
                "lag": lag,
                "bias_factor": "raise",
                "lengths": {
                    "mean": parameter_entry(recruit_mean, fit_mean, recruit_mean_cv),
                    "sd": parameter_entry(recruit_sd, fit_sd),
                    "binning": "midpoint",
                },
            },
            "first_state": {"form": "cohorts", "cohorts": ages, "deviations": "free" if fit_first else "none"},
            "unfished_cohorts": 5 * ages + 1,
        },
        "fleets": {
            "fleet": data.fleet() | {"selectivity": selectivity(fleet_blocks, fit_fleet, domes[0], _SELECTIVITY_LOG_SD)}
        },
        "surveys": data.surveys(own, q_centres, q_sds, q_estimated, q_blocks),
        "likelihood": {"log_sd": "cv"},
        "advice": data.advice(target, projection_years, other_f),
    }
    warnings = []
    if not in_force.all():
        warnings.append(
            Notice(
                "f_target_not_in_file",
                Text("Some years have no F_MSY in the file, so F_target will be solved from the SPR."),
            )
        )
    elif in_force[-1] not in f_values:
        text = Text(
            "The F_MSY of the last year, {f}, is not among the file's values of F for advice ({values}). "
            "The CBA will use {f}.",
            f=float(in_force[-1]),
            values=f_values.tolist(),
        )
        warnings.append(Notice("f_target_differs", text))
    heading = f"Imported from {path.name}: IFOP's length-structured model, with the equations that its template runs."
    files = {"config.yaml": config_text(heading, content, _COMMENTS), **data.files}
    return Imported(Text("IFOP's length-structured model"), files, warnings)
