"""Totals, yields and their sigmas beside closed forms, and what becomes of time that was not reconciled."""

from datetime import UTC, date, datetime, timedelta
from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from benchmarks.period_balance import errors
from modelsvc import Measurements, example_data, load_plant, parse_plant, reconcile
from modelsvc.accounting import CalendarPeriod, TimedSet, period_balance, unreconciled
from modelsvc.accounting.amounts import amount_of

pytestmark = pytest.mark.slow

START, HOUR = datetime(2026, 1, 5, tzinfo=UTC), timedelta(hours=1)
SPLIT = """
name: Split
timezone: Europe/Oslo
streams: {feed: flow, top: flow, bottom: flow}
equipment:
  column: {type: node, in: feed, out: [top, bottom]}
tags:
  F: {variable: feed.F, sigma: 2}
  T: {variable: top.F, sigma: 1}
  B: {variable: bottom.F, sigma: 1}
running: {F: {min: 50}}
"""
TANK = """
name: Tank
streams: {receipt: flow, feed: flow}
equipment:
  TK: {type: tank, in: receipt, out: feed, density: 800, strapping: [[0, 0], [10, 5000]]}
tags:
  FI-1: {variable: receipt.F, sigma: 1}
  FI-2: {variable: feed.F, sigma: 1}
  LI: {variable: TK.level, sigma: 0.01, repeatability: 0.002}
running: {FI-2: {min: 10}}
"""
USUAL = {"F": 100.0, "T": 60.0, "B": 40.0}
STREAMS = {"F": "feed", "T": "top", "B": "bottom"}
VARIANCES, BALANCE = np.diag([4.0, 1.0, 1.0]), np.array([[1.0, -1.0, -1.0]])
compiled = cache(parse_plant)


def covariance(variances=VARIANCES):
    """Of one hour's reconciled feed, top and bottom, by the textbook."""
    return variances - variances @ BALANCE.T @ BALANCE @ variances / (BALANCE @ variances @ BALANCE.T)


@cache
def solved(text, **readings):
    return reconcile(compiled(text), readings, solver="newton")[0]


def at(hour, text=SPLIT, length=HOUR, **readings):
    result = solved(text, **(readings or USUAL))
    return TimedSet(START + hour * HOUR, length, compiled(text), lambda: result)


def scaled(share):
    return {name: share * value for name, value in USUAL.items()}


def balance(sets, hours=24, **options):
    return period_balance(sets[-1].plant, sets, START, START + hours * HOUR, **options)


def steady(text, **readings):
    return balance([at(0, text, 24 * HOUR, **readings)])


def lines(found):
    return {
        each.name: each for circuit in found.circuits for each in circuit.of("in", "out", "inside", "stock", "loss")
    }


def stretches(found):
    return [((each.start - START) / HOUR, each.hours, each.status, each.treatment) for each in found.stretches]


def test_a_standing_error_adds_up_and_sums_and_yields_have_their_covariances():
    found = balance([at(hour, F=103.0, T=60.0, B=40.0) for hour in range(24)])
    feed, top, sums = lines(found)["feed"], lines(found)["top"], found.circuits[0].sums
    assert (feed.measured, feed.value, top.value) == approx((24 * 103, 24 * 101, 24 * 60.5))
    assert (feed.sigma, top.sigma) == approx(24 * np.sqrt(np.diag(covariance())[:2]))
    assert sums["out"].sigma == approx(feed.sigma)  # and not the root of its parts' squares
    assert (sums["imbalance"].measured, sums["imbalance"].value, sums["imbalance"].sigma) == approx((72, 0, 0))
    slopes = np.array([-60.5 / 101**2, 1 / 101, 0])
    assert (top.share, top.share_sigma) == approx((60.5 / 101, np.sqrt(slopes @ covariance() @ slopes)))
    assert (found.hours, found.reconciled_hours, found.stretches, found.findings) == (24, 24, (), ())


def test_correlated_meters_keep_their_correlation():
    variances = VARIANCES + 0.6 * np.array([[0, 0, 0], [0, 0, 1], [0, 1, 0]])
    found = steady(SPLIT + "correlations: [[T, B, 0.6]]")
    assert lines(found)["feed"].sigma == approx(24 * np.sqrt(covariance(variances)[0, 0]))


