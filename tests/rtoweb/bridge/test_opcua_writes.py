"""The bridge against node-opcua, which shares no code with our client: encrypted, signed in, and with Float nodes."""

import json
import ssl
import time
from contextlib import closing

import numpy as np
import pytest

from rtoweb.bridge.files import load
from rtoweb.bridge.rounds import Bridge
from tests.rtoweb.bridge.furnaces import bridge_file
from tests.rtoweb.inputs.links.opcua_servers import OpcUaServer

pytestmark = pytest.mark.slow

NODES = {key: f"nsu=urn:furnaces;s={key.upper()}" for key in ("watchdog", "enable", "sequence", "target", "mode")}
LOOP = {key: NODES[key] for key in ("target", "enable", "mode")} | {"working": "nsu=urn:furnaces;s=SP", "remote": 4}
KEYS = {key: NODES[key] for key in ("watchdog", "enable", "sequence")}
KEYS["setpoints"] = {"T": LOOP | {"unit": "degC", "min": 80, "max": 100, "max_step": 2}}


def test_a_move_is_written_once_each_side_trusts_the_other(tmp_path, rest, monkeypatch):
    def bridge(**address):
        path = bridge_file(tmp_path, rest.url, "", opc_ua={"url": dcs.url, "user": "bridge", **address}, **KEYS)
        with closing(Bridge(load(path), writes=True)) as started:
            for _ in range(3):
                started.round()
                if started.trouble:
                    return started.trouble
        return ""

    monkeypatch.setenv("RTOWEB_OPC_UA_PASSWORD", "s3cret word")
    rest.publish({"T": 367.35}, "K")
    dcs = OpcUaServer("node-opcua", tmp_path)
    dcs.command[1] = dcs.command[1].with_name("control-system.js")
    with dcs:
        pin = dcs.fingerprint()
        assert f"is not trusted yet. Its certificate's SHA-256 fingerprint is {pin}" in bridge()
        assert "another certificate than the bridge file names" in bridge(fingerprint=pin[::-1])
        assert "which is named RTOweb bridge" in bridge(fingerprint=pin)
        for _ in range(30):  # the server watches its folder of certificates, and notices a new one only after a while
            dcs.trust(ssl.DER_cert_to_PEM_cert((tmp_path / "bridge.der").read_bytes()))
            time.sleep(1)
            if "may not trust" not in (trouble := bridge(fingerprint=pin)):
                break
        assert trouble == ""
    assert [json.loads(line) for line in (tmp_path / "writes").read_text().splitlines()] == [
        ["WATCHDOG", True],
        ["TARGET", float(np.float32(94.2))],
        ["SEQUENCE", 1],
        ["WATCHDOG", False],
        ["WATCHDOG", True],
    ]
    assert rest.answer == ({"T": 367.35}, "")
    assert (tmp_path / "bridge.key").stat().st_mode & 0o077 == 0
