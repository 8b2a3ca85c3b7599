"""Real processes are killed at the worst moment. Every accepted run must end, and end once."""

import os
import signal
import sqlite3
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from unittest.mock import Mock

import psutil
import pytest
from celery import Celery

from rtoweb.site.server.processes import Child
from tests.rtoweb.site.server.column import Column, simulated_hours
from tests.rtoweb.site.server.gate import Gate
from tests.rtoweb.site.server.site import Site, has_ended, launcher
from tests.rtoweb.support import COLUMN
from tests.services import eventually, silenced

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="sends signals, and reads the environment of processes")


@pytest.fixture(scope="module")
def gate(tmp_path_factory):
    return Gate(tmp_path_factory.mktemp("gate"))


@pytest.fixture(scope="module")
def site(tmp_path_factory, gate):
    folder = tmp_path_factory.mktemp("site")
    (folder / "tmp").mkdir()
    path = os.pathsep.join(filter(None, [str(gate.folder), os.environ.get("PYTHONPATH")]))
    variables = {"RTOWEB_SILENCE_SECONDS": "3", "RTOWEB_LOG_LEVEL": "info", "TMPDIR": str(folder / "tmp")}
    with Site(folder, launcher(), PYTHONPATH=path, RTOWEB_SOLVES_PER_MINUTE="0", **variables) as site:
        site.token = site.token_for("engineer")
        yield site


@pytest.fixture
def column(site):
    return Column(site)


def worker_of(site, queue):
    """The one process that does the queue's jobs, under the one that fetches them."""
    parent = site.part({"prompt": "worker", "bulk": "bulk-worker"}[queue])
    return next(each for each in parent.children() if not has_ended(each))


def broker_url(site):
    if site.redis:
        return site.redis.url
    [config] = (site.folder / "tmp").glob("*/valkey.conf")
    options = dict(line.split(" ", 1) for line in config.read_text().splitlines())
    return f"redis://:{options['requirepass']}@127.0.0.1:{options['port']}/0"


def test_the_parts_are_forks_of_the_server_and_hold_neither_its_port_nor_its_files(site):
    server = psutil.Process(site.process.pid)
    for name in ("worker", "bulk-worker", "beat"):
        part = site.part(name)
        assert part.cmdline() == server.cmdline()
        assert psutil.CONN_LISTEN not in [each.status for each in part.net_connections()]
        assert {each.fd for each in part.open_files()} == {1, 2}


def test_a_run_whose_worker_is_killed_mid_solve_is_solved_by_the_next(column, gate):
    with gate.closed():
        run = column.start_run(scenario="summer")
        gate.next_solver().parent().kill()
    assert column.ending(run) == ("solved", 2, 1)


def test_a_run_that_kills_every_worker_ends_after_three_attempts(column, gate):
    with gate.closed():
        run = column.start_run()
        for _ in range(3):
            gate.next_solver().parent().kill()
        assert column.ending(run) == ("crashed", 3, 0)
    assert column.ending(column.start_run()) == ("solved", 1, 1)


@pytest.mark.parametrize(
    ("options", "status", "solver"), [({}, "solved", "ipopt"), ({"solver": "gekko"}, "failed", "gekko")]
)
def test_a_killed_solver_never_passes_for_an_answer(site, column, gate, options, status, solver):
    with gate.closed():
        run = column.start_run(**options)
        first = gate.next_solver()
        with gate.killing():
            first.kill()
            assert column.ending(run) == (status, 1, 1)
    assert site.finished_run(run)["reconciliation"]["solver"].startswith(solver)


def test_a_message_delivered_again_during_and_after_the_solve_changes_nothing(site, column, gate):
    with Celery(broker=broker_url(site), set_as_current=False) as sender:
        with gate.closed():
            run = column.start_run()
            gate.next_solver()
            [[job]] = site.query(f"SELECT job_id FROM runs_run WHERE id = {run}")
            for queue in ("bulk", "prompt"):  # the one worker is free at once, the other after the solve
                sender.send_task("rtoweb.jobs.tasks.execute", [job], queue=queue)
            eventually(lambda: not sender.connection_for_read().default_channel._size("bulk"))
        column.ending(column.start_run())
    assert column.ending(run) == ("solved", 1, 1)
    assert site.output.count(f"run job {job}: done") == 1


