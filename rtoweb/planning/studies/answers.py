"""What a study asked and what it found, in a sentence."""

from dataclasses import dataclass
from datetime import datetime

from django.template.defaultfilters import pluralize
from django.utils.text import capfirst

from modelsvc.economics import PRECISION, Axis, Loss, Point, Shortfall, Sweep
from modelsvc.economics import objective_unit as unit_of
from modelsvc.findings import listing
from rtoweb.core.common.numbers import figure
from rtoweb.core.common.templatetags.display import moment
from rtoweb.core.common.units import Scale
from rtoweb.core.common.words import Term, Words
from rtoweb.planning.studies.models import Study
from rtoweb.planning.studies.regions import Change, Regime, changes, leading_change, letters, main_move, regions
from rtoweb.solving.runs.wording import objective_term, readers_words

_OUTCOMES = {"infeasible": "the limits cannot be met", "unbounded": "a limit is missing", "failed": "nothing is solved"}
_STEADY = 1e-6  # of the objective: a smaller change is the solver's rounding


def objective_unit(study: Study) -> str:
    """The stored one."""
    return unit_of(study.revision.model, study.spec)


def words_of(study: Study) -> Words:
    return readers_words(study.revision.model)


def objective_of(study: Study) -> Term:
    return objective_term(words_of(study), study.scenario_values)


def axes_of(study: Study) -> list[Axis]:
    return [Axis.model_validate(each) for each in study.request["axes"]]


def axis_scale(words: Words, kind: str, name: str) -> Scale:
    term = words.variable(name)
    return term.per_unit if kind == "price" else term.value


@dataclass(frozen=True)
class ShownAxis:
    """A sweep's axis in the reader's words and units."""

    axis: Axis
    label: str
    scale: Scale

    def at(self, value: float) -> str:
        """With the digits that bisection has found."""
        precision = 20 * PRECISION * (self.axis.stop - self.axis.start)
        return figure(self.scale.show(value), self.scale.spread(precision))

    def where(self, change: Change) -> str:
        start, stop = self.at(change.first.x), self.at(change.last.x)
        return f"{f'at {start}' if start == stop else f'between {start} and {stop}'} {self.scale}".rstrip()

    @property
    def range(self) -> str:
        start, stop = self.scale.show([self.axis.start, self.axis.stop])
        return f"from {start:g} to {stop:g} {self.scale}".rstrip()


def shown_axes(study: Study) -> list[ShownAxis]:
    words = words_of(study)
    return [
        ShownAxis(each, each.label.removesuffix(each.name) + name, axis_scale(words, each.kind, each.name))
        for each in axes_of(study)
        for name in [words.variable(each.name).in_sentence]
    ]


def question(study: Study) -> str:
    if study.kind == Study.Kind.SWEEP:
        return "The " + " and the ".join(f"{each.label} {each.range}" for each in shown_axes(study))
    if study.kind == Study.Kind.STRUCTURES:
        count = len(study.request["candidates"])
        return f"The loss of {count} candidate{pluralize(count)}"
    return f"From {period(study)}"


def period(study: Study) -> str:
    times = (datetime.fromisoformat(study.request[end]) for end in ("start", "end"))
    return " to ".join(moment(time, study.plant.timezone) for time in times)


def binding_in_words(words: Words, binding: str) -> str:
    """Of such as "RON at min", or "B1_on at 1" for a choice."""
    name, _, side = binding.rpartition(" at ")
    term = words.variable(name)
    return term.in_sentence + (f" at {side}" if side in ("min", "max") else f": {term.text(float(side))}")


def regime_in_words(words: Words, regime: Regime) -> str:
    status, binding = regime
    return capfirst(
        _OUTCOMES.get(status) or ", ".join(binding_in_words(words, each) for each in binding) or "no limit binds"
    )


def change_in_words(study: Study, sweep: Sweep, change: Change) -> dict[str, str]:
    words = words_of(study)
    move = _move(words, sweep, change.below, change.above) if change.first.kind == "limits" else ""
    return {"where": shown_axes(study)[0].where(change), "what": _what_changes(words, change), "move": move}


