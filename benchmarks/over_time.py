"""Evidence over time, on simulated histories with several faults at once."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from benchmarks.scoring import checkable
from benchmarks.studies import print_table, share, steam_network, varied_reformer
from modelsvc import Measurements, Plant, diagnose, load_plant, reconcile, simulate_readings

SETS, MONTH = 100, 720


@dataclass(frozen=True)
class Study:
    """A plant with a month of true hourly values, which every trial reads with fresh noise."""

    plant: Plant
    truth: pd.DataFrame
    sigma: pd.Series
    checkable: list[str]

    def readings(self, random: np.random.Generator, sets: int, memory: float = 0.0) -> pd.DataFrame:
        noise = random.standard_normal((sets, len(self.sigma)))
        for row in range(1, sets):
            noise[row] = memory * noise[row - 1] + np.sqrt(1 - memory**2) * noise[row]
        return self.truth[:sets] + noise * self.sigma.to_numpy()


def study(plant: Plant, operation: pd.DataFrame | None = None) -> Study:
    simulated = simulate_readings(plant, MONTH, operation=operation)
    truth = simulated.truth.set_axis(pd.date_range("2026-01-01", periods=MONTH, freq="h", tz="UTC"))
    return Study(plant, truth, simulated.sigmas.iloc[0], checkable(plant, truth))


def small_biases(case: Study, trials: int) -> list[str]:
    """Two steady biases of 1.5 sigma and a drift to 5 sigma, all at once."""
    random, named, grouped, kinds, false = np.random.default_rng(1), [], [], [], 0
    for _ in range(trials):
        *biased, drifting = chosen = random.choice(case.checkable, 3, replace=False).tolist()
        readings, signs = case.readings(random, SETS), random.choice([-1, 1], 3)
        readings[biased] += 1.5 * signs[:2] * case.sigma[biased]
        readings[drifting] += 5 * signs[2] * case.sigma[drifting] * np.linspace(-0.25, 1, SETS).clip(0)
        result = diagnose(case.plant, Measurements(readings))
        groups = {name: {name, *result.tags[name].confounded_with} for name in result.faulty}
        named += [name in groups for name in biased]
        grouped += [any(name in group for group in groups.values()) for name in biased]
        kinds += [result.tags[n].verdict == ("drifting" if n == drifting else "biased") for n in chosen if n in groups]
        false += sum(not group & set(chosen) for group in groups.values())
    return [share(np.mean(grouped)), share(np.mean(named)), share(np.mean(kinds)), f"{false / trials:.2f}"]


def false_findings(case: Study, months: int) -> list[str]:
    random, counts = np.random.default_rng(2), []
    for memory in (0.0, 0.7):
        found = sum(
            len(diagnose(case.plant, Measurements(case.readings(random, MONTH, memory))).faulty) for _ in range(months)
        )
        counts.append(f"{100 * found / months / len(case.sigma):.2f} ({found} in {months * len(case.sigma)})")
    return counts


def delays(case: Study, size: float, trials: int) -> list[str]:
    """Sets from a step to its first finding, and to the first flag on a single set, at most 100."""
    random, before = np.random.default_rng(3), 50
    pooled, single = [], []
    for _ in range(trials):
        tag, readings = str(random.choice(case.checkable)), case.readings(random, before + SETS)
        readings.iloc[before:, readings.columns.get_loc(tag)] += size * case.sigma[tag]
        looks = (3, 4, 6, 8, 11, 15, 20, 27, 36, 50, 70, 100)
        found = (n for n in looks if tag in diagnose(case.plant, Measurements(readings[: before + n])).faulty)
        pooled.append(next(found, np.inf))
        flags = reconcile(case.plant, Measurements(readings[before:]), solver="newton").flagged[tag].to_numpy()
        single.append((flags.argmax() + 1 if flags.any() else np.inf, flags.mean()))
    first, rate = np.array(single).T
    return [
        *(f"{m:.0f}" if np.isfinite(m) else "over 100" for m in (np.median(pooled), np.median(first))),
        share(rate.mean()),
    ]


def main(scale: float = 1.0) -> None:
    reformer = load_plant("reformer")
    operation = varied_reformer(reformer, MONTH, seed=11)
    parameters = [name for name, variable in reformer.variables.items() if variable.prior] + ["C1.efficiency"]
    cases = {
        "steam network": (study(steam_network()), 200),
        "crude train": (study(load_plant("crude-preheat")), 40),
        "reformer": (study(reformer, operation.drop(columns=parameters)), 30),
    }
    rows = [
        (name, trials, *small_biases(case, trials), *false_findings(case, max(1, trials // 10)))
        for name, (case, full) in cases.items()
        for trials in [max(1, round(full * scale))]
    ]
    header = ("plant", "histories", "biases found", "of which named first", "kind right", "wrong findings a history")
    print_table(
        f"Evidence over {SETS} sets", (*header, "false findings per 100 tags a month", "the same, autocorrelated"), rows
    )
    steam = cases["steam network"][0]
    rows = [(f"{size:g}", *delays(steam, size, max(1, round(30 * scale)))) for size in (1.5, 3, 6)]
    print_table(
        "Median delay on the steam network, in sets", ("step, sigmas", "finding", "first flag", "sets flagged"), rows
    )