def test_a_run_does_not_wait_behind_a_backfill(site, column):
    column.new_sets(5)
    (busy := worker_of(site, "bulk")).suspend()
    try:
        period = site.request(f"{column.path}periods/", {"start": "2025-01-01T00:00Z", "end": "2025-01-02T00:00Z"})[1]
        assert column.ending(column.start_run()) == ("solved", 1, 1)
        assert site.request(f"/api/v1/periods/{period['id']}/")[1]["status"] == "queued"
    finally:
        busy.resume()
    eventually(lambda: site.request(f"/api/v1/periods/{period['id']}/")[1]["status"] == "done")


def test_an_import_whose_worker_is_killed_while_storing_is_stored_once_and_whole(site, column):
    def stored():
        plant = f"plant_id = (SELECT id FROM plants_plant WHERE slug = '{column.slug}')"
        sets = f"SELECT count(*) FROM measurements_measurementset WHERE {plant}"
        return site.query(f"SELECT ({sets}), coalesce(sum(count), 0) FROM measurements_readingday WHERE {plant}")[0]

    def is_storing():
        if not site.query("SELECT 1 FROM jobs_job WHERE stage = 'Storing the readings'"):
            return False
        if site.environment.get("DATABASE_URL"):
            written = "relation = 'measurements_readingday'::regclass AND mode = 'RowExclusiveLock'"
            return site.query(f"SELECT 1 FROM pg_locks WHERE {written}")
        with closing(sqlite3.connect(site.folder / "data/rtoweb.sqlite3", timeout=0.1)) as database:
            try:
                database.execute("BEGIN IMMEDIATE")
            except sqlite3.OperationalError:
                return True

    worker, hours = worker_of(site, "bulk"), 8000
    padded = simulated_hours(hours).replace(b"\n", b" " * 220 + b"\n")  # past the size that needs a worker
    status, upload = site.request(f"{column.path}imports/", file=padded)
    assert status == 202
    address = f"/api/v1/imports/{upload['id']}/"
    eventually(is_storing, pause=0.02)
    worker.kill()
    assert stored() == (0, 0)
    eventually(lambda: site.request(address)[1]["status"] == "imported")
    assert stored() == (hours, 6 * hours)


def test_two_publishers_at_once_never_show_a_client_a_mixture(site):
    two = COLUMN.replace("hold: [split, T]", "hold: [split]").replace("setpoints: [feed]", "setpoints: [feed, T]")
    two = two.replace("  feed: {min: 50, max: 120}", "  feed: {min: 50, max: 120}\n  T: {min: 300, max: 400}")
    column = Column(site, two + "  up:\n    prices: {feed: 1, T: 1}\n  down:\n    prices: {feed: -1, T: -1}\n")
    [set_id] = column.new_sets(1)
    runs = {
        column.start_run(set_id, scenario=name): each for name, each in {"up": [120, 400], "down": [50, 300]}.items()
    }
    assert [column.ending(run)[0] for run in runs] == ["solved", "solved"]

    def publish(run):
        return {site.request(f"/api/v1/runs/{run}/publish/", {})[0] for _ in range(15)}

    with ThreadPoolExecutor() as clients:
        publishers, seen = [clients.submit(publish, run) for run in runs], []
        while not (seen and seen[-1]["run"] and all(each.done() for each in publishers)):
            seen.append(site.request(f"{column.path}setpoints/")[1])
    assert [each.result() for each in publishers] == [{201}, {201}]
    for answer in seen:
        assert [each["value"] for each in answer["setpoints"].values()] == pytest.approx(runs.get(answer["run"], []))
    order = site.query(f"SELECT published_at FROM setpoints_publication WHERE run_id IN {tuple(runs)} ORDER BY id")
    assert len(order) == 30 and order == sorted(order)


def test_runs_that_the_broker_takes_to_its_grave_are_solved_all_the_same(site, column, gate):
    with gate.closed():
        runs = [column.start_run() for _ in range(3)]
        gate.next_solver()
        if site.redis:
            site.redis.stop(signal.SIGKILL)
            runs.append(column.start_run())
            site.redis.start()
        else:
            next(each for each in site.descendants() if "valkey" in each.name()).kill()
            runs.append(column.start_run())
    assert [column.ending(run) for run in runs] == [("solved", 1, 1)] * 4
    eventually(lambda: site.request("/healthz")[0] == 200)


