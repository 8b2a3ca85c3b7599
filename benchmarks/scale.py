"""How the work grows from a plant of 6 exchanger trains to one of 60, and the diagnosis of the larger."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

from benchmarks.histories import findings_on, hours
from benchmarks.large_plants import SHAPES
from benchmarks.studies import peak_megabytes, print_table, seconds
from modelsvc import check, diagnose, optimize, parse_plant, reconcile, simulate_readings

SMALL, LARGE = 6, 60  # trains
FAULTY = 0.01  # of the tags
SETS = 168  # a week, hourly
STEP = 8.0  # sigmas
COMMANDS = ("check", "reconcile", "optimize")


def _times(shape: str, trains: int) -> list[float]:
    """Of each command from the text of the plant file, with IPOPT at every size."""
    text = SHAPES[shape](trains)
    plant = parse_plant(text)
    readings = simulate_readings(plant, seed=1, faults=round(FAULTY * len(plant.tags))).readings
    del plant
    passed = []
    times = [
        seconds(lambda: passed.append(check(parse_plant(text)).passed)),
        seconds(lambda: passed.append(reconcile(parse_plant(text), readings, solver="ipopt")[0].status == "solved")),
        seconds(lambda: passed.append(optimize(parse_plant(text), "heat", solver="ipopt").status == "solved")),
    ]
    assert all(passed), (shape, trains, passed)
    return times


def growth(shape: str, large: int) -> list[str]:
    _times(shape, 1)  # loads the libraries
    before, at_large, after = (_times(shape, trains) for trains in (SMALL, large, SMALL))
    at_small = np.mean([before, after], axis=0)
    return [shape, *(f"{b / a:.1f} ({a:.1f} and {b:.1f} s)" for a, b in zip(at_small, at_large, strict=True))]


def diagnosis(shape: str, trains: int, sets: int) -> list[object]:
    """Steps begin in the middle half of the series. Healthy instruments have standing offsets."""
    plant, random = parse_plant(SHAPES[shape](trains)), np.random.default_rng(2)
    simulated = simulate_readings(plant, sets, seed=2, offsets=0.3)
    faulty = random.choice(list(plant.tags), round(FAULTY * len(plant.tags)), replace=False).tolist()
    begun = np.arange(sets)[:, None] >= random.integers(sets // 4, 3 * sets // 4, len(faulty))
    steps = pd.DataFrame(begun * random.choice([-STEP, STEP], len(faulty)), columns=faulty) * simulated.sigmas[faulty]
    readings, results = simulated.readings.add(steps, fill_value=0).set_axis(hours(sets)), []
    spent = seconds(lambda: results.append(diagnose(plant, readings)))
    named = [findings_on(tag, results[0]) for tag in faulty]
    wrong = set(results[0].faulty).difference(*named)
    found = f"{sum(map(bool, named))} of {len(faulty)}"
    return [shape, f"{len(plant.tags):,}", sets, found, len(wrong), f"{spent:.0f} s", f"{peak_megabytes():.0f} MB"]


def main(scale: float = 1.0) -> None:
    large, sets = max(2 * SMALL, round(LARGE * scale)), max(24, round(SETS * scale))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        rows = (pool.submit(growth, shape, large).result() for shape in SHAPES)
        print_table(f"Times the processor time, from {SMALL} trains to {large}", ("shape", *COMMANDS), rows)
        rows = (pool.submit(diagnosis, shape, large, sets).result() for shape in SHAPES)
        header = ("shape", "tags", "sets", "steps named", "other tags blamed", "processor time", "peak memory")
        print_table("Diagnosis", header, rows)
