"""Two furnaces share a fuel supply of 205 t/h. A tonne earns 30 $ in the first and 10 $ in the second.

Each burns 100 t/h and may move by 4, so the best move is to 104 and 101.
"""

from datetime import timedelta

import pytest
from django.utils import timezone

from modelsvc import InputError, parse_plant
from rtoweb.core.plants.services import create_plant
from rtoweb.inputs.maintenance.services import adjust
from rtoweb.inputs.measurements.services import push_readings
from rtoweb.inputs.measurements.spans import readings_span
from tests.rtoweb.control.test_cycle import API, MINUTE, PAGE, Loop, held_by
from tests.rtoweb.support import text_of

pytestmark = pytest.mark.slow

FURNACES = """
name: Column
profit_unit: $/h
variables:
  a: {unit: t/h, min: 0, start: 100}
  b: {unit: t/h, min: 0, start: 100}
  fuel: {unit: t/h, start: 200}
equations: {sum: fuel = a + b}
tags:
  FI-A: {variable: a, sigma: 0.2}
  FI-B: {variable: b, sigma: 0.2}
status_tags:
  A.ON:
  B.ON:
  A.LO: {unit: t/h}
  A.HI: {unit: kg/h, stale_after: 30min}
setpoints: [a, b]
limits: {a: {min: 50, max: 120}, b: {min: 50, max: 120}, fuel: {max: 205}}
scenarios: {summer: {prices: {a: 30, b: 10}}}
"""
TAGS = {"a": {"available": "A.ON", "low": "A.LO", "high": "A.HI"}, "b": {"available": "B.ON"}}
OPEN = {"A.ON": 1, "B.ON": 1, "A.LO": 0, "A.HI": 500_000}


class Furnaces(Loop):
    def __init__(self, api, engineer, monkeypatch):
        self.api, self.engineer, self.plant = api, engineer, create_plant(engineer, FURNACES.encode())
        self.now = timezone.now().replace(minute=0, second=0, microsecond=0)
        monkeypatch.setattr(timezone, "now", lambda: self.now)
        settings = {"mode": "automatic", "move_limits": {"a": 4, "b": 4}, "margin_sigmas": 100}
        assert self.set(scenario="summer", operator_tags=TAGS, **settings).status_code == 200
        records = []
        for count in range(12):
            self.now += 5 * MINUTE
            records += [(tag, self.now, 100 + 1e-5 * (-1) ** count) for tag in ("FI-A", "FI-B")]
        push_readings(engineer, self.plant, records)

    def say(self, values, age=timedelta(0), simulated=False):
        records = [(tag, self.now - age, value) for tag, value in values.items()]
        push_readings(self.engineer, self.plant, records, simulated)

    @property
    def targets(self):
        return {name: each["value"] for name, each in self.pull()["setpoints"].items()}


@pytest.fixture
def loop(api, engineer, monkeypatch):
    return Furnaces(api, engineer, monkeypatch)


def said(cycle):
    return next(each["sentence"] for each in cycle["checks"] if each["gate"] == "operator")


def test_the_operators_limits_narrow_the_scenarios_and_never_widen_them(loop, api):
    loop.say(OPEN | {"A.HI": 102_000})
    cycle = loop.cycle()
    assert loop.targets == pytest.approx({"a": 102, "b": 103}, abs=1e-3)
    assert said(cycle) == "a is kept between 50.00 t/h and 102.0 t/h."
    run = api.get(f"/api/v1/runs/{cycle['run']}/").json()
    assert run["scenario_values"]["limits"]["a"] == pytest.approx({"min": 50, "max": 102})
    assert loop.cycle()["status"] == "no-move"

    loop.say(OPEN)  # the same readings, and another answer
    assert (loop.cycle()["status"], loop.targets) == ("published", pytest.approx({"a": 104, "b": 101}, abs=1e-3))


def test_the_operators_limit_also_holds_as_the_controllers_instrument_reads_it(loop, engineer):
    meter = loop.plant.tags.get(name="FI-A")
    adjust(engineer, meter, "correction", start=loop.now - 600 * MINUTE, offset=-1.5)
    loop.say(OPEN | {"A.HI": 102_000})
    loop.cycle()
    assert loop.targets["a"] == pytest.approx(100.5)
    assert loop.pull()["as_read"]["a"]["FI-A"]["value"] == pytest.approx(102)


def test_the_others_are_optimized_around_a_setpoint_that_is_switched_off(loop, api, client, engineer):
    loop.say(OPEN | {"A.ON": 0})
    cycle = loop.cycle()
    assert loop.targets == pytest.approx({"b": 104}, abs=1e-3)
    assert loop.pull()["fixed"] == {"a": {"value": pytest.approx(100), "unit": "t/h"}}
    assert said(cycle) == "a is switched off, so it stays at 100.0 t/h."
    # Only b moves, so only its sigma is in the gain's. The fuel is as uncertain as a, which nobody sets.
    found = api.get(f"/api/v1/runs/{cycle['run']}/").json()["optimization"]
    assert (found["gain"], found["gain_sigma"]) == pytest.approx((40, 10 * 0.2), rel=1e-3)
    assert found["limits"]["fuel"]["sigma"] == pytest.approx(0.2, rel=1e-3)

    assert api.post(f"/api/v1/runs/{cycle['run']}/publish/").json()["setpoints"].keys() == {"b"}
    client.force_login(engineer)
    assert "left alone: a." in text_of(client.get("/plants/column/setpoints/"))
    assert "a is switched off" in text_of(client.get(PAGE))


