"""MAE's rules of advice. Some are in its input, and others were edited in the template from run to run."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from assess.core.stages import Notice
from assess.core.text import Text
from assess.importers.ifop.mae_file import Data, Settings

MARGIN = 0.05  # depletion is taken to lie this far below the SPR
SPR_SD = 0.0223607  # the templates estimate F_target under 1000·(SPR − target)², which acts as this sd
_REGIMES = {True: (2008, 2013), False: (2010,)}  # the first years that the reports give to sardina's and anchoveta's
_FIVE = 5  # years: of sardina's middle scenario, and of the projected weights


def month_in_name(path: Path, last_year: int) -> int | None:
    """9 for MAE922 or MAE0920b, if the year is the model's last."""
    found = re.search(r"(?<!\d)(1[0-2]|0?[1-9])(\d\d)(?!\d)", path.stem)
    return int(found[1]) if found and int(found[2]) == last_year % 100 else None


class Rules:
    """The `advice` of a config, the known errors in it, and what the analyst must be told."""

    def __init__(self, data: Data, settings: Settings, month: int | None) -> None:
        self._data, self._settings, self._last = data, settings, int(data.years[-1])
        self.revision = settings.revision if month is None else month < 8
        self.errors: dict[str, tuple[Text, dict[str, Any]]] = {}
        self.notices: list[Notice] = []
        if self.revision != settings.revision:
            text = Text(
                "The file's kind of CBA is not that of the month in its name. Both are given, and `advice.kind` "
                "follows the name."
            )
            self.notices.append(Notice("kind_from_name", text))
        self.advice = self._advice()

    def _advice(self) -> dict[str, Any]:
        settings, layout = self._settings, self._settings.layout
        spr, limit = (
            settings.targets[0],
            settings.targets[1] if len(settings.targets) > 1 else (settings.targets[0] + MARGIN) / 2,
        )
        what = Text("The template's way of solving for F_target adds an error of its own to the advice.")
        self.errors["solver_variance"] = what, {"advice.target.spr_sd": None}
        if settings.past_f and not layout.newer:
            what = Text("The template ignores the historical F in its input, and takes the mean of the fitted F.")
            self.errors["past_f_ignored"] = what, {"advice.b0.f": settings.past_f}
        deducts = self.revision and settings.landed > 0
        scenarios, discards = self._scenarios(), self._discards()
        text = Text(
            "The file has layout {layout}. These are not in it, and are written as that layout's runs had them: "
            "{keys}. Check them against the report.",
            layout=layout.name,
            keys=[
                *(["`fleets.fleet.f_penalty`"] if layout.sardina else []),
                "`advice.b0`",
                "`advice.scenarios`",
                *(["`advice.discards`"] if discards and not layout.newer else []),
            ],
        )
        self.notices.append(Notice("from_template", text))
        return {
            "kind": "updated" if self.revision else "initial",
            "target": {"spr": spr, "spr_sd": SPR_SD, "biomass": round(spr - MARGIN, 9)},
            "limit": {"biomass": round(limit - MARGIN, 9)},
            "b0": {"f": settings.past_f if layout.newer else "geometric_mean", "margin": MARGIN},
            "conditions": {"biology_years": {}, "projected_weights": self._weights()},
            "scenarios": scenarios,
            "f_multiplier": settings.multiplier if settings.multiplier != 1 else None,
            "calendar_year": {
                "shares": list(settings.shares),
                "last_year_at": "target" if settings.last_year_at_target else "fitted",
                "landed": settings.landed if deducts else None,
                "carried_over": settings.carried_over if self.revision and settings.carried_over else None,
            },
            "projection_years": settings.projection_years,
            "discards": discards,
            "adopted": None,
        }

    def _discards(self) -> float | None:
        settings = self._settings
        if settings.kept is not None:
            return round(1 - settings.kept, 9)
        if not settings.layout.sardina:
            return 0.02
        return 0.04 if self._last == 2021 and not self.revision else None

    def _recent_years(self) -> int:
        """How many years the template counted back for its latest regime. Where no run is known, as the reports say."""
        layout, last = self._settings.layout, self._last
        if layout.sardina:
            known = {2020: 7, 2021: 7 if self.revision else 9, 2022: 10, 2023: 11}
        else:
            known = {2022: 13, 2023: 13} if layout.newer else {2020: 11, 2021: 11}
        return known.get(last, last + 1 - _REGIMES[layout.sardina][-1])

    def _scenarios(self) -> dict[str, Any]:
        """The three that the reports give, with the file's own first."""
        settings, sardina, first = self._settings, self._settings.layout.sardina, int(self._data.years[0])

        def windows(recent: int) -> dict[str, dict[str, int]]:
            middle = recent - _FIVE if sardina else recent
            found = {"early": {"last": middle - 1}}
            found |= {"middle": {"first": middle, "last": recent - 1}} if sardina else {"historical": {}}
            found["recent"] = {"first": recent}
            return {
                name: ends for name, ends in found.items() if all(first <= end <= self._last for end in ends.values())
            }

        run, stated = windows(self._last + 1 - self._recent_years()), windows(_REGIMES[sardina][-1])
        mean = "geometric" if settings.layout.newer else None
        scenarios: dict[str, Any] = {name: {"years": ends, "mean": mean} for name, ends in run.items()}
        others = {
            "last_12": {"years": {"recent": min(12, len(self._data.years))}, "mean": mean},
            "level": "r0",
            "historical": {"years": {}, "mean": mean},
        }
        own = ((*others, "early", "middle", "recent") if sardina else ("early", "historical", "recent"))[
            settings.scenario - 1
        ]
        if run != stated and run.keys() == stated.keys():
            what = Text(
                "The scenarios' years are counted back from the last, and have drifted from those that the reports "
                "name."
            )
            self.errors["scenario_years"] = (
                what,
                {f"advice.scenarios.{name}.years": ends for name, ends in stated.items() if ends},
            )
        return ({own: (others | scenarios)[own]} if own in others | scenarios else {}) | scenarios or {
            "historical": others["historical"]
        }

    def _weights(self) -> dict[str, Any]:
        """A factor on the projected numbers is one on their weights, since it does not carry over to the next year."""
        data, settings = self._data, self._settings
        if settings.weight_choice < 3 and (settings.factors == 1).all():
            return {"years": {"recent": 1} if settings.weight_choice == 1 else {}}
        chosen = {
            name: (past[-1], past.mean(axis=0), data.projected[name])[settings.weight_choice - 1]
            for name, past in data.weights.items()
        }
        means = {
            name: (past[-_FIVE:].mean(axis=0), past[-_FIVE - 1 : -1].mean(axis=0))
            for name, past in data.weights.items()
        }
        gaps = {name: [np.abs(chosen[name] - mean).sum() for mean in both] for name, both in means.items()}
        for name, other in (("stock", "catch"), ("catch", "stock")):
            if not (gaps[name][1] < gaps[name][0] / 10 and gaps[other][0] < gaps[other][1] / 10):
                continue
            what = Text(
                "One of the two sets of projected weights is the mean of five years that end a year before the other's."
            )
            self.errors["stale_weights"] = (
                what,
                {f"advice.conditions.projected_weights.{name}": list((settings.factors * means[name][0]).round(4))},
            )
        return {name: list(settings.factors * chosen[name]) for name in ("stock", "catch")}
