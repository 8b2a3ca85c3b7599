import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from benchmarks.site.history import fill
from rtoweb.monitoring.reviews.sample import sample
from tests.rtoweb.addresses import addresses

pytestmark = pytest.mark.slow

PLANT = "plants/<slug:slug>/"
# Lists grow until they fill a page. These must not read a row for each set, however long the trends that they show.
SUMMARIES = [
    "",
    f"{PLANT}flowsheet/",
    f"{PLANT}?days=365",
    f"{PLANT}trends/?days=365",
    f"api/v1/{PLANT}trend/?days=365",
]


def rows_read(queries):
    with connection.cursor() as cursor:
        total = 0
        for sql in [each["sql"] for each in queries if each["sql"].startswith("SELECT")]:
            cursor.execute(sql)
            total += len(cursor.fetchall())
    return total


def test_no_page_or_list_needs_more_queries_and_no_summary_more_rows_as_the_data_grows(engineer, pages):
    def queries(hours):
        counts = {}
        with transaction.atomic():
            for route, address in addresses(fill(engineer, hours, units=1)).items():
                with CaptureQueriesContext(connection) as made:
                    status = pages.get(address).status_code
                assert status in (200, 405), address
                counts[route] = len(made)
                if route in SUMMARIES:
                    counts[f"rows of {route}"] = rows_read(made)
            transaction.set_rollback(True)
        return counts

    few, many = queries(12), queries(36)
    assert all(few[f"rows of {route}"] for route in SUMMARIES)
    assert {route: (few[route], count) for route, count in many.items() if count > few[route]} == {}


def test_a_thinned_trend_keeps_both_ends_and_spreads_evenly(engineer):
    plant = fill(engineer, 13, units=1)
    every = sorted(plant.measurement_sets.values_list("time", flat=True))
    assert sample(plant, days=7, most=5).estimates["time"].tolist() == every[::3]
