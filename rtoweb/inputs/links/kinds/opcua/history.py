"""Raw history, page by page. asyncua's own `read_raw_history` can end early without a word."""

from collections.abc import Generator, Iterator, Mapping
from contextlib import suppress
from datetime import datetime

from asyncua import ua

from modelsvc.findings import InputError, refusal
from rtoweb.core.opcua.session import Session, refused
from rtoweb.inputs.links.kinds.opcua.values import reading_of, stated
from rtoweb.inputs.links.source import Reading

NODES_AT_ONCE = 10  # a server keeps few continuation points for a session
PAGE = 2_000  # values of a node
MOST_IDLE_PAGES = 20  # in a row, that bring nothing later
NOTHING_THERE = ("BadNoData", "BadNoDataAvailable", "BadNodeIdUnknown", "BadNodeIdInvalid")
NOT_KEPT = (
    *("BadHistoryOperationUnsupported", "BadHistoryOperationInvalid", "BadServiceUnsupported"),
    *("BadNotImplemented", "BadNotSupported", "BadNotReadable", "BadUserAccessDenied"),
)
PROBLEM = "not kept"


class History:
    def __init__(self, session: Session, problems: dict[str, str]) -> None:
        self.session, self.problems = session, problems
        self._not_kept: dict[str, str] = {}  # the reason, by address
        self._unfinished: dict[str, ua.HistoryReadValueId] = {}  # the server holds a continuation point for each

    def between(self, nodes: Mapping[str, ua.NodeId], start: datetime, end: datetime) -> Iterator[list[Reading]]:
        parts = self.session.in_parts("NodesPerHistoryReadData", list(nodes), NODES_AT_ONCE)
        waiting = [(part, start) for part in parts]
        try:
            while waiting:
                part, start = waiting.pop()
                cut_short = yield from self._pages({address: nodes[address] for address in part}, start, end)
                waiting += [([address], reached) for address, reached in cut_short.items() if reached < end]
        finally:
            if self._unfinished:
                with suppress(Exception):
                    self._ask(list(self._unfinished.values()), start, end, release=True)
        self.problems.pop(PROBLEM, None)
        if self._not_kept:
            address, reason = next(iter(self._not_kept.items()))
            which = address if len(self._not_kept) == 1 else f"{len(self._not_kept):,} nodes, such as {address}"
            self.problems[PROBLEM] = f"The server gives no history of {which} ({reason}), so outages leave gaps."

    def _pages(
        self, nodes: Mapping[str, ua.NodeId], start: datetime, end: datetime
    ) -> Generator[list[Reading], None, dict[str, datetime]]:
        """Returns how far it got with the nodes that must be asked for again, each by itself.

        A continuation point is followed even if it is the same each time, as node-opcua's is.
        """
        asking = {address: ua.HistoryReadValueId(NodeId=node) for address, node in nodes.items()}
        reached, alone, idle = dict.fromkeys(nodes, start), [], 0
        while asking:
            results = dict(zip(asking, self._ask(list(asking.values()), start, end), strict=True))
            asking = self._unfinished = {
                address: ua.HistoryReadValueId(NodeId=nodes[address], ContinuationPoint=result.ContinuationPoint)
                for address, result in results.items()
                if result.ContinuationPoint
            }
            idle += 1
            for address, result in results.items():
                if result.StatusCode.name == "BadNoContinuationPoints" and len(nodes) > 1:
                    alone.append(address)
                    continue
                readings = self._readings(address, result, start)
                if (newest := max((each.time for each in readings), default=start)) > reached[address]:
                    reached[address], idle = newest, 0
                if len(readings) >= PAGE and not result.ContinuationPoint:  # some servers just stop at a full page
                    alone.append(address)
                yield readings
            if idle > MOST_IDLE_PAGES:
                raise refusal("opc-ua", "The server sends page after page of history with nothing new in it.")
        if len(nodes) == 1 and alone and reached[alone[0]] == start:
            raise refusal("opc-ua", f"The history of {alone[0]} has over {PAGE:,} values at one time.")
        return {address: reached[address] for address in alone}

    def _readings(self, address: str, result: ua.HistoryReadResult, start: datetime) -> list[Reading]:
        if (status := result.StatusCode.name) in NOT_KEPT:
            self._not_kept[address] = status
        elif result.StatusCode.is_bad() and status not in NOTHING_THERE:
            raise refused(result.StatusCode)
        values = getattr(result.HistoryData, "DataValues", None) or ()
        timed = (each for each in values if stated(each.SourceTimestamp) or stated(each.ServerTimestamp))
        return [reading_of(address, each, start) for each in timed]

    def _ask(
        self, nodes: list[ua.HistoryReadValueId], start: datetime, end: datetime, release: bool = False
    ) -> list[ua.HistoryReadResult]:
        request = ua.HistoryReadParameters(
            HistoryReadDetails=ua.ReadRawModifiedDetails(
                IsReadModified=False, StartTime=start, EndTime=end, NumValuesPerNode=PAGE, ReturnBounds=False
            ),
            TimestampsToReturn=ua.TimestampsToReturn.Source,
            ReleaseContinuationPoints=release,
            NodesToRead=nodes,
        )
        try:
            return self.session.run(self.session.services.history_read(request))
        except InputError as error:
            if (status := error.findings[0].code) not in NOT_KEPT:
                raise
            return [ua.HistoryReadResult(ua.StatusCode(getattr(ua.StatusCodes, status))) for _ in nodes]
