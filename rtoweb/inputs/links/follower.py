"""One link at work, in a thread of its own: it connects, stores what arrives, fills its gaps and starts again."""

import logging
import threading
import traceback
from contextlib import suppress
from copy import deepcopy
from datetime import timedelta
from functools import cached_property
from time import monotonic
from typing import Any

from django.db import Error as DatabaseError
from django.db import connection, transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from modelsvc.findings import InputError, listing
from rtoweb.inputs.links.connection import connected, explained, safe
from rtoweb.inputs.links.gaps import Filler, note_outage
from rtoweb.inputs.links.intake import Intake
from rtoweb.inputs.links.models import Link, Status
from rtoweb.inputs.links.source import Point, Reading, Source
from rtoweb.inputs.measurements.store import store_tracks

log = logging.getLogger(__name__)

PAUSE_SECONDS = 0.2
RETRY_SECONDS = (1, 2, 4, 8, 15)  # after each failure in a row; the last goes on
STEADY_SECONDS = 60  # a connection that lasted this long ends a row of failures
STORE_SECONDS = (1, 15)  # between two writes, at least and at most
REST = 15  # times as long as a write took is left to other writers, of which SQLite has one at a time
BATCH = 200_000  # readings that are stored without waiting
LOOK_AGAIN_SECONDS = 300  # for changed units, and for points that the source did not have
MOST_PROBLEMS = 20


class Follower(threading.Thread):
    def __init__(self, link: Link) -> None:
        super().__init__(name=f"link-{link.pk}", daemon=True)
        self.link, self.stopping = link, threading.Event()
        self._store_due = self._describe_due = 0.0
        self._told: dict[str, Any] = {}
        self._last_error = ""

    @cached_property
    def intake(self) -> Intake:
        """Made in this thread, as it compiles the plant. It outlasts a connection, with what is not stored yet."""
        return Intake(self.link)

    def run(self) -> None:
        failures = 0
        while not self.stopping.is_set():
            began = monotonic()
            try:
                self._connect_and_follow()
            except Exception as error:
                self._report(error)
                failures = 0 if monotonic() - began > STEADY_SECONDS else failures
                self.stopping.wait(RETRY_SECONDS[min(failures, len(RETRY_SECONDS) - 1)])
                failures += 1
        connection.close()

    def _connect_and_follow(self) -> None:
        link, status = self.link, Status.objects.get(link=self.link)
        model, self._known_units = self.intake.revision.model.recorded, status.source_units
        with connected(link.source_class, link.settings(), model, status.memory) as source:
            source.stored_as_real = not link.simulated
            self._describe(source)
            if not source.FINDS_TAGS:
                note_outage(link, status.newest, timedelta(seconds=getattr(source.settings, "overlap", 0)))
            try:
                self._follow(source)
            finally:
                self._store(source)

    def _follow(self, source: Source) -> None:
        addresses = list(self.intake.tags_at)
        batches, filler = source.follow(addresses), Filler(self.link, source, addresses)
        while not self.stopping.is_set():
            while (batch := next(batches)) and not self.stopping.is_set():
                self._take(source, batch)
            self._take(source, batch)
            if monotonic() > self._describe_due:
                with suppress(Exception):  # the live readings go on. If the connection is lost, they will say so
                    self._describe(source)
            if monotonic() >= self._store_due:
                self._fill_and_store(source, filler)
            self.stopping.wait(PAUSE_SECONDS)

    def _describe(self, source: Source) -> None:
        self._describe_due = monotonic() + LOOK_AGAIN_SECONDS
        self.intake.points = source.describe(list(self.intake.tags_at))

    def _take(self, source: Source, batch: list[Reading]) -> None:
        # A point that has just appeared in the source has a unit, which must be known before its first value is used.
        if new := sorted({each.address for each in batch if each.value is not None} - self.intake.points.keys()):
            self.intake.points |= {address: Point(address, address) for address in new} | source.describe(new)
        self.intake.add(batch)
        if self.intake.count >= BATCH:
            self._store(source)

    def _fill_and_store(self, source: Source, filler: Filler) -> None:
        try:
            try:
                for batch in filler.next_slices():
                    self._take(source, batch)
                    if self.stopping.is_set():
                        break
            except DatabaseError:
                raise
            except Exception as error:  # the live readings go on. If the connection is lost, they will say so
                filler.failed(explained(error, source.settings))
            self._store(source, filler)
        except DatabaseError:  # ours. The readings wait; past a batch the connection is given up, which leaves a gap
            connection.close()
            self._store_due = monotonic() + STORE_SECONDS[0]

    def _store(self, source: Source, filler: Filler | None = None) -> None:
        """Stores the readings together with how far the link has got, so that a crash cannot part them."""
        began, tracks, newest = monotonic(), self.intake.tracks(), self.intake.newest
        units = self._known_units | self.intake.source_units
        told = {
            "phase": Link.State.RUNNING,
            "problems": [safe(each, source.settings) for each in self._problems(source)[:MOST_PROBLEMS]],
            "source_units": {tag: unit and safe(unit, source.settings) for tag, unit in units.items()},
            "memory": deepcopy(source.memory),
        }
        news = {name: value for name, value in told.items() if self._told.get(name) != value}
        if tracks or news or (filler and filler.reached):
            with transaction.atomic():
                new = store_tracks(self.intake.revision, tracks, self.link.simulated)
                self._status().update(stored=F("stored") + new, **news)
                if newest:
                    self._status().exclude(newest__gte=newest).update(newest=newest)
                if filler:
                    filler.save_progress()
        self.intake.clear()
        if filler:
            filler.reached.clear()
        self._told = told
        least, most = STORE_SECONDS
        self._store_due = monotonic() + min(max(REST * (monotonic() - began), least), most)

    def _problems(self, source: Source) -> list[str]:
        absent = [tags[0] for address, tags in self.intake.tags_at.items() if address not in self.intake.points]
        found = [f"The source has no point for {listing(absent)}."] if absent and not source.FINDS_TAGS else []
        return [*found, *self.intake.problems(), *source.problems.values()]

    def _report(self, error: Exception) -> None:
        if isinstance(error, DatabaseError):
            connection.close()
        message = str(error) if isinstance(error, InputError) else f"RTOweb failed with {type(error).__name__}."
        if message != self._last_error or self._told:
            log.warning("The link %s of %s: %s", self.link, self.link.plant.slug, message)
            if not isinstance(error, InputError):
                log.warning("%s", "".join(traceback.format_tb(error.__traceback__)))  # not its text: secrets
        self._last_error, self._told = message, {}
        with suppress(DatabaseError):
            self._status().update(phase=Link.State.FAILING, error=message, error_at=timezone.now())

    def _status(self) -> QuerySet:
        """Nothing, once the link has been changed: its successor then speaks for it."""
        return Status.objects.filter(link=self.link, link__version=self.link.version)
