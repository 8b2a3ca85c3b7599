"""Start values and typical sizes, so that a user rarely types either."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import casadi as ca
import numpy as np

from modelsvc.equipment.base import Values
from modelsvc.equipment.guesses import guess_own, guess_saturation, guess_vapor_pressure
from modelsvc.equipment.steam_guesses import guess_saturation_pressure, guess_state
from modelsvc.plant.model import Plant, Vector
from modelsvc.solvers.derivatives import STEEPEST, equations_of
from modelsvc.thermo.streams import Stream

_DRAWS = 300
_DWARFED = 0.01  # the least scale, as a share of the terms that a variable is added to
_FAINT = 1e-3  # a constant slope below this is no guide to the size of a variable
_SWEEPS = 3  # round each recycle


def guess(plant: Plant, given: Mapping[str, float]) -> Vector:
    """A value for every variable: `given`, else declared, else carried along the flowsheet, else like its kind."""
    return _filled(plant, _carried(plant, given))


def other_guesses(plant: Plant, given: Mapping[str, float]) -> Iterator[Vector]:
    """Starts at which every equation can be evaluated, with each open variable between two known ones of its unit.

    A log-mean difference, for one, is undefined unless its temperatures start in the right order.
    """
    values, random, equations = _carried(plant, given), np.random.default_rng(0), equations_of(plant)
    base, (lower, upper) = _filled(plant, values), plant.bounds()
    is_open = np.array([name not in values for name in plant.variables])
    groups = [(m[is_open[m]], base[m[~is_open[m]]]) for m in plant.derived(_declared_sizes)[1].values()]
    for draw in range(_DRAWS if is_open.any() else 0):
        point = base.copy()
        for members, known in groups:
            if len(known) > 1:
                one, other = random.choice(known, (2, len(members)))
                point[members] = one + random.uniform(-0.1, 1.1, len(members)) * (other - one + 0.05 * one)
            else:
                point[members] *= 10 ** random.uniform(-1, min(1 + draw / 2, 4), len(members))
        point = np.where((lower < point) & (point < upper), point, base)
        if np.isfinite(equations(point)[0]).all():
            yield point


def _carried(plant: Plant, given: Mapping[str, float]) -> Values:
    known = {name: variable.prior.value for name, variable in plant.variables.items() if variable.prior}
    known |= {name: variable.start for name, variable in plant.variables.items() if variable.start is not None}
    known |= {**plant.spec.design, **given, **plant.fixed}
    known = {name: float(np.clip(v, plant.variables[name].min, plant.variables[name].max)) for name, v in known.items()}
    values = known
    if any(stream.kind != "flow" for stream in plant.flowsheet.streams.values()):
        for _ in range(_SWEEPS - 1 if plant.flowsheet.up_to_last_recycle else 0):
            values = _sweep(plant, known, values, plant.flowsheet.up_to_last_recycle)
        values = _sweep(plant, known, values, plant.flowsheet.flow_order)
    values = dict(values)
    _propagate(plant, values)
    return values


def _filled(plant: Plant, values: Values) -> Vector:
    usual = _usual(plant, values)
    point = np.array([values.get(name, usual.get(each.unit, 1.0)) for name, each in plant.variables.items()])
    lower, upper = plant.bounds()
    guessed = np.array([name not in values for name in plant.variables])
    # Equal guesses make differences such as Tin - Tout vanish, and with them the first step's slopes.
    ranks = np.argsort(np.argsort(list(plant.variables)))
    point = np.where(guessed, point * (1 + 0.1 * np.sin(1.0 + ranks)), point)
    with np.errstate(invalid="ignore"):
        middle = np.where(np.isfinite(upper - lower), (lower + upper) / 2, 0)
        middle = np.where(np.isinf(upper), lower + np.maximum(0.1 * np.abs(lower), np.abs(point)), middle)
        middle = np.where(np.isinf(lower), upper - np.maximum(0.1 * np.abs(upper), np.abs(point)), middle)
    misplaced = ~np.isfinite(point) | (guessed & ((point <= lower) | (point >= upper)))
    return np.clip(np.nan_to_num(np.where(misplaced, middle, point), nan=1.0), lower, upper)


def typical_sizes(plant: Plant, point: Vector) -> Vector:
    """What to scale each variable by, at the least.

    One that happens to be near zero, such as a difference, takes its size from the terms that it is added to, or
    else from others in its unit. Too small a scale would make it look known.
    """
    declared, units = plant.derived(_declared_sizes)
    sizes, equations = np.maximum(np.abs(point), declared), equations_of(plant)
    slopes = np.abs(equations(point)[1])
    is_linear = plant.derived(_enters_linearly)
    # A variable that a row hardly feels may be large, but not if it stands in a product or a function elsewhere.
    bends = equations.curved | (~is_linear & (slopes > 0))
    is_curved = (np.bincount(equations.columns[bends], minlength=len(sizes)) > 0)[equations.columns]
    added = is_linear & (slopes > np.where(is_curved, _FAINT, 0))
    rows, columns = equations.rows[added], equations.columns[added]
    added_slopes = slopes[added]
    is_plain = added_slopes == 1
    plain_rows, plain_columns = rows[is_plain], columns[is_plain]
    # The slope of a curve says nothing of it far away: that of a logarithm near zero would inflate its whole row.
    finite_slopes = np.where(slopes < STEEPEST, slopes, 0)
    extent = np.where(equations.curved, np.abs(point)[equations.columns], sizes[equations.columns])
    largest_term = np.zeros(equations.shape[0])
    np.maximum.at(largest_term, equations.rows, finite_slopes * extent)
    reach, raised = sizes.copy(), np.zeros(len(sizes), dtype=bool)
    for _ in range(50):  # along chains of small values. Each is raised once, or a loop would raise them without end
        felt = np.full(len(sizes), np.inf)
        np.minimum.at(felt, columns, largest_term[rows] / added_slopes)
        felt[np.isinf(felt)] = 0
        np.maximum.at(felt, plain_columns, largest_term[plain_rows])
        if not (dwarfed := ~raised & (_DWARFED * felt > reach)).any():
            break
        reach[dwarfed], raised = felt[dwarfed], raised | dwarfed
        grown = np.flatnonzero(dwarfed[equations.columns] & ~equations.curved)
        np.maximum.at(largest_term, equations.rows[grown], finite_slopes[grown] * reach[equations.columns[grown]])
    sizes[raised] = _DWARFED * reach[raised]
    for unit, members in units.items():
        alike = sizes[members]
        largest = alike.max()
        if (small := alike <= (1e-9 if unit else 1e-14) * largest).any():
            sizes[members[small]] = np.median(alike[~small]) if largest > 0 else 1.0
    return sizes


def _enters_linearly(plant: Plant) -> np.ndarray:
    """The Jacobian's entries that are the same at two arbitrary points."""
    lower, upper = plant.bounds()
    points = np.where(lower == upper, lower, np.random.default_rng(0).uniform(0.5, 1.5, (2, len(lower))))
    first, second = (equations_of(plant)(point)[1] for point in points)
    return (first == second) & (first != 0) & (np.abs(first) < STEEPEST)


