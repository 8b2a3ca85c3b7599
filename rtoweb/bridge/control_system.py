"""The control system's nodes. This is the only code of RTOweb that writes to a plant."""

from collections.abc import Mapping

from asyncua import ua

from modelsvc.findings import finite_or_none, refusal
from rtoweb.bridge.files import NAME, Setup
from rtoweb.bridge.nodes import SEQUENCE, WATCHDOG, Nodes, Place
from rtoweb.bridge.panel import Panel, panel_of
from rtoweb.core.opcua.session import Session

BEATS = 100  # after which the watchdog's counter starts again. It fits every type of node


class ControlSystem:
    """One session. It can write the watchdog, the targets and the sequence number, and only if `writes` is true."""

    def __init__(self, setup: Setup, writes: bool) -> None:
        self._settings, self._writes = setup.settings, writes
        self._session = Session(setup.settings.opc_ua, NAME, setup.credentials)
        try:
            self._session.connect()
            self._nodes = Nodes(self._session, setup.settings)
            self.unwritable = self._nodes.unwritable()
            if writes and self.unwritable:
                raise refusal("opc-ua", self.unwritable)
            last = self._values()[WATCHDOG]
        except BaseException:
            self.close()
            raise
        self._count = int(last) if isinstance(last, int | float) else 0  # so that the first beat is a change

    def close(self) -> None:
        self._session.close()

    def read(self) -> Panel:
        return panel_of(self._settings, self._values(), self._nodes.types)

    def beat(self) -> None:
        self._count = self._count % BEATS + 1
        is_switch = self._nodes.types[WATCHDOG] == ua.VariantType.Boolean
        self._write({WATCHDOG: self._count % 2 if is_switch else self._count})

    def stage(self, targets: Mapping[str, float]) -> None:
        self._write({Place(name, "target"): value for name, value in targets.items()})

    def commit(self, number: int) -> None:
        self._write({SEQUENCE: number})

    def _values(self) -> dict[Place, float | str | None]:
        """None for a value that is not good."""
        self._session.check()
        ids = self._nodes.ids
        return dict(zip(ids, map(_good_value, self._session.read(list(ids.values()))), strict=True))

    def _write(self, values: Mapping[Place, float]) -> None:
        if not self._writes:
            raise RuntimeError("This bridge was not started with --write.")
        # With neither a time nor a status, which some servers refuse.
        items = [
            ua.WriteValue(
                NodeId=self._nodes.ids[place],
                AttributeId=ua.AttributeIds.Value,
                Value=ua.DataValue(_variant(value, self._nodes.types[place]), None),
            )
            for place, value in values.items()
        ]
        write = self._session.services.write
        results = self._session.each("NodesPerWrite", items, lambda part: write(ua.WriteParameters(part)))
        for place, status in zip(values, results, strict=True):
            if not status.is_good():
                raise refusal("opc-ua", f"The control system refused a write to {place}: {status.name}.")


def _variant(value: float, kind: ua.VariantType) -> ua.Variant:
    if kind in (ua.VariantType.Float, ua.VariantType.Double):
        return ua.Variant(float(value), kind)
    return ua.Variant(bool(value) if kind == ua.VariantType.Boolean else round(value), kind)


def _good_value(data: ua.DataValue) -> float | str | None:
    value = data.Value.Value if data.StatusCode is None or data.StatusCode.is_good() else None
    if isinstance(value, int | float):
        return finite_or_none(value)
    return value if isinstance(value, str) else None
