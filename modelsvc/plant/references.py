"""The sections of a plant file that only name what the others declare."""

from dataclasses import replace

from modelsvc.algebra.system import Drift, Prior
from modelsvc.findings import one_of, refusal
from modelsvc.plant.baseline import PERCENT
from modelsvc.plant.correlations import check_correlations
from modelsvc.plant.draft import Draft
from modelsvc.plant.model import Tag
from modelsvc.plant.scenarios import parse_scenario


def check_running(draft: Draft) -> None:
    for name, allowed in draft.spec.running.items():
        with draft.at("running", "running", name):
            if name not in draft.spec.tags:
                raise refusal("unknown-tag", f"names {name}, which is not a tag.", one_of(name, draft.spec.tags))
            if allowed.min is None and allowed.max is None:
                raise refusal("running", f"gives {name} neither min nor max.", "Give one, or remove the entry.")


def apply_baseline(draft: Draft, tags: dict[str, Tag]) -> None:
    """Put the fitted constants in place of their priors, and check that the rest still matches the tags."""
    if not (baseline := draft.spec.baseline):
        return
    for name, fitted in baseline.constants.items():
        variable = draft.system.variables.get(name)
        if variable and (prior := variable.prior) and prior.value == fitted.was:
            sigma = fitted.sigma if prior.fit and fitted.sigma else prior.sigma
            drift = prior.drift and Drift(size=prior.drift_size, days=prior.drift.days)
            prior = Prior(value=fitted.value, sigma=sigma, drift=drift, fit=prior.fit)
            draft.system.variables[name] = replace(variable, prior=prior)
    next_step = "Delete the baseline section, and calibrate again."
    for section, entries in (("tags", baseline.tags), ("ranges", baseline.ranges)):
        for name, entry in entries.items():
            with draft.at("The baseline", "baseline", section, name):
                if name not in draft.spec.tags and name not in tags:
                    raise refusal("baseline", f"was learnt with {name}, which is no longer a tag.", next_step)
                if name in tags and entry.unit not in (tags[name].unit, PERCENT):
                    raise refusal("baseline", f"was learnt with {name} in another unit.", next_step)
    for name, learnt in baseline.tags.items():
        with draft.at("The baseline", "baseline", "tags", name):
            if unknown := sorted(set(learnt.regressors()) - baseline.ranges.keys()):
                raise refusal("baseline", f"has no range for {unknown[0]}, which {name} follows.", next_step)


def check_references(draft: Draft) -> None:
    spec = draft.spec
    for section in ("design", "hold", "marginal_costs", "setpoints", "limits"):
        entries = getattr(spec, section)
        for position, name in enumerate(entries):
            with draft.at(section, section, position if isinstance(entries, list) else name):
                draft.symbol(name)
                is_held = name in spec.hold or draft.system.variables[name].fixed is not None
                if section == "marginal_costs" and not is_held:
                    next_step = "Add it to hold. What a variable that moves is worth shows on its limit."
                    raise refusal("not-held", f"has {name}, which is neither held nor fixed.", next_step)
                if section == "setpoints" and is_held:
                    next_step = "Free it, or take it out of setpoints."
                    raise refusal("setpoint-held", f"has {name}, which is held or fixed and so cannot move.", next_step)
    for name, variable in draft.system.variables.items():
        for section, value in (("variables", variable.fixed), ("design", spec.design.get(name))):
            if value is not None and not variable.min <= value <= variable.max:
                with draft.at(f"variable {name}", section, name):
                    bounds = f"Stay between {variable.min:g} and {variable.max:g} {variable.unit}".strip()
                    raise refusal(
                        "out-of-bounds", f"is given the value {value:g}, beyond its min or max.", f"{bounds}."
                    )
            elif value is not None and variable.integer and not value.is_integer():
                with draft.at(f"variable {name}", section, name):
                    raise refusal("not-whole", f"is an integer, but is given {value:g}.", "Give a whole number.")
    for position, name in enumerate(spec.leaks):
        if name not in spec.equations and name not in spec.equipment:
            with draft.at("leaks", "leaks", position):
                hint = one_of(name, [*spec.equations, *spec.equipment])
                raise refusal("unknown-balance", f"names {name}, which is neither an equation nor a unit.", hint)
    for name in spec.status_tags:
        with draft.at(f"status tag {name}", "status_tags", name):
            if name in spec.tags:
                raise refusal("name", "has the name of an instrument.", "Rename one of them.")
    with draft.at("correlations", "correlations"):
        check_correlations(spec)
    for name, scenario in spec.scenarios.items():
        with draft.at(f'scenario "{name}"', "scenarios", name):
            parse_scenario(scenario, draft.symbol)
