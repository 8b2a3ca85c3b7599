"""The main job in a real browser, against a real worker."""

import pytest
from playwright.sync_api import expect

from modelsvc import example_data
from tests.rtoweb.support import COLUMN, ONE_BIASED
from tests.services import PATIENCE_SECONDS

PHONE_PAGES = ["instruments", "uncertainty", "economics", "setpoints", "readings", "trends", "periods", "runs", "model"]


def wait_for_runs(page):
    """The page must get there by itself, as nothing here reloads it."""
    expect(page.locator("main:not(:has(progress)) + footer")).to_be_visible(timeout=PATIENCE_SECONDS * 1000)


def test_data_set_12_goes_from_upload_to_setpoints_that_a_client_pulls(site, page, tmp_path):
    # With a time, it is not the set that the first start has solved already.
    tags, readings = example_data("reformer").read_text().splitlines()
    (tmp_path / "set-12.csv").write_text(f"time,{tags}\n2025-03-01 12:00,{readings}\n")
    tab = page.get_by_role("navigation").get_by_role

    page.get_by_role("link", name="Naphtha reformer").click()
    tab("link", name="Readings").click()
    page.get_by_label("File of readings").set_input_files(tmp_path / "set-12.csv")
    page.get_by_role("button", name="Upload and preview").click()
    page.get_by_role("button", name="Import and reconcile").click()
    wait_for_runs(page)
    assert page.locator("h1").inner_text() == "3 of 26 instruments need attention"
    expect(page.get_by_text("from set-12.csv")).to_be_visible()
    expect(page.locator(".chart .bars").first).to_be_visible()
    assert {text.split()[0] for text in page.locator("#faults h2").all_inner_texts()} == {"TI-15", "TI-48", "TI-50"}

    tab("link", name="Economics").click()
    page.get_by_role("button", name="Run all scenarios").click()
    wait_for_runs(page)
    expect(page.get_by_role("link", name="Review and publish")).to_have_count(2)
    card = page.get_by_role("region", name="max-throughput")
    answer_before = card.locator(".answer").inner_text()

    card.get_by_label("reformate_flow").fill("110")
    card.get_by_role("button", name="Save prices and run").click()
    wait_for_runs(page)
    expect(card.locator(".answer")).not_to_have_text(answer_before)
    card.get_by_role("link", name="Review and publish").click()
    page.get_by_role("button", name="Publish to the control system").click()
    expect(page.locator("h1")).to_contain_text("Setpoints are current until")
    shown = page.get_by_role("row", name="feed_flow").locator("td").first.inner_text()

    pulled = site.request("/api/v1/plants/reformer/setpoints/", token=site.token_for("viewer"))[1]
    assert (pulled["status"], len(pulled["setpoints"])) == ("current", 7)
    assert pulled["setpoints"]["feed_flow"] == {"value": pytest.approx(float(shown), abs=1e-3), "unit": "t/h"}
    assert site.finished_run(pulled["run"])["scenario_values"]["prices"]["reformate_flow"] == 110


def test_a_table_sorts_filters_and_exports_what_is_shown(site, page):
    page.goto(f"{site.url}/plants/reformer/instruments/")
    wait_for_runs(page)
    page.get_by_role("searchbox", name="Filter the table").fill("FI-")
    page.get_by_role("button", name="Measured").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download as CSV").click()
    lines = download.value.path().read_text(encoding="utf-8-sig").splitlines()
    assert [line.split(",")[0] for line in lines] == ['"Tag"', '"FI-53"', '"FI-55"', '"FI-52"', '"FI-1"']


def test_no_page_is_wider_than_a_phone(site, page):
    page.set_viewport_size({"width": 390, "height": 844})
    for name in ["", *(f"{each}/" for each in PHONE_PAGES)]:
        page.goto(f"{site.url}/plants/reformer/{name}")
        assert page.evaluate("document.documentElement.scrollWidth") == 390, name


def test_the_api_reference_works_offline(site, page):
    page.goto(f"{site.url}/api/v1/docs/")
    expect(page.get_by_text("Pull the published setpoints")).to_be_visible()


def test_a_tag_named_like_markup_or_a_formula_stays_text_in_a_chart_and_a_tables_export(site, page):
    name = "=1+1<a href=x>y</a><img src=x>"
    text = COLUMN.replace("FI-3", name).replace("Column", "Odd names")
    assert site.request("/api/v1/plants/", file=text.encode())[0] == 201
    imported = site.request("/api/v1/plants/odd-names/imports/", file=ONE_BIASED.replace("FI-3", name).encode())[1]
    site.request("/api/v1/plants/odd-names/runs/", {"measurement_set": imported["measurement_sets"][0]})
    page.goto(f"{site.url}/plants/odd-names/instruments/")
    wait_for_runs(page)
    expect(page.locator(".chart .ytick").first).to_have_text(name)
    expect(page.locator("main img, .chart a")).to_have_count(0)
    with page.expect_download() as download:
        page.get_by_role("button", name="Download as CSV").click()
    assert f'"\'{name}"' in download.value.path().read_text(encoding="utf-8-sig")
