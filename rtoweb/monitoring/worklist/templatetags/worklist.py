from collections.abc import Sequence
from typing import Any

from django import template

from modelsvc.findings import Finding, amount
from modelsvc.monitoring import TagVerdict
from rtoweb.core.common.templatetags.words import restated
from rtoweb.core.common.words import units_of
from rtoweb.monitoring.worklist import baseline, wording
from rtoweb.monitoring.worklist.models import FaultFinding

register = template.Library()
for words in (wording.description, wording.how_wrong, wording.next_step):
    register.filter(words)


@register.simple_tag(takes_context=True)
def size_of(context: template.Context, verdict: TagVerdict) -> str:
    return wording.size(verdict, units_of(context["request"]))


@register.simple_tag(takes_context=True)
def title_of(context: template.Context, finding: FaultFinding) -> str:
    return restated(context, str(finding), finding.change.change) if finding.is_change else str(finding)


@register.inclusion_tag("monitoring/worklist/_baseline.html", takes_context=True)
def baseline_warnings(context: template.Context, linked: bool = True) -> dict[str, Any]:
    """Why the baseline of the page's plant may no longer suit it. A page about one set tells of that set too."""
    plant, situation = context["plant"], context.get("situation")
    newest = situation.result if situation and not situation.is_outdated else None
    return {"plant": plant, "findings": baseline.warnings_of(plant, newest), "linked": linked}


@register.filter
def offered_correction(finding: FaultFinding) -> str:
    """The correction to offer for a finding, if any, in the tag's own unit.

    Only a steady bias on a known tag has one amount that puts it right.
    """
    evidence = finding.evidence
    is_plain = (
        evidence.verdict == "biased" and not finding.is_confounded and finding.outlook != FaultFinding.Outlook.UNDECIDED
    )
    return amount(-evidence.bias, "") if is_plain and evidence.bias else ""


@register.filter
def without_baseline_warnings(findings: Sequence[Finding]) -> list[Finding]:
    """For a page that has shown those at its top."""
    return [each for each in findings if each.code not in baseline.OUTGROWN]
