"""The sections of a plant file, each key declared once."""

import math
import re
from datetime import timedelta
from typing import Annotated, Any, Literal, Self, get_args
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    field_validator,
    model_validator,
)

from modelsvc.algebra.curves import Curve
from modelsvc.algebra.system import Number, Positive, Prior, Section
from modelsvc.equipment import AnyEquipment
from modelsvc.equipment.kinetics import Kinetics
from modelsvc.plant.baseline import Baseline
from modelsvc.plant.dp_meter import DpMeter
from modelsvc.thermo.analyses import StreamAnalysis
from modelsvc.thermo.components import Component
from modelsvc.thermo.methods import MethodName
from modelsvc.thermo.streams import StreamSpec

FORMAT = 1
# The sections in which a name alone is an entry.
MAY_BE_BLANK = ("variables", "streams", "components", "limits", "status_tags", "key_figures")
TYPICAL_FAULT = 10  # in sigmas: the size of a gross error, where nothing better is known
_STATE_SIGMA = 0.01  # stands in for the sigma of a tag on an integer variable, which no fit uses


def parse_duration(text: str | timedelta) -> timedelta:
    """`30s`, `15min`, `1h`, `1.5 hours` or `2d`."""
    if isinstance(text, timedelta):
        return text
    pattern = r"(\d{1,9}(?:\.\d+)?) ?(s|secs?|seconds?|m|mins?|minutes?|h|hrs?|hours?|d|days?)"
    if not (match := re.fullmatch(pattern, str(text).strip().lower())):
        raise ValueError(f'"{text}" is not a length of time such as 30s, 15min, 1h or 2d')
    seconds = float(match[1]) * {"s": 1, "m": 60, "h": 3600, "d": 86400}[match[2][0]]
    if not 1 <= seconds <= 366 * 86400:
        raise ValueError(f'"{text}" is not between a second and a year')
    return timedelta(seconds=seconds)


Duration = Annotated[timedelta, BeforeValidator(parse_duration, json_schema_input_type=str)]


def _number_or_name(given: Any) -> float | str:
    try:
        number = float(given)
    except (TypeError, ValueError):
        number = None
    if number is None and isinstance(given, str) and given:
        return given
    if number is None or not 0 < number < math.inf:
        raise ValueError("write a number above zero, or the name of a variable. To estimate it, give that a prior")
    return number


Density = Annotated[float | str, PlainValidator(_number_or_name, json_schema_input_type=str)]


def known_zone(name: str) -> str:
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        raise ValueError(f'"{name}" is not a time zone such as Europe/Oslo or UTC') from None


class Range(Section):
    min: Number | None = None
    max: Number | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"min ({self.min:g}) is above max ({self.max:g})")
        return self

    @property
    def ends(self) -> tuple[float, float]:
        """The min and the max, infinite where they are not given."""
        return -math.inf if self.min is None else self.min, math.inf if self.max is None else self.max


class VariableSpec(Range):
    """A variable. `min` and `max` are physical bounds; operating limits go under `limits`."""

    unit: str = ""  # equations are plain arithmetic on the numbers in these units
    description: str = ""
    start: Number | None = None  # a start value, which is rarely needed
    fixed: Number | None = None  # makes it a constant
    prior: Prior | None = None  # makes it an estimated parameter
    difference: bool | None = None  # of two temperatures or pressures, which converts without an offset
    integer: bool | None = None  # makes it an on/off choice or a count
    switch_cost: Annotated[Number, Field(ge=0)] | None = None  # what a step of an integer must gain, in profit_unit

    @model_validator(mode="after")
    def _one_role(self) -> Self:
        if self.fixed is not None and self.prior is not None:
            raise ValueError("a variable is either fixed or estimated from a prior, not both")
        if self.integer and self.prior is not None:
            raise ValueError("an integer variable is read and not estimated, so give it a tag in place of its prior")
        if self.switch_cost and not self.integer:
            raise ValueError("only a variable with integer: true has a switch_cost")
        for key in ("min", "max", "start", "fixed") if self.integer else ():
            if (value := getattr(self, key)) is not None and not value.is_integer():
                raise ValueError(f"{key} must be a whole number for an integer variable, not {value:g}")
        return self