def test_noise_averages_away_and_the_rest_of_the_sigma_does_not():
    # Steps of 2a have a mean square of 4a², which is taken for noise of variance 2a²: here half of each sigma's.
    ripple = np.sqrt(6) / 2 * np.array([2, -1, -1]) / 4
    usual = np.array(list(USUAL.values()))
    rows = [dict(zip(USUAL, each, strict=True)) for each in (usual + ripple, 1.2 * usual - ripple)]
    found = balance([at(hour, **rows[hour % 2]) for hour in range(76)], hours=76)
    standing = np.hypot(0.5, 0.5 * np.sqrt(3 / 75))  # with the standard error of the noise
    expected = covariance()[0, 0] * (76**2 * standing + 76 * (1 - standing))
    assert lines(found)["feed"].sigma == approx(np.sqrt(expected), rel=1e-4)


@pytest.mark.parametrize(("tag", "offset"), [("F", 4.0), ("T", -3.0)])
def test_a_steady_imbalance_shows_an_offset_that_the_scatter_leaves_no_room_for(tag, offset):
    text, random = SPLIT + "reconciliation: {method: least-squares}", np.random.default_rng(1)
    table = pd.DataFrame(list(USUAL.values()) + random.normal(0, [2, 1, 1], (72, 3)), columns=list(USUAL))
    table[tag] += offset
    results = reconcile(compiled(text), table, solver="newton")
    sets = [TimedSet(START + k * HOUR, HOUR, compiled(text), lambda r=r: r) for k, r in enumerate(results)]
    feed = lines(balance(sets, hours=72))["feed"]
    assert feed.sigma == approx(72 * np.sqrt(covariance()[0, 0]), rel=0.02)
    assert feed.value == approx(7200, abs=2 * feed.sigma)


def test_two_meters_that_disagree_leave_a_doubt_that_does_not_average_away():
    text = "name: Pipe\nvariables: {F: {unit: t/h}}\ntags: {A: {variable: F, sigma: 1}, B: {variable: F, sigma: 1}}"
    (total,) = balance([at(hour, text, A=100.0, B=110.0) for hour in range(24)]).others
    assert total.sigma == approx(24 * 10 / np.sqrt(2), rel=0.05)  # it is the other one's reading half of the time
    assert (total.measured, len(total.suspects)) == (approx(24 * 105), 1)


def test_intervals_hold_the_truth_under_offsets_noise_and_a_gap():
    found = np.concatenate(errors(periods=40, hours=18, offsets=0.6, missing=3, method="least-squares"))
    assert 0.92 <= np.mean(np.abs(found) <= 1.96) <= 0.99
    assert 0.8 <= np.sqrt(np.mean(found**2)) <= 1.15


def test_a_stock_is_as_well_known_as_its_first_and_last_level():
    plant = parse_plant("""
    name: Tank
    streams: {receipt: flow}
    equipment:
      TK: {type: tank, in: receipt, inventory_unit: t}
    tags: {LI: {variable: TK.inventory, sigma: 10, repeatability: 2}}
    """)
    levels = pd.DataFrame({"LI": 500 + 10.0 * np.arange(50)}, pd.date_range(START, periods=50, freq="30min"))
    results = reconcile(plant, levels, average="1h", solver="newton")
    found = balance([TimedSet(each.time, HOUR, plant, lambda each=each: each) for each in results])
    stock = found.circuits[0].sums["stock"]
    assert (stock.measured, stock.value) == approx((480, 480))
    assert stock.sigma == approx(np.sqrt(2**2 + 2**2 + (0.005 * 480) ** 2), rel=1e-3)


@pytest.mark.parametrize("average", [None, "2h"])
@pytest.mark.parametrize(("parcel", "closes"), [(0, True), (400, False), (-300, False)])
def test_a_stock_follows_its_gauge_through_a_gap(average, parcel, closes):
    plant = compiled(TANK)
    hours = np.array([hour for hour in np.arange(-4, 28, 0.5 if average else 2) if not 10 <= hour < 16])
    tonnes = 1000 + 20 * hours + parcel * (hours > 13)
    table = pd.DataFrame({"FI-1": 100 + hours * 1e-6, "FI-2": 80 + hours * 1e-6, "LI": tonnes / 400})
    table.index = START + pd.to_timedelta(hours, "h")
    results = reconcile(plant, table, average=average, solver="newton")
    found = balance([TimedSet(each.time, average and 2 * HOUR, plant, lambda each=each: each) for each in results])
    sums = found.circuits[0].sums
    assert (sums["stock"].measured, sums["stock"].value) == approx((480 + parcel,) * 2, rel=1e-3)
    assert (sums["imbalance"].value, found.circuits[0].closes) == (approx(-parcel, abs=1), closes)
    assert sums["in"].sigma > abs(parcel) / 2  # the receipt may be what went unseen


