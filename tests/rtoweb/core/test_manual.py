import re
import tomllib
from html import unescape
from pathlib import Path

import pytest

from rtoweb.core.common.navigation import SECTIONS, UNDER
from rtoweb.core.common.sections import section_url
from rtoweb.core.manual.files import MOVED, SHIPPED, manual_files

ROOT = Path(__file__).parents[3]


def leads_somewhere(client, address, pages):
    """`pages` keeps what has been fetched."""
    path, _, anchor = address.partition("#")
    if path not in pages:
        pages[path] = client.get(path)
    return pages[path].status_code == 200 and (not anchor or f' id="{anchor}"'.encode() in pages[path].content)


@pytest.mark.slow
def test_every_link_and_image_of_the_manual_leads_somewhere_on_this_site(client):
    pages, broken = {}, []
    for name in (name for name in manual_files() if name.endswith(".md")):
        here = f"/manual/{name}"
        article = re.search("<article.*</nav>", client.get(here).text, re.DOTALL)[0]
        for kind, target in re.findall(r'<(?:a|img) (href|src)="([^"]*)"', article):
            is_outside = kind == "href" and target.startswith("http")
            if not (is_outside or leads_somewhere(client, here * target.startswith("#") + unescape(target), pages)):
                broken.append(f"{name}: {target}")
    assert broken == []
    assert pages["/manual/docs/images/instruments.png"].content.startswith(b"\x89PNG")


def test_every_tab_has_a_section_that_exists(client):
    routes = [*(route for pages in SECTIONS.values() for route in pages), *UNDER]
    addresses, pages = {route: section_url(route, UNDER.get(route, "")) for route in routes}, {}
    assert [
        route for route, url in addresses.items() if "#" not in url or not leads_somewhere(client, url, pages)
    ] == []


@pytest.mark.parametrize("name", MOVED)
def test_the_address_of_a_merged_page_leads_to_its_section(client, name):
    assert name not in manual_files()
    assert leads_somewhere(client, client.get(f"/manual/{name}")["Location"], {})


def test_a_link_to_source_code_becomes_its_text(client):
    assert "heater.py and its test are the ones to copy" in client.get("/manual/CONTRIBUTING.md").text


@pytest.mark.parametrize("name", ["pyproject.toml", "docs", "docs/../manage.py", "rtoweb/settings.py", "docs/none.md"])
def test_nothing_but_the_manual_is_served(client, name):
    assert client.get(f"/manual/{name}").status_code == 404


def test_the_wheel_and_the_image_are_built_with_the_manual():
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"]["wheel"]
    assert wheel["force-include"] == {name: f"frontend/manual/{name}" for name in SHIPPED}
    let_in = (ROOT / "docker/Dockerfile.dockerignore").read_text().split()
    assert [name for name in SHIPPED if f"!{name}" not in let_in] == []
