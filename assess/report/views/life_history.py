"""Empirical estimates of a life history."""

from collections.abc import Sequence

from assess.config.life_history import Relation
from assess.core.text import Text
from assess.report.page import Column, Page

_QUANTITIES = {
    "natural_mortality": Text("Natural mortality (per year)"),
    "maturity_length": Text("Length at maturity (cm)"),
    "critical_length": Text("Critical length (cm)"),
    "max_age": Text("Greatest age (years)"),
}


def show_relations(rows: Sequence[Relation], page: Page) -> None:
    """Each rule goes by the name that a config gives it."""
    page.table(
        Text("Life history by empirical rules"),
        [Column(""), Column(Text("Rule")), Column(Text("Estimate"), ",.2f")],
        [(_QUANTITIES[row.quantity], Text("mean") if row.rule == "mean" else row.rule, row.value) for row in rows],
    )
