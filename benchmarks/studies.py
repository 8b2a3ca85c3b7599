"""The plants and simulated operation that the benchmarks share, and how they keep time and print."""

import os
import resource
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from modelsvc import Plant, load_plant


def steam_network() -> Plant:
    return load_plant(Path(__file__).with_name("steam-metering.yaml"))


def varied_reformer(plant: Plant, sets: int, seed: int) -> pd.DataFrame:
    """Operation spread over the range of the paper's data, with parameters drawn from their priors."""
    random = np.random.default_rng(seed)
    ranges = {"feed_flow": (75, 98), "S1.T": (350, 366), "S1.x.P": (0.28, 0.36), "S1.x.N": (0.52, 0.58)}
    ranges |= {"recycle_flow": (7, 11), "S51.P": (7.5, 10), "C1.efficiency": (0.65, 0.85)}
    ranges |= dict.fromkeys(["S5.T", "S16.T", "S27.T", "S38.T"], (780, 805))
    operation = pd.DataFrame({name: random.uniform(*bounds, sets) for name, bounds in ranges.items()})
    for name, variable in plant.variables.items():
        if prior := variable.prior:
            operation[name] = random.normal(prior.value, prior.sigma, sets).clip(0.2 * prior.value)
    return operation


def seconds(work: Callable[[], object]) -> float:
    """Processor time, that of finished subprocesses included, so that other load on the machine matters less."""

    def now() -> float:
        used = os.times()
        return time.process_time() + used.children_user + used.children_system

    before = now()
    work()
    return now() - before


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n")
    for row in chain([header, ["---"] * len(header)], rows):
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def share(value: float) -> str:
    return "" if np.isnan(value) else f"{value:.1%}"