def _what_changes(words: Words, change: Change) -> str:
    below, above = change.below, change.above
    if change.first.kind == "zero":
        return f"the profit turns {'positive' if (above.objective or 0) > 0 else 'negative'}"
    if change.is_edge:
        side, status = change.unsolved_side
        return f"{side} this {_OUTCOMES[status]}"
    new = [binding_in_words(words, each) for each in above.binding if each not in below.binding]
    old = [binding_in_words(words, each) for each in below.binding if each not in above.binding]
    parts = [f"{listing(old)} no longer {pluralize(old, 'binds,bind')}"] if old else []
    parts += [f"{listing(new)} {pluralize(new, 'comes,come')} to bind"] if new else []
    return "; ".join(parts) or "other limits bind for a short stretch"


def _move(words: Words, sweep: Sweep, below: Point, above: Point) -> str:
    if (name := main_move(sweep, below, above)) is None:
        return ""
    term, before, after = words.variable(name), below.setpoints[name], above.setpoints[name]
    if term.is_switch:
        return f"the best plan switches “{term}” {term.text(after)}"
    return f"the best {term.in_sentence} goes from {_from_to(term, before, after)}"


def _from_to(term: Term, before: float, after: float) -> str:
    return f"{term.state(before) or figure(term.value.show(before))} to {term.text(after)}"


def sweep_answer(study: Study, sweep: Sweep) -> str:
    axes, objective = shown_axes(study), objective_of(study)
    if not (solved := [point for point in sweep.points if point.objective is not None]):
        return "No point of this sweep has an optimum"
    values = [point.objective or 0.0 for point in solved]
    span = f"{objective} ranges from {_from_to(objective, min(values), max(values))}"
    if max(values) - min(values) <= _STEADY * abs(values[0]):
        span = f"{objective} stays at {objective.text(values[0])}"
    if len(axes) > 1:
        count = len(letters(sweep.points))
        return f"{span}, over {count} regions" if count > 1 else f"{span}, and the same limits bind throughout"
    words, axis = words_of(study), axes[0]
    if change := leading_change(sweep):
        answer = f"With the {axis.label} {axis.where(change)}, {_move(words, sweep, change.below, change.above)}"
    elif move := _move(words, sweep, solved[0], solved[-1]):
        answer = f"{span}, and {move} as the {axis.label} rises"
    else:
        answer = f"{span}, and the same limits bind throughout" if len(regions(sweep)) == 1 else span
    return "; ".join([answer, *(_edge(axis, each) for each in changes(sweep) if each.is_edge)][:3])


def _edge(axis: ShownAxis, edge: Change) -> str:
    side, status = edge.unsolved_side
    return f"{side} {axis.where(edge).removeprefix('at ')} {_OUTCOMES[status]}"


def past_answer(study: Study, found: Shortfall) -> str:
    if found.mean_gain is None:
        return f"Scenario {study.scenario_name} has no optimum and gain for any set of this period"
    hours, objective = f"{figure(found.hours, digits=3)} hours", objective_of(study)
    if found.total is None:
        gain = objective.difference.text(found.mean_gain, digits=3)
        return f"Over {hours}, optimizing would have improved {objective.in_sentence} by {gain} on average"
    amount = total_scale(study, found).text(abs(found.total), digits=3)
    what_if = ", given the what-if values" if study.spec.set else ""
    if found.total < 0:
        return f"Keeping within the limits would have cost {amount} in {hours}{what_if}"
    return f"{amount} was left on the table in {hours}{what_if}"


def total_scale(study: Study, found: Shortfall) -> Scale:
    return words_of(study).units.scales(found.total_unit, from_zero=False).difference


def structures_answer(study: Study, losses: tuple[Loss, ...]) -> str:
    """A candidate's name may be a plural or a whole phrase, and so is never the sentence's subject."""
    if not losses:
        return "The candidates could not be ranked"
    best = losses[0]
    if best.status == "infeasible":
        return "None of the candidates is feasible" if len(losses) > 1 else f"Holding “{best.name}” is not feasible"
    holding, loss = f"holding “{best.name}”", objective_of(study).difference.text(best.total, digits=3)
    if sum(each.status != "infeasible" for each in losses) == 1:
        only = ", and no other candidate is feasible" if len(losses) > 1 else ""
        return f"{capfirst(holding)} loses {loss}{' and breaks a limit' if best.breaks else ''}{only}"
    if best.breaks:
        return f"Every candidate breaks a limit; of these, {holding} loses least: {loss}"
    among = " of those that keep the limits" if any(each.breaks for each in losses) else ""
    return f"{capfirst(holding)} loses least{among}: {loss}"
