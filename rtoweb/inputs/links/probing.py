"""Trying a link before it is saved: its connection, what the source holds, and each tag's value now."""

import re
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from time import monotonic
from typing import Any

from django.utils import timezone

from modelsvc import Plant as PlantModel
from modelsvc import ReadOptions
from modelsvc.findings import refusal
from modelsvc.signals.reader import TagFinder
from rtoweb.core.accounts.models import User
from rtoweb.core.accounts.permissions import require
from rtoweb.core.accounts.roles import Action
from rtoweb.core.common.errors import TooOften
from rtoweb.core.plants.models import Plant
from rtoweb.inputs.links.connection import connected, safe
from rtoweb.inputs.links.intake import Intake, is_timely
from rtoweb.inputs.links.models import Link
from rtoweb.inputs.links.services import drafted
from rtoweb.inputs.links.source import MOST_POINTS, TIMEOUT_SECONDS, Point, Reading, Source

MOST_LISTED = 100
NO_VALUE = "It has no value yet."
_AT_ONCE = threading.BoundedSemaphore(3)  # each holds one of the web server's eight threads while the source is slow


@dataclass(frozen=True)
class LiveValue:
    """A tag's reading as the source gives it, and as it would be stored."""

    tag: str
    address: str
    description: str = ""  # the source's
    time: datetime | None = None
    quality: str = ""
    source_value: float | None = None
    source_unit: str = ""
    value: float | None = None
    unit: str = ""
    problem: str = ""


@dataclass
class Trial:
    values: list[LiveValue] = field(default_factory=list)
    proposed: dict[str, str] = field(default_factory=dict)  # addresses by tag, which `values` includes
    points: list[Point] = field(default_factory=list)  # the first of those browsed or searched for
    point_count: int = 0
    problems: list[str] = field(default_factory=list)


def try_link(
    user: User,
    plant: Plant,
    body: Mapping[str, Any],
    stored: Link | None = None,
    *,
    propose: bool = False,
    search: str = "",
    browse: str | None = None,
) -> Trial:
    """Connects as the link would, and saves nothing. `browse` is a folder's address, or "" for the top."""
    require(user, Action.MODEL, plant)
    link, settings = drafted(plant, body, stored)
    model, trial = plant.revision.model.recorded, Trial()
    with _a_turn(), connected(link.source_class, settings, model) as source:
        if propose and not source.FINDS_TAGS:
            others = plant.links.filter(enabled=True, simulated=link.simulated).exclude(pk=link.pk)
            taken = set(link.tags).union(*others.values_list("tags", flat=True))
            trial.proposed = _matches(source, model, taken)
            link.tags = link.tags | trial.proposed
        if search or browse is not None:
            found = source.search(search) if search else source.browse(browse or "")
            shown = sorted(found, key=lambda each: not each.is_folder)[:MOST_LISTED]
            trial.points, trial.point_count = _described(source, shown), len(found)
        trial.values = _live_values(source, link)
        trial.problems = [safe(each, settings) for each in source.problems.values()]
    return trial


def try_stored(link: Link) -> str:
    """Reads each tag of a saved link once. Says how many have a value, or raises an InputError."""
    with connected(link.source_class, link.settings(), link.plant.revision.model) as source:
        values = _live_values(source, link)
    if faults := [f"{each.tag}: {each.problem}" for each in values if each.problem and each.problem != NO_VALUE]:
        more = f" {len(faults) - 1} more tags have a problem." if len(faults) > 1 else ""
        raise refusal("link-tags", f"{link.place} answers. {faults[0]}{more}", "Edit the link, and test it there.")
    good = sum(each.value is not None for each in values)
    return f"{link.place} answers, with a value for {good} of {len(values)} tags."


@contextmanager
def _a_turn() -> Iterator[None]:
    if not _AT_ONCE.acquire(blocking=False):
        raise TooOften("Three links are being tested already. Try again when they have answered.", TIMEOUT_SECONDS)
    try:
        yield
    finally:
        _AT_ONCE.release()


def _matches(source: Source, model: PlantModel, taken: set[str]) -> dict[str, str]:
    """For each tag, the point whose name is closest, as for a file's headings. Of two as close, neither is chosen."""
    finder, wanted = TagFinder(model, ReadOptions()), [tag for tag in model.tags if tag not in taken]
    points = source.search("")
    if len(points) >= MOST_POINTS:  # there are more: ask for the longest word of each tag's name
        deadline = monotonic() + 2 * TIMEOUT_SECONDS
        for word in dict.fromkeys(max(re.findall(r"\d+|[^\W\d_]+", tag) or [tag], key=len) for tag in wanted):
            if monotonic() > deadline:
                source.problems["matches"] = "There was no time to look for every tag. Propose matches again."
                break
            points += source.search(word)
    ranks: dict[str, dict[str, int]] = {tag: {} for tag in wanted}
    for point in points:
        if (found := finder.find(point.name)) and found.tag in ranks:
            ranks[found.tag][point.address] = found.rank
    best = {tag: [at for at, rank in each.items() if rank == min(each.values())] for tag, each in ranks.items()}
    for tag in [tag for tag, addresses in best.items() if len(addresses) > 1][:10]:
        source.problems[f"match {tag}"] = f"{len(best[tag])} points could each be {tag}. Search for it, and choose."
    return {tag: addresses[0] for tag, addresses in best.items() if len(addresses) == 1}


def _described(source: Source, points: list[Point]) -> list[Point]:
    known = source.describe([each.address for each in points if not each.is_folder])
    full = (known.get(each.address, each) for each in points)
    return [Point(a.address, a.name, b.unit, b.description, a.is_folder) for a, b in zip(points, full, strict=True)]


def _live_values(source: Source, link: Link) -> list[LiveValue]:
    intake = Intake(link)
    if not (addresses := list(intake.tags_at)):
        return []
    intake.points = source.describe(addresses)
    readings = {each.address: each for each in source.current(addresses)}
    return [
        _live_value(intake, tag, address, readings.get(address))
        for tag, address in link.addresses().items()
        if not source.FINDS_TAGS or address in intake.points
    ]


def _live_value(intake: Intake, tag: str, address: str, reading: Reading | None) -> LiveValue:
    point, unit = intake.points.get(address), intake.tags[tag].unit
    description = point.description if point else ""
    if not reading:
        problem = NO_VALUE if point else "The source has no such point."
        return LiveValue(tag, address, description, source_unit=point.unit if point else "", unit=unit, problem=problem)
    convert = intake.conversion(tag, reading)
    value = convert(reading.value) if convert and reading.value is not None else None
    problem = intake.unit_fault(tag) or ("" if is_timely(reading, timezone.now()) else "Its time cannot be right.")
    given = reading.time, reading.quality, reading.value, intake.stated_unit(reading)
    return LiveValue(tag, address, description, *given, value, unit, problem)
