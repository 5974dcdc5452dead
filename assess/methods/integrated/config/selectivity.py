"""A `selectivity:` section. Its forms and their keys are those of `model.processes.selectivity`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, create_model, model_validator

from assess.config.parameter import (
    BlockValues,
    Estimate,
    Signed,
    SignedWalkingValue,
    SignedWalkingValues,
    ValueOrZero,
    WalkingValues,
    for_each,
    no_logarithm,
)
from assess.config.schema import Invalid, Name, NonNegative, Positive, Section, either, under
from assess.core.text import Text
from assess.model.processes.selectivity import Coefficient, forms

Blocks = Annotated[list[float], Field(min_length=1)]
_OWN_KEYS = {"steps": ("log_steps",), "spline": ("knots", "log_values", "first_slope", "last_slope")}
_OF_PENALISED = {"flat_from", "starts", "mean_over", "curvature_sd", "change_sd", "dome_sd", "dome_from"}


def _field(coefficient: Coefficient) -> Any:
    fixed = "" if coefficient.default is None else f" By default it is fixed at {coefficient.default:g}."
    kind: Any = SignedWalkingValues if coefficient.signed else WalkingValues
    return kind | None, Field(default=None, description=coefficient.meaning + fixed)


if TYPE_CHECKING:
    CurveForm = str
    SelectivityForm = str
    ChangeSds = float | list[float]
    _Coefficients = Section
else:
    CurveForm = Literal["full", *forms(), "steps", "spline"]
    SelectivityForm = Literal[CurveForm, "by_class", "penalised"]
    ChangeSds = either(scalar=Positive, sequence=list[Positive])
    _Coefficients = create_model(
        "Coefficients",
        __base__=Section,
        **{key: _field(each) for form in forms().values() for key, each in form.parameters.items()},
    )


class MaleCurve(_Coefficients):
    """The parameters of a curve in which males differ. They share any that is left out."""

    height: WalkingValues | None = None
    """Multiplies their curve."""


class SexRatio(Section):
    """Multiplies one sex's curve by a factor whose logarithm runs in lines. Both are then divided by their top."""

    of: Literal["males", "females"] = "males"
    at: Annotated[list[float], Field(min_length=2)]
    """Rising ages or lengths."""
    log_values: list[SignedWalkingValue]


class Curve(_Coefficients):
    """A curve of length, in cm. Parameters that are left out are estimated, unless they have a default."""

    form: CurveForm = "logistic"
    rescale: bool = False
    """Divide by its largest value."""
    height: WalkingValues | None = None
    """Multiplies it."""
    males: MaleCurve | None = None
    sex_ratio: SexRatio | None = None
    same_as: Name | None = None
    """Use the curve of length of this fleet or survey."""
    within: tuple[float, float] | None = None
    """It is 0 outside these two ages or lengths."""
    first_at: NonNegative | None = None
    """For `plateau`: where it has its first value. Below, it falls as the square. By default the first class."""
    last_at: Positive | None = None
    """For `plateau`: where it has its last value, and is flat beyond."""
    bin_width: Positive | None = None
    """For `plateau`: the least width of its top. By default that of a class."""
    log_steps: dict[float, SignedWalkingValue] | None = None
    """For `steps`: by class, the change in its logarithm from the class before. Others are 0, and its top is 1."""
    knots: Annotated[list[float], Field(min_length=3)] | None = None
    """For `spline`: a cubic one through its `log_values` here. It is flat after the last knot, and its top is 1."""
    log_values: list[SignedWalkingValue] | None = None
    first_slope: SignedWalkingValue | None = None
    """Of that logarithm, at the first knot. By default the spline is straight there."""
    last_slope: SignedWalkingValue | None = None

    @property
    def coefficients(self) -> dict[str, Coefficient]:
        """Its form's."""
        return dict(forms()[self.form].parameters) if self.form in forms() else {}

    def settings(self) -> dict[str, BlockValues]:
        """The form's parameters, with their defaults."""
        if self.form == "steps":
            return {f"step_{at:g}".replace(".", "_"): each for at, each in (self.log_steps or {}).items()}
        if self.form == "spline":
            slopes = {key: each for key in ("first_slope", "last_slope") if (each := getattr(self, key)) is not None}
            return {f"knot_{at + 1}": each for at, each in enumerate(self.log_values or ())} | slopes
        given = {key: value for key, value in self if key in (*self.coefficients, "height") and value is not None}
        needed = {key: each for key, each in self.coefficients.items() if key in given or not each.optional}
        return {key: Estimate() if each.default is None else each.default for key, each in needed.items()} | given

    def male_settings(self) -> dict[str, BlockValues]:
        """Those that males have of their own."""
        return {key: value for key, value in self.males or () if value is not None}

    def check(self, blocks: int, other_keys: set[str]) -> None:
        """Refuse the keys of other forms, and lists that do not match the blocks."""
        if self.same_as:
            _only(self, {"same_as", "within"}, "same_as")
            return
        own = (*forms()[self.form].options, "height") if self.form in forms() else _OWN_KEYS.get(self.form, ())
        _only(
            self, {"form", "males", "sex_ratio", "within", *own, *other_keys, *self.coefficients}, f"form: {self.form}"
        )
        for key in (key for key in _OWN_KEYS.get(self.form, ())[:2] if not getattr(self, key)):
            raise Invalid(
                Text("This key is missing, and {kind} needs it.", kind=f"`form: {self.form}`"), Text("Add it."), key
            )
        for path, places, values in (([], self.knots, self.log_values), (["sex_ratio"], *_ratio(self.sex_ratio))):
            with under(*path):
                check_count(values, len(places or ()), "log_values")
                if places and places != sorted(set(places)):
                    raise Invalid(
                        Text("These must rise."), Text("List each once, in order."), "at" if path else "knots"
                    )
        for keys, setting in self._own_settings():
            with under(*keys[:-1]):
                check_count(setting, blocks, keys[-1])
                specs = for_each(setting, blocks)
                if any(isinstance(each, Signed) and each.crosses_zero for each in specs) and any(
                    each.prior and each.prior.log_sd for each in specs
                ):
                    raise no_logarithm(keys[-1])
        if self.males:
            with under("males"):
                _only(self.males, {"height", *self.coefficients}, f"form: {self.form}")

    def _own_settings(self) -> Iterator[tuple[tuple[str, ...], BlockValues]]:
        yield from (((key,), setting) for key, setting in self.settings().items())
        yield from ((("males", key), setting) for key, setting in self.male_settings().items())


