"""Candidate sets of controlled variables, and what each is found to lose."""

import re
from collections.abc import Mapping
from typing import Literal

from pydantic import Field

from modelsvc.algebra.expressions import parse_relation
from modelsvc.algebra.system import Section
from modelsvc.estimation.results import Reconciliation
from modelsvc.findings import Record, refusal
from modelsvc.plant.model import Plant


class Candidate(Section):
    """A choice of controlled variables.

    Each entry is held constant: an expression at its optimal value, or an equation such as `T1 = T2` as it says.
    """

    name: str = Field(min_length=1, max_length=100)
    controlled: tuple[str, ...] = Field(min_length=1, max_length=100)

    @property
    def equations(self) -> list[str]:
        return [text if is_equation(text) else f"{text} = 0" for text in self.controlled]

    @property
    def variables(self) -> list[str]:
        return list(dict.fromkeys(name for text in self.equations for name in parse_relation(text).difference.names()))


def is_equation(text: str) -> bool:
    return "=" in re.sub("`[^`]*`", "", text)


class Loss(Record):
    """Expected losses against re-optimizing for every disturbance, in the objective's unit. They add up to `total`."""

    name: str
    status: Literal["feasible", "breaks-limits", "infeasible"]
    reason: str = ""  # why it is infeasible
    nominal: float | None = None  # of its equations, with no disturbance
    disturbance: float | None = None
    control_error: float | None = None
    back_off: float | None = None  # of staying one standard deviation inside each binding limit
    total: float | None = None
    breaks: dict[str, float] = {}  # the farthest beyond each limit that it does not control

    @property
    def standing(self) -> tuple[bool, bool, float]:
        """Sorts the best first."""
        return self.status == "infeasible", self.status == "breaks-limits", self.total or 0.0


def control_errors(plant: Plant, at: Reconciliation, names: list[str], given: Mapping[str, float]) -> dict[str, float]:
    """Each variable's control error: as given, else the sigma of its best instrument, else that of its estimate.

    Raises InputError.
    """
    errors = {}
    for name in names:
        meters = [
            sigma * abs(tag.to_variable.factor)
            for tag in plant.tags.values()
            if tag.variable == name and not tag.spec.out_of_service and (sigma := at.tags[tag.name].sigma)
        ]
        if (error := given.get(name, min(meters, default=at.variables[name].sigma))) is None:
            raise refusal("control-error", f"Nothing measures {name}.", "Give its control error.", subject=name)
        errors[name] = error
    return errors
