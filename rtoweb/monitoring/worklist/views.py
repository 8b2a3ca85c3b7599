from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from modelsvc.findings import InputError
from rtoweb.core.accounts.permissions import may
from rtoweb.core.common.errors import status_of
from rtoweb.core.common.words import words_for
from rtoweb.core.plants.models import Plant
from rtoweb.core.plants.services import find_plant
from rtoweb.monitoring.reviews.views import redirect_back
from rtoweb.monitoring.worklist import history, pages, services
from rtoweb.monitoring.worklist.daily_round import round_file
from rtoweb.monitoring.worklist.diagnosing import DIAGNOSIS
from rtoweb.monitoring.worklist.models import FaultFinding


@require_safe
def worklist(request: HttpRequest, slug: str) -> HttpResponse:
    """The findings, and all tags over time, whose verdicts the address named `tag-map` unfolds."""
    plant, span = find_plant(request.user, slug), _span(request)
    standing = DIAGNOSIS.standing(plant)  # first, so that a job that ends meanwhile still makes the page reload
    verdicts = [each.verdict for each in standing.done.result.tags.values()] if standing.done else []
    settled = services.findings_of(plant).exclude(state__in=FaultFinding.OPEN)
    findings = _open(request, plant)
    context = {
        "plant": plant,
        "standing": standing,
        "findings": findings,
        "faults": [each for each in findings if each.is_fault],
        "silences": [each for each in findings if each.is_silence],
        "changes": [each for each in findings if each.is_change],
        "from_the_start": any(each.evidence.since_set == 0 and each.evidence.verdict != "missing" for each in findings),
        "mine": "mine" in request.GET,
        "counts": {
            "healthy": verdicts.count("healthy"),
            "unchecked": verdicts.count("unchecked"),
            "all": len(verdicts),
        },
        "page": Paginator(settled, 10).get_page(request.GET.get("page")),
    }
    unfolded = request.resolver_match.url_name == "tag-map"
    tags_page = request.GET.get("tags") or (request.GET.get("page") if unfolded else None)
    context |= {"unfolded": unfolded or "tags" in request.GET, **span}
    context |= pages.map_context(plant, standing, span["days"], tags_page)
    return render(request, "monitoring/worklist/worklist.html", context)


@require_safe
def daily_round(request: HttpRequest, slug: str, extension: str = "") -> HttpResponse:
    plant = find_plant(request.user, slug)
    findings = [each for each in _open(request, plant) if each.is_fault]
    if extension:
        return round_file(plant, findings, extension)
    context = {"plant": plant, "findings": findings, "standing": DIAGNOSIS.standing(plant), "now": timezone.now()}
    return render(request, "monitoring/worklist/round.html", context | {"tab": "worklist"})


def finding(request: HttpRequest, slug: str, finding_id: int) -> HttpResponse:
    plant = find_plant(request.user, slug)
    standing = DIAGNOSIS.standing(plant)
    found = services.find_finding(plant, finding_id)
    context: dict[str, Any] = {"plant": plant, "finding": found, "standing": standing, "tab": "worklist"}
    status, sent = 200, request.POST
    if request.method == "POST":
        # The form holds the assignee that it was opened with, so that it does not undo a colleague's choice.
        assignee = sent.get("assignee") if sent.get("assignee") != sent.get("assignee_shown") else None
        try:
            services.update_finding(request.user, found, sent.get("state"), assignee, sent.get("note", ""))
        except InputError as error:
            context, status = context | {"refusal": error.findings}, status_of(error)
        else:
            return redirect("finding", slug, found.pk)
    context |= {
        "tags": sorted(found.tags.all(), key=lambda tag: found.suspects.index(tag.name)),
        "balances": standing.done.balances_of(found.suspects) if standing.done else [],
        "maintainers": services.maintainers(found),
        "may_work": may(request.user, found.action, plant),
        "affected": plant.tags.filter(name__in=found.change.tags) if found.is_change else [],
    }
    return render(request, "monitoring/worklist/finding.html", context, status=status)


@require_safe
def tag(request: HttpRequest, slug: str, tag_id: int) -> HttpResponse:
    plant, span = find_plant(request.user, slug), _span(request)
    words = words_for(request, plant.revision.model)
    context = pages.tag_context(plant, get_object_or_404(plant.tags, pk=tag_id), span["days"], words)
    return render(request, "monitoring/worklist/tag.html", {"plant": plant, "tab": "worklist", **span, **context})


@require_POST
def diagnose(request: HttpRequest, slug: str) -> HttpResponse:
    DIAGNOSIS.start(request.user, find_plant(request.user, slug), request.POST.get("scenario", ""))
    return redirect_back(request, slug)


def _open(request: HttpRequest, plant: Plant) -> list[FaultFinding]:
    return services.open_findings(plant, request.user if "mine" in request.GET else None)


def _span(request: HttpRequest) -> dict[str, Any]:
    chosen = (days for days in history.SPANS if str(days) == request.GET.get("days"))
    return {"days": next(chosen, history.USUAL_SPAN), "spans": history.SPANS}
