"""How often the 95% intervals of a period's totals and yields hold the truth, under standing offsets and noise."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd

from benchmarks.studies import print_table
from modelsvc import Plant, parse_plant, reconcile
from modelsvc.accounting import TimedSet, period_balance

START, HOUR = datetime(2026, 1, 5, tzinfo=UTC), timedelta(hours=1)
PLANT = """
name: Two columns
streams: {crude: flow, slops: flow, naphtha: flow, reduced: flow, diesel: flow, gasoil: flow, residue: flow}
equipment:
  first: {type: node, in: [crude, slops], out: [naphtha, reduced]}
  second: {type: node, in: reduced, out: [diesel, gasoil, residue]}
tags:
  crude: {variable: crude.F, sigma: 2}
  check: {variable: crude.F, sigma: 3}
  slops: {variable: slops.F, sigma: 0.5}
  naphtha: {variable: naphtha.F, sigma: 1}
  reduced: {variable: reduced.F, sigma: 2}
  diesel: {variable: diesel.F, sigma: 1}
  gasoil: {variable: gasoil.F, sigma: 0.7}
  residue: {variable: residue.F, sigma: 1.5}
"""
PRODUCTS = {"naphtha": 25.0, "diesel": 35.0, "gasoil": 15.0, "residue": 35.0}  # t/h
MOVEMENT, MEMORY = 0.05, 0.95  # each product wanders by this share of its flow, with this hourly autocorrelation
# Hours, the offsets' share of each meter's variance (None: drawn for each from 0 to 1), hours missing, and periods.
CASES = (
    *((24, offsets, 0, 150) for offsets in (0.9, 0.5, 0.2, None)),
    (24, 0.5, 8, 150),
    (168, 0.5, 0, 50),
    (24, 0.0, 0, 50),
)


def true_flows(hours: int, random: np.random.Generator) -> pd.DataFrame:
    wander = random.standard_normal((hours, len(PRODUCTS)))
    for hour in range(1, hours):
        wander[hour] = MEMORY * wander[hour - 1] + np.sqrt(1 - MEMORY**2) * wander[hour]
    times = pd.date_range(START, periods=hours, freq="h")
    flows = pd.DataFrame((1 + MOVEMENT * wander) * list(PRODUCTS.values()), times, list(PRODUCTS))
    crude = flows.sum(axis=1) - 10
    return flows.assign(reduced=crude + 10 - flows["naphtha"], slops=10.0, crude=crude, check=crude)


def trial(plant: Plant, seed: int, hours: int, offsets: float | None, missing: int, method: str) -> list[np.ndarray]:
    """The errors in their stated sigmas: of the streams' totals and their sum, and of the yields."""
    random = np.random.default_rng([seed, hours, missing, round(100 * (offsets or 0))])
    truth = true_flows(hours, random)[list(plant.tags)]
    sigmas = np.array([tag.spec.sigma.absolute for tag in plant.tags.values()])
    share = random.random(len(sigmas)) if offsets is None else offsets
    standing = np.sqrt(share) * random.standard_normal(len(sigmas))
    readings = truth + sigmas * (standing + np.sqrt(1 - share) * random.standard_normal(truth.shape))
    first_missing = int(random.integers(1, hours - missing))
    readings = readings.drop(readings.index[first_missing : first_missing + missing])

    results = reconcile(plant, readings, method=method, solver="newton")
    sets = [TimedSet(each.time, HOUR, plant, lambda each=each: each) for each in results]
    (circuit,) = period_balance(plant, sets, START, START + hours * HOUR).circuits
    true, whole = truth.sum(), circuit.sums["in"]
    true_in = true["crude"] + true["slops"]
    totals = [(each.value - true[each.name]) / each.sigma for each in circuit.of("in", "inside", "out")]
    yields = [(each.share - true[each.name] / true_in) / each.share_sigma for each in circuit.of("out")]
    return [np.array([*totals, (whole.value - true_in) / whole.sigma]), np.array(yields)]


def errors(periods: int, hours: int, offsets: float | None, missing: int, method: str = "bayes") -> list[np.ndarray]:
    plant = parse_plant(PLANT)
    trials = [trial(plant, seed, hours, offsets, missing, method) for seed in range(periods)]
    return [np.concatenate(kind) for kind in zip(*trials, strict=True)]


def main(scale: float = 1.0) -> None:
    rows = []
    for hours, offsets, missing, periods in CASES:
        periods = max(2, round(scale * periods))
        found = errors(periods, hours, offsets, missing)
        held = [f"{np.mean(np.abs(each) <= 1.96):.1%}" for each in found]
        spread = np.sqrt(np.mean(np.concatenate(found) ** 2))
        rows.append((hours, "0 to 1" if offsets is None else offsets, missing, periods, *held, f"{spread:.2f}"))
    header = ("hours", "offsets' share", "hours missing", "periods", "totals held", "yields held", "error over sigma")
    print_table("95% intervals of a period's balance", header, rows)
