"""Keep one finding for each change of the process, from one diagnosis to the next. These go to an engineer."""

from datetime import timedelta

from django.conf import settings

from modelsvc.findings import listing
from modelsvc.monitoring import ProcessChange, TagVerdict
from rtoweb.core.plants.models import Plant
from rtoweb.monitoring.worklist.diagnosing import Examination, is_fault
from rtoweb.monitoring.worklist.models import FaultFinding
from rtoweb.monitoring.worklist.outlook import FEWEST_READINGS
from rtoweb.monitoring.worklist.tracking import GRACE, GROWTH

State, Outlook = FaultFinding.State, FaultFinding.Outlook
AT_ONCE = timedelta(days=1)  # a fault that seemed to begin no earlier than this before a change may be that change


def update_changes(plant: Plant, exam: Examination) -> None:
    """Call this with the plant locked, after `update_findings`."""
    changes = exam.diagnosis.changes
    followed = list(plant.findings.changes().exclude(outlook=Outlook.GONE))
    matches = _match(followed, changes)
    for finding in followed:
        if name := matches.get(finding.pk):
            _still_there(finding, name, exam)
        else:
            _no_longer_shown(finding, exam)
        finding.save()
    for name in changes:
        if name not in matches.values():
            finding = FaultFinding(plant=plant, suspects=[], mail_due=bool(settings.CHANGES_TO))
            _take_evidence(finding, name, exam)
            finding.save()
            finding.log(f"Opened. {finding.evidence.reason}")
    for finding in plant.findings.changes().filter(outlook=Outlook.PRESENT):
        _clear_instruments(finding, exam)


def _match(findings: list[FaultFinding], changes: dict[str, ProcessChange]) -> dict[int, str]:
    """Each finding's change: one of the same name, or else one that upsets the same readings."""
    matches = {finding.pk: finding.subject for finding in findings if finding.subject in changes}
    for finding in findings:
        then = finding.change
        for name, now in changes.items():
            related = name in then.alternatives or finding.subject in now.alternatives or set(then.tags) & set(now.tags)
            if related and finding.pk not in matches and name not in matches.values():
                matches[finding.pk] = name
    return matches


def _still_there(finding: FaultFinding, name: str, exam: Examination) -> None:
    finding.outlook, finding.outlook_reason = Outlook.PRESENT, ""
    if not finding.is_open:
        # It keeps the evidence that it was put aside on, to compare with.
        if not (why := _why_reopen(finding, name, exam)):
            return
        finding.state = State.NEW
        finding.log(f"Opened again: {why}.")
    old = finding.subject, finding.change.kind
    _take_evidence(finding, name, exam)
    if old != (finding.subject, finding.change.kind):
        finding.log(f"The evidence has changed. {finding.evidence.reason}")


def _why_reopen(finding: FaultFinding, name: str, exam: Examination) -> str:
    then, now = finding.change, exam.diagnosis.changes[name]
    comparable = (name, now.unit) == (finding.subject, then.unit)
    if comparable and now.change and then.change and abs(now.change) > GROWTH * abs(then.change):
        return "the change has more than doubled"
    if finding.state == State.CLOSED and exam.times[-1] - finding.seen_at > GRACE:
        return f"it still shows after {GRACE.days} more days of readings"
    return ""


def _no_longer_shown(finding: FaultFinding, exam: Examination) -> None:
    is_gone, reason = _ruled_out(finding, exam)
    if is_gone:
        finding.mark_gone(reason)
    else:
        finding.outlook, finding.outlook_reason = Outlook.UNDECIDED, reason


def _ruled_out(finding: FaultFinding, exam: Examination) -> tuple[bool, str]:
    """Not seeing a change is not enough, if the readings that showed it have stopped."""
    verdicts = {name: exam.verdicts[name] for name in finding.change.tags if name in exam.verdicts}
    stopped = {name for name, each in verdicts.items() if each.verdict in ("missing", "frozen")}
    if silent := sorted(stopped | (verdicts.keys() & exam.out_of_service)):
        return False, f"It cannot be checked without readings of {listing(silent)}."
    if not exam.diagnosis.sets:
        return False, "It cannot be checked while the plant is not running."
    if faulty := [name for name, each in verdicts.items() if is_fault(each)]:
        return True, f"Gone. A fault of {listing(faulty)} now explains the readings better."
    if finding.revision_id != exam.revision.pk:
        return True, f"Gone. The readings fit {exam.revision} of the plant file."
    cleaned, began = exam.cleanings.get(finding.subject), finding.change.since or finding.seen_at
    if cleaned and cleaned > began - AT_ONCE:
        return True, "Gone. The recorded cleaning explains it."
    if (exam.running_times > finding.seen_at).sum() < FEWEST_READINGS:
        return False, f"It no longer shows. It takes {FEWEST_READINGS} more sets to be sure."
    return True, "Gone. The readings fit the model again."


def _take_evidence(finding: FaultFinding, name: str, exam: Examination) -> None:
    change = exam.diagnosis.changes[name]
    if finding.pk and (began := finding.change.since) and began < exam.times[0] and not change.since_set:
        change = change.model_copy(update={"since": began})  # before the sets that a diagnosis takes
    shared = change.model_dump(include={"reason", "unit", "since", "since_set"})
    finding.subject, finding.change_data, finding.revision = name, change.model_dump(mode="json"), exam.revision
    finding.evidence_data = TagVerdict(verdict="unchecked", **shared).model_dump(mode="json")
    finding.seen_at, finding.simulated = exam.times[-1].to_pydatetime(), exam.simulated


def _clear_instruments(explanation: FaultFinding, exam: Examination) -> None:
    """Closes the findings that had blamed an instrument for this change, before it could be told from a fault."""
    change = explanation.change
    if change.kind == "model" and len(change.tags) == 1:
        return  # a misfit of that tag alone is no better an explanation
    unsure = explanation.plant.findings.faults().filter(outlook=Outlook.UNDECIDED, repaired_at=None)
    for finding in unsure:
        evidence = finding.evidence
        is_its_effect = finding.suspects[0] in (*change.tags, *change.alternatives)
        is_misfit = evidence.verdict not in ("frozen", "missing") and finding.suspects[0] not in exam.out_of_service
        if is_its_effect and is_misfit and evidence.since and change.since and evidence.since > change.since - AT_ONCE:
            finding.mark_gone(f"Finding {explanation.pk} explains the readings better: {change.reason}")
            finding.save()
