"""What is wrong or weak in a plant that compiles, found without any readings and reported all at once."""

from collections.abc import Iterator

import numpy as np

from modelsvc.estimation.key_figures import UNOBSERVABLE, own_formulas
from modelsvc.estimation.observations import Layout
from modelsvc.estimation.simulate import DEADLINE, no_solution, out_of_time, solve_case
from modelsvc.estimation.uncertainty import Uncertainty
from modelsvc.findings import Finding, InputError, Record, Severity, listing
from modelsvc.plant.constants import about_constants
from modelsvc.plant.model import Plant, Vector
from modelsvc.plant.schema import Scenario
from modelsvc.solvers.deadline import Deadline, OutOfTime
from modelsvc.solvers.derivatives import equations_of
from modelsvc.solvers.freedom import Freedom, condition_numbers, freedom
from modelsvc.solvers.linearised import Linearised
from modelsvc.solvers.starts import guess, typical_sizes
from modelsvc.solvers.steady_state import worst_equations

_IDLE = 1e-6  # what a solver leaves of a zero
_ILL_CONDITIONED = 1e6  # Lid 2007, 4.3


class DegreesOfFreedom(Record):
    model: int  # variables less independent equations
    simulation: int  # what the design case leaves open; negative if it says too much
    reconciliation: int  # the redundancy: how many more readings and priors than are needed
    scenarios: dict[str, int]  # what each may choose


class ConditionNumber(Record):
    unscaled: float
    scaled: float


class PlantCheck(Record):
    """The outcome of checking a plant file. `passed` is false if any finding is an error."""

    passed: bool
    summary: str
    variables: int
    equations: int
    tags: int
    degrees_of_freedom: DegreesOfFreedom
    underdetermined: tuple[str, ...]  # variables that the design case leaves open
    overdetermined: tuple[str, ...]  # its specifications that determine each other
    dependent_equations: tuple[str, ...]
    unobservable: tuple[str, ...]
    unchecked_tags: tuple[str, ...]
    condition_number: ConditionNumber | None
    findings: tuple[Finding, ...]


def check(plant: Plant, *, deadline: float = DEADLINE) -> PlantCheck:
    """Ranks are those at the design case, or else at a solution near the start values."""
    specified, point, unsolved = _operating_point(plant, Deadline(deadline))
    model, design = freedom(plant, [], point), freedom(plant, specified, point)
    analysis = _with_every_reading(plant, point)
    layout, names = analysis.layout, list(plant.variables)
    unobservable = [names[j] for j in np.flatnonzero(analysis.unobservable)]
    unchecked = {
        layout.tags[k]
        for k in np.flatnonzero(layout.in_service & ~layout.is_switch & (analysis.redundancy[layout.is_tag] == 0))
    }
    unchecked -= {tag.rate_of for name, tag in plant.tags.items() if name not in unchecked}  # a level, through its rate
    unchecked_tags = [name for name in plant.tags if name in unchecked]
    conditions = condition_numbers(plant, specified, point, design.surplus)
    scenarios = {name: _scenario_freedom(plant, scenario, point) for name, scenario in plant.scenarios.items()}

    findings = [
        *_about_equations(plant, model),
        *_about_design(plant, model, design, bool(unsolved)),
        *unsolved,
        *_about_instruments(plant, analysis, unobservable, unchecked_tags),
        *_about_setpoints(plant, point),
        *(() if unsolved else _about_key_figures(plant, analysis, point)),
        *about_constants(plant),
    ]
    if conditions and conditions[1] > _ILL_CONDITIONED:
        message = f"The equations are ill-conditioned even after scaling ({conditions[1]:.1e})."
        findings.append(_finding("ill-conditioned", "warning", [], message, "Look for two that say nearly the same."))
    findings.sort(key=lambda finding: ("error", "warning", "note").index(finding.severity))
    errors, warnings = (sum(each.severity == kind for each in findings) for kind in ("error", "warning"))
    counts = {"must be fixed": errors, "worth a look": warnings}
    counted = [f"{count} {words}" for words, count in counts.items() if count]
    return PlantCheck(
        passed=not errors,
        summary=f"Findings: {listing(counted)}." if counted else "Nothing needs fixing.",
        variables=len(names),
        equations=len(plant.equations),
        tags=len(plant.tags),
        degrees_of_freedom=DegreesOfFreedom(
            model=model.degrees,
            simulation=design.degrees - (design.surplus - model.surplus),
            reconciliation=analysis.degrees_of_freedom,
            scenarios=scenarios,
        ),
        underdetermined=tuple(design.open_variables),
        overdetermined=tuple(design.tied_specifications),
        dependent_equations=tuple(plant.equations[i].key for i in model.tied_equations),
        unobservable=tuple(unobservable),
        unchecked_tags=tuple(unchecked_tags),
        condition_number=conditions and ConditionNumber(unscaled=conditions[0], scaled=conditions[1]),
        findings=tuple(findings),
    )


