"""A unit whose yield falls with its feed, and whose optimum is known in closed form.

The model makes  product = activity*feed*(1 - feed/100),  and the plant has 160 for the 100. At a price of 10 for the
product and 2 for the feed, the plant earns most at a feed of 80*(1 - 0.2) = 64, and the model at about 40.
The outlet is at  ambient + feed  in the model, and at  ambient + 1.1*feed - 3  in the plant.
"""

import pandas as pd

from benchmarks.learning.loop import Study, close_loop
from modelsvc import Scenario, parse_plant

SOURCE = """
name: Unit
profit_unit: $/h
variables:
  feed: {unit: t/h, min: 10, max: 90, start: 30}
  product: {unit: t/h}
  ambient: {unit: K, start: 290}
  outlet: {unit: K}
  activity: {prior: {value: 1, sigma: 0.3}}
equations:
  yield: product = activity*feed*(1 - feed/100)
  heat: outlet = ambient + feed
tags:
  FI: {variable: feed, sigma: 0.5}
  PI: {variable: product, sigma: 0.5}
  TA: {variable: ambient, sigma: 1}
  TO: {variable: outlet, sigma: 2}
design: {feed: 30, ambient: 290, activity: 1}
hold: [ambient, activity]
setpoints: [feed]
scenarios:
  free: {prices: {product: 10, feed: -2}}
  cool: {prices: {product: 10, feed: -2}, limits: {outlet: {max: 342}}}
"""
TRUE_SOURCE = SOURCE.replace("feed/100", "feed/160").replace("ambient + feed", "ambient + 1.1*feed - 3")
MODEL, TRUTH = parse_plant(SOURCE), parse_plant(TRUE_SOURCE)


def rigid(source):
    """Without its parameter."""
    fixed = source.replace("{prior: {value: 1, sigma: 0.3}}", "{fixed: 1}")
    return fixed.replace("[ambient, activity]", "[ambient]").replace(", activity: 1}", "}")


def well_metered(source):
    """With second meters on the inputs, so that a misfit is put on an outlet's instrument."""
    return source.replace("tags:", "tags:\n  TA2: {variable: ambient, sigma: 1}\n  FI2: {variable: feed, sigma: 0.5}")


def run(learning, scenario="free", model=MODEL, truth=TRUTH, seed=0, **options):
    chosen = scenario if isinstance(scenario, Scenario) else model.scenarios[scenario]
    study = Study(model, truth, chosen, **{"move_limits": {"feed": 5}, "cycles": 16, **options})
    return pd.DataFrame(close_loop(study, learning, seed))
