import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from rtoweb.core.jobs.models import Job
from rtoweb.core.jobs.runner import execute
from rtoweb.core.plants.models import Plant
from rtoweb.core.plants.services import change_tags, change_values, revise_plant
from rtoweb.modelling.editor.models import Check
from tests.rtoweb.support import COLUMN, text_of, upload

MODEL = "/plants/column/model/"
API = "/api/v1/plants/column/"
FI_4 = "FI-4: {variable: tops, sigma: 1}"


def source():
    return Plant.objects.get(slug="column").revision.source


def work_off_checks():
    for job_id in Check.objects.values_list("job_id", flat=True):
        execute(job_id)


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
def test_the_template_uploaded_as_it_is_becomes_a_plant(pages, api, extension):
    file = SimpleUploadedFile(f"north_unit.{extension}", pages.get(f"/add-plant/streams.{extension}").content)
    answer = api.post("/api/v1/plants/", {"file": file, "timezone": "Europe/Oslo"})
    assert answer.json() == {"slug": "north-unit", "name": "North unit", "timezone": "Europe/Oslo", "revision": 1}
    assert Plant.objects.get().tags.count() == 4


def test_an_example_is_added_once_with_its_readings_and_a_run(pages):
    for _ in range(2):
        assert pages.post("/examples/mixer/add/").url == "/plants/mixer/"
    plant = Plant.objects.get()
    assert (plant.measurement_sets.count(), plant.runs.count()) == (1, 1)
    assert "Open Mixing point" in text_of(pages.get("/add-plant/"))


def test_a_copy_of_an_example_has_its_model_and_no_readings(pages):
    assert pages.post("/examples/mixer/copy/").url == "/plants/mixing-point-copy/model/"
    assert (Plant.objects.get().tags.count(), Plant.objects.get().measurement_sets.count()) == (6, 0)


def test_an_unknown_example_is_not_found(api):
    assert api.post("/api/v1/examples/nothing/").status_code == 404


def test_a_named_component_is_saved_with_its_constants(engineer, plant):
    saved = revise_plant(engineer, plant, (COLUMN + "components:\n  W: water\n").encode())
    assert saved.source.startswith(COLUMN)
    assert "molar_mass: 18.01528" in saved.source


def test_a_text_that_does_not_compile_is_answered_by_line_without_a_worker(pages, plant):
    answer = pages.post(MODEL + "check/", {"text": COLUMN.replace("+ bottoms", "+ botoms")})
    assert 'data-line="12"' in text_of(answer)
    assert not Job.objects.exists()


def test_a_draft_is_checked_by_a_worker_and_not_saved(api, plant):
    queued = api.post(API + "checks/", upload(COLUMN.replace(FI_4, "")))
    assert (queued.status_code, queued.json()["report"]) == (202, None)
    work_off_checks()
    report = api.get(f"/api/v1/checks/{queued.json()['id']}/").json()["report"]
    # Five variables less two equations; and five readings and a prior for those three.
    assert (report["degrees_of_freedom"]["model"], report["degrees_of_freedom"]["reconciliation"]) == (3, 3)
    assert source() == COLUMN


def test_a_viewer_sees_the_check_of_the_saved_text_which_runs_once(pages_as, plant):
    viewer = pages_as("viewer")
    assert "Waiting for a worker" in text_of(viewer.post(MODEL + "check/"))
    work_off_checks()
    shown = text_of(viewer.post(MODEL + "check/"))
    assert all(part in shown for part in ["No balance checks TI-1", "Degrees of freedom", "Condition number"])
    assert Job.objects.count() == 1


def test_typing_on_cancels_the_check_of_the_older_draft(pages, plant):
    for comment in ("# one", "# two"):
        pages.post(MODEL + "check/", {"text": COLUMN + comment})
    assert list(Job.objects.order_by("id").values_list("status", flat=True)) == ["cancelled", "queued"]


def test_a_cancelled_check_can_be_started_again(pages, plant):
    pages.post(MODEL + "check/")
    assert "was cancelled" in text_of(pages.post(f"/checks/{Check.objects.get().pk}/cancel/"))
    assert "Waiting for a worker" in text_of(pages.post(MODEL + "check/"))


