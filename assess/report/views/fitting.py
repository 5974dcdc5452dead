"""What any fit from many starts says of itself."""

from collections.abc import Mapping
from typing import Any

from assess.core.stages import Table, Tables
from assess.core.text import Text
from assess.report.page import Column, Page
from assess.report.words import amount


def show_parameters(parameters: Table, page: Page) -> None:
    """Those that were estimated."""
    page.table(
        Text("Parameters"),
        [Column(""), Column(Text("Estimate"), "s"), Column(Text("SE"), "s"), Column("")],
        [
            (row.name, amount(row.estimate), amount(row.se), Text("on a bound") if row.at_bound else None)
            for row in parameters[~parameters["fixed"]].itertuples()
        ],
    )


def show_search(facts: Mapping[str, Any], tables: Tables, page: Page) -> None:
    """Whether it converged, from how many starts, and the parts of its objective."""
    if not facts["free_parameters"]:
        page.say(Text("Every parameter is fixed, so nothing was estimated and there are no standard errors."))
    else:
        page.say(
            Text(
                "Converged: objective {objective:,.3f}, {count} free parameters, largest gradient {gradient:.0e}.",
                objective=facts["objective"],
                count=facts["free_parameters"],
                gradient=facts["largest_gradient"],
            )
        )
        page.say(
            Text(
                "{found} of {starts} starts reached this optimum, and {failed} did not converge.",
                found=tables["optima"]["starts"][0],
                starts=facts["starts"],
                failed=facts["failed_starts"],
            )
        )
    columns = [Column(Text("Component")), Column(Text("Value"), ",.3f")]
    page.table(Text("Objective"), columns, tables["likelihood"].to_numpy())
