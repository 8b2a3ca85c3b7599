"""What the pages about one tag and about all tags over time show."""

from typing import Any

from django.core.paginator import Paginator

from modelsvc.monitoring import TagVerdict
from rtoweb.core.common.words import Words
from rtoweb.core.plants.models import Plant, Tag
from rtoweb.inputs.maintenance.services import adjustments_of
from rtoweb.monitoring.reviews.sample import sample
from rtoweb.monitoring.reviews.services import ReviewState
from rtoweb.monitoring.worklist import charts, history
from rtoweb.monitoring.worklist.diagnosing import DIAGNOSIS, is_fault
from rtoweb.monitoring.worklist.models import Event
from rtoweb.monitoring.worklist.services import findings_of

_MOST_LISTED = 30
_MAP_TAGS, _MAP_COLUMNS = 100, 42
_MAP_SETS = 5 * _MAP_COLUMNS  # enough for a median in each cell


def tag_context(plant: Plant, tag: Tag, days: int, words: Words) -> dict[str, Any]:
    standing, spec = DIAGNOSIS.standing(plant), plant.revision.model.tags.get(tag.name)
    review, chosen = standing.done, sample(plant, days, history.MOST_POINTS)
    verdict = review.result.tags.get(tag.name) if review else None
    adjustments = list(adjustments_of(plant).filter(tag=tag)[:_MOST_LISTED])
    context = {
        "tag": tag,
        "spec": spec,
        "term": words.tag(tag.name),
        "standing": standing,
        "verdict": verdict,
        "is_faulty": verdict and is_fault(verdict),
        "balances": review.balances_of([tag.name]) if review else [],
        "findings": findings_of(plant).filter(tags=tag)[:_MOST_LISTED],
        "adjustments": adjustments,
        "events": Event.objects.filter(finding__tags=tag).select_related("author")[:_MOST_LISTED],
        "simulated": chosen.simulated or (review and review.simulated),
    }
    trend = history.tag_trend(chosen, tag)
    if spec and len(trend):
        shared = trend, context["term"], plant.timezone, adjustments
        diagnosed = verdict if verdict and verdict.unit == spec.unit else None
        context["trend_chart"] = charts.trend_chart(*shared)
        context["bias_chart"] = charts.bias_chart(*shared, diagnosed, review and review.last_time)
    return context


def map_context(plant: Plant, standing: ReviewState, days: int, page_number: str | None) -> dict[str, Any]:
    """What the worklist shows of all tags over time. The faulty tags come first, and the rest by name."""
    model = plant.revision.model
    verdicts: dict[str, TagVerdict] = standing.done.result.tags if standing.done else {}
    faults = {name: verdict for name, verdict in verdicts.items() if is_fault(verdict) and name in model.tags}
    tags = sorted(
        (tag for tag in plant.tags.all() if tag.name in model.tags), key=lambda tag: (tag.name not in faults, tag.name)
    )
    page = Paginator(tags, _MAP_TAGS).get_page(page_number)
    chosen = sample(plant, days, _MAP_SETS)
    context = {
        "tags": page,
        "faulty_tags": faults,
        "rows": [(tag, Words(model).tag(tag.name).label, verdicts.get(tag.name)) for tag in page],
        "simulated": chosen.simulated,
    }
    if len(chosen.estimates):
        labels = [f"{tag.name} ({faults[tag.name].verdict})" if tag.name in faults else tag.name for tag in page]
        onsets = {
            row: since for row, tag in enumerate(page) if tag.name in faults and (since := faults[tag.name].since)
        }
        table = history.deviations(chosen, list(page), _MAP_COLUMNS)
        context["map_chart"] = charts.map_chart(table, labels, onsets, plant.timezone)
    return context
