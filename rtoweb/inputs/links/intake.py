"""From a source's readings to the plant's: each under its tag, in the tag's unit, and no number unless it is good."""

import math
from collections import defaultdict
from collections.abc import Iterable
from datetime import UTC, datetime

import numpy as np
from django.utils import timezone

from modelsvc.algebra import Conversion, UnitError
from modelsvc.findings import listing
from modelsvc.signals import tick
from rtoweb.core.opcua import BARE_PRESSURES
from rtoweb.inputs.links.models import Link
from rtoweb.inputs.links.source import CLOCK_SKEW, Point, Reading
from rtoweb.inputs.measurements.packing import Track

EARLIEST = datetime(1971, 1, 1, tzinfo=UTC)  # a device whose clock was never set counts from 1970


def is_timely(reading: Reading, now: datetime) -> bool:
    return EARLIEST <= reading.time <= now + CLOCK_SKEW


class Intake:
    """Collects readings until they are stored."""

    def __init__(self, link: Link) -> None:
        self.link, self.revision = link, link.plant.revision
        self.tags = self.revision.model.recorded.tags
        self.tags_at: dict[str, list[str]] = defaultdict(list)
        for tag, address in link.addresses().items():
            self.tags_at[address].append(tag)
        self.points: dict[str, Point] = {}
        self.source_units: dict[str, str] = {}
        self._conversions: dict[str, Conversion | None] = {}
        self._unit_faults: dict[str, str] = {}
        self._mistimed: dict[str, datetime] = {}
        self.clear()

    def clear(self) -> None:
        self._rows: dict[str, list[tuple[int, float, float]]] = defaultdict(list)
        self.count = 0
        self.newest: datetime | None = None  # of the good readings

    def add(self, readings: Iterable[Reading]) -> None:
        now = timezone.now()
        for reading in readings:
            for tag in self.tags_at.get(reading.address, ()):
                if not is_timely(reading, now):
                    self._mistimed[tag] = reading.time
                elif not (reading.repeated and self.tags[tag].spec.valid_for):  # a lab result must grow old
                    self._mistimed.pop(tag, None)
                    self._add(tag, reading)

    def _add(self, tag: str, reading: Reading) -> None:
        value = sigma = math.nan
        if reading.value is not None and math.isfinite(reading.value):
            if not (convert := self.conversion(tag, reading)):
                return
            value = convert(reading.value)
            sigma = reading.sigma * abs(convert.factor) if reading.sigma else math.nan
            if not self.newest or reading.time > self.newest:
                self.newest = reading.time
        self._rows[tag].append((tick(reading.time), value if math.isfinite(value) else math.nan, sigma))
        self.count += 1

    def stated_unit(self, reading: Reading) -> str:
        point = self.points.get(reading.address)
        return reading.unit or (point.unit if point else "")

    def conversion(self, tag: str, reading: Reading) -> Conversion | None:
        """Into the tag's unit, from the engineer's answer or else the source's word. None if someone must be asked."""
        stated = self.stated_unit(reading)
        if self.source_units.get(tag) != stated:
            self.source_units[tag] = stated
            unit = self.link.units.get(tag) or stated or self.link.assumed_units.get(tag, self.tags[tag].unit)
            try:
                self._conversions[tag] = convert = self.tags[tag].from_unit(unit)
                if convert.offset and stated.lower() in BARE_PRESSURES and tag not in self.link.units:
                    raise UnitError(f"The source says {stated}, which may be gauge or absolute.")
                self._unit_faults.pop(tag, None)
            except UnitError as error:
                self._conversions[tag] = None
                self._unit_faults[tag] = f"{tag} is not stored. {error} Say which unit the source means."
        return self._conversions[tag]

    def unit_fault(self, tag: str) -> str:
        return self._unit_faults.get(tag, "")

    def tracks(self) -> dict[str, Track]:
        """What has been collected. Of two readings at one time, the one that came later stands."""
        found = {}
        for tag, rows in self._rows.items():
            times, values, sigmas = zip(*rows, strict=True)
            found[tag] = Track.merged([Track(np.array(times, np.int64), np.array(values, float), np.array(sigmas))])
        return found

    def problems(self) -> list[str]:
        found = list(self._unit_faults.values())
        if gone := [tag for tag in self.link.tags if tag not in self.tags]:
            found.append(f"The plant no longer has {listing(gone)}.")
        if self._mistimed:
            example = f"{next(iter(self._mistimed.values())):%Y-%m-%d %H:%M %Z}"
            found.append(
                f"Readings of {listing(self._mistimed)} are not stored, as they are timed such as {example}. "
                "Check the source's clock and time zone."
            )
        return found
