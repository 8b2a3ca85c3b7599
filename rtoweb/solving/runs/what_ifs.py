"""Runs that try changes to a scenario, and have no consequences."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from modelsvc import Scenario as ScenarioSpec
from modelsvc.economics import Changes, check_changes, dropped_sides
from modelsvc.findings import Finding, InputError, refusal
from modelsvc.plant import Range
from rtoweb.inputs.scenarios.checks import check_fit, validated
from rtoweb.solving.runs.models import Estimate, Run

KEPT = timedelta(days=7)  # long enough to come back to after a weekend, or for a script to fetch its results


def read_changes(given: Any) -> Changes:
    """The changes in a request. Unknown fields are left out, and a limit with none but those changes nothing."""
    if not isinstance(given, Mapping):
        raise refusal("bad-value", 'changes: Give an object, such as {"prices": {"feed": -60}}.', subject="changes")
    known = {name: value for name, value in given.items() if name in Changes.model_fields and value is not None}
    if isinstance(limits := known.get("limits"), Mapping):
        known["limits"] = {}
        for name, limit in limits.items():
            if not isinstance(limit, Mapping):
                message = f'changes limits {name}: Give an object, such as {{"max": 10}}, or {{}} for no limit.'
                raise refusal("bad-value", message, subject=name)
            sides = {side: bound for side, bound in limit.items() if side in Range.model_fields}
            if sides or not limit:
                known["limits"][name] = sides
    if _has_boolean(known):
        raise refusal("bad-value", "changes: Give numbers, and not true or false.", "A switch is 1 or 0.")
    try:
        return validated(Changes, known)
    except InputError as error:
        placed = (each.model_copy(update={"message": f"changes {each.message}"}) for each in error.findings)
        raise InputError(*placed) from None


def _has_boolean(value: Any) -> bool:
    return isinstance(value, bool) or (isinstance(value, Mapping) and any(map(_has_boolean, value.values())))


def as_what_if(run: Run, changes: Changes) -> Run:
    """Turns a run that is not stored yet into a what-if. Without a scenario, the changes' prices are the objective."""
    if not (run.scenario_values or changes.prices):
        raise refusal("no-objective", "A what-if needs an objective.", "Name a scenario, or give prices.")
    model = run.revision.model
    base = ScenarioSpec.model_validate(run.scenario_values or {"prices": changes.prices})
    check_changes(model, base, changes)
    check_fit(model, changes.as_scenario(base))
    run.what_if, run.changes_data = True, changes.model_dump(mode="json")
    run.scenario_values = changes.applied_to(base).model_dump(mode="json")
    run.request_findings += [each.model_dump(mode="json") for each in dropped_sides(model, base, changes)]
    return run


def missed_what_if(unknown: Sequence[Finding], body: Mapping[str, Any]) -> list[Finding]:
    """A warning for a run without changes, if one of its request's unknown fields was meant to give some."""

    def is_meant(field: Finding) -> bool:
        value = body.get(field.subject)
        holds_changes = isinstance(value, Mapping) and bool(value.keys() & Changes.model_fields.keys())
        return holds_changes or "changes" in field.next_step or field.subject.startswith(("changes", "what"))

    if not any(map(is_meant, unknown)):
        return []
    message = "This run seems to have been meant as a what-if, but it is of the scenario as saved, with no changes."
    next_step = 'Start another, with the field "changes" in its body.'
    return [Finding(code="not-a-what-if", severity="warning", message=message, next_step=next_step)]


def old_what_ifs() -> QuerySet:
    return Run.with_what_ifs.filter(what_if=True, job__created_at__lt=timezone.now() - KEPT)


def forget(what_ifs: QuerySet) -> None:
    """Deletes these runs, and the estimates made only for them. Their jobs stay, as the metrics count them."""
    estimates = set(what_ifs.filter(estimate__experiment=True).values_list("estimate", flat=True))
    what_ifs.only("id").delete()
    in_use = Run.with_what_ifs.filter(estimate=OuterRef("pk"))
    Estimate.objects.filter(~Exists(in_use), pk__in=estimates).only("id").delete()
