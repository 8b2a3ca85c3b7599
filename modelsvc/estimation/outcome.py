"""An estimate with the readings that it leaves out, and the price by which two such explanations are compared."""

from dataclasses import dataclass

import numpy as np

from modelsvc.estimation.criteria import is_poor_fit
from modelsvc.estimation.estimate import Estimate
from modelsvc.estimation.results import Reconciliation
from modelsvc.findings import Finding

# Explanations are compared by chi-square, plus a price for each thing that they assume.
FAULT_PRICE = 10.0  # a flagged reading: about what bayes asks of one
BOUND_PRICE = 14.0  # a bound that does not hold: rarer than one faulty instrument, and commoner than two
_DEAD_LEG_PRICE = 4.0  # a reading left out, where another explanation predicts it


@dataclass(frozen=True)
class Outcome:
    """An estimate, with the readings that it does not judge."""

    estimate: Estimate
    shut: set[str]
    dead: np.ndarray  # readings of dead legs
    excused: np.ndarray  # readings that disagree with the model where it does not hold
    findings: tuple[Finding, ...] = ()

    def annotate(self, result: Reconciliation) -> Reconciliation:
        names = self.estimate.final.layout.tags
        left_out = [names[k] for k in np.flatnonzero(self.dead | self.excused)]
        if not (left_out or self.findings):
            return result
        marked = {name: result.tags[name].model_copy(update={"left_out": True, "bias": None}) for name in left_out}
        return result.model_copy(update={"tags": result.tags | marked, "findings": (*self.findings, *result.findings)})


def _misfit(found: Estimate) -> float:
    """Chi-square of the readings that are not flagged, with what the bounds add to it."""
    linear = found.final.linear
    squares = linear.misfit(found.point)[~linear.targets.exact] ** 2
    return linear.chi_square if found.final.layout.groups and not _on_a_bound(found) else float(squares.sum())


def _on_a_bound(found: Estimate) -> bool:
    layout = found.final.layout
    return bool(((layout.lower < layout.upper) & ((found.point <= layout.lower) | (found.point >= layout.upper))).any())


def is_troubled(found: Estimate) -> bool:
    if found.detection.flagged.any():
        return True
    return is_poor_fit(_misfit(found), found.final.degrees_of_freedom)


def price(outcome: Outcome) -> float:
    faults, dead = outcome.estimate.detection.flagged.sum(), outcome.dead.sum()
    return float(_misfit(outcome.estimate) + FAULT_PRICE * faults + _DEAD_LEG_PRICE * dead)
