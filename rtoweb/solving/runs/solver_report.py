"""How an answer was found, in the sentences that pages and commands share."""

from modelsvc import Optimization, Reconciliation, Simulation
from modelsvc.findings import listing
from modelsvc.solvers import CANNOT_START
from rtoweb.core.common.numbers import figure, quantity

_DIGITS = 6  # enough to show a difference that counts as one
_MOST_OPTIMA = 4


def agreement_sentence(result: Simulation | Reconciliation | Optimization) -> str:
    """What GEKKO and IPOPT each found. Empty where only one of them ran, or there is no answer."""
    agreement = result.agreement
    if agreement is None or result.status != "solved":
        return ""
    if agreement.agreed:
        return "GEKKO and IPOPT agree, each solving from the same start."
    if any(each.code == CANNOT_START for each in result.findings):
        return "GEKKO could not start, so there is no second opinion."
    if agreement.agreed is None:
        alone = result.solver.startswith("gekko") and "IPOPT" not in result.solver
        return f"{'IPOPT' if alone else 'GEKKO'} found no answer by itself, so there is no second opinion."
    if isinstance(result, Simulation):
        return "GEKKO and IPOPT found different solutions."
    what, unit = ("", result.objective_unit) if isinstance(result, Optimization) else ("a misfit of ", "")
    theirs, ours = (quantity(each, unit, digits=_DIGITS) for each in (agreement.gekko, agreement.ipopt))
    return f"GEKKO found {what}{theirs} and IPOPT {ours}, and the better was kept."


def starts_sentence(result: Optimization) -> str:
    """How the choices were made, how many starts were tried, and what they found."""
    return " ".join(filter(None, [_choices_sentence(result), _starts_sentence(result)]))


def _choices_sentence(result: Optimization) -> str:
    if not (choices := result.choices):
        return ""
    names = listing(choices.values)
    if choices.method == "enumeration":
        return f"This is the best of {choices.combinations:,} combinations of {names}."
    return f"Branch and bound chose {names}."


def _starts_sentence(result: Optimization) -> str:
    search = result.multistart
    if search is None or result.status == "unbounded":
        return ""
    if search.is_linear:
        return "The problem is linear, so one start settles it."
    if search.starts == 1:
        return "Only the present operation was tried as a start."
    if not search.optima:
        return f"None of {search.starts:,} starts led IPOPT to an optimum."
    if len(search.optima) == 1:
        if search.solved == search.starts:
            return f"All {search.starts:,} starts led to the same optimum."
        return f"{search.solved:,} of {search.starts:,} starts led to this optimum, and none to another."
    values = listing((figure(each, digits=_DIGITS) for each in search.optima), _MOST_OPTIMA)
    unit = f", in {result.objective_unit}" if result.objective_unit else ""
    return f"{search.starts:,} starts found {len(search.optima)} different optima{unit}: {values}. The best was kept."
