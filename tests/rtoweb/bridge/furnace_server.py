"""Two simulated furnaces behind an OPC UA server: python -m tests.rtoweb.bridge.furnace_server PORT FOLDER A B

Each line of standard input is [METHOD, *arguments] of `Furnaces`, and is answered by a line. Every write from outside
is added to FOLDER/writes with all nodes as they stood before it, whatever the control system then makes of it.
"""

import asyncio
import json
import logging
import sys
import time
from datetime import UTC, datetime
from pathlib import Path

from asyncua import Server, ua
from asyncua.common.callback import CallbackType

from rtoweb.site.demo.handshake import Handshake
from tests.rtoweb.bridge.furnaces import CONTROLLERS

NEVER = 1e6


class Furnaces:
    def __init__(self, server, folder):
        self.server, self.log = server, folder / "writes"
        self.handshake, self.flowing = Handshake(server, CONTROLLERS, NEVER), asyncio.Event()
        self.flowing.set()
        self.share = 1.0

    async def add_nodes(self):
        space = await self.server.register_namespace("urn:furnaces")
        folder = await self.server.nodes.objects.add_folder(space, "Furnaces")
        await self.handshake.add_nodes(folder)
        self.meters = {tag: await folder.add_variable(f"ns=2;s={tag}", tag, 0.0) for tag in ("FI-A", "FI-B", "TI-1")}
        for tag in self.meters:
            await self._read(tag, None, time.time() - 3600)
        unit = ua.EUInformation(UnitId=int.from_bytes(b"E18"), DisplayName=ua.LocalizedText("t/h"))
        await self.handshake.nodes["a.SP"].add_property("ns=2;s=unit", "0:EngineeringUnits", unit)
        one_at_a_time = self.server.get_node(ua.ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerWrite)
        await one_at_a_time.write_value(ua.Variant(1, ua.VariantType.UInt32))
        self.initial = await self.state()
        self.server.subscribe_server_callback(CallbackType.PreWrite, self._before_write)
        self.server.subscribe_server_callback(CallbackType.PostWrite, self._after_write)

    async def _before_write(self, event, _):
        for each in event.request_params.NodesToWrite if event.is_external else ():
            entry = {"node": each.NodeId.Identifier, "value": each.Value.Value.Value, "time": time.time()}
            with self.log.open("a") as log:
                print(json.dumps(entry | {"before": await self.state()}), file=log)

    async def _after_write(self, event, _):
        if event.is_external and event.request_params.NodesToWrite[0].NodeId.Identifier.endswith("TARGET"):
            await self.flowing.wait()
        await self.scan()

    async def scan(self):
        for name, target in (await self.handshake.scan()).items():
            working = self.handshake.get(f"{name}.SP")
            await self.handshake.set(f"{name}.SP", working + self.share * (target - working))

    async def _read(self, tag, value, second):
        status = ua.StatusCode(ua.StatusCodes.BadWaitingForInitialData if value is None else 0)
        data = ua.DataValue(ua.Variant(float(value or 0)), status, datetime.fromtimestamp(second, UTC))
        await self.server.write_attribute_value(self.meters[tag].nodeid, data)

    async def state(self):
        return {key: self.handshake.get(key) for key in self.handshake.nodes} | {
            "heard": self.handshake.hears_the_bridge
        }

    async def set(self, values):
        """None gives a node an uncertain status, and leaves its value."""
        for key, value in values.items():
            node = self.handshake.nodes[key]
            status = ua.StatusCode(ua.StatusCodes.UncertainLastUsableValue if value is None else 0)
            held = self.handshake.get(key) if value is None else value
            data = ua.DataValue(ua.Variant(held, await node.read_data_type_as_variant_type()), status)
            await self.server.write_attribute_value(node.nodeid, data)

    async def reset(self):
        self.share = 1.0
        self.flowing.set()
        await self.set({key: self.initial[key] for key in self.handshake.nodes if key != "RTO.WATCHDOG"})
        await self.scan()
        self.log.write_text("")

    async def go_only(self, share):
        """Of the way to each target."""
        self.share = share

    async def hold(self, is_held):
        """While held, it takes the first target and does not answer."""
        (self.flowing.clear if is_held else self.flowing.set)()

    async def shed_after(self, seconds):
        self.handshake.shed_seconds = seconds or NEVER

    async def run_a_minute(self, start):
        """On a clock of its own. Returns the number of readings. Their ripple keeps them from counting as frozen."""
        for count in range(12):
            levels = {"FI-A": self.handshake.get("a.SP"), "FI-B": self.handshake.get("b.SP"), "TI-1": 290}
            for tag, level in levels.items():
                await self._read(tag, level + 1e-4 * (-1) ** count, start + 2 + 5 * count)
        await self._read("TI-1", 290, start + 60)  # which makes the window whole
        return 12 * len(self.meters) + 1


async def main(port, folder, setpoints):
    server = Server()
    await server.init()
    server.set_endpoint(f"opc.tcp://127.0.0.1:{port}")
    server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
    plant = Furnaces(server, folder)
    await plant.add_nodes()
    await plant.set({"a.SP": setpoints[0], "b.SP": setpoints[1]})

    async def keep_scanning():
        while True:
            await asyncio.sleep(0.2)
            await plant.scan()

    async with server:
        scanning = asyncio.create_task(keep_scanning())
        print("null", flush=True)
        while line := await asyncio.to_thread(sys.stdin.readline):
            method, *arguments = json.loads(line)
            print(json.dumps(await getattr(plant, method)(*arguments)), flush=True)
        scanning.cancel()


if __name__ == "__main__":
    logging.disable()
    asyncio.run(main(sys.argv[1], Path(sys.argv[2]), [float(each) for each in sys.argv[3:]]))