def _declared_sizes(plant: Plant) -> tuple[Vector, dict[str, np.ndarray]]:
    by_unit = defaultdict(list)
    for position, variable in enumerate(plant.variables.values()):
        by_unit[variable.unit].append(position)
    sizes = [max(v.typical or 0, abs(v.start or 0), v.prior.sigma if v.prior else 0) for v in plant.variables.values()]
    return np.array(sizes, dtype=float), {unit: np.array(members) for unit, members in by_unit.items()}


def _usual(plant: Plant, values: Values) -> dict[str, float]:
    by_unit = defaultdict(list)
    for name, value in values.items():
        if value:
            by_unit[plant.variables[name].unit].append(value)
    return {"K": 300.0} | {unit: float(np.median(found)) or 1.0 for unit, found in by_unit.items()}


def _sweep(plant: Plant, known: Values, earlier: Values, units: list[str]) -> Values:
    """Guesses start values in one pass through these units.

    An inlet that nothing has reached yet is taken from the `earlier` sweep.
    """
    flowsheet, values = plant.flowsheet, dict(known)
    for stream in flowsheet.streams.values():
        if stream.kind == "steam":
            guess_saturation_pressure(values, stream)
    _propagate(plant, values)
    if saturated := [name for name in flowsheet.streams if f"{name}.saturation.T" in plant.variables]:
        for name in saturated:
            guess_vapor_pressure(values, flowsheet.streams[name])
        _propagate(plant, values)
    usual = _usual(plant, values)
    assumed: set[str] = set()
    for name in units:
        for inlet in flowsheet.inlets(name):
            assumed |= _complete(plant, flowsheet.streams[inlet], values, earlier, usual)
        for outlet in map(flowsheet.streams.__getitem__, flowsheet.outlets(name)):
            for variable in assumed.intersection(map(outlet.variable, (*outlet.quantities, *outlet.own))):
                del values[variable]
        with np.errstate(all="ignore"):
            flowsheet.units[name].guess(flowsheet.sites[name], values)
    for stream in flowsheet.streams.values():
        if stream.P is not None and all(stream.variable(quantity) in values for quantity in stream.quantities):
            guess_own(values, stream)
            if stream.name in saturated:
                guess_saturation(values, stream)
    for meter in plant.meters.values():
        meter.guess(values)
    return values


