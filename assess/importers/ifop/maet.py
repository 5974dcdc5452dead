"""MAET, IFOP's template of ages fitted to lengths for erizo (files such as MAETXN.dat), in its long and short forms."""

from pathlib import Path
from typing import Any

import numpy as np

from assess.config.writing import config_text, parameter_entry
from assess.core.errors import AssessError, Place
from assess.core.stages import Imported, Notice
from assess.core.text import Text
from assess.importers.common import CUT_TAILS, identity, is_year, lengths_entry, take_blocks
from assess.importers.ifop import annual
from assess.importers.ifop.tables import Tables
from assess.io.number_file import NumberFile

_MM = 10  # in a cm
_FLAT = float(f"{np.exp(9.2):.6g}")  # the template's right sd
_USUAL_SPR = 0.4
_COMMENTS = {key: annual.COMMENTS[key] for key in ("name", "population", "likelihood")} | {
    "population.lengths": "In cm. The input has mm.",
    "population.recruitment.r0": "Millions: the template's exp(ln R0 + sigma^2/2).",
    "population.recruitment.lag": "The template's recruits come from the spawning of one year more than their age.",
    "legacy.cut_length_tails": CUT_TAILS,
    "advice.target": "NOT THE TEMPLATE'S, which has no reference points and no CBA. Put the committee's here.",
    "advice.other_f": "The input's F, times each of its multipliers.",
    "advice.last_f_multiples": "The input's multipliers of the last F.",
}


def recognises(numbers: NumberFile) -> bool:
    """Four counts, and then a row that starts with a year."""
    return all(0 <= numbers.peek(at) <= 500 for at in range(4)) and numbers.peek(3) >= 2 and is_year(numbers.peek(4))


