"""Live values. A subscription reports only changes, so a value that stays is repeated while the server speaks."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from queue import SimpleQueue
from time import monotonic
from typing import NamedTuple

from asyncua import ua
from django.utils import timezone

from modelsvc.findings import refusal
from rtoweb.core.opcua.nodes import UNKNOWN
from rtoweb.core.opcua.session import Session, refused
from rtoweb.inputs.links.kinds.opcua.nodes import AddressSpace
from rtoweb.inputs.links.kinds.opcua.values import reading_of, stated
from rtoweb.inputs.links.source import CLOCK_SKEW, Reading

PUBLISH_SECONDS = 0.5
KEEP_ALIVE = 4  # publishing intervals with no change, after which the server says that it is there
LIFETIME = 240  # publishing intervals for which it keeps the subscription, if nobody asks
# Of silence, before giving up. A server that has only stalled still has its values, for this session.
PATIENCE_SECONDS = 60
QUEUE = 1_000  # values of a node that it keeps between two messages
REPEAT = timedelta(minutes=1)
MARGIN = timedelta(seconds=15)  # a change may be under way this long, and no repeat may come after it
RETRY_SECONDS = 30  # for nodes that could not be subscribed to
OVERFLOW = 0x480  # the bits of a status that say that the queue was full
# So that a new measurement counts even if its value is the same.
EVERY_MEASUREMENT = ua.DataChangeFilter(Trigger=ua.DataChangeTrigger.StatusValueTimestamp)


class _Held(NamedTuple):
    reading: Reading  # the last that was given out, which may be a repeat
    since: float  # by `monotonic`
    measured: datetime  # the time that the node itself last stated


class Subscription:
    def __init__(self, session: Session, space: AddressSpace, problems: dict[str, str]) -> None:
        self.session, self.space, self.problems = session, space, problems
        self._messages: SimpleQueue[tuple[float, ua.NotificationMessage]] = SimpleQueue()
        self._held: dict[str, _Held] = {}
        self._next_number: int | None = None

    def follow(self, addresses: Sequence[str], interval: float) -> Iterator[list[Reading]]:
        request = ua.CreateSubscriptionParameters(1000 * PUBLISH_SECONDS, LIFETIME, KEEP_ALIVE, 0, True)
        made = self.session.run(self.session.services.create_subscription(request, self._arrive))
        patience = PATIENCE_SECONDS + made.RevisedPublishingInterval / 1000 * made.RevisedMaxKeepAliveCount
        self._addresses, self._id, self._interval = list(addresses), made.SubscriptionId, interval
        waiting = self._monitor(range(len(addresses)))
        heard, retry = monotonic(), monotonic() + RETRY_SECONDS
        while True:
            for _ in range(self._messages.qsize()):
                heard, message = self._messages.get()
                yield self._readings(message, heard) + self._repeats(heard)
            self.session.check()
            if self._messages.empty() and monotonic() - heard > patience:
                raise refusal("opc-ua", f"The server has sent nothing for {patience:.0f} seconds.")
            if waiting and monotonic() > retry:
                waiting, retry = self._monitor(waiting), monotonic() + RETRY_SECONDS
            yield []

    def _arrive(self, result: ua.PublishResult) -> None:
        """In the event loop's thread."""
        self._messages.put((monotonic(), result.NotificationMessage))

    def _monitor(self, handles: Sequence[int]) -> list[int]:
        """Subscribes to the addresses at these positions, and returns those that are still to do."""
        nodes = self.space.nodes([self._addresses[handle] for handle in handles])
        faults = dict.fromkeys(handles, UNKNOWN[0])
        asking = [handle for handle in handles if self._addresses[handle] in nodes]
        for condition in (EVERY_MEASUREMENT, ua.ExtensionObject()):  # not every server takes a filter
            items = [
                ua.MonitoredItemCreateRequest(
                    ua.ReadValueId(NodeId=nodes[self._addresses[handle]], AttributeId=ua.AttributeIds.Value),
                    ua.MonitoringMode.Reporting,
                    ua.MonitoringParameters(handle, 1000 * self._interval, condition, QUEUE, True),
                )
                for handle in asking
            ]
            results = self.session.each("MonitoredItemsPerCall", items, self._create)
            faults |= {handle: result.StatusCode.name for handle, result in zip(asking, results, strict=True)}
            asking = [handle for handle in asking if "Filter" in faults[handle]]
        failed = [handle for handle, status in faults.items() if not status.startswith("Good")]
        self.problems.pop("refused", None)
        if known := [handle for handle in failed if faults[handle] not in UNKNOWN]:
            example = f"{self._addresses[known[0]]}: {faults[known[0]]}"
            self.problems["refused"] = f"The server will not report {len(known):,} of the nodes, such as {example}."
        return failed

    async def _create(self, items: list[ua.MonitoredItemCreateRequest]) -> list[ua.MonitoredItemCreateResult]:
        request = ua.CreateMonitoredItemsParameters(self._id, ua.TimestampsToReturn.Both, items)
        return await self.session.services.create_monitored_items(request)

    def _readings(self, message: ua.NotificationMessage, heard: float) -> list[Reading]:
        if self._next_number and message.SequenceNumber > self._next_number:
            raise refusal("opc-ua", "A message from the server was lost.")  # a new session fetches it from history
        if message.NotificationData:
            self._next_number = message.SequenceNumber + 1
        found, now = [], stated(message.PublishTime) or timezone.now()
        for notification in message.NotificationData or ():
            if isinstance(notification, ua.StatusChangeNotification):
                raise refused(notification.Status)
            for item in getattr(notification, "MonitoredItems", None) or ():
                found += self._changed(self._addresses[item.ClientHandle], item.Value, now, heard)
        return found

    def _changed(self, address: str, data: ua.DataValue, now: datetime, heard: float) -> list[Reading]:
        if data.StatusCode is not None and data.StatusCode.value & OVERFLOW == OVERFLOW:
            lost = f"The server dropped values of {address} at {now:%Y-%m-%d %H:%M %Z}, as its queue was full."
            self.problems["overflow"] = f"{lost} Sample less often."
        reading, before = reading_of(address, data, now), self._held.get(address)
        found = [reading]
        if reading.time > now + CLOCK_SKEW:  # which nothing later could follow
            self._held.pop(address, None)
            return found
        if not before:
            if now - reading.time > REPEAT + MARGIN:  # its time is that of the last change
                found.append(reading._replace(time=now - MARGIN, repeated=True))
        elif reading.time <= (before.reading.time if reading.value is None else before.measured):
            if reading.value == before.reading.value:
                return []
            # It is the node's value now, whatever its time. A bad status must not erase the good value of that time.
            later = max(stated(data.ServerTimestamp) or now, before.reading.time + timedelta.resolution)
            restamped = reading._replace(time=later, repeated=reading.value is not None)
            found = [reading, restamped] if restamped.repeated else [restamped]
        self._held[address] = _Held(found[-1], heard, reading.time)
        return found

    def _repeats(self, heard: float) -> list[Reading]:
        """On each node's own clock, which may differ from the server's and from ours."""
        found, due = [], heard - (REPEAT + MARGIN).total_seconds() - self._interval
        for address, (reading, since, measured) in self._held.items():
            if since < due:
                found.append(reading._replace(time=reading.time + REPEAT, repeated=True))
                self._held[address] = _Held(found[-1], since + REPEAT.total_seconds(), measured)
        return found