def _complete(plant: Plant, stream: Stream, values: Values, earlier: Values, usual: Mapping[str, float]) -> set[str]:
    if stream.kind == "steam":
        return _complete_steam(stream, values, earlier, usual)
    missing = {name for name in map(stream.variable, stream.quantities) if name not in values}
    fractions = {stream.variable(f"x.{name}"): component for name, component in stream.components.items() if stream.x}
    unknown = [name for name in fractions if name in missing]
    if stream.kind == "vapor" and stream.name in plant.flowsheet.source:  # a recycled gas is mostly its lightest part
        weights = {name: (fractions[name].molar_mass or 1.0) ** -2 for name in unknown}
    else:
        weights = dict.fromkeys(unknown, 1.0)
    left = max(1 - sum(values.get(name, 0.0) for name in fractions), 0.0)
    for name in sorted(missing, key=lambda name: (name == stream.variable("F"), name)):
        if name == stream.variable("F") and stream.x:
            _propagate(plant, values)  # from a mass flow, now that the composition is there
        default = left * weights[name] / sum(weights.values()) if name in weights else None
        values.setdefault(
            name, earlier.get(name, usual.get(plant.variables[name].unit, 1.0) if default is None else default)
        )
    return missing


def _complete_steam(stream: Stream, values: Values, earlier: Values, usual: Mapping[str, float]) -> set[str]:
    missing = {name for name in map(stream.variable, (*stream.quantities, *stream.own)) if name not in values}
    flow, pressure, enthalpy = map(stream.variable, ("F", "P", "h"))
    values.setdefault(flow, earlier.get(flow, usual.get("t/h", 1.0)))
    bar = earlier.get(pressure, usual.get("bar", 1.0))
    if enthalpy in earlier:
        guess_state(values, stream, bar, "h", earlier[enthalpy])
    else:
        guess_state(values, stream, bar)
    return missing


def _propagate(plant: Plant, values: Values) -> None:
    """Solve each definition or hand-written equation that has one unknown left, and is linear in it."""
    names = list(plant.variables)
    candidates = plant.derived(_definitions)
    progress = len(values) < len(names)
    while progress:
        progress = False
        for row, members in candidates:
            unknown = [j for j in members if names[j] not in values]
            if len(unknown) != 1:
                continue
            residual = plant.derived(_residual, row, members)
            at_0, at_1, at_2 = (float(residual([values.get(names[j], trial) for j in members])) for trial in (0, 1, 2))
            slope, variable = at_1 - at_0, plant.variables[names[unknown[0]]]
            linear = np.isfinite([at_0, at_1, at_2]).all() and abs(at_2 - at_1 - slope) < 1e-6 * abs(slope)
            if linear and variable.min < -at_0 / slope < variable.max and abs(at_0 / slope) > 1e-12:
                values[variable.name] = -at_0 / slope
                progress = True


def _definitions(plant: Plant) -> list[tuple[int, tuple[int, ...]]]:
    pattern = equations_of(plant).pattern
    steam = [stream for stream in plant.flowsheet.streams.values() if stream.kind == "steam"]
    # Steam's state turns on its pressure, which is often given downstream, at a header. So are its flows.
    carried = {plant.index[stream.variable(quantity)] for stream in steam for quantity in ("F", "P")}
    carried |= {plant.index[each.variable("P")] for each in plant.flowsheet.streams.values() if each.method.is_real}
    definitions = []
    for row, equation in enumerate(plant.equations):
        members = tuple(pattern.indices[pattern.indptr[row] : pattern.indptr[row + 1]].tolist())
        carries = (equation.unit == "bar" or equation.balance == "mass") and not carried.isdisjoint(members)
        if carries or not equation.owner or equation.name.startswith("definition"):
            definitions.append((row, members))
    return definitions


def _residual(plant: Plant, row: int, members: tuple[int, ...]) -> ca.Function:
    return ca.Function("residual", [plant.unknowns[list(members)]], [plant.residuals[row]], {"allow_free": True})
