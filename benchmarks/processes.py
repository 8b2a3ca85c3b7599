"""The memory of a small site's processes, against an earlier commit's in the same run. It needs Linux and git."""

import io
import subprocess
import tarfile
from contextlib import redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import psutil

from benchmarks.studies import print_table
from tests.rtoweb.site.server.site import Site
from tests.services import eventually

ROOT = Path(__file__).parents[1]
EARLIER = "655f4a6"  # in which every process loaded everything
WORKERS = 2  # processes on each of the two queues, as on a machine of two cores
RUNS = 4
PLANT = "/api/v1/plants/reformer/"
PAGES = ("", "flowsheet/", "instruments/", "uncertainty/", "economics/")
PRICES = {"kind": "price", "name": "reformate_flow", "start": 60, "stop": 100, "points": 21}
SWEEP = {"scenario": "max-throughput", "axes": [PRICES]}
PARTS = ("web server", "beat and the keeper", "two workers' parents", "their four children")


def use(site: Site) -> None:
    """Give every process some work: runs, a sweep on the bulk queue, and the main pages."""
    newest = site.request(f"{PLANT}measurement-sets/")[1]["results"][0]["id"]
    order = {"measurement_set": newest, "scenario": "max-throughput"}
    for run in [site.request(f"{PLANT}runs/", order)[1] for _ in range(RUNS)]:
        assert site.finished_run(run["id"])["status"] == "solved"
    status, study = site.request(f"{PLANT}studies/sweep/", SWEEP)
    assert status == 202, study
    eventually(lambda: site.request(f"/api/v1/studies/{study['id']}/")[1]["status"] not in ("queued", "running"), 1)
    browser = build_opener(ProxyHandler({}), HTTPCookieProcessor())
    for address in (site.sign_in_link, *(f"{site.url}/plants/reformer/{page}" for page in PAGES)):
        browser.open(address).read()


def megabytes(site: Site) -> dict[str, float]:
    """Proportional set sizes, in which a page that several processes share counts once."""
    web, sizes = psutil.Process(site.process.pid), dict.fromkeys(PARTS, 0.0)
    python = [web, *(each for each in site.descendants() if each.exe() == web.exe())]
    for each in python:
        if each == web:
            part = "web server"
        elif each.ppid() != web.pid:
            part = "their four children"
        else:
            part = "two workers' parents" if each.children() else "beat and the keeper"
        sizes[part] += each.memory_full_info().pss / 1e6
    return sizes


def measured(source: Path, folder: Path) -> dict[str, float]:
    folder.mkdir()
    site = Site(folder, PYTHONPATH=str(source), RTOWEB_WORKERS=str(WORKERS))
    with redirect_stdout(None), site:
        site.token = site.token_for("engineer")
        for run in site.request(f"{PLANT}runs/")[1]["results"]:
            site.finished_run(run["id"])
        started = sum(megabytes(site).values())
        use(site)
        used = megabytes(site)
    return used | {"all": sum(used.values()), "all, when the first start has solved its examples": started}


def main(scale: float = 1.0) -> None:
    with TemporaryDirectory(prefix="rtoweb-processes-") as name:
        folder, archive = Path(name), subprocess.check_output(["git", "archive", EARLIER], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder / "source")
        before, now = measured(folder / "source", folder / "before"), measured(ROOT, folder / "now")
    rows = [(part, f"{before[part]:.0f}", f"{now[part]:.0f}", f"{now[part] / before[part]:.2f}") for part in now]
    print_table("Proportional memory of a small site after use, in MB", ("", EARLIER, "now", "ratio"), rows)
