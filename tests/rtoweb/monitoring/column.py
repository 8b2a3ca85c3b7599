"""The column with key figures, and hours of readings that agree exactly, so that each estimate is its reading."""

from datetime import UTC, datetime, timedelta

from rtoweb.inputs.measurements.services import import_readings
from rtoweb.solving.periods.services import start_period
from rtoweb.testing.jobs import work_off
from tests.rtoweb.support import COLUMN, HEADER

START, HOUR = datetime(2025, 3, 1, tzinfo=UTC), timedelta(hours=1)
PLAIN = COLUMN + "running: {FI-1: {min: 10}}\n"
FIGURES = """key_figures:
  profit: {scenario: summer}
  share: {expression: 100*tops/feed, unit: '%', description: Share of tops, target: {min: 65}}
  T: {description: Top temperature, target: 351}
"""


def reconcile_hours(user, plant, feeds, filename="readings.csv"):
    """`feeds` are by hour from START. Three fifths of each go to the top."""
    rows = [[(START + hour * HOUR).isoformat(), *[feed] * 3, *[0.6 * feed] * 2, 350] for hour, feed in feeds.items()]
    table = HEADER + "".join(",".join(map(str, row)) + "\n" for row in rows)
    sets = import_readings(user, plant, table.encode(), filename).sets
    start_period(user, plant, START + min(feeds) * HOUR, START + (max(feeds) + 1) * HOUR)
    work_off()
    return sets
