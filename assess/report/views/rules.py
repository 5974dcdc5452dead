"""The rules by which a stock gets its state, and its CBA."""

from assess.advice.config import Advice
from assess.advice.targets_config import StatusRules
from assess.core.text import Text
from assess.report.page import Column, Page
from assess.report.words import CHANCES, STATES


def show_rules(rules: StatusRules, page: Page) -> None:
    """A row for each state."""
    collapse, lower, upper = rules.zone_edges
    ranges = (
        Text("SSB/B_target is under {high:.3g}", high=collapse),
        Text("SSB/B_target is from {low:.3g} to {high:.3g}", low=collapse, high=lower),
        Text("SSB/B_target is from {low:.3g} to {high:.3g}", low=lower, high=upper),
        Text("SSB/B_target is over {low:.3g}", low=upper),
    )
    page.table(
        Text("The rule for each state"),
        [Column(""), Column(Text("When"))],
        [
            *(
                (name.render(page.language).capitalize(), when)
                for name, when in zip(STATES.values(), ranges, strict=True)
            ),
            (CHANCES["overfishing"], Text("F/F_target is over {low:.3g}", low=rules.zones.overfishing_above)),
        ],
    )
    if rules.target.f_from == "msy":
        page.say(Text("B_target is the SSB at MSY, and B_limit is {limit:.0%} of it.", limit=collapse))
    else:
        shares = rules.target_share, rules.limit_share
        page.say(Text("B_target is {target:.1%} of B0, and B_limit is {limit:.1%}.", target=shares[0], limit=shares[1]))
    if isinstance(rules, Advice) and (rule := rules.control_rule):
        text = Text(
            "A control rule lowers the CBA as SSB falls from {high:.0%} of B0 to {low:.0%}.",
            high=rule.full_above,
            low=rule.none_below,
        )
        page.say(text)
