"""The `baseline` section of a plant file: what a calibration learnt of the plant's healthy errors."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Literal, get_args

from pydantic import AwareDatetime, Field

from modelsvc.algebra.system import Number, Positive, Section

NonNegative = Annotated[float, Field(ge=0, allow_inf_nan=False)]
PERCENT = "% of reading"

# What a tag's error may follow. Each is a figure of another tag, or of itself.
Regressor = Literal["load", "curve", "lag"]
ScatterRegressor = Literal["scatter_by_rate", "scatter_by_span"]
REGRESSORS: tuple[Regressor, ...] = get_args(Regressor)
SCATTER_REGRESSORS: tuple[ScatterRegressor, ...] = get_args(ScatterRegressor)


class SeenRange(Section):
    """What a tag did in the trusted period, in its unit."""

    unit: str = ""
    typical: Number
    min: Number
    max: Number
    rate: NonNegative = 0.0  # the fastest change per hour
    span: NonNegative = 0.0  # the widest spread within a window


class TagBaseline(Section):
    """A healthy tag's error, in `unit`: the tag's own, or per cent of its reading."""

    unit: str = ""
    offset: Number = 0.0
    load: dict[str, Number] = {}  # times a tag's distance from its typical value
    curve: dict[str, Number] = {}  # times the square of that
    lag: dict[str, Number] = {}  # times a tag's change per hour
    scatter: NonNegative = 0.0  # a standard deviation that widens the tag's sigma
    scatter_by_rate: dict[str, NonNegative] = {}  # a further one, times a tag's change per hour
    scatter_by_span: dict[str, NonNegative] = {}  # and times its spread within the window
    wander: NonNegative = 0.0  # how far the tag's apparent bias strayed over stretches of the period

    def regressors(self) -> Iterator[str]:
        """The tags that its error follows."""
        for kind in (*REGRESSORS, *SCATTER_REGRESSORS):
            yield from getattr(self, kind)


class FittedConstant(Section):
    """It replaces the variable's prior for as long as that still has the value `was`."""

    value: Number
    was: Number
    sigma: Positive | None = None  # only for a constant marked `fit`; other priors keep their own


class Baseline(Section):
    start: AwareDatetime | None = None
    end: AwareDatetime | None = None
    sets: int = Field(default=0, ge=0)
    window_hours: NonNegative = 0.0  # of the averages that it was learnt from; zero for rows
    constants: dict[str, FittedConstant] = {}
    tags: dict[str, TagBaseline] = {}
    ranges: dict[str, SeenRange] = {}

    def ranges_of(self, tags: Iterable[str]) -> list[SeenRange]:
        """A tag that was not read in the trusted period has an empty range at zero."""
        unseen = SeenRange(typical=0, min=0, max=0)
        return [self.ranges.get(name, unseen) for name in tags]