@pytest.mark.parametrize("stop", [(8, 16), (2, 4)])
def test_a_tank_goes_on_filling_while_the_plant_is_stopped(stop):
    plant, hours = compiled(TANK), np.arange(-4, 28, 2)
    feed = np.where((stop[0] <= hours) & (hours < stop[1]), 0.0, 80.0)
    tonnes = 1000 + 2 * np.r_[0, np.cumsum(100 - feed)[:-1]]
    table = pd.DataFrame({"FI-1": 100.0, "FI-2": feed, "LI": tonnes / 400}, START + pd.to_timedelta(hours, "h"))
    found = balance([TimedSet(r.time, None, plant, lambda r=r: r) for r in reconcile(plant, table, solver="newton")])
    stock = found.circuits[0].sums["stock"]
    assert (stock.measured, stock.value) == approx((480 + 80 * (stop[1] - stop[0]),) * 2, abs=1)
    assert found.findings == ()


def test_a_leak_is_a_loss():
    twins = "".join(f"  {tag}2: {{variable: {name}.F, sigma: 1}}\n" for tag, name in STREAMS.items())
    text = SPLIT.replace("running", twins + "leaks: [column]\nrunning")
    sums = steady(text, F=120.0, F2=120.0, T=60.0, T2=60.0, B=40.0, B2=40.0).circuits[0].sums
    assert (sums["loss"].value, sums["loss"].share) == approx((24 * 20, 1 / 6))
    assert (sums["imbalance"].measured, sums["imbalance"].value) == approx((24 * 20, 0))


@pytest.mark.parametrize(
    ("length", "day", "hours"),
    [("day", (3, 29), 23), ("day", (10, 25), 25), ("week", (3, 29), 167), ("month", (10, 31), 745)],
)
def test_a_period_follows_the_plants_clock(length, day, hours):
    period = CalendarPeriod.holding(length, date(2026, *day), "Europe/Oslo")
    assert period.next.previous == period
    days = [CalendarPeriod.holding("day", period.first_day + timedelta(k), period.zone) for k in range(-1, 33)]
    daily = [at((each.start - START) / HOUR, length=24 * HOUR) for each in days]
    found = period_balance(compiled(SPLIT), daily, period.start, period.end)
    assert (found.hours, found.reconciled_hours, lines(found)["feed"].value) == approx((hours, hours, 100 * hours))


def test_no_time_counts_twice_and_none_outside_the_period():
    sets = [at(hour / 2 - 1.25) for hour in range(54)] + [at(3), at(3), at(5.1, length=None)]
    assert lines(balance(sets))["feed"].value == approx(2400)


def test_a_row_stands_until_the_next_unless_that_is_missing():
    found = balance([at(hour, length=None) for hour in (0, 2, 4.5, 6, 8, 14, 16, 18, 20, 22)])
    assert (lines(found)["feed"].value, stretches(found)) == (approx(2400), [(10, 4, "missing", "interpolated")])


def test_a_gap_is_filled_by_a_straight_line_and_adds_uncertainty():
    ramp = [at(hour, **scaled(1 + hour / 100)) for hour in range(24)]
    whole, found = balance(ramp), balance(ramp[:10] + ramp[16:])
    assert lines(found)["feed"].value == approx(sum(range(100, 124)))
    assert lines(found)["feed"].sigma > lines(whole)["feed"].sigma
    assert (found.circuits[0].sums["imbalance"].value, lines(found)["feed"].estimated_hours) == (0, 6)


def test_a_long_gap_is_left_out_and_a_running_period_ends_with_its_readings():
    sets = [at(hour) for hour in (2, 3, 17)]
    found = balance(sets)
    assert stretches(found) == [(0, 2, "missing", "held"), (4, 13, "missing", "left-out"), (18, 6, "missing", "held")]
    assert (found.counted_hours, lines(found)["feed"].value) == approx((11, 1100))
    assert [each.code for each in found.findings] == ["hours-left-out"]
    assert (balance(sets, so_far=True).end, balance(sets, so_far=True).counted_hours) == (START + 18 * HOUR, 5)


def test_a_period_without_sets_has_no_totals():
    found = period_balance(compiled(SPLIT), [], START, START + 24 * HOUR)
    assert (lines(found)["feed"].value, stretches(found)) == (None, [(0, 24, "missing", "left-out")])


def test_every_hour_is_accounted_for_once_however_the_sets_lie():
    random = np.random.default_rng(0)
    for _ in range(25):
        starts = random.uniform(-20, 60, random.integers(1, 9)).round(1)
        sets = [at(hour, length=[None, HOUR / 4, HOUR, 8 * HOUR][random.integers(4)]) for hour in starts]
        found = balance(sets, hours=48, so_far=random.random() < 0.3)
        filled = sum(each.hours for each in found.stretches if each.treatment != "left-out")
        assert found.reconciled_hours + sum(each.hours for each in found.stretches) == approx(found.hours)
        assert found.reconciled_hours + filled == approx(found.counted_hours)
        assert (lines(found)["feed"].value or 0) == approx(100 * found.counted_hours)


