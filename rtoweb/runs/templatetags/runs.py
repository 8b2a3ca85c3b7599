from django import template

from rtoweb.runs import comparison
from rtoweb.runs.models import Run

register = template.Library()


@register.filter
def outcome(run: Run) -> str:
    if run.optimization is None:
        return ""
    return comparison.outcome(run.scenario_name, run.optimization, what_if=bool(run.what_if_values))
