"""What a calibration learnt, in the plant's words."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from modelsvc.calibration.learning import Learnt
from modelsvc.calibration.means import OFFSET, Term
from modelsvc.calibration.period import TrustedPeriod
from modelsvc.calibration.results import Closure, ConstantFit
from modelsvc.estimation.error_model import about_skipped
from modelsvc.findings import Finding, Severity, amount, listing

_POOR = 0.2  # the share of held-out sets that may still fail the global test
_UNMOVED = 0.9  # of a prior's sigma: a constant that keeps more has learnt next to nothing
_WIDENED = 1.2  # times a sigma: less is not worth a sentence

_FOLLOWS = {
    "load": "changes with {}",
    "curve": "changes with {}",
    "lag": "follows the rate of change of {}, as hold-up or a slow sensor would",
    "scatter_by_rate": "counts for less while {} is changing",
    "scatter_by_span": "counts for less while {} is swinging",
}


def summary(sets: int, before: Closure, after: Closure) -> str:
    return (
        f"Calibrated on {sets:,} sets. The balances failed their test in {before.failed:.0%} of them, and with the"
        f" baseline they fail in {after.failed:.0%}, measured on stretches of time that were held out of the fit."
    )


def findings(
    period: TrustedPeriod, learnt: Learnt, constants: dict[str, ConstantFit], after: Closure
) -> Iterator[Finding]:
    yield from _disagreeing(period, learnt)
    if after.failed > _POOR:
        message = f"Even with the baseline, {after.failed:.0%} of the period's sets do not balance."
        yield _finding("poor-baseline", "warning", "", message, "Choose a period without faults or changes of plant.")
    yield from _about_constants(period, constants)
    yield from _about_terms(period, learnt)
    yield from _about_sigmas(period, learnt)
    yield from about_skipped(len(period.errors.stopped))
    message = "The baseline is taken off later readings before they are tested and reconciled."
    next_step = "It cannot tell a standing fault from an error of the model, so it never narrows an error bar."
    yield _finding("baseline-use", "note", "", message, next_step)


def _finding(code: str, severity: Severity, subject: str, message: str, next_step: str = "") -> Finding:
    return Finding(code=code, severity=severity, subject=subject, message=message, next_step=next_step)


def _disagreeing(period: TrustedPeriod, learnt: Learnt) -> Iterator[Finding]:
    for each in learnt.disagreements:
        if each.entry >= period.tags:
            continue
        name, size = period.names[each.entry], abs(each.size)
        by = amount(size * period.usual[each.entry], period.plant.tags[name].unit, 2)
        message = f"{name} already reads {by} {'high' if each.size > 0 else 'low'}, {size:.1f} times its sigma."
        if each.alternatives:
            message += f" Or else the error is in {listing(period.names[k] for k in each.alternatives)}."
        next_step = "Have it checked, or check the model there. The baseline absorbs this, and no set will flag it."
        yield _finding("disagrees", "warning", name, message, next_step)


def _about_constants(period: TrustedPeriod, constants: dict[str, ConstantFit]) -> Iterator[Finding]:
    told: set[str] = set()
    for name, each in constants.items():
        value, was = amount(each.value, each.unit, 4), amount(each.was, each.unit, 4)
        prior = period.priors[period.layout.parameters.index(name)]
        if each.sigma is None:
            message = f"{name} lay around {value}, far from its prior of {was}, so the prior is moved there."
            yield _finding("prior-moved", "note", name, message)
        elif each.confounded_with and name not in told:
            told.update(each.confounded_with)
            message = f"The data cannot tell {listing([name, *each.confounded_with])} apart."
            yield _finding("constants-confounded", "warning", name, message, "Fix all but one, or add an instrument.")
        elif each.sigma > _UNMOVED * prior.sigma and not each.confounded_with:
            message = f"The data says next to nothing about {name}."
            yield _finding("constant-unseen", "warning", name, message, "Its value still rests on its prior.")
        if each.sigma is not None:
            message = f"{name} is fitted at {value}, with a sigma of {amount(each.sigma, each.unit, 2)}. It was {was}."
            yield _finding("constant-fitted", "note", name, message)


def _about_terms(period: TrustedPeriod, learnt: Learnt) -> Iterator[Finding]:
    """One sentence for each group of tags that share their terms, and each kind of term."""
    followed: dict[tuple[str, str], list[str]] = defaultdict(list)
    parallel = learnt.before.sharing(period.tags) != 0
    both = ((learnt.means.slopes()[1], learnt.means.regressors), (learnt.variances.sizes, learnt.scatter_regressors))
    for terms, regressors in both:
        for regressor, entries in _shared(terms, parallel):
            names = listing(period.names[k] for k in entries)
            what = f"The balance of {names}" if len(entries) > 1 else f"The error of {names}"
            kind = regressors.kinds[regressor]
            subject = names if kind.startswith("scatter") and len(entries) == 1 else what
            followed[subject, _FOLLOWS[kind]].append(period.names[regressors.tags[regressor]])
    for (subject, verb), others in followed.items():
        yield _finding("learnt-term", "note", "", f"{subject} {verb.format(listing(dict.fromkeys(others)))}.")


def _shared(terms: Iterable[Term], parallel: np.ndarray) -> Iterator[tuple[int, list[int]]]:
    """Each regressor, with a group of parallel entries that follow it."""
    waiting = [term for term in terms if term.regressor != OFFSET]
    while waiting:
        first = waiting[0]
        group = [term for term in waiting if term.regressor == first.regressor and parallel[first.entry, term.entry]]
        waiting = [term for term in waiting if term not in group]
        yield first.regressor, [term.entry for term in group]


def _about_sigmas(period: TrustedPeriod, learnt: Learnt) -> Iterator[Finding]:
    for term, variance in learnt.variances.sizes.items():
        if term.regressor == OFFSET and (ratio := np.sqrt(1 + variance)) > _WIDENED:
            name = period.names[term.entry]
            stated, unit = period.usual[term.entry], period.plant.tags[name].unit
            widened = f"from {amount(stated, unit, 2)} to {amount(ratio * stated, unit, 2)}"
            yield _finding(
                "sigma-widened", "note", name, f"The balances scatter around {name}, so its sigma goes {widened}."
            )
