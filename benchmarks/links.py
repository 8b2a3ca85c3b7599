"""A link under load: 1,000 tags at one value a second for ten minutes, through OPC UA into SQLite."""

import select
import shutil
import subprocess
import sys
import time
from collections import defaultdict
from contextlib import redirect_stdout
from copy import copy
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.load import PLANT, ROOT, Filled
from benchmarks.studies import print_table
from rtoweb.inputs.measurements.packing import Track
from tests.services import eventually, free_port

UNITS, SECONDS, HOURS = 50, 600, 12  # of 20 tags; of the stream; of results that the site has already
PAGES = ["", "instruments/", "worklist/", "trends/", "links/"]
PAUSE_SECONDS = 5  # between two rounds of the pages


def twin_of(site: Filled, folder: Path) -> Filled:
    """The same site, which no link feeds."""
    twin = copy(site)
    twin.environment = site.environment | {"RTOWEB_DATA_DIR": str(shutil.copytree(site.folder / "data", folder))}
    return twin


def timed(site: Filled, page: str) -> tuple[float, float]:
    """Seconds on the clock, which include any wait for the database, and of processor time."""
    began = time.perf_counter()
    answer, _ = site.get(f"/plants/splitters/{page}")
    assert answer.status == 200, page
    return time.perf_counter() - began, float(answer.headers["Seconds"])


def lost_and_doubled(site: Filled, tags: int, seconds: int) -> tuple[int, int]:
    counts = defaultdict(lambda: np.zeros(seconds, int))
    for tag, count, data in site.query("SELECT tag_id, count, data FROM measurements_readingday WHERE NOT simulated"):
        values = Track.unpack(data, count).values
        np.add.at(counts[tag], values[values >= 0].astype(int), 1)
    table = np.array(list(counts.values()))
    return tags * seconds - int((table > 0).sum()), int((table > 1).sum())


def main(scale: float = 1.0) -> None:
    seconds, port = max(10, round(SECONDS * scale)), free_port()
    with TemporaryDirectory(prefix="rtoweb-links-") as folder:
        site = Filled(Path(folder, "fed"), HOURS, UNITS)
        twin, tags = (
            twin_of(site, Path(folder, "twin")),
            [name for (name,) in site.query("SELECT name FROM plants_tag")],
        )
        site.environment["RTOWEB_LINK_HOSTS"] = f"127.0.0.1:{port}"
        command = [sys.executable, "-m", "benchmarks.site.feeder", str(port), str(len(tags))]
        with (
            subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as feeder,
            redirect_stdout(None),
            site,
            site.metered(),
            twin.metered(),
        ):
            feeder.stdout.readline()
            nodes = {tag: f"ns=2;i={number + 1}" for number, tag in enumerate(tags)}
            body = {"kind": "opc-ua", "url": f"opc.tcp://127.0.0.1:{port}", "security": "none", "tags": nodes}
            address = f"{PLANT}links/{site.request(f'{PLANT}links/', body)[1]['id']}/"
            eventually(lambda: site.request(address)[1]["stored"] >= len(tags), pause=1)
            for page in PAGES:  # the first request compiles the plant and the templates
                timed(site, page), timed(twin, page)
            runner = site.part("links")
            used, turns, lags = sum(runner.cpu_times()[:2]), defaultdict(list), []
            print(seconds, file=feeder.stdin, flush=True)
            while not select.select([feeder.stdout], [], [], PAUSE_SECONDS)[0]:
                for page in PAGES:
                    turns[page].append((*timed(site, page), *timed(twin, page)))
                    lags.append(site.request(address)[1]["lag_seconds"])
            used, memory = sum(runner.cpu_times()[:2]) - used, runner.memory_info().rss
            time.sleep(30)  # twice the longest pause between two writes
            lost, doubled = lost_and_doubled(site, len(tags), seconds)
            error = site.request(address)[1]["last_error"]
    rows = [
        ("readings sent, lost and stored twice", f"{len(tags) * seconds:,}; {lost}; {doubled}"),
        ("errors of the link", error or "none"),
        ("age of the newest stored reading: median and worst", f"{median(lags):.0f} s and {max(lags):.0f} s"),
        ("the links' process", f"{used / seconds:.0%} of a core, {memory / 1e6:.0f} MB"),
    ]
    rows.append(("rounds of the pages", str(len(turns[""]))))
    for page, each in turns.items():
        clock, processor, idle_clock, idle_processor = map(median, zip(*each, strict=True))
        ratios = f"{clock / idle_clock:.2f} and {processor / idle_processor:.2f}"
        rows.append((f"page `{page or '/'}` against the idle site: on the clock and in processor time", ratios))
    print_table(f"A link, for {seconds} s", ("", "measured"), rows)