class Selectivity(Curve):
    """A curve over the model's classes. Parameters that are left out are estimated, unless they have a default."""

    form: SelectivityForm = "logistic"
    """`full` is 1 for every class. `penalised` estimates every class in every block, and has a mean of 1."""
    same_as: Name | None = None
    """Use the curve of this fleet or survey, as a CPUE does its fleet's. Only a fleet's `by_length` comes with it, and
    not if this one has its own."""
    blocks: Blocks | None = None
    """The first time of each block. A parameter is one setting for all blocks, or a list with one for each."""
    curves: list[Name] | None = None
    """In place of a form: for each block, the name of one of `selectivities`. So forms may differ, and curves recur."""
    values: list[list[ValueOrZero]] | None = None
    """For `by_class`: a list for each block, with an entry for each class. An estimated one is at most 1 by default."""
    flat_from: float | None = None
    """For `penalised`, as are the next six keys: all later classes have the value of this one."""
    starts: list[Positive] | None = None
    """Start values for the classes up to that one. By default they are alike."""
    mean_over: tuple[float, float] | None = None
    """The first and the last of the classes whose mean is 1. By default, all."""
    curvature_sd: Positive | None = None
    """Of the second differences of its logarithm, from class to class."""
    change_sd: ChangeSds | None = None
    """Of the change in its logarithm from one block to the next: one for all changes, or one for each."""
    dome_sd: Positive | None = None
    """Of any fall in its logarithm from one class to the next."""
    dome_from: float | None = None
    """Only falls to this class or to a later one count."""
    offset: float = 0.0
    """Evaluate the curve at the class plus this."""
    by_length: Curve | None = None
    """For age classes: a second selection, by length, in the same blocks. With `form: full` it is the only one."""

    @model_validator(mode="after")
    def _keys_fit_form(self) -> Self:
        blocks = len(self.blocks or [0])
        if self.by_length:
            with under("by_length"):
                self.by_length.check(blocks, {"rescale"})
        if self.same_as:
            _only(self, {"same_as", "within", "by_length"}, "same_as")
            return self
        if self.curves is not None:
            _only(self, {"curves", "blocks"}, "curves")
            check_count(self.curves, blocks, "curves")
            return self
        if self.form == "penalised":
            _only(self, {"form", "blocks", "by_length", *_OF_PENALISED}, "form: penalised")
            check_count(self.change_sd, blocks - 1, "change_sd")
            return self
        own = {"full": set(), "by_class": {"values", "rescale"}}.get(self.form, {"offset", "rescale"})
        self.check(blocks, {"blocks", "by_length", *own})
        if self.form == "by_class":
            check_count(self.values or [], blocks, "values")
        return self

    def free_classes(self, classes: list[float]) -> list[float]:
        """Those that a penalised curve estimates."""
        return [each for each in classes if self.flat_from is None or each <= self.flat_from]

    def check_classes(self, classes: list[float]) -> None:
        """A penalised curve must name classes that the model has."""
        for key in ("flat_from", "dome_from", "mean_over"):
            own = list(given) if isinstance(given := getattr(self, key), tuple) else [given]
            if given is not None and not (set(own) <= set(classes) and own == sorted(own)):
                problem = Text(
                    "The model's classes run from {first:g} to {last:g}.", first=classes[0], last=classes[-1]
                )
                raise Invalid(problem, Text("Choose among them, and write the lower one first."), key)
        check_count(self.starts, len(self.free_classes(classes)), "starts")


class Sorting(Section):
    """A share of a fleet's fish, as the product of curves. They have the blocks of its selectivity."""

    by_class: Curve | None = None
    by_length: Curve | None = None
    """For age classes."""

    def curves(self) -> dict[str, Curve]:
        """Those that it has."""
        return {key: curve for key, curve in self if curve}

    @model_validator(mode="after")
    def _has_a_curve(self) -> Self:
        if not self.curves():
            raise Invalid(
                Text("This needs one of its keys."),
                Text("Use one of: {names}.", names=["by_class", "by_length", "file"]),
            )
        return self


def _ratio(ratio: SexRatio | None) -> tuple[list[float] | None, list[Any] | None]:
    return (ratio.at, ratio.log_values) if ratio else (None, None)


def _only(section: Section, allowed: set[str], form: str) -> None:
    if others := sorted(section.model_fields_set - allowed):
        raise Invalid(
            Text("This key does not go with `{form}`.", form=form),
            Text("Remove one or the other. If it comes from a config that this one extends, set it to null."),
            others[0],
        )


def check_count(values: object, count: int, key: str) -> None:
    """A list must have one entry for each block or step."""
    if isinstance(values, list) and len(values) != count:
        raise Invalid(
            Text("This list has {found} entries, where {count} are needed.", found=len(values), count=count),
            Text("Give one for each block or step, or one setting for all without brackets."),
            key,
        )