def test_the_editor_saves_a_revision_with_its_author_note_and_difference(pages, plant):
    text = COLUMN.replace("max: 120", "max: 130")
    pages.post(MODEL, {"text": text.replace("\n", "\r\n"), "base": 1, "note": "New pump"})
    assert source() == text
    shown = text_of(pages.get(MODEL + "2/"))
    assert all(part in shown for part in ["New pump", "by engineer", "<ins>+ feed: {min: 50, max: 130}</ins>"])


def test_a_refused_text_comes_back_as_it_was_typed(pages, plant):
    answer = pages.post(MODEL, {"text": COLUMN + "oops: </textarea>", "base": 1})
    assert (answer.status_code, source()) == (400, COLUMN)
    assert "oops: &lt;/textarea&gt;</textarea>" in text_of(answer)


def test_the_second_of_two_editors_is_given_both_changes_to_save(pages, engineer, plant):
    theirs = revise_plant(engineer, plant, COLUMN.replace("Oslo", "Paris").encode()).source
    answer = pages.post(MODEL, {"text": COLUMN.replace("max: 120", "max: 130"), "base": 1, "note": "Mine"})
    assert (answer.status_code, source()) == (409, theirs)
    assert answer.context["text"] == theirs.replace("max: 120", "max: 130")
    assert answer.context["form"].initial == {"base": 2, "note": "Mine"}


def test_a_client_that_names_an_old_base_is_refused(api, engineer, plant):
    change_tags(engineer, plant, {"FI-4": {"sigma": 2}}, "")
    assert api.post(API + "revisions/", {**upload(COLUMN + "# mine"), "base": 1}).status_code == 409
    assert api.post(API + "revisions/1/restore/", {"base": 1}).status_code == 409


def test_restoring_adds_a_revision_with_the_old_text(api, engineer, plant):
    change_tags(engineer, plant, {"FI-4": {"sigma": 2}}, "")
    assert api.post(API + "revisions/1/restore/").json()["note"] == "Restored revision 1"
    assert api.get(API + "revisions/3/").json()["source"] == COLUMN
    assert [each["number"] for each in api.get(API + "revisions/").json()["results"]] == [3, 2, 1]


def test_the_table_saves_the_changed_cells_and_keeps_anothers_change(pages, engineer, plant):
    change_tags(engineer, plant, {"FI-1": {"sigma": 3}}, "")
    pages.post(MODEL + "tags/", {"base": 1, "0.sigma": "1", "3.sigma": "2%", "3.out_of_service": "true"})
    expected = COLUMN.replace(FI_4, "FI-4: {variable: tops, sigma: 2%, out_of_service: true}")
    assert source() == expected.replace("FI-1: {variable: feed, sigma: 1}", "FI-1: {variable: feed, sigma: 3}")


@pytest.mark.parametrize(("base", "typed", "status"), [(1, "5", 409), (2, "big", 400)])
def test_a_cell_that_cannot_be_saved_is_shown_beside_the_saved_one(pages, engineer, plant, base, typed, status):
    change_tags(engineer, plant, {"FI-4": {"sigma": 3}}, "")
    answer = pages.post(MODEL + "tags/", {"base": base, "3.sigma": typed})
    assert (answer.status_code, plant.revisions.count()) == (status, 2)
    assert f'name="3.sigma" value="{typed}"' in text_of(answer)
    assert "Saved: 3" in text_of(answer)


def test_a_meters_density_and_design_conditions_are_edited_in_the_table(pages, api, plant):
    typed = {"base": 1, "3.sigma": "1", "3.density": "800", "3.dp_meter": "design_density: 850"}
    pages.post(MODEL + "tags/", typed)
    assert "FI-4: {variable: tops, sigma: 1, density: 800, dp_meter: {design_density: 850}}" in source()
    assert 'name="3.dp_meter" value="design_density: 850"' in text_of(pages.get(MODEL + "tags/"))
    pages.post(MODEL + "tags/", {"base": 2, "3.sigma": "2"})  # from a page that did not show those columns
    assert "sigma: 2, density: 800, dp_meter: {design_density: 850}}" in source()
    table = api.get(f"{API}tag-table.xlsx").content
    assert api.post(API + "tag-table/", {"file": SimpleUploadedFile("tags", table)}).json()["number"] == 3
    for wrong in ("orifice", "design_pressure: 40", "design_density: [", "a: 1}\nname: {b: 2"):
        refused = pages.post(MODEL + "tags/", typed | {"base": 3, "3.dp_meter": wrong})
        assert (refused.status_code, plant.revisions.count()) == (400, 3)
    pages.post(MODEL + "tags/", typed | {"base": 3, "3.density": "", "3.dp_meter": ""})
    assert source() == COLUMN


