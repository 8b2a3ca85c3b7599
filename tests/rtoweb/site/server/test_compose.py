"""The compose file's commands and health checks, run without Docker on free ports, behind an imagined HTTPS proxy."""

import json
import os
import re
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from http.client import HTTPConnection
from pathlib import Path

import psycopg
import pytest
import yaml

from tests.rtoweb.inputs.links.opcua_servers import FLOW, OpcUaServer
from tests.rtoweb.site.server.column import Column
from tests.rtoweb.site.server.gate import Gate
from tests.rtoweb.site.server.site import Site
from tests.services import (
    PATIENCE_SECONDS,
    PgBouncer,
    Postgres,
    eventually,
    free_port,
    postgres_program,
    program,
    silenced,
)

DOCKER = Path(__file__).parents[4] / "docker"
PUBLIC = "rto.example"
THROUGH_A_POOLER = """
from rtoweb.site.server.database import open_database
for start in range(3):
    open_database()
from django.contrib.auth.models import Permission
assert len(list(Permission.objects.iterator(chunk_size=2))) == Permission.objects.count() > 10
"""
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the containers are Linux")


def interpolated(text, env_file):
    """Compose's ${NAME:-DEFAULT}, ${NAME:?} and $$."""
    return re.sub(r"\$\{(\w+):[-?]([^}]*)\}", lambda found: env_file.get(found[1], found[2]), text).replace("$$", "$")


class Stack(Site):
    """Each service has a folder of its own for /data, as on separate hosts, unless it shares a volume."""

    headers = {"X-Forwarded-Proto": "https"}

    def __init__(self, folder, postgres):
        self.folder, self.postgres, self.gate, self.port = folder, postgres, Gate(folder / "gate"), free_port()
        values = {"POSTGRES_PASSWORD": postgres.password, "REDIS_PASSWORD": "k3y", "RTOWEB_URL": f"https://{PUBLIC}"}
        ports = {"5432": postgres.port, "6379": free_port(), "8000": self.port}
        text = re.sub(r"\b(5432|6379|8000)\b", lambda port: str(ports[port[0]]), (DOCKER / "compose.yaml").read_text())
        text = interpolated(text, values)
        self.services = yaml.safe_load(re.sub(r"(?<=@)(postgres|redis)|0\.0\.0\.0", "127.0.0.1", text))["services"]
        self.services["redis"]["command"] += ["--bind", "127.0.0.1"]
        self.url, self.token, self.command = f"http://127.0.0.1:{self.port}", "", ["rtoweb"]
        self.environment = self.environment_of("web")

    def environment_of(self, name):
        (self.folder / name).mkdir(exist_ok=True)
        volume = self.services[name].get("volumes", [name])[0].partition(":")[0]
        (data := self.folder / volume).mkdir(exist_ok=True)
        programs = [
            Path(each).parent for each in (sys.executable, postgres_program("pg_isready"), program("redis-server"))
        ]
        return {
            "PATH": os.pathsep.join([*map(str, programs), os.defpath]),
            "PYTHONPATH": os.pathsep.join(filter(None, [str(self.gate.folder), os.environ.get("PYTHONPATH")])),
            "RTOWEB_DATA_DIR": str(data),
            "RTOWEB_WORKERS": "1",
            "RTOWEB_LINK_HOSTS": "127.0.0.1",
            "RTOWEB_SILENCE_SECONDS": "4",
            **{key: value.replace("/data", str(data)) for key, value in self.services[name]["environment"].items()},
        }

    def launch(self, name):
        options = {"env": self.environment_of(name), "cwd": self.folder / name, "stdout": subprocess.DEVNULL}
        with (self.folder / f"{name}.log").open("w") as log:
            return subprocess.Popen(self.services[name]["command"], stderr=log, **options)

    def is_healthy(self, name):
        form, *check = self.services[name]["healthcheck"]["test"]
        command = ["sh", "-c", *check] if form == "CMD-SHELL" else check
        return subprocess.run(command, env=self.environment_of(name), capture_output=True).returncode == 0


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    with Postgres() as postgres, ExitStack() as running:
        with psycopg.connect(postgres.url, autocommit=True) as server:
            server.execute("CREATE DATABASE rtoweb")  # as the image does, after POSTGRES_USER
        stack = Stack(tmp_path_factory.mktemp("stack"), postgres)
        assert [name for name in stack.services if stack.is_healthy(name)] == ["postgres"]
        processes = []
        for name in ("redis", "web", "worker", "bulk-worker", "beat", "links"):
            assert all(eventually(lambda n=n: stack.is_healthy(n)) for n in stack.services[name].get("depends_on", ()))
            processes.append(running.enter_context(stack.launch(name)))
        running.callback(lambda: [each.terminate() for each in processes])
        for name in stack.services:
            eventually(lambda name=name: any(each.poll() for each in processes) or stack.is_healthy(name), pause=1)
        assert not any(each.poll() for each in processes)
        stack.token = stack.token_for("engineer")
        yield stack


