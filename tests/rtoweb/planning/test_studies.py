import io
import math

import pytest
from python_calamine import CalamineWorkbook

from rtoweb.core.jobs.models import Job
from rtoweb.core.jobs.parts import AT_ONCE
from rtoweb.core.jobs.runner import execute
from rtoweb.inputs.measurements.services import import_readings
from rtoweb.inputs.scenarios.services import set_prices
from rtoweb.planning.studies import tasks
from rtoweb.solving.runs.estimates import estimate
from tests.rtoweb.support import HEADER, text_of

pytestmark = pytest.mark.slow

START = "/api/v1/plants/column/studies/"
AXIS = {"kind": "price", "name": "tops", "start": 40, "stop": 100, "points": 5}
DAY = {"start": "2025-03-01T00:00Z", "end": "2025-03-03T00:00Z"}


def queued():
    return list(Job.objects.filter(kind=tasks.Part.JOB_KIND, status="queued").values_list("id", flat=True))


def start(api, kind, **request):
    return api.post(f"{START}{kind}/", {"scenario": "summer", **request}, format="json")


def finish():
    while waiting := queued():
        execute(waiting[-1])  # workers keep no order


def finished(api, kind, **request):
    study = start(api, kind, **request).json()
    finish()
    return api.get(f"/api/v1/studies/{study['id']}/").json()


def reconciled(engineer, plant, feeds_and_tops, name="history.csv"):
    rows = [f"2025-03-01 {2 + k:02}:00,{f},{f},{f},{t},{t},350\n" for k, (f, t) in enumerate(feeds_and_tops)]
    for stored in import_readings(engineer, plant, (HEADER + "".join(rows)).encode(), name).sets:
        estimate(plant.revision, stored, plant.revision.model.spec.reconciliation, "ipopt")


def sheet(answer, name):
    return CalamineWorkbook.from_filelike(io.BytesIO(answer.content)).get_sheet_by_name(name).to_python()


def test_a_sweep_from_the_form_finds_the_price_at_which_feed_starts_to_pay(pages, solve):
    solve()
    fields = {f"{key}-0": value for key, value in (AXIS | {"points": 44}).items()}
    address = pages.post("/plants/column/studies/sweep/", {"scenario": "summer", **fields}).url
    assert "Waiting for a worker" in text_of(pages.get(address))
    finish()
    # 0.6*70 + 0.4*20 = 50
    assert "With the price of tops at 70.00 $/t, the best feed goes from 50.00 to 120.0 t/h" in text_of(
        pages.get(address)
    )


def test_only_the_studies_that_can_work_are_offered_and_the_others_say_why(pages, engineer, plant, solve):
    def offered():
        page = text_of(pages.get("/plants/column/studies/"))
        return [kind for kind in ("sweep", "past", "structures") if f"/studies/{kind}/" in page], page

    assert offered()[0] == []
    solve()
    kinds, page = offered()
    assert (kinds, page.count("It needs readings over time")) == (["sweep"], 2)
    reconciled(engineer, plant, [(100, 60), (110, 66)])
    assert offered()[0] == ["sweep", "past", "structures"]
    plant.scenarios.all().delete()
    kinds, page = offered()
    assert (kinds, page.count("It needs a scenario")) == ([], 3)
    assert pages.get("/plants/column/studies/sweep/").url == "/plants/column/studies/"


def test_a_sweep_of_two_axes_has_every_point_and_a_page(api, pages, solve):
    solve()
    study = finished(api, "sweep", axes=[AXIS, {"kind": "max", "name": "feed", "start": 40, "stop": 120, "points": 3}])
    objectives = [point["objective"] for point in study["sweep"]["points"]]
    assert objectives[4::5] == [None, pytest.approx(18 * 80), pytest.approx(18 * 120)]
    assert "The limits cannot be met" in text_of(pages.get(f"/studies/{study['id']}/"))


def test_only_a_few_parts_are_queued_at_once_and_cancelling_stops_the_rest(api, solve):
    solve()
    study = f"/api/v1/studies/{start(api, 'sweep', axes=[AXIS | {'points': 251}]).json()['id']}/"
    execute(queued()[0])
    assert (len(queued()), api.get(study).json()["progress"]) == (AT_ONCE, 0.1)
    assert [api.post(f"{study}cancel/").status_code for _ in range(2)] == [204, 409]
    assert (queued(), api.get(study).json()["status"], api.get(f"{study}result.xlsx").status_code) == (
        [],
        "cancelled",
        409,
    )


