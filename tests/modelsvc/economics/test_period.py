from datetime import UTC, datetime, timedelta

import pytest

from modelsvc.economics.period import Moment, shortfall


def moments(*hours_and_gains):
    start = datetime(2026, 3, 1, tzinfo=UTC)
    return [
        Moment(
            time=start + timedelta(hours=hour), status="failed" if gain is None else "solved", gain=gain, gain_sigma=3
        )
        for hour, gain in hours_and_gains
    ]


def test_gains_add_up_over_the_hours_that_their_sets_stand_for():
    found = shortfall(moments((0, 10), (2, 20), (4, -5), (6, 15)), "$/h")
    assert (found.total, found.total_unit, found.mean_gain, found.total_sigma) == (80, "$", 10, (12, 24))


def test_a_gap_and_a_set_without_a_gain_earn_nothing():
    found = shortfall(moments((0, 10), (1, None), (2, 10), (100, 10), (101, 10)), "$/h")
    assert (found.total, found.hours, found.counted) == (40, 4, 4)


@pytest.mark.parametrize(("unit", "total"), [("kW", (48, "kWh")), ("EUR/d", (2, "EUR")), ("lb/ton", (None, ""))])
def test_only_a_rate_is_summed(unit, total):
    found = shortfall(moments((0, 24), (1, 24)), unit)
    assert (found.total, found.total_unit) == total
