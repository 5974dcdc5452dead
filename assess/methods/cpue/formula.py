"""A formula's terms. The text is only split at +, * and :, so nothing in it can run."""

import re
from itertools import combinations

from assess.config.schema import Invalid
from assess.core.text import Text

Term = tuple[str, ...]  # the variables that interact; () is the intercept
_MOST_CROSSED = 4


def parse_formula(formula: str) -> list[Term]:
    """The terms, each once: main effects as written, then interactions of two variables, and so on."""
    terms: dict[frozenset[str], Term] = {}
    for addend in formula.split("+"):
        crossed = [[name.strip() for name in part.split(":")] for part in addend.split("*")]
        if len(crossed) > _MOST_CROSSED or not all(re.fullmatch(r"[^\W\d]\w*", n) for part in crossed for n in part):
            raise Invalid(
                Text('"{term}" is not a term of a formula.', term=addend.strip()),
                Text("Join names with +, : or *, as in `year + month + year:zone`. Leave out the response."),
            )
        for count in range(1, len(crossed) + 1):
            for parts in combinations(crossed, count):
                term = tuple(dict.fromkeys(name for part in parts for name in part))
                terms.setdefault(frozenset(term), term)
    if ("year",) not in terms.values():
        raise Invalid(Text("The formula has no term `year`."), Text("Add it: the index is the effect of the year."))
    return sorted(terms.values(), key=len)


def variables_in(terms: list[Term]) -> list[str]:
    """Each variable once, in order."""
    return list(dict.fromkeys(name for term in terms for name in term))


def term_name(term: Term) -> str:
    """A term, as a formula writes it."""
    return ":".join(term) or "intercept"
