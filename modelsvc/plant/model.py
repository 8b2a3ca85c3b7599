"""A compiled plant: one set of equations that serves simulation, reconciliation and optimization."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from modelsvc.algebra.expressions import Value
from modelsvc.algebra.system import CurveUse, Equation, Variable
from modelsvc.algebra.units import Conversion, conversion
from modelsvc.equipment.flowsheet import Flowsheet
from modelsvc.plant.document import Document
from modelsvc.plant.meters import Meter
from modelsvc.plant.schema import PlantSpec, Scenario, Sigma, TagSpec

Vector = NDArray[np.float64]
T = TypeVar("T")


@dataclass(frozen=True)
class Tag:
    """An instrument. Its figures are in `unit`; `to_variable` turns them into the unit of the variable it reads."""

    name: str
    variable: str
    unit: str
    to_variable: Conversion
    spec: TagSpec
    difference: bool = False  # as its variable
    rate_of: str = ""  # the level or inventory tag whose change it reads, if it is no instrument of its own
    is_state: bool = False  # it reads an integer variable, and rightly stands still

    @property
    def measures(self) -> str:
        """The variable that it is there to measure: `variable`, unless that is what a meter shows of a flow."""
        return self.spec.variable

    def from_unit(self, unit: str) -> Conversion:
        return conversion(unit, self.unit, self.difference)


@dataclass(frozen=True, eq=False, repr=False)
class Plant:
    """Made by `load_plant`. Compiling is the slow part, so keep one for as long as the file does not change.

    A plant holds solver workspaces, and must not be solved from two threads at once.
    """

    spec: PlantSpec
    document: Document
    variables: Mapping[str, Variable]
    equations: tuple[Equation, ...]
    tags: Mapping[str, Tag]
    flowsheet: Flowsheet
    symbols: Mapping[str, Value]
    residuals: Value
    curve_uses: tuple[CurveUse, ...] = ()
    meters: Mapping[str, Meter] = field(default_factory=dict)  # by tag: those whose reading depends on the fluid
    # Quantities that follow from the variables and that the model has no need of, each with its definition.
    offers: Mapping[str, tuple[Variable, Callable[[], Value]]] = field(default_factory=dict)
    _derived: dict[Any, Any] = field(default_factory=dict)
    original: "Plant | None" = None  # of a variant that differs from it only in its bounds, and shares its derivatives

    def __repr__(self) -> str:
        sizes = f"{len(self.variables)} variables, {len(self.equations)} equations, {len(self.tags)} tags"
        return f"<Plant {self.name!r}: {sizes}>"

    @property
    def name(self) -> str:
        return self.spec.name

    @property
    def source(self) -> str:
        return self.document.text

    def line(self, *path: str) -> int | None:
        """Where in the file a key stands, such as ("tags", "FI-101")."""
        return self.document.line(*path)

    @property
    def scenarios(self) -> Mapping[str, Scenario]:
        return self.spec.scenarios

    @cached_property
    def recorded(self) -> "Plant":
        """The plant for reading and storing only: its `tags` include the status tags, which read no variable."""
        tags = dict(self.tags)
        for name, status in self.spec.status_tags.items():
            spec = TagSpec(variable="", sigma=Sigma(absolute=1), unit=status.unit, description=status.description)
            tags[name] = Tag(name, "", status.unit, Conversion(), spec, is_state=True)
        return replace(self, tags=tags, _derived={}) if self.spec.status_tags else self

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.variables)}

    @cached_property
    def unknowns(self) -> Value:
        return ca.vertcat(*self.symbols.values())

    @cached_property
    def fixed(self) -> dict[str, float]:
        return {name: variable.fixed for name, variable in self.variables.items() if variable.fixed is not None}

    @cached_property
    def free_in_fit(self) -> list[str]:
        """The fixed variables that readings may move: the levels of vessels, and the accumulations of drums."""
        return [name for name, variable in self.variables.items() if variable.free_in_fit]

    @cached_property
    def integers(self) -> list[str]:
        """The whole-number variables that are not fixed."""
        return [name for name, variable in self.variables.items() if variable.integer and variable.fixed is None]

    @cached_property
    def integer_columns(self) -> NDArray[np.int_]:
        return np.array([self.index[name] for name in self.integers], dtype=int)

    @cached_property
    def implied_lower(self) -> NDArray[np.bool_]:
        """Which variables have a lower bound that the equations keep by themselves."""
        implied = self.flowsheet.implied_positive
        return np.array([name in implied and variable.min == 0 for name, variable in self.variables.items()])

    @cached_property
    def misses(self) -> dict[str, Equation]:
        """The equations that have a tolerance, by the name of the variable that holds their miss."""
        return {equation.miss: equation for equation in self.equations if equation.key in self.spec.tolerances}

    def bounds(self, specified: Mapping[str, float] | None = None) -> tuple[Vector, Vector]:
        """Physical bounds, closed up around the fixed variables and those `specified`."""
        lower, upper = self._physical_bounds.copy()
        for name, value in {**self.fixed, **(specified or {})}.items():
            lower[self.index[name]] = upper[self.index[name]] = value
        return lower, upper

    @cached_property
    def _physical_bounds(self) -> Vector:
        return np.array([[variable.min, variable.max] for variable in self.variables.values()]).T

    def derived(self, build: Callable[..., T], *arguments: Any) -> T:
        """`build(plant, *arguments)`, computed once: how higher layers keep what they compile from a plant."""
        key = (build, *arguments)
        if key not in self._derived:
            self._derived[key] = build(self, *arguments)
        return self._derived[key]
