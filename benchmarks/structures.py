"""The control-structure findings of Lid and Skogestad 2008 and Lid 2007, on the examples' simulated histories."""

from itertools import combinations, pairwise

import pandas as pd

from benchmarks.studies import print_table
from modelsvc import Plant, Scenario, example_data, example_history, load_plant, reconcile
from modelsvc.economics.candidates import Candidate, control_errors
from modelsvc.economics.disturbances import principal_components
from modelsvc.economics.structures import Structures

INLETS = ("S5.T", "S16.T", "S27.T", "S38.T")
BINDING = ("RON", "hydrogen_flow", "H2_HC", "S51.P")
OUTLETS = {"A": "A3.T", "B": "B3.T", "C": "C3.T", "D": "D3.T", "E": "E3.T", "F": "F7.T", "G": "G2.T"}


def history(plant: Plant, example: str, scale: float) -> pd.DataFrame:
    """The held variables as reconciled, which is all that a user has."""
    readings = example_history(example).readings
    return reconcile(plant, readings[: max(24, round(len(readings) * scale))], solver="newton").values[plant.spec.hold]


def rank(title: str, example: str, plant: Plant, scenario: Scenario, candidates: list[Candidate], past: pd.DataFrame):
    at, components = reconcile(plant, example_data(example), solver="ipopt")[0], principal_components(past)
    study = Structures(plant, scenario, at, candidates, components)
    losses = [study.loss(each, control_errors(plant, at, each.variables, {})) for each in candidates]
    rows = [
        (
            each.name,
            *("" if part is None else f"{part:.3g}" for part in parts),
            each.reason or ", ".join(each.breaks),
        )
        for each in sorted(losses, key=lambda each: each.standing)
        for parts in [(each.nominal, each.disturbance, each.control_error, each.back_off, each.total)]
    ]
    header = ("holds", "nominal", "disturbances", "control error", "back-off", "total", "breaks, or why infeasible")
    explained = f"{len(components)} components with {sum(each.share for each in components):.0%} of the variation"
    print_table(f"{title}: loss in {plant.spec.profit_unit}, {explained}", header, rows)


def reformer(scale: float) -> None:
    plant = load_plant("reformer")
    equal = tuple(f"{first} = {second}" for first, second in pairwise(INLETS))
    candidates = [
        Candidate(name="binding limits, equal inlet temperatures", controlled=BINDING + equal),
        Candidate(name="binding limits, three inlet temperatures", controlled=BINDING + INLETS[:3]),
        Candidate(name="binding limits, three duties", controlled=(*BINDING, "H1.duty", "H2.duty", "H3.duty")),
        Candidate(name="the setpoints", controlled=plant.spec.setpoints),
    ]
    past = history(plant, "reformer", scale)
    rank("Reformer at the low price", "reformer", plant, plant.scenarios["min-hydrogen"], candidates, past)


def crude_train(scale: float) -> None:
    plant = load_plant("crude-preheat")
    fives = ["".join(passes) for passes in combinations(OUTLETS, 5)]
    candidates = [Candidate(name=f"flows {five}", controlled=[f"{each}1.F" for each in five]) for five in fives]
    candidates += [Candidate(name=f"temperatures {five}", controlled=[OUTLETS[p] for p in five]) for five in fives]
    past, scenario = history(plant, "crude-preheat", scale), plant.scenarios["least-fuel"]
    lifted = Scenario(minimize=scenario.minimize, limits={"G2.T": {}, "LGO3.T": {}})
    rank("Crude train without its two binding limits", "crude-preheat", plant, lifted, candidates, past)
    rank("Crude train", "crude-preheat", plant, scenario, candidates, past)


def main(scale: float = 1.0) -> None:
    reformer(scale)
    crude_train(scale)