def test_a_stop_counts_as_nothing_and_a_gap_within_it_too():
    stopped = [at(hour, F=0.7, T=-0.4, B=0.2) for hour in (8, 9, 13, 14)]
    found = balance([*map(at, range(8)), *stopped, *map(at, range(15, 24))])
    assert (lines(found)["feed"].value, lines(found)["top"].share) == approx((1700, 0.6))
    assert [each[2] for each in stretches(found)] == ["stopped", "missing", "stopped"]
    assert lines(balance(stopped, hours=15))["feed"].value == 0


def test_a_gap_before_a_stop_allows_for_a_trip_at_any_moment_in_it():
    found = balance([*map(at, range(12)), *(at(hour, **scaled(0)) for hour in range(22, 24))])
    feed = lines(found)["feed"]
    assert feed.value == approx(1200 + 500)
    assert feed.sigma == approx(1000 / np.sqrt(12), rel=0.05)  # of a uniform distribution


def test_what_flows_while_the_plant_is_stopped_counts_as_read():
    found = balance([*map(at, range(20)), *(at(hour, F=0.0, T=0.0, B=30.0) for hour in range(20, 24))])
    assert (lines(found)["bottom"].value, found.circuits[0].sums["imbalance"].value) == approx((920, -120))
    assert [each.code for each in found.findings] == ["not-closed"]


def test_hours_that_failed_or_were_never_reconciled_count_by_their_meters_less_the_usual_correction():
    plant, biased = compiled(SPLIT), {"F": 103.0, "T": 60.0, "B": 40.0}
    times = pd.date_range(START + 20 * HOUR, periods=4, freq="h")
    rows = [biased, {"F": 51.5, "T": 30.0}, {"F": 103.0, "T": 4e13, "B": 40.0}, {}]
    results = list(unreconciled(plant, Measurements(pd.DataFrame(rows, times))))
    results[0] = results[0].model_copy(update={"status": "failed"})
    late = [TimedSet(each.time, HOUR, plant, lambda each=each: each) for each in results]
    found = balance([*(at(hour, **biased) for hour in range(20)), *late])
    assert [lines(found)[name].value for name in ("feed", "top", "bottom")] == approx(
        23.5 * np.array([101, 60.5, 40.5])
    )
    assert lines(found)["feed"].sigma > 23.5 * np.sqrt(covariance()[0, 0])
    expected = [(20, 1, "failed", "as-read"), (21, 2, "unreconciled", "as-read"), (23, 1, "unreconciled", "held")]
    assert stretches(found) == expected


def test_a_flow_that_is_unobservable_has_no_total_unless_it_is_so_only_briefly():
    for blind, top in ((2, approx(1440)), (13, None)):
        found = balance([at(hour, F=100.0) if 5 <= hour < 5 + blind else at(hour) for hour in range(24)])
        assert (lines(found)["feed"].value, lines(found)["top"].value) == (approx(2400), top)
        assert (found.circuits[0].sums["out"].value is None) == (top is None)


def test_sets_of_an_older_revision_count_by_their_own_model():
    older = SPLIT.replace("F: {variable: feed.F, sigma: 2}", "F: {variable: feed.F, unit: kg/h, sigma: 2000}")
    found = balance([at(hour, older, F=1e5, T=60.0, B=40.0) if hour < 12 else at(hour) for hour in range(24)])
    feed = lines(found)["feed"]
    assert (feed.measured, feed.value, feed.sigma) == approx((2400, 2400, 24 * np.sqrt(covariance()[0, 0])))


@pytest.mark.parametrize("added", [True, False])
def test_a_stream_that_a_revision_adds_or_removes_counts_in_the_hours_that_had_it(added):
    more = SPLIT.replace("bottom: flow", "bottom: flow, side: flow").replace("bottom]", "bottom, side]")
    more = more.replace("running", "  S: {variable: side.F, sigma: 1}\nrunning")
    plain = [at(hour) for hour in (range(4) if added else range(20, 24))]
    with_side = [at(hour, more, F=100.0, T=50.0, B=40.0, S=10.0) for hour in (range(4, 24) if added else range(20))]
    found = balance(plain + with_side if added else with_side + plain)
    assert (lines(found)["side"].value, found.circuits[0].sums["out"].value) == approx((200, 2400))
    assert (lines(found)["side"].measured, found.circuits[0].sums["out"].measured) == approx((200, 2400))
    assert [each.code for each in found.findings] == ["revised"]


