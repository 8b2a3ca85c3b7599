"""Pushed readings of status tags. Unlike an instrument's, a missing one is stored, since it ends the one before."""

import math
from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from django.utils import timezone

from modelsvc.findings import refusal
from modelsvc.signals import tick
from rtoweb.inputs.measurements.packing import Track
from rtoweb.inputs.measurements.spans import YEARS

Pushed = tuple[str, datetime | str, float | str | None]  # a tag, a time and a value
AHEAD = timedelta(minutes=5)  # of our clock. A reading from further ahead would hide all that follow it
SWITCH_WORDS = {"true": 1.0, "on": 1.0, "false": 0.0, "off": 0.0}


def status_tracks(records: Iterable[Pushed], zone: str, simulated: bool) -> dict[str, Track]:
    """By tag. A time without an offset is in `zone`, and of two readings at one time the later stands."""
    values: dict[str, dict[int, float]] = defaultdict(dict)
    for tag, given, value in records:
        time = datetime.fromisoformat(given) if isinstance(given, str) else given
        time = time if time.tzinfo else time.replace(tzinfo=ZoneInfo(zone))
        if time.year not in YEARS or (not simulated and time > timezone.now() + AHEAD):
            message = f"A reading of {tag} is timed {time.isoformat()}, which cannot be right."
            raise refusal("bad-time", message, "Check the sender's clock and time zone.", subject=tag)
        values[tag][tick(time)] = _number(value)
    return {
        tag: Track.merged([Track(np.array(list(own)), np.array(list(own.values())), np.full(len(own), np.nan))])
        for tag, own in values.items()
    }


def _number(value: float | str | None) -> float:
    text = str(value).strip().lower()
    try:
        number = float(SWITCH_WORDS.get(text, text))
    except ValueError:
        return math.nan
    return number if math.isfinite(number) else math.nan
