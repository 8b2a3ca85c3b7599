import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from rtoweb.core.common.words import Words
from rtoweb.core.plants.compiled import compile_source
from rtoweb.core.plants.models import Plant
from rtoweb.core.plants.services import create_plant, revise_plant
from rtoweb.monitoring.trends import packing, traces
from rtoweb.monitoring.trends.models import FIGURES as PAIRS
from rtoweb.monitoring.trends.models import ROW, Block
from rtoweb.monitoring.trends.quantities import Quantity
from rtoweb.monitoring.trends.thinning import points_of, spans_with
from rtoweb.monitoring.trends.traces import Trace
from rtoweb.testing.jobs import work_off
from tests.rtoweb.monitoring.column import FIGURES, HOUR, PLAIN, START, reconcile_hours
from tests.rtoweb.support import text_of

pytestmark = pytest.mark.slow

TREND, PAGE = "/api/v1/plants/column/trend/", "/plants/column/trends/"
FEEDS = {0: 100, 1: 102, 2: 0, 3: 104, 4: 106, 7: 108}  # stopped in hour 2, and no readings in hours 5 and 6


@pytest.fixture
def plant(engineer, monkeypatch):
    monkeypatch.setattr(packing, "BLOCK", 4)
    return create_plant(engineer, (PLAIN + FIGURES).encode())


def trend(api, name, **asked):
    answer = api.get(TREND, {"name": name, **asked})
    assert answer.status_code == 200, answer.data
    return answer.json()


def each(key, found):
    return [point[key] for point in found["points"]]


def catch_up():
    packing.PACKING.follow(Plant.objects.get())
    work_off()


def test_an_unmeasured_variable_has_a_band_and_gaps_whether_or_not_it_is_packed(engineer, plant, api):
    sets = reconcile_hours(engineer, plant, FEEDS, "simulated.csv")
    packed = trend(api, "bottoms")
    assert each("value", packed) == pytest.approx([40, 40.8, 41.6, 42.4, 43.2])
    sigma = np.sqrt(1 / 3 + 1 / 2)  # of three meters on the feed, less two on the tops
    assert each("sigma", packed) == pytest.approx([sigma] * 5, rel=1e-3)
    assert packed["points"][0]["high"] == pytest.approx(40 + 1.96 * sigma, rel=1e-4)
    assert each("after_gap", packed) == [True, False, True, False, True]
    assert each("measurement_set", packed) == [stored.pk for stored in sets if stored.readings["FI-1"]]
    assert (packed["simulated"], packed["pending"], Block.objects.count()) == (True, 0, 2)
    assert len(trend(api, "bottoms", start=START + HOUR, end=START + 4 * HOUR)["points"]) == 2
    Block.objects.all().delete()
    assert trend(api, "bottoms") == packed


def test_what_no_block_has_is_read_only_up_to_a_limit_and_the_rest_is_counted(engineer, plant, api, monkeypatch):
    reconcile_hours(engineer, plant, {0: 100, 1: 101, 2: 102})
    Block.objects.all().delete()
    monkeypatch.setattr(traces, "MOST_UNPACKED", 2)
    found = trend(api, "feed")
    assert (each("value", found), found["pending"]) == (pytest.approx([101, 102]), 1)


def test_a_figure_that_is_named_later_is_worked_out_for_the_whole_history(engineer, api, pages):
    plant = create_plant(engineer, PLAIN.encode())
    reconcile_hours(engineer, plant, {0: 100, 1: 110})
    revise_plant(engineer, plant, (PLAIN + FIGURES).encode())
    assert (trend(api, "share")["points"], trend(api, "share")["pending"]) == ([], 2)
    assert "It is being worked out" in text_of(pages.get("/plants/column/"))
    catch_up()
    found = trend(api, "share")
    assert each("value", found) == pytest.approx([60, 60])
    expected = [100 / feed * np.sqrt(1 / 2 + 0.6**2 / 3) for feed in (100, 110)]
    assert each("sigma", found) == pytest.approx(expected, rel=1e-3)
    assert (found["target"], found["pending"]) == ({"min": 65, "max": None}, 0)
    assert "<b>60.00</b>" in text_of(pages.get("/plants/column/"))


