"""What holds for every page of a plant that has been used in every way."""

import re
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from django.contrib.staticfiles import finders
from django.urls import reverse

from rtoweb.core.accounts.models import User
from rtoweb.core.common.navigation import UNDER
from tests.rtoweb.core.access import walk
from tests.rtoweb.core.test_manual import leads_somewhere
from tests.services import chromium, give_up

pytestmark = pytest.mark.slow

AXE = Path(__file__).parent / "axe/node_modules/axe-core/axe.min.js"
RUN_AXE = """async () => {
  for (const folded of document.querySelectorAll("details")) folded.open = true;
  const { violations } = await axe.run({ resultTypes: ["violations"] });
  return violations.map((each) => `${each.id}: ${each.nodes[0].html.slice(0, 120)}`);
}"""


# These show the plant file, or what was done to it, as it is written.
IN_THE_FILES_UNITS = (
    "/model/",
    "/audit/",
    "/account/",
    "/add-plant/",
    "/uploads/",
    "/manual/",
    "/edit/",
    "/links/new/",
)
SAID_TO_BE_UNCONVERTED = re.compile(r"Reads \w+ in t/h,")


@pytest.fixture(scope="module")
def _drawn():
    return {}


@pytest.fixture
def html(used_plant, client, _drawn):
    """Each whole page by its address, as an engineer who works in US units sees it."""
    if not _drawn:
        user = User.objects.get(username="engineer")
        user.display_units = {"temperature": "°F", "pressure": "psi", "flow": "klb/h"}
        user.is_superuser = True  # who is offered everything
        user.save()
        _drawn["/sign-in/"] = client.get("/sign-in/").text
        client.force_login(user)
        for route, address in walk.every_address(used_plant).items():
            if not route.startswith(("api/", "healthz", "metrics")) and "<str:extension>" not in route:
                answer = client.get(address)
                if answer.status_code == 200 and b"<main" in answer.content:
                    _drawn[address] = answer.text
    assert len(_drawn) > 40
    return _drawn


def test_every_page_links_to_a_section_of_the_manual_that_exists(html, client):
    links = {address: re.search(r'href="([^"]*)">Manual<', text)[1] for address, text in html.items()}
    links, pages = {address: link for address, link in links.items() if not address.startswith("/manual/")}, {}
    assert [
        address for address, link in links.items() if "#" not in link or not leads_somewhere(client, link, pages)
    ] == []


def test_no_flow_or_price_is_left_in_tonnes_for_a_user_who_chose_pounds(html):
    def in_tonnes(text):
        return re.findall(r".{0,40}(?:\bt(?:/|\\u002f)h\b|\$(?:/|\\u002f)t\b)", SAID_TO_BE_UNCONVERTED.sub("", text))

    converted = {address: text for address, text in html.items() if not any(a in address for a in IN_THE_FILES_UNITS)}
    left = [f"{address} {found}" for address, text in converted.items() for found in in_tonnes(text)]
    assert not left, "\n".join(left)


def test_a_page_without_a_tab_is_reached_from_the_one_that_it_lies_under(html):
    merged = ("balances", "tag-map")  # their addresses show the tab's own page
    for page, tab in UNDER.items():
        own, parent = (reverse(name, args=["column"]) for name in (page, tab))
        assert own in html
        assert page in merged or f'="{own}' in html[parent], page


def test_every_page_is_accessible_and_fits_a_phone(html):
    """By all of axe's usual rules: WCAG 2.1 to level AA, and its best practices. The browser asks no server."""
    if not AXE.exists():
        give_up(f"axe-core is not installed: run `npm install --no-package-lock` in {AXE.parents[2]}")

    def answer(route):
        path = urlsplit(route.request.url).path
        if path.startswith("/static/plotly/"):  # slow to load, and a chart is one image to a screen reader
            return route.abort()
        if path.startswith("/static/"):
            return route.fulfill(path=finders.find(path.removeprefix("/static/")))
        if route.request.is_navigation_request():
            return route.fulfill(body=html[address], content_type="text/html")
        return route.fulfill(status=204)  # a poll, which finds no news

    faults = {}
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 850})
        page.route("**/*", answer)
        page.add_init_script(path=AXE)
        for address in html:
            page.set_viewport_size({"width": 390, "height": 850})
            page.goto(f"http://localhost{address}")
            too_wide = page.evaluate("document.documentElement.scrollWidth") > 390
            page.set_viewport_size({"width": 1280, "height": 850})  # at which no column is hidden
            if found := page.evaluate(RUN_AXE) + ["wider than a phone"] * too_wide:
                faults[address] = found
        page.evaluate("document.querySelector('main').append(document.createElement('input'))")
        assert page.evaluate(RUN_AXE)[-1].startswith("label:"), "axe must see a fault when there is one"
        browser.close()
    assert not faults, "\n".join(f"{address} {each}" for address, found in faults.items() for each in found)
