"""The What-if page's script, against a real worker. A tonne of feed earns 18 $."""

from playwright.sync_api import expect

from tests.rtoweb.support import COLUMN, SOUND


def test_the_answer_follows_the_fields_and_a_late_one_never_replaces_a_newer_one(site, page):
    slug = site.request("/api/v1/plants/", file=COLUMN.replace("name: Column", "name: Tried").encode())[1]["slug"]
    (readings,) = site.request(f"/api/v1/plants/{slug}/imports/", file=SOUND.encode())[1]["measurement_sets"]
    run = site.request(f"/api/v1/plants/{slug}/runs/", {"measurement_set": readings, "solver": "ipopt"})[1]
    site.finished_run(run["id"])
    page.route("**/prices/*", lambda route: route.fulfill(body=""))  # the ranges would only cost time
    page.goto(f"{site.url}/plants/{slug}/what-if/")
    headline, feed = page.locator("h1"), page.get_by_label("Fix Feed at")
    expect(headline).to_contain_text("In the base case")

    held = []
    page.route("**/answer/", lambda route: held.append(route), times=1)
    with page.expect_request("**/answer/"):
        feed.fill("70")
    expect(page.locator("#answer")).to_have_attribute("aria-busy", "true")
    feed.fill("90")
    expect(headline).to_contain_text("540 $/h less")
    with page.expect_event("requestfinished", lambda request: request == held[0].request):
        held[0].fulfill(body='<span id="headline">Late</span><div id="answer"></div>')
    page.get_by_role("button", name="Share by link").click()
    expect(page.get_by_label("The link to this what-if")).to_have_value(page.url)
    expect(headline).to_contain_text("540 $/h less")
    expect(page.locator("#flowsheet")).to_contain_text("−30.0 t/h")

    page.reload()
    expect(feed).to_have_value("90")
    page.get_by_role("button", name="Undo the change to Feed").click()
    expect(headline).to_contain_text("In the base case")
