"""The pieces of a stock's biology that several methods' configs share."""

from typing import Any, get_args

from pydantic import model_validator

from assess.config.life_history import Empirical, MaturityRule, maturity_length
from assess.config.parameter import Estimate
from assess.config.schema import Invalid, Positive, Section, nearest
from assess.core.text import Text


class Weight(Section):
    """Weight in grams: a·L^b, with L in cm."""

    a: Positive
    b: Positive


class Maturity(Section):
    """Logistic maturity, in length if the model has lengths, and otherwise in age."""

    at_50: Positive
    """In length, it may be `beverton_holt` or `froese_binohlan`: a rule that gives it from `growth.linf`."""
    width: Positive
    """From 50 % to 95 % mature."""


class Mortality(Estimate):
    """M, per year: as any parameter, or from the life history."""

    empirical: Empirical | None = None
    """Fix M at the mean of these estimators. With `prior: {log_sd: 0.3}`, estimate it around that mean."""

    @model_validator(mode="wrap")
    @classmethod
    def _from_life_history(cls, content: Any, handler: Any) -> "Mortality":
        if not isinstance(content, dict) or content.get("empirical") is None:
            return handler(content)
        mean, prior = handler({"empirical": content["empirical"]}).empirical.mean, content.get("prior")
        if content.get("fixed") or (isinstance(prior, dict) and (prior.get("median") or prior.get("mean"))):
            problem = Text("M is given twice: as a value, and by `empirical`.")
            raise Invalid(problem, Text("Keep one of the two."), "empirical")
        return handler(content | ({"prior": prior | {"median": mean}} if isinstance(prior, dict) else {"fixed": mean}))


class Biology(Section):
    """A section with `growth`, `natural_mortality` and `maturity`. The last two may be derived from the first."""

    @model_validator(mode="before")
    @classmethod
    def _derive_from_growth(cls, content: Any) -> Any:
        if not isinstance(content, dict):
            return content
        growth = {key: value for key in ("linf", "k") if (value := _guess(_inner(content, "growth").get(key)))}
        if empirical := _inner(_inner(content, "natural_mortality"), "empirical"):
            content = content | {"natural_mortality": content["natural_mortality"] | {"empirical": growth | empirical}}
        rule = _inner(content, "maturity").get("at_50")
        if isinstance(rule, str) and rule.isidentifier():
            if rule not in get_args(MaturityRule):
                problem = Text('"{value}" is not a number.', value=rule)
                raise Invalid(problem, nearest(rule, list(get_args(MaturityRule))), "maturity", "at_50")
            if "linf" not in growth:
                problem = Text("This key is missing, and {kind} needs it.", kind=rule)
                raise Invalid(problem, Text("Give it a value, a start or a prior."), "growth", "linf")
            at_50 = maturity_length(growth["linf"], rule)  # type: ignore[arg-type]
            content = content | {"maturity": content["maturity"] | {"at_50": at_50}}
        return content


def _inner(content: dict[str, Any], key: str) -> dict[str, Any]:
    return content[key] if isinstance(content.get(key), dict) else {}


def _guess(written: Any) -> float | None:
    """What a parameter's setting suggests. A setting that is not valid is reported at its own key."""
    try:
        return Estimate.model_validate(written if isinstance(written, dict) else {"fixed": written}).guess
    except ValueError:
        return None
