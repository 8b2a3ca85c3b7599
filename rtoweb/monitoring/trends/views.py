from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from modelsvc.findings import InputError, refusal
from modelsvc.plant import variable_names
from rtoweb.core.common.errors import cleaned
from rtoweb.core.common.words import Words, words_for
from rtoweb.core.plants.models import Plant
from rtoweb.core.plants.services import change_tags, find_plant
from rtoweb.inputs.measurements.choices import spelled
from rtoweb.inputs.measurements.spans import Span, readings_span
from rtoweb.monitoring.trends.forms import KeyTagForm, TrendForm
from rtoweb.monitoring.trends.quantities import Quantity, find_quantities, key_figures
from rtoweb.monitoring.trends.readings import FIRST_CHARTS, MOST_CHARTS, reading_trends
from rtoweb.monitoring.trends.services import SPANS, days_in, results_span, span_around, trends_of

MOST_OFFERED = 2_000  # names in the list that completes what is typed. Any other can be typed in full


def trends(request: HttpRequest, slug: str) -> HttpResponse:
    plant = find_plant(request.user, slug)
    words, days = words_for(request, plant.revision.model), days_in(request.GET.get("days"))
    results = results_span(plant)
    spans = [each for each in (results, readings_span(plant)) if each]
    span = span_around((min(spans)[0], max(end for _, end in spans)), days) if spans else None
    form = TrendForm(plant, request.GET if "start" in request.GET else None, span)
    names = [name.strip() for name in request.GET.getlist("variable") if name.strip()]
    context: dict[str, Any] = {
        "plant": plant,
        "words": words,
        "span": span,
        "form": form,
        "spans": SPANS,
        "days": None if form.is_bound else days,
        "offered": _offered(plant, words) if results else [],
        "tags": [words.tag(name) for name in plant.revision.model.tags],
        "chosen_tags": request.GET.getlist("tag"),
        "names": list(dict.fromkeys(names)),
    }
    try:
        if request.method == "POST":
            _save_key_tag(request, plant, words)
            return redirect(request.get_full_path())
        if span:
            context |= _shown(plant, words, form, span, names, context["chosen_tags"])
    except InputError as error:
        context["faults"] = error.findings
    return render(request, "monitoring/trends/trends.html", context, status=400 if "faults" in context else 200)


def _shown(
    plant: Plant, words: Words, form: TrendForm, span: Span, names: list[str], tags: list[str]
) -> dict[str, Any]:
    """What was chosen. With no choice at all, the first key figures and the key tags."""
    if len(set(names)) > MOST_CHARTS:
        raise refusal("too-many", f"At most {MOST_CHARTS} variables are shown at once.", "Untick some.")
    asked = form.values() if form.is_bound else {"start": span[0], "end": span[1]}
    shown: dict[str, Any] = {}
    if quantities := find_quantities(plant, names) if names or tags else _first_figures(plant):
        shown["variables"] = trends_of(plant, quantities, (asked["start"], asked["end"]), words)
    if tags or not names:
        try:
            found = reading_trends(plant, words, chosen=tags, **asked)
        except InputError as error:  # too many raw readings, which must not hide the reconciled trends
            if not quantities:
                raise
            return shown | {"unread": error.findings}
        form.initial["window"] = spelled(found.window)
        shown |= {"trends": found, "chosen_tags": [each.tag.name for each in found.shown]}
    return shown


def _first_figures(plant: Plant) -> list[Quantity]:
    return key_figures(plant)[:FIRST_CHARTS] if results_span(plant) else []


def _offered(plant: Plant, words: Words) -> list[tuple[str, str]]:
    """Names with their plain names: the key figures first, and the inner workings of units last."""
    model = plant.revision.model
    figures = {each.name: each.term(words).label for each in key_figures(plant)}
    others = sorted(variable_names(model).items(), key=lambda each: model.variables[each[0]].internal)
    return [*figures.items(), *(each for each in others[:MOST_OFFERED] if each[0] not in figures)]


def _save_key_tag(request: HttpRequest, plant: Plant, words: Words) -> None:
    key = cleaned(KeyTagForm(request.POST))
    tag = plant.revision.model.tags.get(key["tag"])
    allowed = words.tag(key["tag"]).difference.read(key["steady_within"], tag.spec.steady_within if tag else None)
    change_tags(request.user, plant, {key["tag"]: {"steady_within": allowed}}, f"Set steady_within of {key['tag']}")
