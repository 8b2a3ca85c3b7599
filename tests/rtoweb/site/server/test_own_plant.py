"""The walks of docs/engineer.md in a real browser, with the sample files that it names."""

import re
from pathlib import Path

from playwright.sync_api import expect

from tests.rtoweb.site.server.test_browser import wait_for_runs

SAMPLES = Path(__file__).parents[4] / "docs" / "samples"


def make_plant(page, name):
    wait_for_runs(page)  # of the examples; the page reloads as each ends
    page.get_by_role("link", name="Add a plant").click()
    page.get_by_label("Name of the plant").fill(name)
    page.get_by_label("Time zone").select_option("Europe/Berlin")
    page.get_by_label("Spreadsheet, as CSV").set_input_files(SAMPLES / "streams.csv")
    page.get_by_role("button", name="Make the plant").click()


def test_a_stream_list_and_a_european_export_lead_to_a_flagged_meter_on_the_flowsheet(page):
    make_plant(page, "Topping unit")
    # Twelve meters on eleven streams, which four balances leave seven degrees of freedom.
    expect(page.locator("#check li", has_text="Readings and priors to spare").locator("b")).to_have_text("5")

    page.get_by_role("link", name="Import readings").click()
    page.get_by_label("File of readings").set_input_files(SAMPLES / "simulated-export.csv")
    page.locator("form", has=page.get_by_label("File of readings")).get_by_role("button").last.click()
    expect(page.locator("h1")).to_contain_text("12 of 12 tags found")
    expect(page.locator("main")).to_contain_text("I/O Timeout")
    page.get_by_role("button", name="Import and reconcile").click()

    page.get_by_role("link", name="Overview").click()
    page.get_by_role("link", name="Flowsheet", exact=True).click()
    expect(page.locator("h1")).to_contain_text("1 of 12 instruments")
    flagged = page.locator("#flowsheet a", has_text="▲")
    expect(flagged).to_contain_text(["FI-105"])
    flagged.click()
    expect(page.locator("h1")).to_contain_text("FI-105")

    page.get_by_role("navigation").get_by_role("link", name="Economics", exact=True).click()
    page.get_by_role("navigation").get_by_role("link", name="Period balance").click()
    page.get_by_label("Least coverage").fill("77")
    expect(page.locator("h1")).to_contain_text("t came in", timeout=60_000)
    expect(page.get_by_label("Least coverage")).to_have_value("77")  # the balance arrived without a reload


def import_and_reconcile_the_period(page, filename):
    page.get_by_role("navigation").get_by_role("link", name="Readings", exact=True).click()
    page.get_by_label("File of readings").set_input_files(SAMPLES / filename)
    page.get_by_role("button", name="Upload and preview").click()
    page.get_by_role("button", name="Import and reconcile").click()
    wait_for_runs(page)
    page.get_by_role("navigation").get_by_role("link", name="Economics", exact=True).click()
    page.get_by_role("navigation").get_by_role("link", name="Period balance").click()
    page.get_by_role("button", name="Reconcile this period").click()
    wait_for_runs(page)


def see_the_worklist(page):
    page.get_by_role("link", name="See the worklist").click()
    wait_for_runs(page)


def test_an_export_with_the_errors_of_a_real_plant_leads_to_a_quiet_worklist_that_still_finds_a_fault(page):
    make_plant(page, "Calibrated unit")
    text = page.get_by_label("Plant file", exact=True)
    text.fill(text.input_value() + "running: {FI-101: {min: 150}}\n")
    page.get_by_role("button", name="Save as a new revision").click()
    expect(page.locator("main")).to_contain_text("Saved as revision 2")
    import_and_reconcile_the_period(page, "simulated-fortnight.csv")
    expect(page.locator("h1")).to_contain_text(
        "321 of 336 windows reconciled, 15 skipped while the plant was not running"
    )
    see_the_worklist(page)
    expect(page.locator(".work")).to_contain_text("FI-203")

    page.get_by_role("navigation").get_by_role("link", name="Model", exact=True).click()
    page.get_by_role("link", name="Calibration", exact=True).click()
    page.get_by_role("button", name="Calibrate").click()
    wait_for_runs(page)
    expect(page.locator("h1")).to_contain_text(
        re.compile(r"fail in [0-5]% .* against\s+(9\d|100)% without it", re.DOTALL)
    )
    expect(page.locator(".heading")).to_contain_text("Simulated")
    expect(page.locator(".findings .warning")).to_contain_text(["FI-203 already reads"])
    expect(page.locator(".chart .main-svg .scatterlayer .trace")).to_have_count(4)
    page.get_by_role("button", name="Accept the baseline").click()
    see_the_worklist(page)
    expect(page.locator("h1")).to_have_text("No open finding")

    import_and_reconcile_the_period(page, "simulated-third-week.csv")
    see_the_worklist(page)
    expect(page.locator(".work h2")).to_have_text(["FI-105 is biased"])
    expect(page.locator(".work")).to_contain_text(
        re.compile(r"It reads (8\.[5-9]|9(\.[0-5])?) t/h high. Since 2026-02-19 0")
    )


def test_the_editor_marks_a_faulty_line_while_typing_and_saves_once_it_is_mended(page):
    make_plant(page, "Edited unit")
    text = page.get_by_label("Plant file", exact=True)
    sound = text.input_value()
    text.fill(sound.replace("variable: Brine.F", "variable: Brin.F"))
    expect(page.locator("#check")).to_contain_text("Did you mean Brine.F?")
    expect(page.locator(".gutter .error")).to_have_text(str(sound[: sound.index("FI-104:")].count("\n") + 1))
    page.locator("#check a").click()
    assert "Brin.F" in text.evaluate("area => area.value.slice(area.selectionStart, area.selectionEnd)")

    text.fill(sound + "# mended\n")
    expect(page.locator("#check")).to_contain_text("Degrees of freedom")
    page.get_by_role("button", name="Save as a new revision").click()
    expect(page.locator("main")).to_contain_text("Saved as revision 2")