def written(units, *equations):
    variables = ", ".join(f"{name}: {{unit: '{unit}'}}" for name, unit in units.items())
    tags = ", ".join(f"{name}: {{variable: {name}, sigma: 1}}" for name in units)
    named = ", ".join(f"e{k}: {text}" for k, text in enumerate(equations))
    return f"name: Written\nvariables: {{{variables}}}\nequations: {{{named}}}\ntags: {{{tags}}}"


@pytest.mark.parametrize("overall_first", [True, False])
def test_hand_written_balances_give_the_ins_and_outs_even_beside_an_overall_one(overall_first):
    equations = ["a = b + c", "b = d + e", "a = c + d + e"]
    text = written(dict.fromkeys("abcde", "kg/s"), *(equations[::-1] if overall_first else equations))
    found = lines(steady(text, a=10.0, b=7.0, c=3.0, d=5.0, e=2.0))
    assert {name: each.role for name, each in found.items()} == {"a": "in", "b": "inside"} | dict.fromkeys("cde", "out")
    assert (found["a"].value, found["a"].unit, found["d"].share) == (approx(864), "t", approx(0.5))


@pytest.mark.parametrize("form", ["f = a + b", "0 = f - a - b", "a = f - b", "f - b = a"])
@pytest.mark.parametrize(("product", "rate"), [("f - b", 6), ("a + b", 10)])
def test_neither_the_form_of_a_balance_nor_a_declared_product_turns_it(form, product, rate):
    text = written(dict.fromkeys("fab", "t/h"), f"sold = {product}", form)
    found = steady(text.replace("variables: {", "variables: {sold: {unit: t/h}, "), f=10.0, a=6.0, b=4.0)
    assert {name: each.role for name, each in lines(found).items()} == {"f": "in", "a": "out", "b": "out"}
    assert [(each.name, each.value) for each in found.others] == [("sold", approx(24 * rate))]


def test_mass_moles_and_volumes_are_never_added_together():
    units = {"m": "t/h", "n": "t/h", "u": "Nm3/h", "v": "Nm3/h", "w": "m3/h", "Q": "kW", "T": "K", "U": "K"}
    text = written(units, "m = n", "u = v", "w = 1.25*m", "T = U")
    found = steady(text, m=80.0, n=80.0, u=500.0, v=500.0, w=100.0, Q=2000.0, T=300.0, U=300.0)
    assert {each.unit: each.sums["in"].value for each in found.circuits} == approx({"t": 1920, "Nm3": 12000})
    assert {each.unit: each.value for each in found.others} == approx({"m3": 2400, "MWh": 48})
    assert [each.share for each in found.others] == [None, None]


def test_a_plant_without_flows_says_so():
    found = steady(written({"T": "K", "U": "K"}, "T = U"), T=300.0, U=300.0)
    assert (found.circuits, found.others, [each.code for each in found.findings]) == ((), (), ["no-flows"])


def test_a_product_of_several_streams_has_their_covariance():
    (product,) = steady(SPLIT + "variables: {both: {unit: t/h}}\nequations: {blend: both = top.F + bottom.F}").others
    assert (product.value, product.share, product.sigma) == approx((2400, 1, 24 * np.sqrt(covariance()[1:, 1:].sum())))


def test_flows_without_a_unit_are_added_with_a_warning():
    found = steady(written({"a": "", "b": ""}, "a = b"), a=2.0, b=2.0)
    assert (lines(found)["a"].value, found.findings[0].code) == (approx(48), "no-unit")


@pytest.mark.parametrize(
    ("flow", "total"),
    [("klb/h", "klb"), ("t/d", "t"), ("kbpd", "bbl"), ("gpm", "m3"), ("$/h", "$"), ("m/s", None), ("kJ/kg", None)],
)
def test_the_unit_of_a_total(flow, total):
    assert (amount_of(flow) and amount_of(flow).unit) == total


@pytest.mark.parametrize("name", ["acid-plant", "reformer"])
def test_a_reacting_plant_closes_by_mass_and_by_its_components(name):
    plant = load_plant(name)
    result = reconcile(plant, example_data(name), solver="newton")[-1]
    for circuit in balance([TimedSet(START, 24 * HOUR, plant, lambda: result)]).circuits:
        assert circuit.sums["out"].value == approx(circuit.sums["in"].value, rel=1e-4)
        if components := circuit.of("component-out"):
            assert sum(each.value for each in components) == approx(circuit.sums["out"].value)
