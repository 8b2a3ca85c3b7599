"""The simulated reformer's controllers, and the bridge file that goes with them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from rtoweb import datadir
from rtoweb.site.demo import SLUG

REMOTE = "RCas"


class Controller(NamedTuple):
    unit: str
    setpoint: float
    low: float
    high: float
    max_step: float


# The largest steps leave room for the cycle's, which count from reconciled values and not from the setpoints.
CONTROLLERS = {
    "feed_flow": Controller("t/h", 85, 50, 130, 15),
    **dict.fromkeys(["S5.T", "S16.T", "S27.T", "S38.T"], Controller("K", 790, 750, 812, 15)),
    "recycle_flow": Controller("t/h", 8, 3, 16, 4),
    "S51.P": Controller("bar", 7.9, 7, 11, 2),
}


def bridge_nodes(controllers: Mapping[str, Controller]) -> dict[str, Any]:
    """The part of a bridge file that describes these controllers."""
    keys = {"target": "TARGET", "working": "SP", "enable": "ENABLE", "mode": "MODE", "low": "LO", "high": "HI"}
    loops = {
        name: {key: f"ns=2;s={name}.{suffix}" for key, suffix in keys.items()}
        | {"remote": REMOTE, "unit": each.unit, "min": each.low, "max": each.high, "max_step": each.max_step}
        for name, each in controllers.items()
    }
    return {key: f"ns=2;s=RTO.{key.upper()}" for key in ("watchdog", "enable", "sequence")} | {"setpoints": loops}


def write_bridge_file(port: int) -> Path:
    address = {"url": f"opc.tcp://127.0.0.1:{port}", "security": "none"}
    keys = {"server": datadir.address(), "plant": SLUG, "opc_ua": address, "every": "2s", **bridge_nodes(CONTROLLERS)}
    path = datadir.data_dir() / "demo-bridge.yaml"
    path.write_text(f"# For the demo. It is written anew at each start.\n{yaml.safe_dump(keys, sort_keys=False)}")
    return path