def _operating_point(plant: Plant, deadline: Deadline) -> tuple[dict[str, float], Vector, list[Finding]]:
    start = guess(plant, {})
    try:
        specified, solution = solve_case(plant, plant.spec.design, deadline)
    except OutOfTime as error:
        return plant.spec.design, start, [out_of_time(error)]
    if not solution.solved:
        given = "the design case" if plant.spec.design else "the fixed values"
        return specified, start, [no_solution(given), *worst_equations(plant, solution.point)]
    # Without a design case, a solution with flows at zero is an accident, and would show false gaps.
    accidental = not plant.spec.design and (np.abs(solution.point) < 1e-6 * np.abs(start)).any()
    if not plant.spec.design:
        return {}, start if accidental else solution.point, []
    return specified, _away_from_zero(plant, specified, solution.point, deadline), []


def _away_from_zero(plant: Plant, specified: dict[str, float], point: Vector, deadline: Deadline) -> Vector:
    """Another solution, if the design case leaves something open and it came to rest at zero.

    A heater without an outlet temperature stays idle, and there its fuel seems to be tied to nothing.
    """
    design = freedom(plant, specified, point)
    idle = [name for name in design.open_variables if abs(point[plant.index[name]]) < _IDLE]
    if not idle:
        return point
    try:
        _, solution = solve_case(plant, plant.spec.design | dict.fromkeys(idle[: design.degrees], 1.0), deadline)
    except (InputError, OutOfTime):  # 1 may be beyond its bounds
        return point
    return solution.point if solution.solved else point


def _with_every_reading(plant: Plant, point: Vector) -> Uncertainty:
    layout = plant.derived(Layout)
    readings = (point[layout.columns[layout.is_tag]] - layout.offset) / layout.factor
    targets = layout.targets(readings, layout.sigmas(readings))
    scale = typical_sizes(plant, point)
    np.maximum.at(scale, layout.columns, targets.sigma * targets.active)
    return Uncertainty(layout, Linearised(layout.structure, targets, point, scale, layout.lower == layout.upper))


def _scenario_freedom(plant: Plant, scenario: Scenario, point: Vector) -> int:
    equalities = sum(not {"<", ">", "≤", "≥"} & set(text) for text in scenario.constraints.values())
    return freedom(plant, [*plant.spec.hold, *scenario.set], point).degrees - equalities


def _finding(
    code: str, severity: Severity, names: list[str], message: str, next_step: str, line: int | None = None
) -> Finding:
    subject = names[0] if names else ""
    message = message.replace("{}", listing(names), 1)
    return Finding(code=code, severity=severity, subject=subject, message=message, next_step=next_step, line=line)


def _about_equations(plant: Plant, model: Freedom) -> Iterator[Finding]:
    if model.surplus:
        tied = [plant.equations[i] for i in model.tied_equations]
        message = f"These equations depend on each other, with {model.surplus} too many: {{}}."
        next_step = "That is tolerated while they agree. Check that none was meant to say something else."
        yield _finding("dependent-equations", "note", [each.key for each in tied], message, next_step, tied[-1].line)
    mentioned = {*plant.fixed, *(tag.variable for tag in plant.tags.values()), *plant.spec.setpoints}
    idle = np.bincount(equations_of(plant).columns, minlength=len(plant.variables)) == 0
    if unused := [
        name for name, is_idle in zip(plant.variables, idle, strict=True) if is_idle and name not in mentioned
    ]:
        line = plant.line("variables", unused[0])
        yield _finding(
            "unused-variable", "warning", unused, "No equation uses {}.", "Add one, or remove the variable.", line
        )