def test_services_that_start_at_once_prepare_the_database_once_and_log_json(stack):
    column = Column(stack)
    assert column.ending(column.start_run(scenario="summer")) == ("solved", 1, 1)
    assert [plant["slug"] for plant in stack.request("/api/v1/plants/")[1]] == ["column", "mixer", "reformer"]

    def line():
        lines = map(json.loads, (stack.folder / "worker.log").read_text().splitlines())
        return next((each for each in lines if each.get("plant") == "column"), None)

    assert {"kind": "run", "outcome": "done", "level": "info"}.items() <= eventually(line).items()


def test_the_links_service_opens_the_credentials_that_the_web_service_has_sealed(stack, tmp_path):
    column = Column(stack)
    with OpcUaServer("asyncua", tmp_path) as server:
        server.write("flow", 101.5)
        secure = {"fingerprint": server.fingerprint(), "user": "reader", "password": "s3cret word"}
        body = {"kind": "opc-ua", "url": server.url, "tags": {"FI-1": FLOW}} | secure
        status, link = stack.request(f"{column.path}links/", body)
        assert status == 201
        assert eventually(lambda: stack.request(f"{column.path}readings/latest/")[1])["FI-1"]["value"] == 101.5
        assert stack.request(f"{column.path}links/{link['id']}/", {"enabled": False}, method="PATCH")[0] == 200
    assert "s3cret" not in (stack.folder / "links.log").read_text()


def test_the_production_settings_pass_djangos_checks_and_turn_plain_http_away(stack):
    done = stack.run("manage", "check", "--deploy", "--fail-level", "WARNING")
    assert done.returncode == 0, done.stderr
    (plain := HTTPConnection("127.0.0.1", stack.port)).request("GET", "/sign-in/")
    assert plain.getresponse().headers["Location"] == f"https://{PUBLIC}/sign-in/"


def test_a_database_that_crashes_mid_solve_costs_a_run_one_attempt(stack):
    column = Column(stack)
    with stack.gate.closed():
        runs = [column.start_run(), column.start_run()]
        stack.gate.next_solver()
        stack.postgres.stop(signal.SIGQUIT)
        assert stack.request(f"{column.path}setpoints/") == (503, {"detail": "The database does not answer."})
        assert not stack.is_healthy("web")
    eventually(lambda: "lost the database" in (stack.folder / "worker.log").read_text())
    stack.postgres.start()
    assert [column.ending(run) for run in runs] == [("solved", 2, 1), ("solved", 1, 1)]


def test_a_silent_database_is_answered_with_503_until_it_is_back(stack):
    path = f"{Column(stack).path}setpoints/"
    with silenced(stack.postgres.process.pid), ThreadPoolExecutor(8) as clients:
        assert [status for status, _ in clients.map(stack.request, [path] * 7 + ["/healthz"])] == [503] * 8
    assert stack.request(path)[0] == 200


def test_behind_pgbouncer_a_start_leaves_no_lock_and_a_long_list_is_read(stack):
    with PgBouncer(stack.postgres) as pooler:
        done = subprocess.run(
            [sys.executable, "-c", THROUGH_A_POOLER],
            env=stack.environment | {"DATABASE_URL": pooler.url.removesuffix("postgres") + "rtoweb"},
            capture_output=True,
            timeout=PATIENCE_SECONDS,
        )
        assert done.returncode == 0, done.stderr.decode()
        assert stack.query("SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'") == [(0,)]


def test_the_env_file_decides_every_setting_but_how_the_services_meet():
    text = (DOCKER / "compose.yaml").read_text()
    own = {"DATABASE_URL", "REDIS_URL", "RTOWEB_ALIVE_FILE"}
    env_file = dict.fromkeys(re.findall(r"RTOWEB_\w+", text), "chosen")
    services = yaml.safe_load(interpolated(text, env_file))["services"]
    given = [each["environment"] for each in services.values() if "build" in each]
    assert {value for each in given for name, value in each.items() if name not in own} == {"chosen"}


def test_the_image_does_not_run_as_root_and_is_given_all_that_the_wheel_needs():
    assert re.findall(r"^USER (\S+)", (DOCKER / "Dockerfile").read_text(), re.MULTILINE) == ["10001"]
    let_in = re.findall(r"^!(\S+)", (DOCKER / "Dockerfile.dockerignore").read_text(), re.MULTILINE)
    assert {"README.md", "pyproject.toml", "modelsvc", "rtoweb", "frontend"} <= set(let_in)
    assert all((DOCKER.parent / name).exists() for name in let_in)
