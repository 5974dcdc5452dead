"""The `.dat` file of LBPA (Canales, Punt and Mardones 2021), as a config and a table."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from assess.config.writing import config_text, name_from, parameter_entry, table_text
from assess.core.stages import Imported, Notice
from assess.core.text import Text
from assess.importers.common import CUT_TAILS
from assess.io.files import shown
from assess.io.number_file import NumberFile

_SD_OFFSET = 1e-5  # LBPA adds this to the constant sd before it takes the logarithm
_COMMENTS = {
    "selectivity.of": (
        "The file does not say which version of LBPA it is for. This is the latest, which averages the curve over\n"
        "each age's lengths. For the earlier one, write mean_length. MODACT has `of: age`, with at_50 and width in\n"
        "years, `population.mature_weight: at_mean_length` and `lengths.pool: true`."
    ),
    "lengths": "Each sample's size is the file's effective sample size times that sample's weight.",
    "legacy.cut_length_tails": CUT_TAILS,
    "advice.limit": "The file has no limit and no zones. These are half the target, and the target itself.",
}


def convert(path: Path, text: str) -> Imported | None:
    """The converted file, or None if it does not start as LBPA's does."""
    numbers = NumberFile(text, shown(path))
    linf, k, natural, log_a, b, at_50, at_95, timing, ages = map(numbers.peek, range(9))
    if not (min(linf, k, natural, at_50) > 0 and log_a < 0 < b < 6 and 0 <= timing <= 1 and ages % 1 == 0):
        return None
    life = Text("the life history")
    numbers.take(life, 6)
    numbers.checked(life, lambda x: x > at_50, Text("95 % are mature at a greater length than 50 %"))
    numbers.take(life)
    numbers.whole(Text("the number of ages"), 2, 200)
    samples = numbers.whole(Text("the number of samples"))
    weights = numbers.non_negative(Text("the samples' weights"), samples)
    lengths = numbers.rising(Text("the length bins"), numbers.whole(Text("the number of length bins"), 2))
    counts = numbers.non_negative(Text("the length frequencies"), samples, len(lengths))
    centres = numbers.non_negative(Text("the priors' centres"), 6) + _SD_OFFSET * (np.arange(6) == 4)
    log_sds = numbers.positive(Text("the priors' sds"), 6)
    estimated = numbers.phases(Text("the phases"), 6)
    target, steepness = numbers.fractions(Text("the target and the steepness"), 2)
    size = numbers.positive(Text("the effective sample size"))
    numbers.finish()

    selected, width, f, first, intercept, slope = map(parameter_entry, centres, estimated, log_sds)
    config: dict[str, Any] = {
        "name": name_from(path),
        "milestone": "imported",
        "method": "length_equilibrium",
        "population": {
            "ages": ages,
            "natural_mortality": natural,
            "growth": {
                "linf": linf,
                "k": k,
                "first_length": first,
                "sd_intercept": intercept,
                "sd_slope": slope or None,
            },
            "weight": {"a": math.exp(log_a), "b": b},
            "maturity": {"at_50": at_50, "width": at_95 - at_50},
            "spawning_time": timing,
            "steepness": steepness,
        },
        "lengths": {"file": "inputs/lengths.csv"},
        "selectivity": {"of": "length", "at_50": selected, "width": width},
        "f": f,
        "legacy": {"cut_length_tails": True},
        "advice": {
            "target": {"biomass": target, "f_from": "biomass"},
            "limit": {"biomass": target / 2},
            "zones": {
                "overexploited_below": 1,
                "overfishing_above": 1,
                "underexploited_above": max(0.75, (1 + target) / 2),
            },
        },
    }
    heading = f"Imported from {path.name!r}, an input of LBPA."
    rows = np.column_stack([np.arange(samples) + 1, size * weights, counts])
    files = {
        "config.yaml": config_text(heading, config, _COMMENTS),
        "inputs/lengths.csv": table_text(
            heading, ["sample", "sample_size", *(f"{each:.15g}" for each in lengths)], rows
        ),
    }
    variant = Text("The file does not say which version of LBPA it is for. See the comment on `selectivity.of`.")
    return Imported(Text("an input of LBPA"), files, [Notice("lbpa_version", variant)])
