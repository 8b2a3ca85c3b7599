"""The simulated history of the example that a plant was made from."""

from functools import lru_cache

from modelsvc import example_names, example_source, example_story, parse_plant, simulate_history
from modelsvc.plant import read_document
from modelsvc.signals import read_export
from modelsvc.synthetic import parse_story
from rtoweb.core.plants.models import Plant
from rtoweb.inputs.measurements.choices import Choices
from rtoweb.inputs.measurements.services import sets_of, store_export
from rtoweb.solving.periods.models import Period

ORIGIN = "the simulated history"


def example_of(plant: Plant) -> str | None:
    """The example with a story whose name is the plant's slug, or of which its first revision was a copy."""
    names = [name for name in example_names() if example_story(name)]
    if plant.slug in names:
        return plant.slug
    first = plant.revisions.values_list("source", flat=True).get(number=1)
    return next((name for name in names if _instruments(example_source(name)) == _instruments(first)), None)


@lru_cache(maxsize=64)
def _instruments(source: str) -> str:
    """A copy is known by its tags, as the rest of an example may change from one release to the next."""
    return repr(read_document(source).data.get("tags"))


def store_history(period: Period) -> list[int]:
    """Simulates and stores an example's history, and returns the ids of its sets.

    They are of the example as it ships, and so in the units of the first revision.
    """
    story = parse_story(example_story(period.example) or "")
    if not period.revision.model.spec.running:  # it would take the readings of a stopped plant for faults
        story = story.model_copy(update={"shutdowns": []})
    history = simulate_history(parse_plant(example_source(period.example)), story)
    first = period.plant.revisions.get(number=1)
    export = read_export(first.model, history.readings.to_csv().encode(), ORIGIN)
    stored = store_export(period.author, first, export, sets_of(first, export, Choices()), Choices())
    return [each.pk for each in stored.sets]
