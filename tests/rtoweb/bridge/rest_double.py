"""The routes that the bridge uses, on a clock that is years from ours. The whole loop's test uses the real ones."""

import json
import threading
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, HTTPServer


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        body = json.loads(self.rfile.read(int(self.headers.get("Content-Length", 0))) or "null")
        route = self.path.split("/")[-2]
        self.server.asked.append(route)
        self.server.before.get(route, lambda: None)()
        status, answer = self.server.faults.get(route) or (200, getattr(self.server, route)(body))
        self.send_response(status)
        self.send_header("Location", "/elsewhere/")
        self.end_headers()
        self.wfile.write(json.dumps(answer, default=datetime.isoformat).encode())

    def do_POST(self):
        self.do_GET()

    def date_time_string(self):
        return format_datetime(self.server.now, usegmt=True)

    def log_message(self, *_):
        pass


class RestDouble(HTTPServer):
    """`before` has a function to call, and `faults` a status and an answer, by the last word of a route."""

    def __init__(self, tls=None):
        super().__init__(("127.0.0.1", 0), Handler)
        self.socket = tls.wrap_socket(self.socket, server_side=True) if tls else self.socket
        self.url = f"http{'s' if tls else ''}://127.0.0.1:{self.server_port}"
        self.now = datetime(2001, 2, 3, tzinfo=UTC)
        self.published, self.ended_cycles, self.asked, self.before, self.faults = [], [], [], {}, {}
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def publish(self, values, unit="t/h", **fields):
        new = {
            "status": "current",
            "publication": len(self.published) + 1,
            "measured_at": self.now - timedelta(hours=1),
            "published_at": self.now,
            "valid_until": self.now + timedelta(hours=8),
            "simulated": False,
            "published": {name: {"value": value, "unit": unit} for name, value in values.items()},
            "acknowledgements": [],
        }
        self.published.insert(0, new | fields)

    @property
    def answer(self):
        """The newest publication's latest acknowledgement."""
        latest = self.published[0]["acknowledgements"][0]
        return latest["applied"], latest["note"]

    def setpoints(self, _):
        if not self.published:
            return {"status": "none"}
        pulled = {key: value for key, value in self.published[0].items() if key != "acknowledgements"}
        pulled["setpoints"] = pulled.pop("published")
        return pulled if self.now < pulled["valid_until"] else pulled | {"status": "expired", "setpoints": {}}

    def history(self, _):
        return {"results": self.published}

    def cycles(self, _):
        return {"results": self.ended_cycles}

    def acknowledge(self, body):
        next(each for each in self.published if each["publication"] == body["publication"])["acknowledgements"].insert(
            0, body
        )
