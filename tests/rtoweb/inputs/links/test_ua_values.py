from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest
from asyncua import ua

from modelsvc.algebra import is_known
from modelsvc.findings import InputError
from rtoweb.core.opcua.units import CEFACT, UNITS, unit_of
from rtoweb.inputs.links.kinds.opcua.subscription import Subscription
from rtoweb.inputs.links.kinds.opcua.values import reading_of

NOW, EARLIER = datetime(2026, 1, 2, tzinfo=UTC), datetime(2026, 1, 1, tzinfo=UTC)


def test_every_coded_unit_is_one_that_converts():
    assert [unit for unit in UNITS.values() if not is_known(unit)] == []
    assert UNITS[4408652] == "degC"  # the example of OPC 10000-8


@pytest.mark.parametrize(
    ("code", "label", "unit"),
    [
        ("CEL", "Grad", "degC"),
        ("E16", "BtuIT/h", "MMBtu/h"),
        ("BAR", "barg", "barg"),
        ("P1", "wt%", "wt%"),
        ("CEL", "K", "K or degC"),
        ("MQH", "Nm3/h", "Nm3/h or m3/h"),
        ("", "t/h", "t/h"),
        ("AMP", "A", "A"),
        ("AMP", "", "unit code 4279632"),
    ],
)
def test_a_unit_goes_by_its_code_unless_its_label_says_more(code, label, unit):
    assert unit_of(ua.EUInformation(CEFACT, int.from_bytes(code.encode()) or -1, ua.LocalizedText(label))) == unit


@pytest.mark.parametrize(
    ("given", "value"), [(True, 1), (7, 7), ("7", None), ([1.0], None), (float("nan"), None), (None, None)]
)
def test_only_a_single_finite_number_is_a_value(given, value):
    assert reading_of("a", ua.DataValue(given), NOW)[1:3] == (NOW, value)


def test_a_time_left_empty_gives_way_to_the_servers():
    data = ua.DataValue(1.0, SourceTimestamp=ua.get_win_epoch(), ServerTimestamp=EARLIER)
    assert reading_of("a", data, NOW).time == EARLIER


@pytest.fixture
def publish():
    """Has a subscription hear of one value, timed in seconds from NOW. Returns the (seconds, value) that it gives."""
    made = ua.CreateSubscriptionResult(1, 500, 120, 4)
    session = SimpleNamespace(run=lambda _: made, check=lambda: None)
    session.each = lambda _, items, __: [ua.MonitoredItemCreateResult() for _ in items]
    session.services = SimpleNamespace(create_subscription=lambda _, callback: setattr(session, "callback", callback))
    batches = Subscription(session, SimpleNamespace(nodes=lambda _: {"a": ua.NodeId(1)}), {}).follow(["a"], 0)
    next(batches)

    def publish(number, sent, measured, value, status="Good"):
        code = ua.StatusCode(getattr(ua.StatusCodes, status))
        item = ua.MonitoredItemNotification(0, ua.DataValue(value, code, NOW + timedelta(seconds=measured)))
        message = ua.NotificationMessage(number, NOW + timedelta(seconds=sent), [ua.DataChangeNotification([item])])
        session.callback(ua.PublishResult(NotificationMessage=message))
        return [((each.time - NOW).total_seconds(), each.value) for each in next(batches) + next(batches)]

    return publish


def test_a_device_whose_clock_lags_the_servers_keeps_its_own_times(publish):
    publish(1, 0, -600, 1)
    assert [publish(k, k, k - 600, k) for k in (2, 3)] == [[(-598, 2)], [(-597, 3)]]


def test_a_value_that_comes_back_with_its_old_time_holds_again_from_now(publish):
    assert publish(1, 0, -5, 7) == [(-5, 7)]
    assert publish(2, 10, -5, 7, "BadCommunicationError") == [(10, None)]
    assert publish(3, 20, -5, 7) == [(-5, 7), (20, 7)]


def test_one_time_far_ahead_does_not_hide_what_follows(publish):
    publish(1, 0, 86_400, 7)
    assert publish(2, 1, 1, 7, "Bad") == [(1, None)]


def test_a_lost_message_ends_the_session_so_that_history_fills_it(publish):
    publish(1, 0, 0, 1)
    with pytest.raises(InputError, match="was lost"):
        publish(3, 2, 2, 3)
