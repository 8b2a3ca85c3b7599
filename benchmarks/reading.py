"""Reading and averaging a synthetic month of one-minute data for 100 tags, against pandas.read_csv.

Times are process CPU time, the best of three, each case in a new process.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from modelsvc import parse_plant
from modelsvc.signals.load import read_measurements

TAGS = [f"FI-{number}" for number in range(100, 200)]
MONTH = 30 * 24 * 60
PLANT = "name: Benchmark\ntimezone: Europe/Oslo\nvariables: {F: {unit: t/h}}\ntags:\n" + "".join(
    f"  {tag}: {{variable: F, sigma: 1}}\n" for tag in TAGS
)


def write_files(folder: Path) -> None:
    random = np.random.default_rng(1)
    times = pd.date_range("2026-10-05", periods=MONTH, freq="min", tz="Europe/Oslo").tz_localize(None)
    frame = pd.DataFrame(random.normal(100, 5, (MONTH, len(TAGS))).round(3), times.rename("time"), TAGS)
    frame.to_csv(folder / "clean.csv")
    frame[: MONTH // 10].to_csv(folder / "tenth.csv")
    untidy = frame.mask(random.random(frame.shape) < 0.01)[::-1]
    untidy.to_csv(folder / "untidy.csv", sep=";", decimal=",", na_rep="Bad Input", date_format="%d.%m.%Y %H:%M")
    frame.rename(index=str).rename_axis(columns="tag").stack().rename("value").to_csv(folder / "long.csv")


def cpu_time(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def measure(path: Path, yardstick: Path) -> tuple[float, float, float]:
    """The reader's seconds, pandas' seconds and the peak megabytes. The two take turns, so that load hits both."""
    plant = parse_plant(PLANT)
    rounds = [
        (cpu_time(lambda: read_measurements(plant, path, average="1h")), cpu_time(lambda: pd.read_csv(yardstick)))
        for _ in range(3)
    ]
    reader, pandas = np.min(rounds, axis=0)
    return (
        reader,
        pandas,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3),
    )


def main(scale: float = 1.0) -> None:
    """Always at full size."""
    processes = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as name, processes.Pool(1, maxtasksperchild=1) as pool:
        folder, seconds = Path(name), {}
        pool.apply(write_files, [folder])
        # The long file has three cells a reading, so pandas on that same file is its yardstick.
        for case, yardstick in {"clean": "clean", "untidy": "clean", "long": "long"}.items():
            seconds[case], pandas, peak = pool.apply(measure, [folder / f"{case}.csv", folder / f"{yardstick}.csv"])
            ratio = seconds[case] / pandas
            print(f"{case:7}{seconds[case]:5.2f} s, {ratio:.1f} times read_csv on the {yardstick} file, {peak:.0f} MB")
        growth = seconds["clean"] / pool.apply(measure, [folder / "tenth.csv"] * 2)[0]
        print(f"ten times the rows take {growth:.1f} times as long")
