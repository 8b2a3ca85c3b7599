"""Pulls setpoints from RTOweb, hands them to a control system and reports back. It needs only the standard library.

    RTOWEB_TOKEN=... python -m examples.client http://127.0.0.1:8000 reformer

As it stands it only prints them. Replace `show` with your own connection.
"""

import argparse
import json
import os
import sys
import time
from collections.abc import Callable
from typing import Any
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

Setpoints = dict[str, dict[str, Any]]  # {name: {"value", "unit"}}
Apply = Callable[[Setpoints], dict[str, float] | None]  # returns the values that it set, or None if it only looks


class Refused(Exception):
    """The server will not take the request, however often it is sent."""


class Server:
    def __init__(self, url: str, token: str) -> None:
        self.url, self.token = f"{url.rstrip('/')}/api/v1/", token
        self.opener = build_opener(ProxyHandler({}))

    def send(self, path: str, data: bytes | None, headers: dict[str, str]) -> tuple[Any, str]:
        """The answer and its ETag. The answer is None if it has not changed."""
        request = Request(self.url + path, data, {"Authorization": f"Bearer {self.token}", **headers})
        try:
            with self.opener.open(request, timeout=60) as answer:
                return json.loads(answer.read() or "null"), answer.headers.get("ETag", "")
        except HTTPError as error:
            with error:
                if error.code == 304:
                    return None, error.headers["ETag"]
                fault = OSError if error.code >= 500 else Refused
                raise fault(f"{path}: {error.code} {error.read().decode(errors='replace')[:500]}") from None

    def get(self, path: str) -> Any:
        return self.send(path, None, {})[0]

    def post(self, path: str, **body: Any) -> Any:
        return self.send(path, json.dumps(body).encode(), {"Content-Type": "application/json"})[0]


class Client:
    def __init__(self, server: Server, plant: str, apply: Apply, accept_simulated: bool = False) -> None:
        self.server, self.path = server, f"plants/{plant}/setpoints/"
        self.apply, self.accept_simulated = apply, accept_simulated
        self.etag = ""
        self.unsent: dict[str, Any] | None = None

    def poll(self, now: str) -> None:
        """Applies each publication once. With none current, the plant stays where it is."""
        self._report()
        pulled, etag = self.server.send(self.path, None, {"If-None-Match": self.etag} if self.etag else {})
        if pulled and pulled["status"] == "current":
            report = {"publication": pulled["publication"], "applied_at": now}
            if pulled["simulated"] and not self.accept_simulated:
                self.unsent = report | {"applied": {}, "note": "They rest on simulated readings."}
            elif (applied := self.apply(pulled["setpoints"])) is not None:
                self.unsent = report | {"applied": applied}
        self.etag = etag
        self._report()

    def _report(self) -> None:
        """A report that is lost on the way is sent again at the next poll."""
        if report := self.unsent:
            try:
                self.server.post(f"{self.path}acknowledge/", **report)
            except Refused:
                self.unsent = None  # or it would block every later poll
                raise
            self.unsent = None


def show(setpoints: Setpoints) -> None:
    for name, setpoint in setpoints.items():
        print(f"{name} = {setpoint['value']:.5g} {setpoint['unit']}", flush=True)


def connect(parser: argparse.ArgumentParser, url: str) -> Server:
    if not (token := os.environ.get("RTOWEB_TOKEN")):
        parser.error("Put an API token in the environment variable RTOWEB_TOKEN.")
    if not url.startswith(("http://", "https://")):
        parser.error(f"{url} is not an address such as http://127.0.0.1:8000.")
    return Server(url, token)


def main() -> None:
    parser = argparse.ArgumentParser(description="Print a plant's setpoints whenever new ones are published.")
    parser.add_argument("url")
    parser.add_argument("plant", help="its slug")
    parser.add_argument("--every", type=float, default=10, help="seconds between polls")
    parser.add_argument("--simulated", action="store_true", help="accept setpoints from simulated readings")
    options = parser.parse_args()
    client = Client(connect(parser, options.url), options.plant, show, options.simulated)
    while True:
        try:
            client.poll(time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime()))
        except (OSError, Refused) as error:
            print(error, file=sys.stderr)
        time.sleep(options.every)


if __name__ == "__main__":
    main()
