"""The bridge, round by round, against two furnaces that burn 100 t/h each and may step by 3."""

from datetime import timedelta

import numpy as np
import pytest
from asyncua import ua

from rtoweb.bridge import move
from rtoweb.bridge.files import load
from rtoweb.bridge.panel import LoopState, Panel
from rtoweb.bridge.targets import Refused, Target, values_to_stage
from tests.rtoweb.bridge.furnaces import bridge_file

pytestmark = pytest.mark.slow

MOVE, MINUTE = {"a": 102.2, "b": 97.8}, timedelta(minutes=1)
B_FIXED = {"fixed": {"b": {"value": 100.1, "unit": "t/h"}}}


def rounds(bridge, count=3):
    for _ in range(count):
        bridge.round()


def moved(dcs):
    return [each["node"] for each in dcs.writes() if each["node"] != "RTO.WATCHDOG"]


def test_targets_go_first_then_the_sequence_number_and_the_read_back_is_acknowledged(start, dcs, rest):
    bridge = start()
    rest.publish(MOVE)
    rounds(bridge)
    assert moved(dcs) == ["a.TARGET", "b.TARGET", "RTO.SEQUENCE"]
    assert dcs.setpoints == pytest.approx((102.2, 97.8), rel=1e-7)
    assert (rest.answer, dcs["RTO.SEQUENCE"], bridge.trouble) == ((MOVE, ""), 1, "")
    assert len({each["value"] for each in dcs.writes("WATCHDOG")}) == 4


def test_without_the_option_nothing_is_written_or_acknowledged(start, dcs, rest, caplog):
    caplog.set_level("INFO", "rtoweb.bridge")
    start()  # so that the control system keeps its master switch on
    bridge = start(writes=False)
    before = dcs.writes()
    for values in (MOVE, {"a": 150, "b": 100}):
        rest.publish(values)
        rounds(bridge)
    assert (dcs.writes(), "acknowledge" in rest.asked) == (before, False)
    assert "asks for a = 102.2 t/h, b = 97.8 t/h" in caplog.text
    assert "With --write it would be written" in caplog.text


@pytest.mark.parametrize(
    ("nodes", "why"),
    [
        ({"RTO.ENABLE": False}, "master switch is off"),
        ({"RTO.ENABLE": None}, "master switch cannot be read"),
        ({"b.ENABLE": False}, "b is switched off"),
        ({"b.ENABLE": None}, "b has a switch that cannot be read"),
        ({"b.MODE": "Auto"}, "b is in the mode 'Auto', and not RCas"),
        ({"b.SP": None}, "working setpoint of b cannot be read"),
        ({"a.HI": None}, "limits of a cannot be read"),
        ({"a.HI": 102}, "a would go to 102.2 t/h, beyond the operator's limits at 102 t/h"),
        ({"b.SP": 101}, "b would go to 97.8 t/h, beyond one step at 98 t/h"),
        ({"RTO.SEQUENCE": None}, "sequence number"),
    ],
)
def test_what_forbids_one_target_refuses_the_set_for_good(start, dcs, rest, nodes, why):
    bridge, before = start(), dcs.tell("state")
    dcs.tell("set", nodes)
    rest.publish(MOVE)
    rounds(bridge, 1)
    dcs.tell("set", {key: before[key] for key in nodes})
    rounds(bridge, 1)
    rounds(start(), 2)
    assert (moved(dcs), rest.answer[0]) == ([], {})
    assert why in rest.answer[1]


@pytest.mark.parametrize(
    ("values", "fields", "keys", "why"),
    [
        (MOVE, {"simulated": True}, {}, "not started with --simulated"),
        (MOVE, {"measured_at": None}, {}, "have no time"),
        (MOVE, {"measured_at": -300 * MINUTE}, {}, "readings are 300 min old"),
        (MOVE, {"published_at": -11 * MINUTE}, {}, "published 11 min ago"),
        (MOVE, {"valid_until": MINUTE / 6}, {}, "would expire"),
        (MOVE | {"c": 1}, {}, {}, "The bridge file lacks c"),
        ({"a": 102}, {}, {}, "The bridge file has b"),
        (MOVE, {"unit": "m3/h"}, {}, "they measure different things"),
        (MOVE, {}, {"loops": {"a": {"max": 102}}}, "beyond the bridge's range"),
        (MOVE, {}, {"loops": {"a": {"as_read_by": "FI-A"}}}, "not known how FI-A would read a"),
    ],
)
def test_setpoints_that_are_stale_or_do_not_fit_are_refused(start, dcs, rest, values, fields, keys, why):
    bridge = start(**keys)
    rest.publish(values, **{key: rest.now + v if isinstance(v, timedelta) else v for key, v in fields.items()})
    rounds(bridge, 2)
    assert (moved(dcs), rest.answer[0]) == ([], {})
    assert why in rest.answer[1]


