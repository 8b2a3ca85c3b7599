"""Days, weeks and months on a plant's own clock."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import Self
from zoneinfo import ZoneInfo

LENGTHS = ("day", "week", "month")
_DAY = timedelta(days=1)


@dataclass(frozen=True)
class CalendarPeriod:
    """It runs from midnight to midnight, so a day has 23 or 25 hours where the clocks change. Weeks are ISO's."""

    length: str
    first_day: date
    zone: str

    @classmethod
    def holding(cls, length: str, day: date, zone: str) -> Self:
        days_before = {"day": 0, "week": day.weekday(), "month": day.day - 1}[length]
        return cls(length, day - days_before * _DAY, zone)

    @classmethod
    def at(cls, length: str, moment: datetime, zone: str) -> Self:
        return cls.holding(length, moment.astimezone(ZoneInfo(zone)).date(), zone)

    def __str__(self) -> str:
        day = self.first_day
        if self.length == "week":
            return f"Week {day.isocalendar().week} of {day.isocalendar().year}"
        return f"{day:%B %Y}" if self.length == "month" else f"{day:%A} {day.day} {day:%B %Y}"

    @property
    def previous(self) -> Self:
        return self.holding(self.length, self.first_day - _DAY, self.zone)

    @property
    def next(self) -> Self:
        longest = {"day": 1, "week": 7, "month": 31}[self.length]
        return self.holding(self.length, self.first_day + longest * _DAY, self.zone)

    @property
    def start(self) -> datetime:
        return datetime.combine(self.first_day, time(), ZoneInfo(self.zone)).astimezone(UTC)

    @property
    def end(self) -> datetime:
        return self.next.start