def convert(numbers: NumberFile, path: Path) -> Imported:
    """Read every field, in the template's order."""
    counts = Text("the counts of years, ages and lengths")
    count, classes, first_age, bins = (numbers.whole(counts, lowest, 500) for lowest in (2, 2, 0, 2))
    table, column = numbers.take(Text("the table of yearly data"), count, 6), np.arange(6)
    in_turn = Text("each row has {count} columns, and starts with the next year", count=6)
    numbers.require(
        (column > 0) | (table == np.floor(table[0, 0]) + np.arange(count)[:, None]), Text("a year"), in_turn
    )
    numbers.require(table >= 0, Text("the table of yearly data"), Text("it cannot be negative"))
    needs_cv = np.isin(column, (2, 4)) & (np.roll(table, 1, axis=1) > 0)
    numbers.require(~needs_cv | (table > 0), Text("a cv"), Text("it must be above 0"))
    years, catch, catch_cv, cpue, cpue_cv, sizes = table.T
    lengths = numbers.rising(Text("the lengths"), bins) / _MM
    samples = numbers.non_negative(Text("the fleet's length compositions"), count, bins)
    maturity, weight = numbers.fractions(Text("maturity"), bins), numbers.positive(Text("the weights"), bins)
    sigma = float(numbers.positive(Text("the sd of recruitment")))
    spawning_time, timing = numbers.fractions(Text("the timings"), 2)
    linf, k, first_length, length_cv, natural, steepness, power = numbers.positive(Text("the biological parameters"), 7)
    peak, left = numbers.positive(Text("the selectivity's parameters"), 2)
    blocks, q_blocks = (take_blocks(numbers, Text("the blocks"), years) for _ in range(2))
    fit_q, fit_power, fit_curve, fit_dome, fit_length, fit_cv = numbers.phases(Text("the phases"), 6)
    annual.require_estimated_f(numbers)
    log_r0 = numbers.checked(Text("ln R0"), lambda x: np.abs(x) < 50, Text("it is a logarithm"))
    fit_r0, fit_recruits, fit_first = numbers.phases(Text("the phases"), 3)
    advice, tables = _advice(numbers), Tables(path.name, years)
    content = {
        **identity(path, int(years[-1])),
        "years": {"first": years[0], "last": years[-1]},
        "population": {
            "ages": {"first": first_age, "last": first_age + classes - 1},
            "lengths": lengths_entry(lengths),
            "natural_mortality": natural,
            "growth": {
                "linf": linf / _MM,
                "k": k,
                "first_length": parameter_entry(first_length / _MM, fit_length),
                "sd_slope": parameter_entry(length_cv, fit_cv),
            },
            "weight": tables.by_bin("weight", ("length_cm", "weight_g"), lengths, weight),
            "maturity": tables.by_bin("maturity", ("length_cm", "maturity"), lengths, maturity),
            "spawning_time": spawning_time,
            "recruitment": {
                "form": "beverton_holt",
                "r0": {} if fit_r0 else np.exp(log_r0 + sigma**2 / 2),
                "steepness": steepness,
                "sigma": sigma,
                "lag": first_age + 1,
                "deviations": "sum_to_zero" if fit_recruits else "none",
            },
            "first_state": {
                "fishing": "none",
                "deviations": "free" if fit_first else "none",
                "includes_recruits": True,
            },
        },
        "fleets": {
            "fleet": {
                "catch": tables.series("catch", "catch_t", catch, catch_cv, every_year=True),
                "lengths": tables.composition("fleet_lengths", lengths, samples, sizes),
                "selectivity": {
                    "form": "double_normal",
                    "blocks": blocks,
                    "peak": parameter_entry(peak, fit_curve),
                    "sd_left": parameter_entry(left, fit_curve),
                    "sd_right": {} if fit_dome else _FLAT,
                },
                "f": {"bounds": annual.F_BOUNDS},
            }
        },
        "surveys": {
            "cpue": {
                "index": tables.series("cpue", "index", cpue, cpue_cv),
                "selectivity": {"same_as": "fleet"},
                "timing": timing,
                "catchability": {} if fit_q else 1,
                "catchability_blocks": q_blocks,
                "power": parameter_entry(power, fit_power),
            }
        }
        if cpue.any()
        else None,
        "likelihood": {"log_sd": "cv", "composition_floor": 0},
        "legacy": {"cut_length_tails": True},
        "advice": advice,
    }
    text = Text(
        "Projections here are not the template's, which can give twice the catch. It replaces the last recruits, "
        "takes future ones from the wrong year, loses fish from the plus group, and may fish every age alike."
    )
    notices = [Notice("projection_differs", text), annual.NO_TARGET]
    if (table[-1, 1:] == table[-2, 1:]).all() and (samples[-1] == samples[-2]).all():
        text = Text("The catch, CPUE and lengths of {year} are a copy of the year before.", year=int(years[-1]))
        notices.append(Notice("last_year_copied", text))
    heading = f"Imported from {path.name}: IFOP's MAET, with the equations of its fit."
    return Imported(
        Text("IFOP's MAET"), {"config.yaml": config_text(heading, content, _COMMENTS), **tables.files}, notices
    )


def _advice(numbers: NumberFile) -> dict[str, Any]:
    """The long form is tried first, since it may also read as a short one."""
    at, end = numbers.position, len(numbers.words)
    targets = numbers.peek(at + 1)
    has_targets = targets in range(1, 20) and all(0 < numbers.peek(at + 2 + each) < 1 for each in range(int(targets)))
    long = has_targets and at + targets + 6 + numbers.peek(at + 2 + int(targets)) == end
    spr = _USUAL_SPR
    if long or (has_targets and at + 4 + numbers.peek(at) != end):
        numbers.phases(Text("the phases"), 1)
        spr, long = numbers.fractions(Text("the SPR targets"), numbers.whole(Text("the SPR targets")))[0], True
    multipliers = numbers.non_negative(
        Text("the multiplier of F"), numbers.whole(Text("the multiplier of F"), highest=50)
    )
    years = numbers.whole(Text("the years to project"), highest=100)
    switch, f = numbers.take(Text("the settings"), 2)
    if numbers.position < end:
        raise AssessError(
            Text(
                "This is an input of MAET in a layout that assess does not know: it has {count} more value(s).",
                count=end - numbers.position,
            ),
            Text(
                "The known layouts end with the multipliers of F, the years to project, a switch and an F, with or "
                "without SPR targets before them."
            ),
            Place(numbers.name, numbers.lines[numbers.position]),
        )
    given = switch < 0 if long else switch > 0
    return {
        "target": {"spr": spr, "biomass": spr},
        "limit": {"biomass": spr / 2},
        "projection_years": years,
        **({"other_f": list(f * multipliers) if long else [f]} if given else {"last_f_multiples": list(multipliers)}),
    }
