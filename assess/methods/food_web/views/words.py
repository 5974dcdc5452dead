"""The words for what a food web's tables hold as codes."""

from assess.core.text import Text

GROUP = Text("Group")
INPUTS: dict[str, Text | str] = {
    "biomass": Text("Biomass"),
    "pb": "P/B",
    "qb": "Q/B",
    "ee": "EE",
    "catch": Text("Catch"),
}
KINDS = {"single": Text("others held still"), "multi": Text("whole web responding")}
CAUSES = {
    "predation": Text("Predation"),
    "fishing": Text("Fishing"),
    "other": Text("Other deaths"),
    "accumulation": Text("Accumulation"),
}


def input_name(name: str, prey: str) -> Text | str:
    """An input of a group, which may be the share of a prey in its diet."""
    return Text("Diet: {prey}", prey=prey) if name == "diet" else INPUTS[name]


def scenario_name(name: str) -> Text | str:
    """A scenario keeps the analyst's name for it."""
    return Text("Status quo") if name == "status_quo" else name