def test_a_part_that_crashes_ends_the_study(api, pages, solve, monkeypatch):
    solve()
    monkeypatch.setattr("modelsvc.economics.sweep.reoptimize", None)
    study = finished(api, "sweep", axes=[AXIS])
    assert (study["status"], study["sweep"]) == ("crashed", None)
    assert "TypeError" in text_of(pages.get(f"/studies/{study['id']}/"))


@pytest.mark.parametrize(
    ("axes", "message"),
    [
        ([AXIS | {"name": "top"}], "Did you mean tops?"),
        ([AXIS | {"stop": 40}], "must rise"),
        ([AXIS, AXIS], "Both axes"),
        ([AXIS | {"kind": "value", "start": -1}], "beyond its min or max"),
        ([AXIS | {"points": 501}, AXIS | {"name": "feed", "points": 501}], "is the most"),
        ([], "axes"),
    ],
)
def test_a_faulty_sweep_is_refused_before_any_work(api, solve, axes, message):
    solve()
    answer = start(api, "sweep", axes=axes)
    assert (answer.status_code, message in answer.json()["detail"], queued()) == (400, True, [])


def test_a_study_needs_reconciled_readings_and_a_planner(api, api_as, readings):
    answers = [start(api, "sweep", axes=[AXIS]), start(api, "past", **DAY), start(api_as("technician"), "past", **DAY)]
    assert [answer.status_code for answer in answers] == [409, 409, 403]


def test_a_study_keeps_and_exports_the_revision_readings_and_prices_that_it_used(api, pages, engineer, plant, solve):
    solve(filename="simulated.csv")
    study = finished(api, "sweep", axes=[AXIS])["id"]
    set_prices(engineer, plant.scenarios.get(name="summer"), {"feed": -1}, version=1)
    file, report = api.get(f"/api/v1/studies/{study}/result.xlsx"), text_of(pages.get(f"/studies/{study}/report/"))
    assert ["summer", "Prices", "feed", -50, "$/t"] in sheet(file, "Scenarios")
    assert ["Data", "Simulated"] in sheet(file, "About")
    assert sheet(file, "Readings")[1][:3] == ["FI-1", "t/h", 100]
    assert all(part in report for part in ("Revision 1 of", "feed −50 $/t", "TI-1", "has been changed since"))


def test_a_past_period_adds_up_what_more_feed_would_have_earned(api, pages, engineer, plant):
    reconciled(engineer, plant, [(100, 60), (110, 66), (125, 75)])
    import_readings(engineer, plant, f"{HEADER}2025-03-01 09:00,1,1,1,1,1,1\n".encode(), "not reconciled.csv")
    study = finished(api, "past", **DAY)
    assert (study["past"]["total"], study["left_out"]) == (pytest.approx(18 * (20 + 10 - 5)), 1)
    assert "450 $ was left on the table in 3.00 hours" in text_of(pages.get(f"/studies/{study['id']}/"))
    assert len(sheet(api.get(f"/api/v1/studies/{study['id']}/result.xlsx"), "Readings")) == 4


def test_control_structures_are_ranked_and_the_infeasible_named(api, pages, engineer, plant):
    reconciled(engineer, plant, [(100, round(60 + 3 * math.sin(k / 2), 2)) for k in range(14)])
    form = {"scenario": "summer", "start": "2025-03-01T00:00", "end": "2025-03-02T00:00", "disturbance": ["split", "T"]}
    form |= {"candidate-name": ["heat", "product", "feed"], "candidate-controlled": ["T", "tops", "feed"]}
    address = pages.post("/plants/column/studies/structures/", form | {"error-name": "feed", "error-sigma": "2"}).url
    finish()
    losses = api.get(f"/api/v1{address}").json()["structures"]["losses"]
    assert [(each["name"], each["status"]) for each in losses] == [
        ("feed", "feasible"),
        ("product", "breaks-limits"),
        ("heat", "infeasible"),
    ]
    # Two t/h of back-off, each worth 80*split - 30.
    assert losses[0]["total"] == pytest.approx(2 * (80 * (0.6 + 0.03 * math.sin(6.5)) - 30), rel=1e-3)
    assert "T does not respond to the setpoints" in text_of(pages.get(address))
    assert sheet(pages.get(f"{address}result.xlsx"), "Disturbances")[1][2] == "split"


def test_too_short_a_history_is_an_answer_and_no_crash(api, engineer, plant):
    reconciled(engineer, plant, [(100, 60), (100, 61)])
    study = finished(api, "structures", candidates=[{"name": "feed", "controlled": ["feed"]}], **DAY)
    assert study["structures"]["findings"][0]["code"] == "short-history"


@pytest.mark.parametrize("page", ["", "sweep/", "past/", "structures/"])
def test_the_pages_open_with_no_readings(pages, plant, page):
    assert pages.get(f"/plants/column/studies/{page}").status_code == 200
