"""Samples in which each fish has both an age and a size."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from assess.core.stages import Table
from assess.core.text import Text
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.data.aged_samples import AT_LENGTH
from assess.methods.integrated.kinds import datasets_of
from assess.report.drawing import BLUE, GREY, INK, YEAR, Z95, Canvas, Figure
from assess.report.figures.compositions import LENGTH, bin_label
from assess.report.figures.sexes import by_sex, with_sex


def figures(config: IntegratedConfig, fitted: Table) -> Iterator[Figure]:
    """Of ages at length and of sizes at age, where the model has them."""
    named, age = list(datasets_of(config)), bin_label(False, config.recruit_years.steps)
    for each in (each for each in named if each.key == "ages_at_length"):
        caption = Text(
            "The mean age in the samples of {dataset}, by length and by year, with the 95 % interval that their "
            "sample sizes imply, and the model's.",
            dataset=each.name,
        )
        yield Figure(
            f"fit_{each.name}", "fit", caption, partial(_mean_ages, fitted[fitted["dataset"] == each.name], age)
        )
    units = {
        each.name: Text("Mean weight (g)") if getattr(each.source, "measures", None) == "weight" else LENGTH
        for each in named
        if each.key == "size_at_age"
    }
    if units:
        caption = Text("Each sample's mean size at each age, and the model's, as a mean over those samples.")
        yield Figure("size_at_age", "fit", caption, partial(_sizes, fitted[fitted["dataset"].isin(units)], units, age))


def _mean_ages(fitted: Table, age: Text, canvas: Canvas) -> None:
    parts = [(sex, _sample_sums(rows)) for _, sex, rows in by_sex(fitted)]
    titles = [with_sex(Text("Mean age"), sex) for sex, _ in parts for _ in range(2)]
    panels = iter(canvas.panels(titles, [LENGTH, YEAR] * len(parts), age))
    for _, samples in parts:
        for key in ("length", "time"):
            axes, sums = next(panels), samples.groupby(key).sum()
            mean, spread = sums["observed"] / sums["count"], Z95 * np.sqrt(sums["variance"]) / sums["count"]
            axes.vlines(sums.index, (mean - spread).clip(0), mean + spread, color=INK, linewidth=0.6)
            axes.plot(mean, "o", color=INK, markersize=2.5, label=canvas.text(Text("Observed")))
            axes.plot(sums["predicted"] / sums["count"], "-", color=BLUE, label=canvas.text(Text("Predicted")))
    canvas.legend()


def _sample_sums(rows: Table) -> Table:
    """For each sample: its size, and the sums of its ages as observed and as predicted, with the latter's variance."""
    keys = [key for key in AT_LENGTH if key in rows]
    shares = rows.groupby(keys)[["observed", "predicted"]].transform("sum")  # under 1 where a sample has both sexes
    rows = rows.assign(**rows[shares.columns] / shares, sample_size=rows["sample_size"] * shares["observed"])
    rows = rows[rows["sample_size"] > 0]
    terms = rows.assign(
        observed=rows["observed"] * rows["bin"],
        predicted=rows["predicted"] * rows["bin"],
        square=rows["predicted"] * rows["bin"] ** 2,
    )
    sums = terms.groupby([*keys, "sample_size"], as_index=False)[["observed", "predicted", "square"]].sum()
    count = sums["sample_size"]
    return sums[["time"]].assign(
        length=(sums["from_cm"] + sums["to_cm"]) / 2,
        count=count,
        observed=count * sums["observed"],
        predicted=count * sums["predicted"],
        variance=count * (sums["square"] - sums["predicted"] ** 2).clip(0),
    )


def _sizes(fitted: Table, units: dict[str, Text], age: Text, canvas: Canvas) -> None:
    parts = list(by_sex(fitted))
    titles, labels = [with_sex(name, sex) for name, sex, _ in parts], [units[name] for name, _, _ in parts]
    for axes, (_, _, rows) in zip(canvas.panels(titles, age, labels, share_x=True), parts, strict=True):
        axes.plot(rows["age"], rows["observed"], "o", color=GREY, markersize=2.5, label=canvas.text(Text("Observed")))
        axes.plot(rows.groupby("age")["predicted"].mean(), "-", color=BLUE, label=canvas.text(Text("Predicted")))
        axes.set_ylim(bottom=0)
    canvas.legend()
