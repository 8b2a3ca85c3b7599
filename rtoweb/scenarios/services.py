import math
from collections.abc import Mapping
from typing import Any

from django.db import transaction

from modelsvc.findings import did_you_mean, listing, refusal
from rtoweb.accounts.models import User
from rtoweb.accounts.permissions import require
from rtoweb.accounts.roles import Action
from rtoweb.common.errors import conflict
from rtoweb.plants.compiled import check_scenario
from rtoweb.plants.models import Plant, Revision
from rtoweb.scenarios.models import Scenario


def find_scenario(plant: Plant, name: str) -> Scenario:
    scenarios = {scenario.name: scenario for scenario in plant.scenarios.all()}
    if name not in scenarios:
        known = f"It has {listing(scenarios)}." if scenarios else "Add one to the plant file."
        raise refusal("unknown-scenario", f'{plant} has no scenario "{name}".', did_you_mean(name, scenarios) or known)
    return scenarios[name]


def set_prices(user: User, scenario: Scenario, prices: Mapping[str, float], version: int) -> Scenario:
    """Change some prices. `version` is the one that the user was looking at."""
    require(user, Action.STUDY, scenario.plant)
    with transaction.atomic():
        scenario = Scenario.objects.select_for_update().get(pk=scenario.pk)
        if scenario.version != version:
            message = f"{scenario.updated_by} changed {scenario} while you were editing it, so nothing was saved."
            raise conflict("scenario-changed", message, "Look at the new prices, then enter yours again.")
        old = scenario.spec.prices
        for name, price in prices.items():
            if name not in old:
                raise refusal("unknown-price", f"{scenario} has no price for {name}.", did_you_mean(name, old))
            if not math.isfinite(price):
                raise refusal("bad-price", f"The price of {name} must be a number.", subject=name)
        if (new := {**old, **prices}) != old:
            spec = scenario.spec.model_copy(update={"prices": new})
            check_scenario(scenario.plant.revision.model, spec)
            _store(scenario, spec.model_dump(mode="json"), user)
    return scenario


def follow_revision(instance: Revision, raw: bool, **_: Any) -> None:
    """Take a new revision's scenarios. A planner's edits stay unless the file changes that scenario too."""
    if raw:
        return
    plant, in_file = instance.plant, instance.model.scenarios
    plant.scenarios.filter(values_in_file__isnull=False).exclude(name__in=in_file).delete()
    for name, spec in in_file.items():
        scenario = plant.scenarios.filter(name=name).first() or Scenario(plant=plant, name=name, version=0)
        if (values := spec.model_dump(mode="json")) != scenario.values_in_file:
            scenario.values_in_file = values
            _store(scenario, values, instance.author)


def _store(scenario: Scenario, values: dict[str, Any], user: User) -> None:
    scenario.values, scenario.updated_by = values, user
    scenario.version += 1
    scenario.save()
