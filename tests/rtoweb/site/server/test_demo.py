"""`rtoweb serve --demo`. All readings are simulated."""

import re

import numpy as np
import pandas as pd
import pytest

from modelsvc import diagnose
from rtoweb.site.demo import PAGE, SLUG
from rtoweb.site.demo.reformer import PAST_SECONDS, Reformer
from tests.rtoweb.site.server.site import Site, has_ended, launcher
from tests.services import eventually

BEGAN = 1_800_000_000


@pytest.fixture(scope="module")
def reformer():
    return Reformer(BEGAN)


def test_the_thermometer_alone_is_caught_within_three_minutes(reformer):
    seconds = range(BEGAN - PAST_SECONDS, BEGAN + 180)
    readings = pd.DataFrame(map(reformer.readings, seconds), pd.to_datetime(seconds, unit="s", utc=True))
    early, late = (diagnose(reformer.plant, each, average="10s") for each in (readings[:-150], readings))
    assert (early.faulty, late.faulty, late.changes) == ([], ["TI-50"], {})
    assert (late.tags["TI-50"].verdict, late.tags["TI-50"].bias) == ("drifting", pytest.approx(-15, abs=3))


def test_the_reformer_goes_to_new_setpoints_and_its_past_stays(reformer):
    def mean(tag, first):
        return np.mean([reformer.readings(second)[tag] for second in range(BEGAN + first, BEGAN + first + 200)])

    past = reformer.readings(BEGAN + 999)
    reformer.move(BEGAN + 1000, {"feed_flow": 100})
    assert (mean("FI-1", 1010), reformer.readings(BEGAN + 999)) == (pytest.approx(100, abs=4), past)  # its sigma is 3


def test_the_demo_is_read_over_opc_ua_reconciled_and_labelled_and_stops_with_the_server(tmp_path):
    with Site(tmp_path, launcher("sys.argv += ['--demo'] * ('serve' in sys.argv)")) as site:
        site.token, children = site.token_for("viewer"), site.descendants()
        newest = eventually(lambda: site.request(f"/api/v1{PAGE}watching/")[1]["newest"], pause=1)
        assert (newest["status"], newest["simulated"]) == ("solved", True)
        assert len(site.request(f"/api/v1{PAGE}readings/latest/")[1]) == 26
        assert site.sign_in_link.endswith(f"?next=/plants/{SLUG}/")
        site.environment["RTOWEB_TOKEN"] = site.token
        checked = site.run("bridge", re.search(r"\S+bridge.yaml", site.output)[0], "--check")
        assert (checked.returncode, "S51.P is available" in checked.stderr) == (0, True), checked.stderr
        assert "WARNING" not in site.output
    assert all(map(has_ended, children))
    assert site.query("SELECT enabled FROM links_link") == [(False,)]