def test_a_silent_broker_holds_up_no_setpoints_and_loses_no_run(site, column):
    sets = column.new_sets(12)  # more than the web server has threads
    broker = site.redis.process if site.redis else next(each for each in site.descendants() if "valkey" in each.name())
    with silenced(broker.pid), ThreadPoolExecutor(24) as clients:
        checks = [clients.submit(site.request, "/healthz") for _ in range(12)]
        runs = [clients.submit(column.start_run, each, solver="ipopt") for each in sets]
        assert site.request(f"{column.path}setpoints/")[0] == 200
        assert {each.result()[0] for each in checks} == {503}
        runs = [each.result() for each in runs]
        assert site.request("/healthz")[1] == {"database": True, "broker": False, "worker": False}
    assert "an earlier request is still waiting for it" in site.output  # so this one held no thread
    assert {column.ending(run) for run in runs} == {("solved", 1, 1)}
    eventually(lambda: site.request("/healthz")[0] == 200)


def test_a_killed_worker_takes_its_solver_along_and_is_replaced_like_beat_by_a_new_program(site, column, gate):
    killed = {name: site.part(name) for name in ("worker", "beat")}
    with gate.closed():
        run = column.start_run()
        left = [gate.next_solver(), *killed["worker"].children()]
        for each in killed.values():
            each.kill()
        eventually(lambda: all(map(has_ended, left)))
    assert column.ending(run) == ("solved", 2, 1)  # beat has had it queued again
    for name in killed:  # a fork of the web server might inherit a lock that one of its threads holds
        assert site.part(name).cmdline()[-2:] == ["rtoweb.site.server.parts", name]


def test_a_child_that_keeps_dying_is_tried_again_a_minute_later(monkeypatch, caplog):
    with Child("broker", ["false"]) as child:
        eventually(lambda: not child.keep_alive(), pause=0.01)
        assert not child.keep_alive() and caplog.text.count("keeps stopping") == 1
        monkeypatch.setattr("rtoweb.site.server.processes.time", Mock(monotonic=lambda: time.monotonic() + 60))
        assert child.keep_alive()


def test_a_write_to_sqlite_holds_up_no_setpoints(site, column):
    with closing(sqlite3.connect(site.folder / "data/rtoweb.sqlite3", timeout=30)) as database:
        with database:
            database.execute("UPDATE accounts_token SET last_used_at = NULL")  # so that reading wants to write
        database.execute("BEGIN IMMEDIATE")
        assert site.request(f"{column.path}setpoints/")[0] == 200


def test_a_server_that_is_killed_outright_finishes_its_runs_at_the_next_start(site, column, gate):
    with gate.closed():
        runs = [column.start_run(), column.start_run()]
        gate.next_solver()
        left, scratch = site.descendants(), set((site.folder / "tmp").iterdir())
        site.process.kill()
    eventually(lambda: all(map(has_ended, left)))
    site.start()
    assert [column.ending(run) for run in runs] == [("solved", 2, 1), ("solved", 1, 1)]
    assert scratch and not any(map(Path.exists, scratch))


def test_a_thousand_runs_leave_memory_and_disk_flat(site, column):
    def after(sets):
        for set_id in sets:
            run = column.start_run(set_id, solver="ipopt" if set_id % 10 else "gekko")
        eventually(lambda: not site.query("SELECT 1 FROM jobs_job WHERE status IN ('queued', 'running')"), pause=0.5)
        assert column.ending(run) == ("solved", 1, 1)
        files = [each for each in site.folder.rglob("*") if not each.name.startswith("rtoweb.sqlite3")]
        return [each.memory_info().rss / 2**20 for each in watched], worker.num_fds(), len(files)

    worker, sets = worker_of(site, "prompt"), column.new_sets(1000)
    watched = [worker, worker.parent(), psutil.Process(site.process.pid)]
    early_megabytes, early_handles, early_files = after(sets[:200])
    megabytes, handles, files = after(sets[200:])
    assert worker.is_running() and files == early_files and handles <= early_handles + 2  # SQLite's come and go
    assert max(late - early for early, late in zip(early_megabytes, megabytes, strict=True)) < 8  # 10 kB a run


def test_sigterm_leaves_no_process_and_no_temporary_file(site):
    left = site.descendants()
    site.process.terminate()
    assert site.process.wait(60) == 0
    assert all(map(has_ended, left)) and not list((site.folder / "tmp").iterdir())
