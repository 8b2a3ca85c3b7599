"""Importing a synthetic month of one-minute data for 100 tags into SQLite, against pandas.read_csv.

Run `python -m benchmarks.importing`. Times are process CPU time.
"""

import multiprocessing
import os
import resource
import sys
import tempfile
from pathlib import Path

import django
import pandas as pd
from django.core.management import call_command

from benchmarks.reading import PLANT, cpu_time, write_files


def measure(folder: Path, case: str, average: str | None) -> str:
    data = Path(tempfile.mkdtemp(dir=folder))
    os.environ.pop("DATABASE_URL", None)
    os.environ.update(RTOWEB_DATA_DIR=str(data), DJANGO_SETTINGS_MODULE="rtoweb.settings")
    django.setup()
    call_command("migrate", verbosity=0)

    # Models can be imported only now.
    from rtoweb.accounts.services import administrator
    from rtoweb.measurements.choices import Choices
    from rtoweb.measurements.services import import_readings
    from rtoweb.plants.services import create_plant

    user, path = administrator(), folder / f"{case}.csv"
    plant = create_plant(user, PLANT.encode())
    first, again = (
        cpu_time(lambda: import_readings(user, plant, path.read_bytes(), path.name, Choices(average=average)))
        for _ in range(2)
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    ratio = first / min(cpu_time(lambda: pd.read_csv(path)) for _ in range(2))
    stored = (data / "rtoweb.sqlite3").stat().st_size / 1e6
    return f"{first:.1f} s, {ratio:.1f} times read_csv; again {again:.1f} s; peak {peak:.0f} MB; stored {stored:.0f} MB"


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as name,
        multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool,
    ):
        pool.apply(write_files, [Path(name)])
        for file, window in [("clean", "1h"), ("long", "1h"), ("clean", None)]:
            print(f"{file}, {window or 'a set a row'}: {pool.apply(measure, [Path(name), file, window])}", flush=True)
