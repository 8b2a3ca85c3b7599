"""The whole loop in real processes: a simulated plant behind OPC UA, a link, the cycle and the bridge.

The furnaces share 200 t/h of fuel, so each move gives 2 t/h from b to a. Half of one would break that limit.
"""

import math
import subprocess
import sys
import time
from contextlib import ExitStack
from datetime import datetime

import psutil
import pytest

from rtoweb.bridge.rounds import TAKEN_UP
from tests.rtoweb.bridge.furnaces import Furnaces, bridge_file
from tests.rtoweb.site.server.site import COMMAND, Site, launcher
from tests.rtoweb.site.server.test_faults import worker_of
from tests.services import eventually

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="sends signals")

PLANT = """
name: Furnaces
variables: {a: {unit: t/h, start: 100}, b: {unit: t/h, start: 100}, fuel: {unit: t/h}, T: {unit: K, start: 290}}
equations: {sum: fuel = a + b}
tags: {FI-A: {variable: a, sigma: 0.2}, FI-B: {variable: b, sigma: 0.2}, TI-1: {variable: T, sigma: 1}}
status_tags: {b.ENABLE: {stale_after: 1h}, a.HI: {unit: t/h, stale_after: 1h}}
hold: [T]
setpoints: [a, b]
limits: {a: {min: 50, max: 150}, b: {min: 50, max: 150}, fuel: {max: 200}}
scenarios: {usual: {prices: {a: 30, b: 10}}}
"""
API = "/api/v1/plants/furnaces/"
CYCLE = {"scenario": "usual", "mode": "automatic", "simulation": True, "window_minutes": 1, "margin_sigmas": 20}
CYCLE |= {"move_limits": {"a": 2, "b": 2}, "operator_tags": {"a": {"high": "a.HI"}, "b": {"available": "b.ENABLE"}}}
FURTHEST_AHEAD = 290  # seconds by which the plant's clock may lead ours before a link drops its readings


class Loop:
    def __init__(self, site, plant, folder):
        self.site, self.plant, self.folder, self.clock, self.seen = site, plant, folder, 0, None
        site.token = site.token_for("engineer")
        site.request("/api/v1/plants/", file=PLANT.encode())
        tags = {tag: f"ns=2;s={tag}" for tag in ("FI-A", "FI-B", "TI-1", "b.ENABLE", "a.HI")}
        link = {"kind": "opc-ua", "url": plant.url, "security": "none", "interval": 0, "simulated": True}
        self.ask("links/", link | {"tags": tags})
        self.ask("cycle/", CYCLE)
        self.file = bridge_file(folder, site.url, plant.url)
        (folder / "token").write_text(site.token)

    def ask(self, route, body=None):
        status, answer = self.site.request(route if route.startswith("/") else API + route, body)
        assert status < 300, answer
        return answer

    def start_bridge(self):
        with (self.folder / "bridge.txt").open("a") as log:
            self.bridge = subprocess.Popen([*COMMAND, "bridge", self.file, "--write", "--simulated"], stderr=log)

    def kill_bridge(self):
        self.bridge.kill()
        self.bridge.wait()

    def link(self, but=None):
        return self.site.part("links", but)

    def latest(self, tag):
        return self.ask("readings/latest/").get(tag, {})

    def run_a_minute(self, start=None):
        """A window that begins after the last move, as the cycle asks, and a minute clear of the readings before it."""
        has_moved, self.seen = self.plant.setpoints != self.seen, self.plant.setpoints
        start = start or max(self.clock + 60 * has_moved, 60 * math.ceil(time.time() / 60))
        self.clock = start + 60
        eventually(lambda: self.clock - time.time() < FURTHEST_AHEAD)
        expected = self.stored() + self.plant.tell("run_a_minute", start)
        eventually(lambda: self.stored() >= expected, pause=0.3)

    def stored(self):
        return self.ask("links/")[0]["stored"]

    def ended(self, cycle):
        path = f"/api/v1/cycles/{cycle['id']}/"
        return eventually(lambda: (now := self.ask(path))["status"] not in ("queued", "running") and now, pause=0.3)

    def cycle(self):
        ended = self.ended(self.ask("cycles/", {}))
        assert ended["status"] == "published", ended["sentence"]

    def publish_again(self):
        self.ask(f"/api/v1/runs/{self.ask('setpoints/')['run']}/publish/", {})

    def answer(self):
        """The bridge's last word on the newest publication."""

        def last_word():
            said = self.ask("setpoints/history/")["results"][0]["acknowledgements"]
            return said and said[0]["note"] != TAKEN_UP and said[0]

        found = eventually(last_word, pause=0.3)
        return "applied" if found["in_full"] else found["note"]

    def switch_on(self):
        """As an operator can, once the watchdog is fed."""
        beats = len(self.plant.writes("WATCHDOG"))
        eventually(lambda: len(self.plant.writes("WATCHDOG")) > beats + 1)
        self.plant["RTO.ENABLE"] = True

    def sheds(self):
        self.plant.tell("shed_after", 2)
        eventually(lambda: not self.plant["RTO.ENABLE"])
        self.plant.tell("shed_after", None)

    def publish_until_half_written(self):
        written = len(self.plant.writes("TARGET"))
        self.plant.tell("hold", True)
        self.publish_again()
        eventually(lambda: len(self.plant.writes("TARGET")) > written)


