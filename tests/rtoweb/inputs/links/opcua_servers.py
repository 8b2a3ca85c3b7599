"""Two OPC UA servers with the same nodes, each in a process of its own on loopback, so that a test can kill it."""

import hashlib
import json
import subprocess
import sys
import time
from pathlib import Path

from tests.services import free_port, node_command

HERE = Path(__file__).parent
FLOW, HOT = "ns=2;s=flow", "nsu=urn:column;s=hot"


class OpcUaServer:
    """Its history outlasts it, as a historian's does."""

    def __init__(self, maker, folder):
        self.maker, self.folder, port = maker, folder, free_port()
        command = (
            node_command(HERE / "node-opcua/server.js")
            if maker == "node-opcua"
            else [sys.executable, HERE / "asyncua_server.py"]
        )
        self.command, self.url = [*command, str(port), folder], f"opc.tcp://127.0.0.1:{port}"
        self.process, self._last = None, 0
        (folder / "past").touch()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        self.process = subprocess.Popen(self.command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self._wait()

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.communicate()
        self.process = None

    def write(self, node, value, status="Good", milliseconds=None):
        """Sets a value, or only records it while the server is down. Returns its time in ticks."""
        if milliseconds is None:
            milliseconds = self._last = max(int(1000 * time.time()), self._last + 1)
        line = json.dumps([node, value, status, milliseconds])
        with (self.folder / "past").open("a") as past:
            print(line, file=past)
        if self.process:
            print(line, file=self.process.stdin, flush=True)
            self._wait()
        return 1000 * milliseconds

    def fingerprint(self, algorithm="sha256"):
        return hashlib.new(algorithm, (self.folder / "server.der").read_bytes()).hexdigest()

    def trust(self, certificate):
        """asyncua's server trusts every client."""
        if self.maker == "node-opcua":
            for rejected in (self.folder / "pki/rejected").iterdir():
                rejected.unlink()
            (self.folder / "pki/trusted/certs/rtoweb.pem").write_text(certificate)

    def _wait(self):
        assert "done\n" in iter(self.process.stdout.readline, ""), f"{self.maker} has ended"
