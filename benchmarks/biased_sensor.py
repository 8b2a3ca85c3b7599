"""What one biased instrument costs the reformer: the true profit at the setpoints that its readings lead to."""

import numpy as np

import modelsvc

TRUTH = {"R1.activity": 0.85, "E1.U": 520}
BIAS = 8  # sigmas
SAMPLES = 60  # readings in a mean


def main(scale: float) -> None:
    plant, random = modelsvc.load_plant("reformer"), np.random.default_rng(1)
    scenario = plant.scenarios["max-throughput"]
    best = modelsvc.optimize(plant, scenario.model_copy(update={"set": TRUTH}), solver="ipopt")
    print("| biased tag | flagged | warnings | true profit against the true optimum |\n|---|---|---|---|")
    for biased in list(plant.tags)[: max(1, round(scale * len(plant.tags)))]:
        readings = {
            name: best.variables[tag.variable].value
            + tag.spec.sigma.absolute * (random.normal() / SAMPLES**0.5 + BIAS * (name == biased))
            for name, tag in plant.tags.items()
        }
        at = modelsvc.reconcile(plant, readings, solver="ipopt")[0]
        optimum = modelsvc.optimize(plant, scenario, at, solver="ipopt")
        setpoints = {name: each.optimal for name, each in optimum.setpoints.items()}
        true = modelsvc.simulate(plant, TRUTH | setpoints, solver="ipopt").variables
        profit = sum(price * true[name].value for name, price in scenario.prices.items())
        warnings = ", ".join(each.code for each in at.findings + optimum.findings if each.severity == "warning")
        print(f"| {biased} | {', '.join(at.flagged)} | {warnings} | {profit / best.objective - 1:+.1%} |")
