"""The demo's OPC UA server: `python -m rtoweb.site.demo PORT BEGAN`. It listens on loopback.

Only the nodes that are the bridge's may be written. A simulated operator switches the optimizer on while it is heard.
"""

import asyncio
import logging
import math
import sys
import time
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

from asyncua import Node, Server, ua
from asyncua.server.history import HistoryDict

from modelsvc import InputError
from rtoweb.site.demo.controllers import CONTROLLERS
from rtoweb.site.demo.handshake import Handshake
from rtoweb.site.demo.reformer import PAST_SECONDS, Reformer

PAGE = 1_000  # values in one answer about the past
SHED_SECONDS = 20


class Archive(HistoryDict):
    """A history that is computed when it is asked for, and so never fills the memory."""

    def __init__(self, reformer: Reformer) -> None:
        super().__init__()
        self._readings = lru_cache(2 * PAGE)(reformer.readings)
        self._first = int(time.time()) - PAST_SECONDS

    def value(self, tag: str, second: int) -> ua.DataValue:
        moment: Any = datetime.fromtimestamp(second, UTC)
        return ua.DataValue(ua.Variant(self._readings(second)[tag]), SourceTimestamp=moment, ServerTimestamp=moment)

    async def read_node_history(
        self, node_id: ua.NodeId, start: datetime | None, end: datetime | None, nb_values: int | None
    ) -> tuple[list[ua.DataValue], datetime | None]:
        first = max(math.ceil(start.timestamp()) if start else 0, self._first)
        seconds = range(first, int(min(end.timestamp() if end else math.inf, time.time())) + 1)
        most = min(nb_values or PAGE, PAGE)
        go_on_from = datetime.fromtimestamp(seconds[most], UTC) if len(seconds) > most else None
        return [self.value(str(node_id.Identifier), second) for second in seconds[:most]], go_on_from


async def add_tags(server: Server, reformer: Reformer) -> dict[str, Node]:
    space = await server.register_namespace("urn:rtoweb:simulated-reformer")
    folder = await server.nodes.objects.add_folder(space, "Simulated reformer")
    nodes = {}
    for name, tag in reformer.plant.tags.items():
        node = nodes[name] = await folder.add_variable(ua.NodeId(ua.String(name), ua.Int16(space)), name, 0.0)
        description = ua.Variant(ua.LocalizedText(tag.spec.description))
        await node.write_attribute(ua.AttributeIds.Description, ua.DataValue(description))
        await node.write_attribute(ua.AttributeIds.Historizing, ua.DataValue(ua.Variant(True)))
        for access in (ua.AttributeIds.AccessLevel, ua.AttributeIds.UserAccessLevel):
            await node.set_attr_bit(access, ua.AccessLevel.HistoryRead)
        if tag.unit:
            unit = ua.EUInformation(UnitId=ua.Int32(-1), DisplayName=ua.LocalizedText(tag.unit))
            await node.add_property(f"ns={space};s={name}.unit", "0:EngineeringUnits", unit)
    return nodes


async def control(handshake: Handshake, reformer: Reformer, second: int) -> None:
    if moves := await handshake.scan():
        setpoints = {name: handshake.get(f"{name}.SP") for name in CONTROLLERS} | moves
        with suppress(InputError):  # the simulator has no steady state there, and the bridge reads back no move
            reformer.move(second, setpoints)
            for name, value in moves.items():
                await handshake.set(f"{name}.SP", value)
    await handshake.set("RTO.ENABLE", handshake.hears_the_bridge)


async def serve(port: int, began: int) -> None:
    server, reformer = Server(), Reformer(began)
    await server.init()
    server.set_endpoint(f"opc.tcp://127.0.0.1:{port}")
    server.set_server_name("Simulated reformer")
    server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
    server.set_identity_tokens([ua.AnonymousIdentityToken])
    nodes, archive = await add_tags(server, reformer), Archive(reformer)
    server.iserver.history_manager.set_storage(archive)
    handshake = Handshake(server, CONTROLLERS, SHED_SECONDS)
    await handshake.add_nodes(await server.nodes.objects.add_folder(2, "Controllers"))

    async def publish(second: int) -> None:
        for name, node in nodes.items():
            await server.write_attribute_value(node.nodeid, archive.value(name, second))

    await publish(int(time.time()))  # or the first client would be told 0
    async with server:
        while True:
            await asyncio.sleep(1 - time.time() % 1)
            await publish(int(time.time()))
            await control(handshake, reformer, int(time.time()))


if __name__ == "__main__":
    logging.getLogger("asyncua").setLevel(logging.ERROR)
    asyncio.run(serve(*map(int, sys.argv[1:])))