@pytest.mark.parametrize(
    "event", ["withdrawn", "expired", "replaced", "switched off", "limited", "switched on", "slow"]
)
def test_what_happens_while_it_writes_stops_the_commit(start, dcs, rest, monkeypatch, event):
    bridge = start()
    dcs["b.ENABLE"] = False
    rest.publish({"a": 102}, **B_FIXED)
    happen = {
        "withdrawn": lambda: rest.published[0].update(status="withdrawn"),
        "expired": lambda: setattr(rest, "now", rest.now + 480 * MINUTE),
        "replaced": lambda: rest.publish({"a": 150}, **B_FIXED),
        "switched off": lambda: dcs.tell("set", {"RTO.ENABLE": False}),
        "limited": lambda: dcs.tell("set", {"a.HI": 101.99}),
        "switched on": lambda: dcs.tell("set", {"b.ENABLE": True}),
        "slow": lambda: monkeypatch.setattr(move, "LAST_LOOK_SECONDS", 0),
    }
    rest.before["acknowledge"] = lambda: happen.pop(event, lambda: None)()
    rounds(bridge)
    assert (moved(dcs), dcs.setpoints) == (["a.TARGET"], (100, 100))
    assert [each["applied"] for each in rest.published[-1]["acknowledgements"]] == [{}, {}]


def test_a_fixed_loop_that_is_on_again_does_not_take_a_target_left_from_before(start, dcs, rest):
    bridge = start()
    dcs["b.TARGET"] = 98
    rest.publish({"a": 102}, **B_FIXED)
    rounds(bridge)
    assert (dcs.setpoints, rest.answer) == ((102, 100), ({"a": 102}, ""))


@pytest.mark.parametrize("control_system_forgot", [False, True])
def test_after_a_restart_a_committed_move_is_acknowledged_and_not_replayed(start, dcs, rest, control_system_forgot):
    first = start()
    rest.publish(MOVE)
    rounds(first, 1)
    first.close()
    if control_system_forgot:
        dcs.tell("set", {"RTO.SEQUENCE": 0, "a.TARGET": 100, "b.TARGET": 100, "a.SP": 100, "b.SP": 100})
    rounds(start())
    assert rest.answer[0] == ({} if control_system_forgot else MOVE)
    dcs["a.SP"] = 101  # the operator's own move
    rounds(start())
    assert (len(dcs.writes("SEQUENCE")), dcs["a.SP"]) == (1, 101)


def test_an_id_that_a_restored_database_gives_out_again_is_not_taken_for_a_commit(start, dcs, rest):
    bridge = start()
    dcs["RTO.SEQUENCE"] = 1
    rest.publish(MOVE)
    rounds(bridge)
    assert (moved(dcs), rest.answer[0]) == ([], {})


def test_the_value_as_read_is_written_in_the_nodes_unit_and_a_ramp_is_acknowledged_where_it_stops(start, dcs, rest):
    bridge = start(loops={"a": {"as_read_by": "FI-A"}})
    dcs.tell("go_only", 0.5)
    rest.publish(
        {"a": 27.5, "b": 27.5}, "kg/s", as_read={"a": {"FI-A": {"value": 102e3, "unit": "kg/h", "slope": 3600}}}
    )
    rounds(bridge)
    assert (dcs["a.TARGET"], dcs["b.TARGET"], dcs.setpoints) == (102, 99, (101, 99.5))
    assert len(rest.published[0]["acknowledgements"]) == 1, "it is still ramping"
    dcs["a.MODE"] = "Man"
    rounds(bridge, 1)
    assert rest.answer[0] == pytest.approx({"a": 27.5 - 1 / 3.6, "b": 99.5 / 3.6})


def test_a_plain_number_is_written_as_it_is_or_as_a_percentage(start, dcs, rest):
    bridge = start(loops={"a": {"unit": "%", "node_unit": "t/h"}, "b": {"unit": "-"}})
    rest.publish({"a": 1.02, "b": 99}, "")
    rounds(bridge, 1)
    assert dcs.setpoints == (102, 99)