def _about_design(plant: Plant, model: Freedom, design: Freedom, unsolved: bool) -> Iterator[Finding]:
    line = plant.line("design")
    if not plant.spec.design:
        if model.degrees:
            next_step = f"To simulate, give {model.degrees} values under design. Reconciliation needs none."
            yield _finding("no-design", "note", [], "The plant has no design case.", next_step)
        return
    if design.open_variables:
        next_step = f"Give {design.degrees} more of these a value under design."
        yield _finding(
            "underdetermined", "error", design.open_variables, "The design case leaves open {}.", next_step, line
        )
    if design.tied_specifications:
        through = listing(plant.equations[i].key for i in design.tied_equations)
        message = f"In the design case, {{}} are tied to each other by {through}."
        next_step = f"Remove {design.surplus - model.surplus} of them from design."
        yield _finding(
            "overdetermined", "error" if unsolved else "warning", design.tied_specifications, message, next_step, line
        )


def _about_instruments(
    plant: Plant, analysis: Uncertainty, unobservable: list[str], unchecked: list[str]
) -> Iterator[Finding]:
    if not plant.tags:
        yield _finding("no-tags", "note", [], "The plant has no tags.", "Add its instruments to reconcile readings.")
        return
    if shown := [name for name in unobservable if not plant.variables[name].internal] or unobservable:
        message = "Even with every reading, nothing determines {}."
        next_step = "Measure or fix one, or give it a prior."
        yield _finding("unobservable", "warning", shown, message, next_step, plant.line("variables", shown[0]))
    read = {tag.variable for tag in plant.tags.values()}
    if unread := [name for name in plant.integers if name in plant.spec.setpoints and name not in read]:
        message = "No tag reads {}, and a state is never estimated."
        next_step = "Add a tag for it, or optimizing from readings cannot give a gain."
        yield _finding("switch-unread", "warning", unread, message, next_step, plant.line("variables", unread[0]))
    if held := [name for name in plant.spec.hold if name in unobservable]:
        message = "Optimizing from readings will fail, since they cannot give {}."
        yield _finding("held-unknown", "warning", held, message, "Measure it or give it a prior.", plant.line("hold"))
    if unchecked:
        message = "No balance checks {}: a fault there would pass unseen."
        next_step = "Add a meter or an equation nearby."
        yield _finding("unchecked", "warning", unchecked, message, next_step, plant.line("tags", unchecked[0]))
    groups = sorted({tuple(sorted([k, *others])) for k, others in analysis.confounded.items() if k < min(others)})
    for group in groups[:10]:
        names = [analysis.layout.names[k] for k in group]
        message = "The balances cannot tell apart a fault on {}."
        next_step = "A flag on one will name them all."
        yield _finding("confounded", "note", names, message, next_step, plant.line("tags", names[0]))


def _about_key_figures(plant: Plant, analysis: Uncertainty, point: Vector) -> Iterator[Finding]:
    if not (plant.spec.key_figures and plant.tags):
        return
    for name, result in plant.derived(own_formulas).at_fit(point, analysis.sigma, analysis, ()).items():
        # Without a design case the point is an accident, at which any divisor may be zero.
        if result.reason == UNOBSERVABLE or (result.reason and plant.spec.design):
            message = f"Even with every reading, the key figure {{}} has no value. {result.reason}"
            next_step = "Check its expression, or measure what it uses."
            yield _finding("key-figure", "warning", [name], message, next_step, plant.line("key_figures", name))


def _about_setpoints(plant: Plant, point: Vector) -> Iterator[Finding]:
    if not plant.scenarios:
        return
    line = plant.line("setpoints")
    told = freedom(plant, [*plant.spec.hold, *plant.spec.setpoints], point)
    if not plant.spec.setpoints:
        yield _finding("no-setpoints", "note", [], "The plant has no setpoints.", "List them to publish an optimum.")
    elif told.open_variables:
        names = sorted(told.open_variables, key=lambda name: not plant.variables[name].prior)
        message = "An optimizer could also change {}, which hold and setpoints leave open."
        yield _finding("free-variable", "warning", names, message, f"Add {told.degrees} to hold or setpoints.", line)
    if told.tied_specifications:
        message = "{} are held or set, but cannot be chosen independently."
        next_step = "Remove one of them."
        yield _finding("tied-setpoints", "warning", told.tied_specifications, message, next_step, line)
