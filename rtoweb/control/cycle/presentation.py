"""What the page of a cycle shows."""

from dataclasses import dataclass
from typing import Any

from django.http import HttpRequest

from rtoweb.control.cycle.models import Cycle
from rtoweb.control.cycle.services import lapse_of
from rtoweb.control.setpoints.gates import warnings_of, whole_of
from rtoweb.core.common.words import Term, words_for


@dataclass(frozen=True)
class Move:
    term: Term
    origin: float
    most: float
    target: float
    optimum: float

    @property
    def change(self) -> float:
        return self.target - self.origin

    @property
    def grain(self) -> float:
        """The size that sets how many digits are shown, so that a small change is seen however wide its limit."""
        return min(self.most, abs(self.optimum or self.origin or self.most) / 100)


def cycle_context(request: HttpRequest, cycle: Cycle | None) -> dict[str, Any]:
    if cycle is None:
        return {"cycle": None}
    if cycle.outcome not in ("proposed", "published"):
        return {"cycle": cycle, "words": words_for(request, cycle.plant.revision.model)}
    run, whole = cycle.run, whole_of(cycle.run)
    words = words_for(request, run.revision.model)
    moves = [
        Move(
            words.variable(name),
            **cycle.reach[name],
            target=run.optimization_data["setpoints"][name]["optimal"],
            optimum=whole.optimization_data["setpoints"][name]["optimal"],
        )
        for name in run.revision.model.spec.setpoints
    ]
    lapse = lapse_of(cycle) if cycle.status == "proposed" else ""
    warnings = cycle.publication.warnings if cycle.publication else warnings_of(run)  # as they were sent, if they were
    return {"cycle": cycle, "words": words, "moves": moves, "warnings": warnings, "lapse": lapse}