@pytest.mark.parametrize(
    ("tag", "value", "minutes_old", "simulated", "why"),
    [
        ("A.ON", "absent", 0, False, "A.ON has no reading"),
        ("A.ON", None, 0, False, "the last reading of A.ON is bad"),
        ("A.ON", 1, 6, False, "A.ON has not been read since"),
        ("A.ON", 1, 0, True, "A.ON has no reading"),
        ("A.ON", "I/O Timeout", 0, False, "the last reading of A.ON is bad"),
        ("A.ON", 2, 0, False, "neither 0 nor 1"),
        ("A.HI", 500_000, 31, False, "A.HI has not been read since"),
        ("A.LO", 600, 0, False, "A.LO is above A.HI"),
        ("A.HI", 95_000, 0, False, "further outside the operator's limits than one move"),
    ],
)
def test_a_setpoint_whose_tags_cannot_be_followed_stays_where_it_is(loop, tag, value, minutes_old, simulated, why):
    loop.say({name: each for name, each in OPEN.items() if name != tag})
    if value != "absent":
        loop.say({tag: value}, minutes_old * MINUTE, simulated)
    assert why in said(loop.cycle())
    assert loop.targets == pytest.approx({"b": 104}, abs=1e-3)


@pytest.mark.parametrize("learning", ["passive", "explore"])
def test_a_cycle_that_learns_keeps_to_the_operators_tags_too(loop, learning):
    assert loop.set(learning=learning).status_code == 200
    loop.say(OPEN | {"B.ON": 0, "A.HI": 101_000})
    cycle = loop.cycle()
    assert loop.targets.keys() == {"a"}, cycle["sentence"]
    assert 96 <= loop.targets["a"] <= 101.0001


def test_a_switch_from_the_future_is_refused_and_not_believed_once_the_clock_is_set_back(loop):
    with pytest.raises(InputError, match="cannot be right"):
        loop.say(OPEN, -60 * MINUTE)
    loop.say(OPEN)
    loop.now += 60 * MINUTE
    loop.say({"A.ON": 1})
    loop.now -= 60 * MINUTE
    assert "A.ON is from the future" in said(loop.cycle())


def test_with_no_setpoint_available_a_fault_is_told_from_the_operators_choice(loop):
    assert held_by(loop.cycle()) == "operator"
    loop.say(OPEN | {"A.ON": 0, "B.ON": 0})
    assert loop.cycle()["sentence"].startswith("No move. No setpoint may be moved. a is switched off")


@pytest.mark.parametrize("change", [{"B.ON": 0}, {"A.HI": 103_000}])
def test_a_proposal_lapses_when_the_operator_forbids_it(loop, change):
    loop.set(mode="advisory")
    loop.say(OPEN)
    cycle = loop.cycle()
    loop.say(change)
    assert (loop.approve(cycle).status_code, loop.targets) == (409, {})
    loop.say(OPEN)
    assert loop.approve(cycle).status_code == 201


def test_status_tags_are_stored_and_are_no_instruments(loop, api):
    span = readings_span(loop.plant)
    loop.say(OPEN, -2 * MINUTE)
    assert readings_span(loop.plant) == span
    assert api.get(f"{API}readings/latest/").json()["A.HI"]["value"] == 500_000
    off = {"tag": "B.ON", "time": (loop.now + 3 * MINUTE).isoformat(), "value": "OFF"}
    assert api.post(f"{API}readings/", {"readings": [off]}, format="json").json()["new"] == 1
    assert api.get(f"{API}readings/latest/").json()["B.ON"]["value"] == 0
    run = api.get(f"/api/v1/runs/{loop.cycle()['run']}/").json()
    assert run["reconciliation"]["tags"].keys() == {"FI-A", "FI-B"}
    with pytest.raises(InputError, match="status tag FI-A has the name of an instrument"):
        parse_plant(FURNACES.replace("A.ON:", "FI-A:"))


def test_tags_that_do_not_fit_are_refused_and_the_form_keeps_those_that_do(loop, client, engineer):
    for tags, message in [
        ({"fuel": {"available": "A.ON"}}, "fuel has status tags, but is not a setpoint"),
        ({"a": {"available": "FI-A"}}, "FI-A, which is not a status tag"),
        ({"a": {"high": "A.ON"}}, "cannot be read in the setpoint's unit"),
        ({"a": {"max": "A.HI"}}, "only the tags available, low and high"),
    ]:
        answer = loop.set(operator_tags=tags)
        assert (answer.status_code, message in answer.content.decode()) == (400, True), answer.content
    client.force_login(engineer)
    form = client.get(f"{PAGE}settings/").context["form"]
    sent = {each.name: each.value() for each in form if each.value() is not None}
    assert client.post(f"{PAGE}settings/", sent | {"Low limit of a": ""}).status_code == 302
    saved = loop.api.get(f"{API}cycle/").json()["operator_tags"]
    assert saved == {"a": {"available": "A.ON", "high": "A.HI"}, "b": {"available": "B.ON"}}
