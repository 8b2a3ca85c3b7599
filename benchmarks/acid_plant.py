"""The single-error study of Chen 1998, chapter V, D-1: one bias of 3 to 30 sigma on each of the acid plant's tags."""

import json
from dataclasses import asdict

import numpy as np
import pandas as pd

from benchmarks.scoring import score
from modelsvc import Plant, SimulatedReadings, load_plant, parse_plant, reconcile, simulate_readings

SIZES = (3, 5, 10, 20, 30)  # sigmas
TOLD = "told which tag"  # least squares without the faulty reading: what flawless detection would remove
STUDIES = [("known", "bayes"), ("known", "contaminated-gaussian"), ("known", TOLD), ("free", "bayes"), ("free", TOLD)]
FIGURES = {
    "found": "{:.1%}".format,
    "gross_removed": "{:.1%}".format,
    "false_flags": "{:.2f}".format,
    "solved": "{:.1%}".format,
}


def with_known_parameters(plant: Plant, truth: pd.Series) -> Plant:
    """The plant with its estimated parameters fixed at their true values, as the thesis has them in this study."""
    parameters = {name: {"fixed": truth[name]} for name, variable in plant.variables.items() if variable.prior}
    document = plant.spec.model_dump(mode="json", by_alias=True, exclude_unset=True)
    document["variables"] |= parameters
    document["hold"] = [name for name in plant.spec.hold if name not in parameters]
    document["design"] = {name: truth[name] for name in (*document["hold"], *plant.spec.setpoints)}
    del document["scenarios"], document["key_figures"]
    return parse_plant(json.dumps(document))


def intermediate_tags(plant: Plant) -> list[str]:
    """Those on gas and steam streams between two units. They number 26, as do the thesis's."""
    flowsheet = plant.flowsheet
    acid = {*flowsheet.inlets("tanks"), *flowsheet.outlets("tanks")}
    between = (flowsheet.source.keys() & flowsheet.destination.keys()) - acid
    return [name for name, tag in plant.tags.items() if tag.variable.partition(".")[0] in between]


def single_errors(plant: Plant, tags: list[str], size: float, repeats: int, seed: int) -> SimulatedReadings:
    """Eq. 5-1: the design case, noise on every reading, and a bias on each of `tags` in turn."""
    biases = np.diag([size * plant.tags[name].spec.sigma.absolute for name in tags])
    faults = pd.DataFrame(np.tile(biases, (repeats, 1)), columns=tags)
    return simulate_readings(plant, len(faults), seed=seed, faults=faults)


def scored(plant: Plant, method: str, simulated: SimulatedReadings) -> dict[str, float]:
    if method != TOLD:
        return asdict(score(reconcile(plant, simulated.readings, method=method, solver="newton"), simulated))
    results = reconcile(plant, simulated.readings.mask(simulated.biases != 0), method="least-squares", solver="newton")
    return asdict(score(results, simulated)) | {"found": np.nan, "false_flags": np.nan}


def study(repeats: int) -> pd.DataFrame:
    """A row for each study, size of error and group of tags. Every study sees the same readings."""
    free = load_plant("acid-plant")
    plants = {"free": free, "known": with_known_parameters(free, simulate_readings(free).states.iloc[0])}
    intermediate = intermediate_tags(free)
    groups = {"intermediate": intermediate, "other": [name for name in free.tags if name not in intermediate]}
    rows = []
    for number, (group, tags) in enumerate(groups.items()):
        for size in SIZES:
            simulated = single_errors(free, tags, size, repeats, seed=100 * number + size)
            for parameters, method in STUDIES:
                labels = {"parameters": parameters, "method": method, "tags": group, "size": size}
                rows.append(labels | {"sets": len(simulated.readings)} | scored(plants[parameters], method, simulated))
    return pd.DataFrame(rows)


def show(title: str, rows: pd.DataFrame, *keys: str) -> None:
    weighted = rows[list(FIGURES)].mul(rows["sets"], axis=0).join(rows[["sets", *keys]])
    totals = weighted.groupby(list(keys), sort=False).sum(min_count=1)
    means = totals[list(FIGURES)].div(totals["sets"], axis=0).join(totals["sets"])
    print(f"\n{title}\n{means.to_string(formatters=FIGURES, na_rep='-')}")


def main(scale: float = 1.0) -> None:
    rows = study(repeats=max(1, round(3 * scale)))  # the thesis has three sets for each tag and size
    intermediate = rows[rows["tags"] == "intermediate"]
    show("Intermediate streams. The thesis: 97.4% found, 96.7% removed", intermediate, "parameters", "method")
    methods = rows[rows["method"] != TOLD]  # a reading that is barely checked cannot be left out to any gain
    show("All 43 tags. The thesis finds about a quarter fewer", methods, "parameters", "method")
    by_size = intermediate.sort_values(["parameters", "method", "size"])
    show("Intermediate streams, by the size of the error in sigmas", by_size, "parameters", "method", "size")
