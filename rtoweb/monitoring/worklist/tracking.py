"""Keep one finding for each fault, from one diagnosis to the next."""

from datetime import datetime, timedelta

from django.conf import settings

from modelsvc.monitoring import TagVerdict
from rtoweb.core.plants.models import Plant
from rtoweb.inputs.maintenance.effects import restarts
from rtoweb.monitoring.worklist import outlook, wording
from rtoweb.monitoring.worklist.diagnosing import Examination, is_fault
from rtoweb.monitoring.worklist.models import FaultFinding
from rtoweb.monitoring.worklist.silence import explained_by_links

State, Outlook = FaultFinding.State, FaultFinding.Outlook
GRACE = timedelta(days=7)  # of readings, before a closed finding that still shows is opened again
GROWTH = 2.0  # a closed or dismissed fault that grows this many times is opened again


def update_findings(plant: Plant, exam: Examination) -> None:
    """Opens and updates findings from a diagnosis.

    Call this with the plant locked. Closed and dismissed findings are followed too, until their fault is gone.
    """
    faults = {name: verdict for name, verdict in exam.verdicts.items() if is_fault(verdict)}
    followed = list(plant.findings.faults().exclude(outlook=Outlook.GONE))
    matches, repairs = _match(followed, faults), restarts(plant.pk)
    for finding in followed:
        if any(repairs.get(name) != exam.repairs.get(name) for name in finding.suspects):
            continue  # repaired while the diagnosis ran, so the next one decides
        before = finding.outlook
        finding.repaired_at = outlook.last_repair(finding, exam.repairs)
        name = matches.get(finding.pk)
        finding.outlook, finding.outlook_reason = outlook.judge(finding, name, exam)
        if name and finding.outlook != Outlook.UNDECIDED:
            _still_there(finding, before, name, faults, exam)
        elif finding.outlook == Outlook.GONE:
            finding.mark_gone(finding.outlook_reason)
        finding.save()
    explained = explained_by_links(plant, faults, exam)
    for name in faults:
        if name not in matches.values() and name not in explained:
            finding = FaultFinding(plant=plant, mail_due=bool(settings.FINDINGS_TO))
            _take_evidence(finding, name, faults, exam)
            finding.log(f"Opened. {wording.how_wrong(finding)}")


def _match(findings: list[FaultFinding], faults: dict[str, TagVerdict]) -> dict[int, str]:
    """Each finding's fault: one on the same tag, or else one that the blame has moved to."""
    matches = {finding.pk: finding.suspects[0] for finding in findings if finding.suspects[0] in faults}
    for finding in findings:
        for name, fault in faults.items():
            related = name in finding.suspects or finding.suspects[0] in fault.confounded_with
            free = finding.pk not in matches and name not in matches.values()
            if related and free and _family(fault) == _family(finding.evidence):
                matches[finding.pk] = name
    return matches


def _family(verdict: TagVerdict) -> str:
    return "biased" if verdict.verdict == "drifting" else verdict.verdict


def _still_there(
    finding: FaultFinding, before: str, name: str, faults: dict[str, TagVerdict], exam: Examination
) -> None:
    repair_failed = finding.outlook == Outlook.PERSISTS and before != Outlook.PERSISTS
    if repair_failed:
        finding.log(finding.outlook_reason)
    if not finding.is_open:
        # It keeps the evidence that it was put aside on, to compare with.
        if not (why := _why_reopen(finding, name, faults[name], exam.times[-1], repair_failed)):
            return
        finding.state = State.NEW
        finding.log(f"Opened again: {why}.")
    old = finding.evidence.verdict, set(finding.suspects)
    _take_evidence(finding, name, faults, exam)
    if old != (finding.evidence.verdict, set(finding.suspects)):
        finding.log(f"The evidence has changed. {finding}. {wording.how_wrong(finding)}")


def _why_reopen(finding: FaultFinding, name: str, now: TagVerdict, time: datetime, repair_failed: bool) -> str:
    then = finding.evidence
    if _family(now) != _family(then):
        return f"it is now {now.verdict}"
    old, new = (abs(each.noise or each.bias or 0) for each in (then, now))
    if name == finding.suspects[0] and now.unit == then.unit and new > GROWTH * old:
        return "the fault has more than doubled"
    if finding.state == State.CLOSED and repair_failed:
        return "the repair did not cure it"
    if finding.state == State.CLOSED and time - finding.seen_at > GRACE:
        return f"it still shows after {GRACE.days} more days of readings"
    return ""


def _take_evidence(finding: FaultFinding, name: str, faults: dict[str, TagVerdict], exam: Examination) -> None:
    fault = faults[name]
    if (
        finding.pk
        and fault.since
        and (began := finding.evidence.since)
        and began < exam.times[0]
        and not fault.since_set
    ):
        fault = fault.model_copy(update={"since": began})  # before the sets that a diagnosis takes
    # A rival with a fault of its own has a finding of its own.
    finding.suspects = [name, *(other for other in fault.confounded_with if other not in faults)]
    finding.evidence_data = fault.model_dump(mode="json")
    finding.consequence_data = exam.costs[name].model_dump(mode="json") if name in exam.costs else None
    finding.seen_at, finding.simulated = exam.times[-1].to_pydatetime(), exam.simulated
    finding.revision = exam.revision
    finding.save()
    finding.tags.set(finding.plant.tags.filter(name__in=finding.suspects))
