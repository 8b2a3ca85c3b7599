"""A real `rtoweb serve`, outside the checkout. TESTS_COMMAND names another installation to test."""

import json
import os
import re
import sqlite3
import subprocess
import sys
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import psutil
import psycopg
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from tests.services import PATIENCE_SECONDS, Redis, eventually, new_database

COMMAND = [os.environ["TESTS_COMMAND"]] if "TESTS_COMMAND" in os.environ else [sys.executable, "-m", "rtoweb"]


def launcher(prelude="pass"):
    """A command whose first start solves no example."""
    script = "import sys, modelsvc.examples; modelsvc.examples.STARTERS = (); from rtoweb.cli import main"
    return [sys.executable, "-c", f"{script}; {prelude}; sys.exit(main())"]


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Site:
    """Where the tests run on PostgreSQL, it gets a database there and a Redis of its own."""

    headers = {}

    def __init__(self, folder: Path, command=COMMAND, **variables):
        self.folder, self.command, self.token, self.redis = folder, command, "", None
        outside = ("DJANGO_SETTINGS_MODULE", "DATABASE_URL", "REDIS_URL")
        self.environment = {name: value for name, value in os.environ.items() if name not in outside}
        self.environment |= {"RTOWEB_DATA_DIR": str(folder / "data"), "RTOWEB_WORKERS": "1"}
        if server := os.environ.get("TESTS_POSTGRES"):
            self.redis = Redis()
            self.environment |= {"DATABASE_URL": new_database(server), "REDIS_URL": self.redis.url}
        self.environment |= variables

    def run(self, *arguments):
        options = {"cwd": self.folder, "env": self.environment, "capture_output": True, "text": True}
        return subprocess.run([*self.command, *arguments], **options, timeout=PATIENCE_SECONDS)

    def token_for(self, role):
        return self.run("adduser", role, "--role", role, "--token").stdout.strip()

    def __enter__(self):
        with ExitStack() as stack:
            if self.redis:
                stack.enter_context(self.redis)
            stack.callback(self.stop)
            self.start()
            self._leave = stack.pop_all().close
        return self

    def __exit__(self, *_):
        self._leave()

    def start(self):
        self.launch("--port", "0")
        self.url = eventually(self.announced_address)
        eventually(lambda: self.request("/healthz")[0] == 200)

    def launch(self, *arguments):
        with (self.folder / "output.txt").open("w") as output:
            options = {"cwd": self.folder, "env": self.environment, "stdout": output, "stderr": subprocess.STDOUT}
            self.process = subprocess.Popen([*self.command, "serve", *arguments], **options)

    def stop(self):
        self.process.terminate()
        self.process.wait(PATIENCE_SECONDS)
        print(self.output)  # pytest shows it if the test fails

    def announced_address(self):
        assert self.process.poll() is None, self.output
        return (found := re.search(r"running at (\S+)/ ", self.output)) and found[1]

    @property
    def output(self):
        return (self.folder / "output.txt").read_text()

    @property
    def sign_in_link(self):
        return re.search(r"http\S+/sign-in/\S+", self.output)[0]

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def part(self, name, but=None):
        """The living process of this part, if there is one. It needs Linux, where they have names."""
        for each in psutil.Process(self.process.pid).children():
            with suppress(psutil.NoSuchProcess):
                if each != but and each.name() == f"rto-{name}" and not has_ended(each):
                    return each
        return None

    def request(self, path, body=None, file=None, token=None, method=None):
        """GET, or POST with a JSON body or a file. Returns the status, and the answer as JSON where it is that."""
        headers, data = dict(self.headers), None
        if token := token or self.token:
            headers["Authorization"] = f"Bearer {token}"
        if file is not None:
            data = encode_multipart(BOUNDARY, {"file": SimpleUploadedFile("upload.csv", file)})
            headers["Content-Type"] = MULTIPART_CONTENT
        elif body is not None:
            data, headers["Content-Type"] = json.dumps(body).encode(), "application/json"
        request = Request(self.url + path, data, headers, method=method)
        try:
            answer = build_opener(ProxyHandler({})).open(request, timeout=60)
        except HTTPError as error:
            answer = error
        with answer:
            is_json = "json" in answer.headers.get("Content-Type", "")
            return answer.status, json.load(answer) if is_json else answer.read()

    def query(self, sql):
        url = self.environment.get("DATABASE_URL")
        with closing(psycopg.connect(url) if url else sqlite3.connect(self.folder / "data/rtoweb.sqlite3")) as database:
            return database.execute(sql).fetchall()

    def finished_run(self, run_id):
        def finished():
            run = self.request(f"/api/v1/runs/{run_id}/")[1]
            return run["status"] not in ("queued", "running") and run

        return eventually(finished)
