from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from modelsvc.findings import InputError
from modelsvc.signals import key_tags
from rtoweb.control.cycle import services
from rtoweb.control.cycle.forms import PolicyForm
from rtoweb.control.cycle.models import Cycle
from rtoweb.control.cycle.presentation import cycle_context
from rtoweb.control.setpoints.forms import note_of
from rtoweb.core.common.errors import status_of
from rtoweb.core.common.words import words_for
from rtoweb.core.jobs.models import Job
from rtoweb.core.plants.services import find_plant


@require_safe
def cycle(request: HttpRequest, slug: str) -> HttpResponse:
    plant = find_plant(request.user, slug)
    policy, cycles = services.policy_of(plant), services.cycle_list(plant)
    context = {
        "plant": plant,
        "policy": policy,
        "due": services.next_due(policy) if policy and policy.scheduled else None,
        "active": cycles.filter(job__status__in=Job.ACTIVE).first(),
        "page": Paginator(cycles, 24).get_page(request.GET.get("page")),
        **cycle_context(request, services.last_ended(plant)),
    }
    return render(request, "control/cycle/cycle.html", context)


@require_safe
def detail(request: HttpRequest, cycle_id: int) -> HttpResponse:
    found = Cycle.find(request.user, cycle_id)
    return render(
        request, "control/cycle/detail.html", {"plant": found.plant, "tab": "cycle", **cycle_context(request, found)}
    )


def settings(request: HttpRequest, slug: str) -> HttpResponse:
    plant = find_plant(request.user, slug)
    words = words_for(request, plant.revision.model)
    form = PolicyForm(plant, services.policy_of(plant), words, request.POST if request.method == "POST" else None)
    context = {"plant": plant, "tab": "cycle", "form": form, "keys": list(key_tags(plant.revision.model))}
    status = 200
    if form.is_valid():
        try:
            services.save_policy(request.user, plant, form.changes(), form.cleaned_data["version"])
        except InputError as error:
            context["findings"], status = error.findings, status_of(error)
        else:
            messages.success(request, "The cycle's settings are saved.")
            return redirect("cycle", slug)
    return render(request, "control/cycle/settings.html", context, status=status)


@require_POST
def stop(request: HttpRequest, slug: str) -> HttpResponse:
    services.save_policy(request.user, find_plant(request.user, slug), {"scheduled": False})
    return redirect("cycle", slug)


@require_POST
def run_now(request: HttpRequest, slug: str) -> HttpResponse:
    services.start_cycle(request.user, find_plant(request.user, slug))
    return redirect("cycle", slug)


@require_POST
def approve(request: HttpRequest, cycle_id: int) -> HttpResponse:
    found = Cycle.find(request.user, cycle_id)
    services.approve(request.user, found, note_of(request.POST))
    messages.success(request, "The setpoints are published.")
    return redirect("setpoints", found.plant.slug)