class Sigma(Section):
    """A standard deviation in the tag's unit, or a share of the reading."""

    short_form = str

    absolute: Number = 0.0
    of_reading: Number = 0.0

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, text: Any) -> Any:
        if isinstance(text, dict):
            return text
        number = r"\+?((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)"
        match = re.fullmatch(rf"{number}\s*(?:(%)\s*(?:of\s+(?:reading|{number}))?)?", str(text).strip().lower())
        if not match:
            raise ValueError(f'"{text}" is not a sigma such as 0.8, 1.5% (of the reading) or 2% of 60 (of a range)')
        size, percent, span = float(match[1]), match[2], match[3]
        if percent and not span:
            return {"of_reading": size / 100}
        return {"absolute": size * float(span) / 100 if span else size}

    @model_validator(mode="after")
    def _positive(self) -> Self:
        if min(self.absolute, self.of_reading) < 0 or not (self.absolute or self.of_reading):
            raise ValueError("sigma must be above zero; a value that is known exactly is a fixed variable")
        return self


class TagSpec(Range):
    """An instrument. `min` and `max` are its range: averaging leaves out readings beyond it."""

    # A tag on an integer variable needs no sigma.
    model_config = ConfigDict(json_schema_extra={"required": ["variable"]})

    variable: str  # what it reads, such as S1.F
    sigma: Sigma  # a healthy instrument's standard deviation, as 0.8, as 1.5% of the reading, or as 2% of 60
    unit: str = ""  # by default the variable's
    description: str = ""
    out_of_service: bool = False  # keeps its readings out of every fit
    valid_for: Duration | None = None  # how long a lab result counts, such as 12h
    steady_within: Positive | None = None  # makes it a key tag, which may span this much in a steady window
    repeatability: Positive | None = None  # of a level or inventory: the part of its sigma that is noise
    density: Density | None = None  # of a flow meter's fluid: kg/m3, or the variable that holds it
    dp_meter: DpMeter | None = None  # the design conditions of an orifice whose reading is not compensated

    @property
    def depends_on_fluid(self) -> bool:
        return bool(self.density or self.dp_meter)


class StatusTag(Section):
    """A switch or a limit in the control system. Its readings are stored, and enter no fit and no test."""

    unit: str = ""  # of a limit; a switch has none
    description: str = ""
    stale_after: Duration = timedelta(minutes=5)  # a reading older than this is not believed


class Scenario(Section):
    """Prices or another objective, with the limits and what-if values that go with them."""

    description: str = ""
    prices: dict[str, Number] = {}  # by variable; the sum of price times variable is maximized
    maximize: str | None = None  # an expression, in place of prices
    minimize: str | None = None  # an expression, in place of prices
    limits: dict[str, Range] = {}  # by variable; they bind optimization, never reconciliation
    set: dict[str, Number] = {}  # what-if values, which replace held or fixed ones
    constraints: dict[str, str] = {}  # named relations with <=, >= or =
    confidence: Annotated[float, Field(gt=0.5, lt=1)] | None = None  # back off until each limit is kept this surely

    @model_validator(mode="after")
    def _one_objective(self) -> Self:
        if sum(map(bool, (self.prices, self.maximize, self.minimize))) != 1:
            raise ValueError("a scenario needs exactly one of prices, maximize and minimize")
        return self


class Target(Range):
    """The range in which a key figure should lie, or as one number the value to aim for."""

    short_form = float

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, given: Any) -> Any:
        if isinstance(given, dict):
            return given
        try:
            return dict.fromkeys(("min", "max"), float(given))
        except (TypeError, ValueError):
            raise ValueError(f'"{given}" is not a target such as 90, {{min: 90}} or {{min: 88, max: 92}}') from None

    @model_validator(mode="after")
    def _has_a_side(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("a target needs a min or a max")
        return self


class KeyFigureSpec(Section):
    """A figure that the plant is judged by. It is worked out from each reconciliation, and has no say in it."""

    short_form = str

    expression: str = ""  # such as 100*product.F/feed.F; by default the variable of the figure's name, or profit
    scenario: str = ""  # at whose prices the expression may use the word profit
    unit: str = ""  # what the expression comes to, which converts nothing
    description: str = ""
    target: Target | None = None  # a value to aim for, or a range such as {min: 90}
    difference: bool | None = None  # of two temperatures or pressures, which converts without an offset

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, given: Any) -> Any:
        return {"expression": given} if isinstance(given, str) else given


Method = Literal[
    "bayes",
    "least-squares",
    "serial-elimination",
    "compensation",
    "contaminated-gaussian",
    "cauchy",
    "lorentzian",
    "fair",
]


METHODS: tuple[str, ...] = get_args(Method)


