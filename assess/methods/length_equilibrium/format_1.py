"""Which of the rules of format 1 can change a length-equilibrium model's results."""

from assess.config.document import Document


def rules(document: Document) -> list[str]:
    """The keys of `legacy`. How much the cut matters is known only from a fit, which then says so."""
    return ["cut_length_tails"]
