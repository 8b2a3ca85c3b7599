"""The main job over HTTP alone, against a real broker and worker."""

import re

import pytest

from tests.rtoweb.support import COLUMN, ONE_BIASED


def test_the_first_start_runs_the_examples_with_their_scenarios(site):
    assert {plant["slug"] for plant in site.request("/api/v1/plants/")[1]} >= {"mixer", "reformer"}
    runs = [site.finished_run(run["id"]) for run in site.request("/api/v1/plants/reformer/runs/")[1]["results"][-2:]]
    assert {run["scenario"]: run["status"] for run in runs} == {"max-throughput": "solved", "min-hydrogen": "solved"}
    flagged = {name for name, tag in runs[0]["reconciliation"]["tags"].items() if tag["flagged"]}
    assert flagged == {"TI-15", "TI-48", "TI-50"}


def test_a_client_goes_from_a_plant_file_to_published_setpoints(site):
    plant = f"/api/v1/plants/{site.request('/api/v1/plants/', file=COLUMN.encode())[1]['slug']}"
    [set_id] = site.request(f"{plant}/imports/", file=ONE_BIASED.encode())[1]["measurement_sets"]
    run_id = site.request(f"{plant}/runs/", {"measurement_set": set_id, "scenario": "summer"})[1]["id"]
    assert site.finished_run(run_id)["reconciliation"]["tags"]["FI-3"]["flagged"]
    assert site.request(f"/api/v1/runs/{run_id}/publish/", {})[0] == 201
    assert site.request(f"{plant}/setpoints/")[1]["setpoints"]["feed"]["value"] == pytest.approx(120)


@pytest.mark.parametrize("page", ["/sign-in/", "/api/v1/docs/"])
def test_every_file_that_a_page_needs_comes_from_the_installation(site, page):
    needed = re.findall(r'"(/static/[^"]+)"', site.request(page)[1].decode())
    assert needed
    assert {path: site.request(path)[0] for path in needed} == dict.fromkeys(needed, 200)


def test_adduser_prints_a_link_to_the_running_server(site):
    assert f"{site.url}/sign-in/" in site.run("adduser", "planner", "--role", "planner").stdout


def test_the_manual_is_served_with_its_images(site):
    assert b'id="diagnosis"' in site.request("/manual/docs/technician.md")[1]
    assert site.request("/manual/docs/images/worklist.png")[1].startswith(b"\x89PNG")
