"""What a what-if changes in a scenario."""

from collections.abc import Iterator, Mapping

from modelsvc.algebra.system import Number, Section
from modelsvc.findings import Finding, InputError, amount, one_of
from modelsvc.plant.model import Plant
from modelsvc.plant.schema import Range, Scenario


class Changes(Section):
    """Each entry replaces the scenario's for that variable, and the others stay."""

    prices: dict[str, Number] = {}
    limits: dict[str, Range] = {}  # a side that is left out has no limit
    set: dict[str, Number] = {}  # what-if values, which replace held or fixed ones
    setpoints: dict[str, Number] = {}  # each is fixed at this value, and the others are left free

    def applied_to(self, scenario: Scenario) -> Scenario:
        """The scenario with the new prices, limits and values. Its setpoints are all still free."""
        values = {name: value for name, value in (scenario.set | self.set).items() if name not in self.setpoints}
        return scenario.model_copy(
            update={"prices": scenario.prices | self.prices, "limits": scenario.limits | self.limits, "set": values}
        )

    def as_scenario(self, scenario: Scenario) -> Scenario:
        """The scenario with all the changes, which can be stored and solved like any other."""
        return with_fixed_setpoints(self.applied_to(scenario), self.setpoints)


def with_fixed_setpoints(scenario: Scenario, values: Mapping[str, float]) -> Scenario:
    """A fixed setpoint is a limit whose min equals its max. It replaces the variable's own limit."""
    fixed = {name: Range(min=value, max=value) for name, value in values.items()}
    return scenario.model_copy(update={"limits": scenario.limits | fixed})


def check_changes(plant: Plant, scenario: Scenario, changes: Changes) -> None:
    """Raises InputError if these changes cannot be made. Whether the changed scenario fits is `check_scenario`'s."""
    if faults := list(_faults(plant, scenario, changes)):
        raise InputError(*faults)


def dropped_sides(plant: Plant, scenario: Scenario, changes: Changes) -> Iterator[Finding]:
    """Whoever gives only a new max may not know that the min goes with the old limit."""
    before = plant.spec.limits | scenario.limits
    for name, new in changes.limits.items():
        for side in ("min", "max"):
            if getattr(new, side) is None and (old := getattr(before.get(name, Range()), side)) is not None:
                message = f"{name} no longer has its {side} of {amount(old, plant.variables[name].unit, 6)}."
                next_step = "A changed limit replaces both sides: give that one again to keep it."
                yield Finding(code="side-dropped", severity="note", subject=name, message=message, next_step=next_step)


def _faults(plant: Plant, scenario: Scenario, changes: Changes) -> Iterator[Finding]:
    if changes.prices and (formula := scenario.maximize or scenario.minimize):
        message = f"This scenario's objective is {formula}, which has no prices to change."
        yield Finding(code="no-prices", message=message, next_step="Start from a scenario with prices.")
    for name, value in changes.setpoints.items():
        if fault := _why_not_fixed(plant, changes, name, value):
            yield Finding(code="bad-setpoint", subject=name, message=fault[0], next_step=fault[1])


def _why_not_fixed(plant: Plant, changes: Changes, name: str, value: float) -> tuple[str, str] | None:
    if name not in plant.spec.setpoints:
        other = "Give its value under set." if name in plant.variables else one_of(name, plant.spec.setpoints)
        return f"{name} is not a setpoint, so it cannot be fixed.", other
    variable = plant.variables[name]
    wish = f"{name} cannot be fixed at {amount(value, variable.unit, 6)}"
    if name in changes.set:
        return f"{name} is given both under set and under setpoints.", "Keep one of them."
    if not variable.min <= value <= variable.max:
        way, bound = ("below", variable.min) if value < variable.min else ("above", variable.max)
        return f"{wish}: it is never {way} {amount(bound, variable.unit, 6)}.", "Check its unit."
    if variable.integer and not value.is_integer():
        return f"{wish}.", "Give a whole number."
    return None
