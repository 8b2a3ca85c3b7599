"""Optimized runs side by side with current operation."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from modelsvc import Optimization
from modelsvc.economics import LimitResult
from rtoweb.core.common.numbers import figure
from rtoweb.core.common.words import Term
from rtoweb.solving.runs.gains import Gain
from rtoweb.solving.runs.models import Run
from rtoweb.solving.runs.wording import objective_term, readers_words, worth

# A gain or a move below this share of the figure itself is the solver's tolerance, not advice.
NEGLIGIBLE = 1e-6


@dataclass(frozen=True)
class Cell:
    """Its figures are in stored units, and its words in the reader's."""

    value: float | None
    change: float | None = None
    binds: str = ""  # "min" or "max"
    worth: str = ""
    bounds: str = ""
    breach: str = ""  # how the plant breaks the limit now
    slack: float | None = None  # to the nearer side
    sigma: float | None = None
    chance: float | None = None  # that the real plant breaks the limit
    back_off: float = 0.0
    cost: str = ""  # of one more unit
    is_fixed: bool = False  # a setpoint that was not free to move
    broken: str = ""  # how a what-if breaks the limit

    @property
    def is_at_risk(self) -> bool:
        return (self.chance or 0) >= 0.01 or bool(self.binds and self.sigma)


@dataclass(frozen=True)
class Row:
    term: Term
    now: float | None
    cells: list[Cell | None]  # one for each run
    is_constraint: bool = False

    @property
    def is_broken(self) -> bool:
        return any(cell and cell.broken for cell in self.cells)

    @property
    def binds(self) -> bool:
        return any(cell and cell.binds for cell in self.cells)

    @property
    def breaches(self) -> list[str]:
        return sorted({cell.breach for cell in self.cells if cell and cell.breach})


@dataclass(frozen=True)
class Comparison:
    runs: list[Run]
    setpoints: list[Row]
    limits: list[Row]
    marginal_costs: list[Row]
    headings: list[str]  # one for each run

    @property
    def has_choices(self) -> bool:
        return any(gain.optimum.choices for gain in self.gains)

    @property
    def gains(self) -> list[Gain]:
        return [Gain(run, run.optimization) for run in self.runs if run.optimization]


def compare(runs: Sequence[Run], headings: Sequence[str] = ()) -> Comparison:
    """The solved ones among `runs`, which share an estimate. Broken limits come first, and then binding ones.

    `headings` replace the names of the runs' scenarios.
    """
    headed = zip(runs, headings or ["What-if" if run.what_if else run.scenario_name for run in runs], strict=True)
    solved = [(run, heading) for run, heading in headed if run.solved and run.optimization]
    if not solved:
        return Comparison([], [], [], [], [])
    runs = [run for run, _ in solved]
    optima = [run.optimum for run in runs]
    model, now = runs[0].revision.model, runs[0].estimate.result.variables
    words = readers_words(model)

    def row(name: str, cell: Callable[[Run, Term, Term], Cell | None]) -> Row:
        term = words.variable(name)
        limits = [each.limits[name] for each in optima if name in each.limits]
        cells = [cell(run, term, objective_term(words, run.scenario_values)) for run in runs]
        return Row(term, now[name].value if name in now else limits[0].current, cells, name not in now)

    limited = _in_order(model.spec.limits, (name for each in optima for name in each.limits))
    costed = _in_order(model.spec.marginal_costs, (name for each in optima for name in each.marginal_costs))
    return Comparison(
        runs,
        [row(name, _move) for name in model.spec.setpoints if any(name in each.setpoints for each in optima)],
        sorted((row(name, _limit) for name in limited), key=lambda each: (not each.is_broken, not each.binds)),
        [row(name, _cost) for name in costed],
        [heading for _, heading in solved],
    )


def _in_order(preferred: Iterable[str], names: Iterable[str]) -> list[str]:
    position = {name: place for place, name in enumerate(preferred)}
    return sorted(set(names), key=lambda name: (position.get(name, len(position)), name))


def _move(run: Run, term: Term, _: Term) -> Cell | None:
    if (setpoint := run.optimum.setpoints.get(term.name)) is None:
        return None
    limit = run.optimum.limits.get(term.name)
    is_pinned = limit is not None and limit.min is not None and limit.min == limit.max
    is_fixed = is_pinned or bool(run.changes and term.name in run.changes.setpoints)
    if setpoint.current is None or setpoint.optimal is None:
        return Cell(setpoint.optimal, is_fixed=is_fixed)
    change = setpoint.optimal - setpoint.current
    is_move = abs(change) > NEGLIGIBLE * abs(setpoint.current)
    return Cell(setpoint.optimal, change if is_move else 0.0, is_fixed=is_fixed)


def _cost(run: Run, term: Term, objective: Term) -> Cell | None:
    if (marginal := run.optimum.marginal_costs.get(term.name)) is None:
        return None
    if marginal.cost is None:
        return Cell(None, cost=figure(None), worth="The limits leave no room for more")
    cost = term.price(objective.difference.unit).text(objective.difference.show(marginal.cost), digits=3)
    return Cell(marginal.cost, cost=cost, worth="One unit less saves less" if marginal.one_sided else "")


def _limit(run: Run, term: Term, objective: Term) -> Cell | None:
    if (limit := run.optimum.limits.get(term.name)) is None:
        return None
    sides = {"min": limit.min, "max": limit.max}
    is_broken = term.name in run.broken_limits
    is_on_it = not (is_broken or limit.back_off)
    return Cell(
        sides[limit.active] if limit.active and is_on_it else limit.value,  # a constraint at 0, and not at 4e-11
        binds=limit.active or "",
        worth=_worth(limit, run.optimum, objective, term),
        bounds=", ".join(f"{side} {figure(term.value.show(at))}" for side, at in sides.items() if at is not None),
        breach=_breach(limit, limit.current, term),
        broken=_breach(limit, limit.value, term) if is_broken else "",
        slack=limit.slack,
        sigma=limit.sigma,
        chance=limit.chance,
        back_off=limit.back_off,
    )


def _breach(limit: LimitResult, value: float | None, term: Term) -> str:
    if value is None:
        return ""
    slack = NEGLIGIBLE * (abs(value) or 1)
    if limit.min is not None and value < limit.min - slack:
        return f"Under {figure(term.value.show(limit.min))}"
    if limit.max is not None and value > limit.max + slack:
        return f"Over {figure(term.value.show(limit.max))}"
    return ""


def _worth(limit: LimitResult, optimum: Optimization, objective: Term, term: Term) -> str:
    if not limit.active or limit.marginal_value is None:
        return ""
    if not limit.marginal_value:
        words = "Easing it alone earns nothing"
    else:
        step = term.easing(limit.active)
        words = f"Worth {worth(limit.marginal_value, objective, term)} per {step}"
    if optimum.choices:
        words += ", with no switch"
    return f"{words}. One-sided: tightening it costs more" if limit.one_sided else words
