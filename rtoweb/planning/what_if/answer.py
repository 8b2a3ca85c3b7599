"""A trial beside its base case."""

from dataclasses import dataclass
from functools import cached_property

from django.template.defaultfilters import pluralize

from modelsvc.economics import LIMIT_BROKEN, Changes
from modelsvc.findings import Finding
from rtoweb.core.common.words import Term, Words
from rtoweb.inputs.scenarios.summary import Line, limit_lines, price_lines, value_lines
from rtoweb.planning.what_if.models import Trial
from rtoweb.solving.runs.comparison import NEGLIGIBLE, Comparison, Row, compare
from rtoweb.solving.runs.models import Run
from rtoweb.solving.runs.templatetags.runs import outcome
from rtoweb.solving.runs.wording import named, objective_term

# The page has its own words for the first, and the others would come with nearly every answer.
_LEFT_OUT = (LIMIT_BROKEN, "least-move", "choices-held", "outside-limits")


@dataclass(frozen=True)
class Answer:
    trial: Trial
    words: Words

    @property
    def run(self) -> Run:
        return self.trial.run

    @property
    def base(self) -> Run:
        return self.trial.base

    @cached_property
    def objective(self) -> Term:
        return objective_term(self.words, self.run.scenario_values)

    @property
    def difference(self) -> float | None:
        """The objective less the base case's. What is within the solver's tolerance is none."""
        ours, theirs = (run.optimization.objective if run.optimization else None for run in (self.run, self.base))
        if ours is None or theirs is None:
            return None
        return ours - theirs if abs(ours - theirs) > NEGLIGIBLE * abs(theirs) else 0.0

    @property
    def headline(self) -> str:
        run, subject = self.run, "This what-if" if self.trial.has_changes else "The base case"
        if run.optimization is None:
            return f"{subject} {'was cancelled' if run.status == 'cancelled' else 'crashed'}"
        if not run.solved:
            return outcome(run, subject)
        reached = f"{self.objective.in_sentence} is {self.objective.text(run.optimization.objective)}"
        if not self.trial.has_changes:
            return f"In the base case, {reached}"
        if broken := run.broken_limits:
            return f"This breaks the limit{pluralize(broken)} on {named(self.words, broken, 3)}; {reached}"
        return f"With these changes, {reached}{self._against_base}"

    @property
    def _against_base(self) -> str:
        if self.difference is None:
            return ", where the base case has no optimum"
        if not self.difference:
            return ", as in the base case"
        amount = self.objective.difference.text(abs(self.difference), digits=3)
        return f": {amount} {'more' if self.difference > 0 else 'less'} than in the base case"

    @property
    def breaches(self) -> list[str]:
        return [self._breach(name) for name in self.run.broken_limits]

    def _breach(self, name: str) -> str:
        limit, term = self.run.optimum.limits[name], self.words.variable(name)
        way, bound = ("above its max", limit.max) if limit.active == "max" else ("below its min", limit.min)
        assert limit.value is not None and bound is not None
        amount = term.difference.text(abs(limit.value - bound), digits=3)
        if relation := self.run.scenario_values["constraints"].get(name):
            return f"The constraint {name} ({relation}) is missed by {amount}, in the plant file's units."
        return f"{term} is {term.text(limit.value)}, which is {amount} {way} of {term.text(bound)}."

    @property
    def findings(self) -> list[Finding]:
        found = self.run.optimization.findings if self.run.optimization else ()
        return [each for each in found if each.code not in _LEFT_OUT]

    @property
    def changes(self) -> list[Line]:
        words, changes = self.words, self.run.changes or Changes()
        return [
            *price_lines(words, changes.prices),
            *value_lines(words, changes.setpoints, "Fixed"),
            *value_lines(words, changes.set, "Values"),
            *limit_lines(words, changes.limits),
        ]

    @cached_property
    def comparison(self) -> Comparison:
        if self.trial.has_changes:
            return compare([self.base, self.run], ["Base case", "What-if"])
        return compare([self.base], ["Base case"])

    @property
    def limits(self) -> list[Row]:
        return [row for row in self.comparison.limits if row.binds]