class Settings(Section):
    """How readings are reconciled: the method and its tuning constants."""

    method: Method = Field(default="bayes", description="How faulty instruments are found")
    estimation: Literal["one-step", "two-step"] = Field(
        default="one-step",
        description="Estimate parameters with the faults, or after finding them",
    )
    alpha: float = Field(default=0.05, gt=0, lt=1, description="Chance that a test raises an alarm on a healthy set")
    fault_probability: float = Field(default=0.05, gt=0, lt=0.5, description="bayes: prior chance that a tag is biased")
    fault_size: float = Field(
        default=TYPICAL_FAULT, gt=1, le=1000, description="bayes: typical size of a bias, in sigmas"
    )
    contamination: float = Field(
        default=0.5, gt=0, le=0.5, description="contaminated-gaussian: chance p of a gross error"
    )
    spread: float = Field(default=10, gt=1, le=1000, description="contaminated-gaussian: size b of one, in sigmas")
    width: float | None = Field(
        default=None,
        ge=0.1,
        le=100,
        description="cauchy, lorentzian, fair: the constant c, in sigmas; blank for the usual one",
    )


class PlantSpec(Section):
    format: int = FORMAT
    name: str = Field(min_length=1, max_length=200)
    description: str = ""
    timezone: Annotated[str, AfterValidator(known_zone)] = "UTC"  # of times without an offset
    profit_unit: str = ""  # of a sum of prices times variables, such as $/h
    properties: MethodName = "ideal"  # of vapor and liquid streams
    interactions: list[tuple[str, str, Annotated[float, Field(gt=-1, lt=1)]]] = []  # two components and their kij
    components: dict[str, Component] = {}  # by name: a chemical, or its constants
    analyses: dict[str, StreamAnalysis] = {}  # by name: assays, size classes and other contents of streams
    kinetics: dict[str, Kinetics] = {}  # named sets of reactions with rate laws
    streams: dict[str, StreamSpec] = {}  # by name: a kind, or its keys
    equipment: dict[str, AnyEquipment] = {}  # by name: a unit, with its type and streams
    variables: dict[str, VariableSpec] = {}  # those of the hand-written equations
    curves: dict[str, Curve] = {}  # tables that equations read with curve(NAME, x)
    equations: dict[str, str] = {}  # by name, such as duty: Q = F*cp*(Tin - Tout)
    tolerances: dict[str, Positive] = {}  # by equation: the sigma of its miss, in its own unit
    leaks: list[str] = []  # the equations or units whose mass balance may lose material
    tags: dict[str, TagSpec] = {}  # the instruments
    status_tags: dict[str, StatusTag] = {}  # by name: the operator's switches and limits, for the on-line cycle
    correlations: list[tuple[str, str, Annotated[float, Field(gt=-1, lt=1)]]] = []  # [TAG, TAG, coefficient]
    running: dict[str, Range] = {}  # by tag: where its readings lie while the plant runs
    reconciliation: Settings = Settings()
    design: dict[str, Number] = {}  # the specifications that a simulation solves
    hold: list[str] = []  # the variables that stay at their reconciled values when optimizing
    marginal_costs: list[str] = []  # held variables, such as demands: an optimum says what one more unit costs
    setpoints: list[str] = []  # the variables that the control system is told
    limits: dict[str, Range] = {}  # by variable; they bind optimization, never reconciliation
    scenarios: dict[str, Scenario] = {}  # by name: prices and what-if values
    key_figures: dict[str, KeyFigureSpec] = {}  # by name: what the overview shows, such as a yield or the profit
    baseline: Baseline | None = None  # what a calibration learnt

    @model_validator(mode="before")
    @classmethod
    def _states_need_no_sigma(cls, data: Any) -> Any:
        variables, tags = (data.get(key) if isinstance(data, dict) else None for key in ("variables", "tags"))
        if not (isinstance(variables, dict) and isinstance(tags, dict)):
            return data
        flags = {name: each.get("integer") for name, each in variables.items() if isinstance(each, dict)}
        integers = [name for name, flag in flags.items() if str(flag).lower() in ("true", "yes", "on", "1")]
        states = {name: tag for name, tag in tags.items() if isinstance(tag, dict) and tag.get("variable") in integers}
        return data | {"tags": tags | {name: {"sigma": _STATE_SIGMA} | tag for name, tag in states.items()}}

    @field_validator("format")
    @classmethod
    def _readable(cls, version: int) -> int:
        if version != FORMAT:
            raise ValueError(f"this release reads format {FORMAT}, not {version}")
        return version
