"""The range in which a variable can physically lie."""

from modelsvc.plant.model import Plant


def physical_bounds(plant: Plant, name: str) -> tuple[float, float]:
    """Its own bounds, and those that a stream's equations imply and that a solver is therefore not given."""
    variable = plant.variables[name]
    lowest, highest = variable.min, variable.max
    for quantity in (".x.", ".mass_flow", ".volume_flow"):
        owner, found, _ = name.partition(quantity)
        if not found or owner not in plant.flowsheet.streams:
            continue
        if quantity == ".x." and variable.unit in ("mol/mol", "fraction"):
            highest = min(highest, 1.0)
        elif quantity != ".x." and plant.variables[f"{owner}.F"].min >= 0:
            lowest = max(lowest, 0.0)
    return lowest, highest