def test_a_new_unit_with_the_old_sigma_is_pointed_out(pages, plant):
    answer = pages.post(MODEL + "tags/", {"base": 1, "3.sigma": "1", "3.unit": "kg/h"}, follow=True)
    assert "The unit of FI-4 changed" in text_of(answer)


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
def test_a_downloaded_table_uploaded_again_changes_nothing_even_after_anothers_change(api, engineer, plant, extension):
    odd = {"sigma": "1.250", "min": -5, "description": "=A1; or, 1,5", "valid_for": "1.5 h", "out_of_service": True}
    change_tags(engineer, plant, {"TI-1": odd, "FI-2": {"sigma": {"absolute": 1, "of_reading": 0.02}}}, "")
    table = api.get(f"{API}tag-table.{extension}").content
    change_tags(engineer, plant, {"FI-4": {"sigma": 3}}, "")
    assert api.post(API + "tag-table/", {"file": SimpleUploadedFile("tags", table)}).json()["number"] == 3


def test_a_european_table_changes_and_adds_tags(api, plant):
    api.post(API + "tag-table/", upload("Tag;Variable;Sigma;Out of service\nFI-4;tops;0,5;x\nFI-6;bottoms;1,5 %;\n"))
    assert "FI-4: {variable: tops, sigma: 0.5, out_of_service: true}" in source()
    assert Plant.objects.get().revision.model.tags["FI-6"].spec.sigma.of_reading == 0.015


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("tag,sigma\nFI-4,2\nFI4,2\n", "line 3: FI4 is not a tag of this plant. Did you mean FI-4?"),
        ("tag,sigma,sigmaa\nFI-4,2,3\n", 'unknown column "sigmaa"'),
        ("tag,sigma,unit\nFI-4,2,\nFI-5,2,bar\n", "FI-5 has the wrong unit"),
    ],
)
def test_a_faulty_table_changes_no_tag(api, plant, table, cause):
    assert cause in api.post(API + "tag-table/", upload(table)).json()["detail"]
    assert source() == COLUMN


def settings_form(pages, **changes):
    shown = pages.get(MODEL + "settings/").context["form"].initial
    return {**{key: value for key, value in shown.items() if value is not None}, **changes}


def test_the_chosen_method_and_constant_are_saved_as_a_revision(pages, plant):
    pages.post(MODEL + "settings/", settings_form(pages, method="fair", width=2.5))
    assert source() == COLUMN + "reconciliation: {method: fair, width: 2.5}\n"


def test_a_constant_out_of_range_is_refused(pages, plant):
    answer = pages.post(MODEL + "settings/", settings_form(pages, alpha=2))
    assert "alpha: it must be less than 1" in text_of(answer)
    assert source() == COLUMN


def test_two_choices_of_method_do_not_overwrite_each_other(pages, engineer, plant):
    form = settings_form(pages, method="fair")
    change_values(engineer, plant, {("reconciliation", "method"): "cauchy"}, "")
    assert pages.post(MODEL + "settings/", form).status_code == 409


def test_a_planner_may_read_the_model_and_change_nothing(pages_as, pages, plant):
    planner = pages_as("planner")
    for page in ("", "tags/", "settings/", "revisions/", "1/", "tags.csv"):
        assert planner.get(MODEL + page).status_code == 200
    for path in ("", "check/", "tags/", "tags/import/", "settings/", "revisions/", "1/restore/"):
        form = {**settings_form(pages), **upload(COLUMN), "text": COLUMN + "#"}
        assert planner.post(MODEL + path, form).status_code == 403
    assert [planner.post(f"/examples/mixer/{verb}/").status_code for verb in ("add", "copy")] == [403, 403]