def seconds(text):
    return datetime.fromisoformat(text).timestamp() if text else 0


@pytest.fixture
def loop(tmp_path):
    with ExitStack() as stack:
        plant = stack.enter_context(Furnaces(tmp_path))
        site = Site(tmp_path, launcher(), RTOWEB_LINK_HOSTS=f"127.0.0.1:{plant.port}", RTOWEB_SILENCE_SECONDS="3")
        loop = Loop(stack.enter_context(site), plant, tmp_path)
        loop.start_bridge()
        stack.callback(lambda: print((tmp_path / "bridge.txt").read_text()))
        stack.callback(loop.kill_bridge)
        yield loop


def test_whatever_is_killed_or_switched_off_only_whole_current_sets_within_limits_are_committed(loop):
    plant, site = loop.plant, loop.site
    eventually(lambda: len(loop.ask("readings/latest/")) == 5, pause=0.3)
    loop.switch_on()
    loop.run_a_minute(60 * (time.time() // 60 - 1))
    loop.cycle()
    assert (loop.answer(), plant.setpoints) == ("applied", pytest.approx((102, 98)))

    # The link is killed, and its successor held up. Meanwhile the cycle cannot know that b was switched off.
    loop.run_a_minute()
    (killed := loop.link()).kill()
    (successor := eventually(lambda: loop.link(but=killed))).suspend()
    try:
        plant["b.ENABLE"] = False
        loop.cycle()
        assert loop.answer() == "b is switched off."
    finally:
        successor.resume()
    eventually(lambda: loop.latest("b.ENABLE")["value"] == 0, pause=0.3)
    assert loop.ended(loop.ask("cycles/", {}))["status"] == "no-move", "a alone has no fuel to take"
    plant["b.ENABLE"] = True
    eventually(lambda: loop.latest("b.ENABLE")["value"] == 1, pause=0.3)

    # The server hangs, so the plant sheds. Then the cycle's worker is killed at its work, and the next one publishes.
    loop.run_a_minute()
    (server := psutil.Process(site.process.pid)).suspend()
    try:
        loop.sheds()
    finally:
        server.resume()
    worker, cycle = worker_of(site, "prompt"), loop.ask("cycles/", {})
    eventually(lambda: loop.ask(f"/api/v1/cycles/{cycle['id']}/")["status"] != "queued", pause=0.02)
    worker.kill()
    assert loop.ended(cycle)["status"] == "published"
    assert loop.answer() == "The operator's master switch is off."
    loop.switch_on()

    # The bridge is killed between two targets.
    loop.publish_until_half_written()
    loop.kill_bridge()
    plant.tell("hold", False)
    assert (plant["a.TARGET"], plant["b.TARGET"]) == pytest.approx((104, 98))
    loop.sheds()
    loop.start_bridge()
    assert loop.answer().startswith("Nothing moved. The bridge was interrupted")
    loop.switch_on()

    # The plant is killed between two targets.
    loop.publish_until_half_written()
    plant.kill()
    plant.start((102, 98))
    plant["a.HI"] = 105
    assert loop.answer().startswith("Nothing moved.")
    loop.switch_on()

    # The operator switches off between two targets, and then an engineer withdraws between two.
    loop.publish_until_half_written()
    plant["RTO.ENABLE"] = False
    plant.tell("hold", False)
    assert loop.answer() == "The operator's master switch is off."
    loop.switch_on()
    loop.publish_until_half_written()
    loop.ask("setpoints/withdraw/", {})
    plant.tell("hold", False)
    assert loop.answer().startswith("They were withdrawn")

    # After all that the loop still works, up to the operator's limit.
    assert plant.setpoints == pytest.approx((102, 98))
    loop.publish_again()
    assert (loop.answer(), plant.setpoints) == ("applied", pytest.approx((104, 96)))
    eventually(lambda: loop.latest("a.HI")["value"] == 105, pause=0.3)
    loop.run_a_minute()
    loop.cycle()
    assert (loop.answer(), plant.setpoints) == ("applied", pytest.approx((105, 95)))

    assert {each["node"] for each in plant.writes()} == {"RTO.WATCHDOG", "a.TARGET", "b.TARGET", "RTO.SEQUENCE"}
    commits, history = plant.writes("SEQUENCE"), loop.ask("setpoints/history/")["results"]
    assert len(commits) == len({each["value"] for each in commits}) == 3
    for commit in commits:
        nodes = commit["before"]
        newest = next(each for each in history if seconds(each["published_at"]) < commit["time"])
        assert (commit["value"], newest["withdrawn_at"]) == (newest["publication"], None)
        assert commit["time"] < seconds(newest["valid_until"])
        assert all(nodes[f"{name}.ENABLE"] for name in ("RTO", "a", "b"))
        assert nodes["a.TARGET"] + nodes["b.TARGET"] <= 200.001
        for name in "ab":
            target = nodes[f"{name}.TARGET"]
            assert target == pytest.approx(newest["published"][name]["value"])
            assert nodes[f"{name}.LO"] <= target <= nodes[f"{name}.HI"]
            assert abs(target - nodes[f"{name}.SP"]) <= 2.001