def test_a_set_that_the_control_system_ignores_is_reported_as_not_applied(start, dcs, rest, monkeypatch):
    bridge = start()
    dcs.tell("go_only", 0)
    rest.publish(MOVE)
    rounds(bridge)
    later = move.monotonic() + 601
    monkeypatch.setattr(move, "monotonic", lambda: later)
    rounds(bridge)
    assert (rest.answer, len(dcs.writes("SEQUENCE"))) == (({}, "Nothing moved. The time to settle has run out."), 1)


@pytest.mark.parametrize(
    ("route", "fault", "why"),
    [
        ("setpoints", (503, {"detail": "No database."}), "RTOweb answered 503. No database."),
        ("setpoints", (302, None), "Give server the address that it leads to"),
        ("setpoints", (200, ["a proxy's page"]), "is not RTOweb's"),
        ("acknowledge", (403, {}), "must be a technician's"),
    ],
)
def test_trouble_with_the_server_stops_the_watchdog_until_it_is_over(start, dcs, rest, route, fault, why):
    bridge = start()
    rest.faults[route] = fault
    rest.publish(MOVE)
    rounds(bridge)
    assert (len(dcs.writes()), why in bridge.trouble, "elsewhere" in rest.asked) == (1, True, False)
    rest.faults.clear()
    rounds(bridge, 1)
    rest.faults["acknowledge"] = (503, {})
    rounds(bridge, 2)
    rest.faults.clear()
    rounds(bridge, 1)
    assert (rest.answer, len(dcs.writes("SEQUENCE"))) == ((MOVE, ""), 1)


def test_the_watchdog_can_also_stand_for_the_cycle(start, dcs, rest):
    rest.ended_cycles = [{"status": "held", "finished_at": rest.now}]
    bridge = start(cycle_within="2h")
    rest.now += 121 * MINUTE
    rest.ended_cycles.insert(0, {"status": "crashed", "finished_at": rest.now})
    rounds(bridge)
    assert (len(dcs.writes()), "No cycle has ended" in bridge.trouble) == (1, True)
    rest.ended_cycles.insert(0, {"status": "no-move", "finished_at": rest.now})
    rounds(bridge, 1)
    assert len(dcs.writes()) == 2


@pytest.mark.parametrize(
    ("keys", "why"),
    [
        ({"watchdog": "nsu=urn:furnaces;s=RTO.ENABLE"}, "watchdog: the bridge writes this node, so it cannot also be"),
        ({"loops": {"a": {"target": "ns=2;s=a.SP"}}}, "cannot also be a > working"),
        ({"loops": {"b": {"working": "nsu=urn:furnaces;s=a.SP"}}}, "measured from this node, so it cannot also be b"),
        ({"loops": {"a": {"high": "ns=2;s=a.SP"}}}, "measured from this node, so it cannot also be a > high"),
        ({"loops": {"b": {"low": "b.LO"}}}, "b > low: the control system has no variable b.LO"),
        ({"loops": {"a": {"unit": "kg/s"}}}, 'a > working: the node is in "t/h", and the file says kg/s'),
        ({"sequence": "ns=2;s=a.MODE", "loops": {"a": {"mode": "ns=2;s=b.MODE"}}}, "must hold a number"),
        (
            {"watchdog": "ns=2;s=a.HI", "loops": {"a": {"high": "ns=2;s=b.HI"}}},
            "does not let the bridge write watchdog",
        ),
    ],
)
def test_nodes_that_do_not_fit_are_named_and_nothing_is_written(start, dcs, keys, why):
    assert why in start(**keys).trouble
    assert dcs.writes() == []


def test_a_staged_value_is_within_every_limit_and_the_tolerance_whatever_its_node_can_hold(tmp_path):
    settings = load(bridge_file(tmp_path, "http://127.0.0.1", "opc.tcp://127.0.0.1")).settings
    random, taken = np.random.default_rng(1), 0
    for _ in range(2000):
        kind = ua.VariantType[random.choice(["Float", "Double", "Int32"])]
        working = random.uniform(49, 121)
        low, high = working + np.sort(random.uniform(-4, 4, 2))
        wanted = float(random.choice([low, high, working - 3, working + 3, 50, 120]) + random.normal(0, 0.02))
        panel = Panel("", 0, {"a": LoopState(True, "", working, 0, float(low), float(high), kind)})
        least, most = max(low, 50, working - 3), min(high, 120, working + 3)
        try:
            value = values_to_stage(settings, {"a": Target(wanted, wanted, 1)}, panel)["a"]
        except Refused:
            assert kind.name == "Int32" or not least <= wanted <= most
            continue
        held = {"Float": np.float32, "Double": float, "Int32": int}[kind.name](value)
        assert least <= float(held) <= most
        assert abs(held - wanted) <= 0.03
        taken += 1
    assert taken > 300