def test_profit_follows_the_prices_that_a_planner_has_edited(engineer, plant, api):
    reconcile_hours(engineer, plant, {0: 100, 1: 110})
    assert each("value", trend(api, "profit")) == pytest.approx([1800, 1980])
    plant.scenarios.filter(name="summer").update(values={"prices": {"tops": 110, "bottoms": 20, "feed": -50}})
    assert trend(api, "profit")["points"] == [], "never at the old prices"
    catch_up()
    reconcile_hours(engineer, plant, {2: 90})
    assert each("value", trend(api, "profit")) == pytest.approx([2400, 2640, 2160])


def test_history_follows_a_change_of_unit_and_a_set_that_is_reconciled_again(engineer, plant, api):
    reconcile_hours(engineer, plant, {0: 100, 1: 101})
    in_celsius = PLAIN.replace("T: {unit: K, start: 350}", "T: {unit: degC}").replace(
        "variable: T,", "variable: T, unit: K,"
    )
    revise_plant(engineer, plant, in_celsius.encode())
    reconcile_hours(engineer, plant, {1: 101, 2: 102})
    assert each("value", trend(api, "T")) == pytest.approx([76.85] * 3)
    reconcile_hours(engineer, plant, {1: 90})  # other readings for the same time
    assert each("value", trend(api, "feed")) == pytest.approx([100, 90, 102])


def test_a_trend_reads_no_estimate_whole_and_a_row_for_each_block(engineer, plant, api):
    reconcile_hours(engineer, plant, FEEDS)
    with CaptureQueriesContext(connection) as made:
        trend(api, "share")
    assert not [query for query in made if '"runs_estimate"."data"' in query["sql"]]
    (of_columns,) = [query["sql"] for query in made if "trends_column" in query["sql"]]
    with connection.cursor() as cursor:
        cursor.execute(of_columns)
        assert len(cursor.fetchall()) == 2


def test_the_page_takes_plain_names_and_the_users_units(engineer, plant, pages):
    reconcile_hours(engineer, plant, {0: 100, 1: 110})
    assert "Feed lay between 100.00 and 110.00 t/h" in text_of(pages.get(PAGE, {"variable": ["FI-2", "share of TOPS"]}))
    type(engineer).objects.update(display_units={"temperature": "°F", "flow": "klb/h"})
    assert "Top temperature lay at 170.3 °F" in text_of(pages.get(PAGE, {"variable": "T"}))
    assert "between 220.5 and 242.5 klb/h" in text_of(pages.get(PAGE, {"variable": "feed"}))
    refused = pages.get(PAGE, {"variable": "botoms"})
    assert (refused.status_code, "Did you mean bottoms?" in text_of(refused)) == (400, True)


@pytest.mark.parametrize(
    "asked", [{"name": "fed"}, {"end": "0001-01-02T00:00Z"}, {"start": "9999-12-31T00:00Z"}, {"points": 1}]
)
def test_a_bad_request_for_a_trend_is_refused(plant, api, asked):
    assert api.get(TREND, {"name": "feed"} | asked).status_code == 400


@pytest.mark.parametrize("seed", range(5))
def test_thinning_keeps_every_peak_and_bridges_no_gap(seed):
    random, hour = np.random.default_rng(seed), 3_600_000_000
    hours = np.flatnonzero(random.random(8760) > 0.002)
    rows, figures = np.zeros(len(hours), ROW), np.zeros(len(hours), PAIRS)
    rows["time"], rows["set"] = hours * hour, hours
    figures["value"], figures["sigma"] = random.normal(100, 1, len(hours)), random.uniform(0.5, 2, len(hours))
    spikes = np.arange(100, 8000, 400) + random.integers(100, size=20)
    figures["value"][spikes] += random.choice([-30, 30], 20)
    rows["status"][4000:4050], figures["value"][4000:4050] = 2, np.nan
    trace = Trace(Quantity("feed", "t/h", "feed"), rows, figures, 0)

    points = points_of(trace, Words(compile_source(PLAIN)).variable("feed"), 200)
    assert len(points) <= 200
    assert {hours[0], *hours[spikes], hours[-1]} <= set(points.sets)
    assert points.high.max() == pytest.approx(np.nanmax(figures["value"] + 1.96 * figures["sigma"]))
    known = set(hours[np.isfinite(figures["value"])])
    whole = [known.issuperset(range(a, b)) for a, b in zip(points.sets[:-1], points.sets[1:], strict=True)]
    assert (~points.after_gap[1:]).tolist() == whole
    stops = spans_with(trace, "skipped", 100)
    assert (stops[0][0], stops[-1][1]) == (hours[4000] * hour, (hours[4049] + 1) * hour)
