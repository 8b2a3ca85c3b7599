"""A link that has fallen silent is one finding, for an engineer. Its tags get none for missing meanwhile."""

from collections.abc import Mapping
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from modelsvc.monitoring import TagVerdict
from rtoweb.core.plants.models import Plant
from rtoweb.inputs.links.models import Link
from rtoweb.monitoring.worklist.diagnosing import Examination
from rtoweb.monitoring.worklist.models import FaultFinding

Outlook = FaultFinding.Outlook


def follow_silences() -> int:
    """Opens, updates and closes the findings of all links. Returns how many were opened."""
    followed = FaultFinding.objects.silences().exclude(outlook=Outlook.GONE)
    plants = {link.plant_id for link in Link.objects.with_status().filter(enabled=True) if link.is_silent}
    return sum(map(_follow, Plant.objects.filter(Q(pk__in=plants) | Q(pk__in=followed.values("plant")))))


@transaction.atomic
def _follow(plant: Plant) -> int:
    plant.lock()
    links = {link.pk: link for link in plant.links.with_status()}
    for finding in plant.findings.silences().exclude(outlook=Outlook.GONE):
        link = links.pop(finding.link_id, None)
        finding.seen_at = timezone.now()
        if ending := _ending(link):
            finding.mark_gone(ending)
        elif link:
            _take_evidence(finding, link)
        finding.save()
    fallen_silent = [link for link in links.values() if link.is_silent]
    for link in fallen_silent:
        finding = FaultFinding(plant=plant, link=link, suspects=[], seen_at=timezone.now())
        finding.mail_due = bool(settings.CHANGES_TO)
        _take_evidence(finding, link)
        finding.save()
        finding.log(f"Opened. {finding.evidence.reason}")
    return len(fallen_silent)


def _ending(link: Link | None) -> str:
    if not link or not link.enabled:
        return f"Gone. The link was {'paused' if link else 'deleted'}."
    return "Gone. Readings arrive again." if link.lag is not None and link.lag <= link.silent_after else ""


def _take_evidence(finding: FaultFinding, link: Link) -> None:
    causes = {Link.State.FAILING: link.status.error, Link.State.STOPPED: "The part that runs the links is not running."}
    cause = causes.get(link.state, link.status.problems[0] if link.status.problems else "")
    reason = f"No good reading arrives through it. {cause}".strip()
    finding.evidence_data = TagVerdict(verdict="missing", reason=reason, since=link.heard_at).model_dump(mode="json")
    finding.subject, finding.simulated = link.name, link.simulated


def explained_by_links(plant: Plant, faults: Mapping[str, TagVerdict], exam: Examination) -> set[str]:
    """The missing tags whose readings stopped when their link's did, if it had given none by the newest set."""
    missing = {name: verdict for name, verdict in faults.items() if verdict.verdict == "missing"}
    if not missing or len(exam.times) < 2:
        return set()
    newest, step, explained = exam.times[-1], exam.times.diff().median(), set()
    for link in plant.links.with_status():
        # It may have come back since, with a gap that it could not fill.
        silences = [each.evidence.since for each in link.findings.filter(seen_at__gt=newest)]
        began = min(time for time in [link.heard_at, *silences] if time)
        slack = link.silent_after + step
        for name in missing.keys() & (link.tags or link.status.source_units) if began < newest else ():
            first_without = missing[name].since_set or 0
            held = exam.revision.model.tags[name].spec.valid_for or timedelta()
            if not first_without or began - slack <= exam.times[first_without - 1] <= began + slack + held:
                explained.add(name)
    return explained
