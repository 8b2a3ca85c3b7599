"""An engineer sets up an encrypted OPC UA link in the browser, and it outlives a crash of the process that runs it."""

import re

from playwright.sync_api import expect

from tests.rtoweb.inputs.links.opcua_servers import OpcUaServer
from tests.rtoweb.site.server.column import Column
from tests.services import eventually


def test_a_link_is_tested_matched_and_saved_and_fills_the_gap_of_its_own_crash(site, page, tmp_path):
    def press(name):
        with page.expect_response(lambda answer: answer.request.method == "POST"):
            page.get_by_role("button", name=name, exact=True).click()
        expect(page.locator(".htmx-request, .htmx-settling")).to_have_count(0)

    def latest(tag):
        return site.request(f"{column.path}readings/latest/")[1].get(tag, {}).get("value", "none")

    column = Column(site)
    with OpcUaServer("asyncua", tmp_path) as server:
        server.write("hot", 76.85)
        server.write("flow", 1)
        page.goto(f"{site.url}/plants/{column.slug}/links/")
        page.get_by_role("link", name="OPC UA").click()
        for label, text in [("Address", server.url), ("User", "reader"), ("Password", "s3cret word")]:
            page.get_by_label(label, exact=True).fill(text)
        press("Test the connection")
        fingerprint = re.search(r"[0-9a-f]{64}", page.locator("#trial").get_by_role("alert").inner_text())[0]
        assert fingerprint == server.fingerprint()
        page.get_by_label("Server certificate").fill(fingerprint)
        press("Test the connection")
        expect(page.get_by_role("row", name="TI-1")).to_contain_text(
            re.compile(r"Proposed.*76\.85.*degC.*350.* K", re.S)
        )
        for button in ("Browse", "Unit /", "FI_2 /"):
            press(button)
        page.get_by_label("Use SP for the tag").fill("FI-3")
        press("Use these")
        expect(page.get_by_label("Address of FI-3")).to_have_value("nsu=urn:column;s=sp")
        assert "s3cret" not in page.content()
        page.get_by_role("button", name="Save and start").click()
        expect(page.locator("h1")).to_have_text("Readings arrive from OPC UA")
        expect(page.get_by_role("row", name="TI-1")).to_contain_text("350")

        site.part("links").kill()
        server.write("flow", 2)
        server.write("flow", 3, "BadSensorFailure")
        tables = "measurements_readingday JOIN plants_tag t ON t.id = tag_id JOIN plants_plant p ON p.id = t.plant_id"
        count = f"SELECT sum(count) FROM {tables} WHERE slug = '{column.slug}' AND t.name = 'FI-1'"
        eventually(lambda: site.query(count) == [(3,)])
        assert latest("FI-1") is None
        page.get_by_role("button", name="Pause").click()
        expect(page.locator("h1")).to_have_text("OPC UA is paused")
    assert "s3cret" not in site.output
