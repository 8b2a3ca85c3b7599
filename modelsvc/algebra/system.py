"""The variables and named equations of a plant, as streams, unit models and the user's own text add them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Literal

import casadi as ca
from pydantic import BaseModel, ConfigDict, Field

from modelsvc.algebra.expressions import Value

Number = Annotated[float, Field(allow_inf_nan=False)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Balance = Literal["mass", "component", "energy", ""]


class Section(BaseModel):
    """A part of the plant file."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, coerce_numbers_to_str=True)


class Prior(Section):
    """What is believed about a parameter before any reading."""

    value: Number
    sigma: Positive


@dataclass(frozen=True)
class Variable:
    """`min` and `max` are physical bounds. `typical` is the size to scale by where the value is no guide to it."""

    name: str
    unit: str = ""
    description: str = ""
    start: float | None = None
    min: float = -math.inf
    max: float = math.inf
    fixed: float | None = None
    prior: Prior | None = None
    typical: float | None = None
    difference: bool = False  # of two temperatures or pressures, so that a unit's zero plays no part
    internal: bool = False  # a unit model's working, which tables leave out unless asked


@dataclass(frozen=True)
class Equation:
    """`owner` is the unit or stream that wrote it; `unit` is that of its residual, where known."""

    name: str
    owner: str = ""
    balance: Balance = ""
    unit: str = ""
    line: int | None = None

    @property
    def key(self) -> str:
        return f"{self.owner}: {self.name}" if self.owner else self.name

    @property
    def label(self) -> str:
        return f"{self.owner}'s {self.name}" if self.owner else f'Equation "{self.name}"'


class System:
    def __init__(self) -> None:
        self.variables: dict[str, Variable] = {}
        self.symbols: dict[str, Value] = {}
        self.equations: list[Equation] = []
        self.residuals: list[Value] = []
        self.offers: dict[str, tuple[Variable, Callable[[], Value]]] = {}

    def declare(self, variable: Variable) -> Value:
        self.variables[variable.name] = variable
        self.symbols[variable.name] = ca.SX.sym(variable.name)
        return self.symbols[variable.name]

    def offer(self, variable: Variable, definition: Callable[[], Value]) -> None:
        """A derived quantity that joins the model only if the plant file mentions it."""
        self.offers[variable.name] = (variable, definition)

    def require(self, equation: Equation, residual: Value) -> None:
        self.equations.append(equation)
        self.residuals.append(residual)

    def has(self, name: str) -> bool:
        if name in self.offers:
            variable, definition = self.offers.pop(name)
            owner, _, quantity = name.partition(".")
            self.require(Equation(f"definition of {quantity}", owner), self.declare(variable) - definition())
        return name in self.variables
