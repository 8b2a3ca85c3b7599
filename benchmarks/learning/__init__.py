"""Closed loops on simulated plants that their models get wrong: what each kind of learning earns."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.learning.loop import Study, close_loop
from benchmarks.learning.plants import other_reformer, two_reaction_model, williams_otto
from benchmarks.studies import print_table, share
from modelsvc import load_plant

SEEDS = 20
LAST = 10  # cycles that are judged
ALL_MODES, TWO_MODES = ("off", "passive", "explore"), ("off", "explore")


def reactor(scenario: str = "free", is_right: bool = False) -> Study:
    model = williams_otto() if is_right else two_reaction_model()
    return Study(model, williams_otto(), model.scenarios[scenario], move_limits={"FB": 0.3, "TR": 3})


def reformer(is_right: bool = False) -> Study:
    """Its move limits are the cycle's defaults."""
    model, truth = load_plant("reformer"), load_plant("reformer") if is_right else other_reformer()
    limits = dict.fromkeys(["feed_flow", "S5.T", "S16.T", "S27.T", "S38.T"], 6) | {"recycle_flow": 2, "S51.P": 0.4}
    return Study(model, truth, model.scenarios["max-throughput"], limits, cycles=25)


def restless(study: Study) -> Study:
    """Its measured feed swings, its catalyst loses a tenth, and half way the product's price rises by a tenth."""
    return replace(
        study,
        conditions=lambda cycle: {"FA": 1.8275 + 0.1 * np.sin(cycle / 2.3), "activity1": 1 - 0.002 * cycle},
        prices=lambda cycle: {"product": 1143.48 * 1.1} if cycle >= 25 else {},
    )


def row(label: str, study: Study, learning: str, seeds: int, within: float, limit: str) -> Sequence[object]:
    runs = [pd.DataFrame(close_loop(study, learning, seed)) for seed in range(seeds)]
    best = study.best_profits
    last = np.array([1 - run.profit[-LAST:].sum() / best[-LAST:].sum() for run in runs])
    whole = np.mean([1 - run.profit.sum() / best.sum() for run in runs])
    trials = np.mean([(run.reason == "trial").sum() for run in runs])
    cells = f"{last.mean():.2%}", f"{last[np.abs(last).argmax()]:.2%}", f"{(np.abs(last) < within).sum()} of {seeds}"
    outside = share(np.mean([_outside(study, run, limit) for run in runs])) if limit else ""
    return label, learning, *cells, f"{whole:.2%}", f"{trials:.0f}", outside


def _outside(study: Study, run: pd.DataFrame, name: str) -> float:
    """The share of the cycles, after the first, in which the plant is over two sigmas of its instrument outside."""
    limit = {**study.model.spec.limits, **study.scenario.limits}[name]
    sigma = next(tag.spec.sigma.absolute for tag in study.model.tags.values() if tag.variable == name)
    values = run[name][1:]
    return float(((values - values.clip(limit.min, limit.max)).abs() > 2 * sigma).mean())


def main(scale: float = 1.0) -> None:
    wrong = reactor()
    studies = [
        ("Williams-Otto", wrong, ALL_MODES, 0.005, ""),
        ("with XG at most 0.08", reactor("little waste"), ALL_MODES, 0.005, "XG"),
        ("with a right model", reactor(is_right=True), ALL_MODES, 0.005, ""),
        ("with disturbance, drift and a new price", restless(wrong), TWO_MODES, 0.005, ""),
        ("with offsets, unacknowledged", replace(wrong, offsets=0.7, acknowledged=False), TWO_MODES, 0.005, ""),
        ("with the default move limits", replace(wrong, move_limits={"FB": 0.04, "TR": 0.4}), TWO_MODES, 0.005, ""),
        ("with a whole sigma of noise", replace(wrong, noise=1.0), TWO_MODES, 0.005, ""),
        ("Reformer", reformer(), TWO_MODES, 0.01, "RON"),
        ("with a right model", reformer(is_right=True), TWO_MODES, 0.01, "RON"),
    ]
    seeds = max(1, round(scale * SEEDS))
    rows = (row(label, study, mode, seeds, *rest) for label, study, modes, *rest in studies for mode in modes)
    header = ("plant", "learning", "last ten: mean loss", "worst", "within target", "all cycles", "trials", "outside")
    print_table("True profit lost against the plant's best", header, rows)
