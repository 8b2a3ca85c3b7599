"""The test's end of `furnace_server`, and a bridge file for it."""

import json
import subprocess
import sys
from pathlib import Path

import yaml

from rtoweb.site.demo.controllers import Controller, bridge_nodes
from tests.services import free_port

CONTROLLERS = dict.fromkeys("ab", Controller("t/h", 100, 50, 120, 3))


def bridge_file(folder, server, control_system, slug="furnaces", loops=(), **keys):
    """`loops` changes keys of the setpoints, by name."""
    nodes = bridge_nodes(CONTROLLERS)
    for name, changes in dict(loops).items():
        nodes["setpoints"][name] |= changes
    address = {"url": control_system, "security": "none"}
    (folder / "token").write_text("s3cret-token\n")
    whole = {"server": server, "plant": slug, "token_file": "token", "opc_ua": address, "every": "1s", **nodes, **keys}
    (path := folder / "bridge.yaml").write_text(yaml.safe_dump(whole, sort_keys=False))
    return path


class Furnaces:
    def __init__(self, folder):
        self.folder, self.port = folder, free_port()
        self.url = f"opc.tcp://127.0.0.1:{self.port}"
        (folder / "writes").touch()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self, setpoints=(100, 100)):
        command = [sys.executable, "-m", "tests.rtoweb.bridge.furnace_server", self.port, self.folder, *setpoints]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self.process = subprocess.Popen(list(map(str, command)), cwd=Path(__file__).parents[3], **pipes)
        assert self.process.stdout.readline(), "the furnaces did not start"

    def kill(self):
        self.process.kill()
        self.process.communicate()

    def tell(self, method, *arguments):
        print(json.dumps([method, *arguments]), file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())

    def __getitem__(self, key):
        return self.tell("state")[key]

    def __setitem__(self, key, value):
        self.tell("set", {key: value})

    @property
    def setpoints(self):
        return self["a.SP"], self["b.SP"]

    def writes(self, ending=""):
        lines = (self.folder / "writes").read_text().split("\n")[:-1]  # the last may be under way
        return [each for each in map(json.loads, lines) if each["node"].endswith(ending)]
