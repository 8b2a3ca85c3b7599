"""Raw readings over a period, and when the plant was steady in it."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta

import pandas as pd
import plotly.graph_objects as go
from django.db.models import Exists, OuterRef, QuerySet

from modelsvc.plant import Tag
from modelsvc.signals import FEWEST_SLICES, Band, Export, key_tags, steady_bands
from rtoweb.core.common.words import Term, Words
from rtoweb.core.plants.models import Plant
from rtoweb.inputs.measurements.charts import trend_chart
from rtoweb.inputs.measurements.store import days_between, readings_between

MOST_CHARTS, FIRST_CHARTS = 8, 3
HOUR = timedelta(hours=1)


@dataclass(frozen=True)
class TagTrend:
    tag: Tag
    term: Term
    readings: int = 0
    chart: go.Figure | None = None
    usual_span: float | None = None  # three windows in four span no more

    @property
    def steady_within(self) -> str:
        """As a form's field holds it."""
        return self.term.difference.typed(self.tag.spec.steady_within)


@dataclass(frozen=True)
class ReadingTrends:
    shown: list[TagTrend]
    key_tags: list[str]
    bands: tuple[Band, ...]
    simulated: bool
    window: timedelta

    @property
    def percentages(self) -> dict[str, float]:
        """The percentage of the judged time that the plant spent in each state."""
        total = self.bands[-1].end - self.bands[0].start
        shares = dict.fromkeys(("steady", "unsteady", "unknown"), 0.0)
        for band in self.bands:
            shares[band.state] += 100 * (band.end - band.start) / total
        return shares


def reading_trends(
    plant: Plant, words: Words, start: datetime, end: datetime, chosen: list[str], window: timedelta | None = None
) -> ReadingTrends:
    """The trends of the `chosen` tags: by default the key tags, or else the first that have readings."""
    model, days = plant.revision.model, days_between(plant, start, end)
    keys = list(key_tags(model))
    names = [name for name in dict.fromkeys(chosen) if name in model.tags] or keys
    names = names[:MOST_CHARTS] or _first_read(plant, days)
    key_readings = readings_between(plant, start, end, keys) if keys else None
    export = key_readings if names == keys else readings_between(plant, start, end, names)
    window = window or _fitting_window(key_readings)
    bands = steady_bands(model, key_readings, window) if key_readings else ()
    shown = {name: TagTrend(model.tags[name], words.tag(name)) for name in names}
    for name, series in export.readings.items() if export else ():
        term = shown[name].term
        chart = trend_chart(term.value.show(series), term.unit, bands, (start, end), plant.timezone)
        shown[name] = TagTrend(model.tags[name], term, int(series.count()), chart, _usual_span(series, window))
    return ReadingTrends(list(shown.values()), keys, bands, days.filter(simulated=True).exists(), window)


def _fitting_window(keys: Export | None) -> timedelta:
    """The window that steadiness is judged over: an hour, or as many as hold a few readings of each key tag."""
    gaps = [each.index.diff().median() for each in keys.readings.values() if len(each) > 1] if keys else []
    hours_needed = [math.ceil((FEWEST_SLICES + 1) * gap / HOUR) for gap in gaps]
    return HOUR * max([1, *hours_needed])


def _first_read(plant: Plant, days: QuerySet) -> list[str]:
    read = set(plant.tags.filter(Exists(days.filter(tag=OuterRef("pk")))).values_list("name", flat=True))
    return [name for name in plant.revision.model.tags if name in read][:FIRST_CHARTS]


def _usual_span(series: pd.Series, window: timedelta) -> float | None:
    windows = series.groupby(series.index.floor(window))
    spans = (windows.max() - windows.min())[windows.count() > 1]
    return float(spans.quantile(0.75)) if len(spans) else None
