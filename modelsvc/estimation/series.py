"""Work through a series of measurement sets in order, carrying the solution and the drifting parameters along."""

from datetime import datetime

import numpy as np
import pandas as pd

from modelsvc.estimation.error_model import ErrorModel
from modelsvc.estimation.estimate import BREAKDOWN, Estimate, Unsolved, broke_down
from modelsvc.estimation.history import Figures
from modelsvc.estimation.memory import Belief, Drifting
from modelsvc.estimation.one_set import solve_set
from modelsvc.estimation.operating_range import estimate_in_range
from modelsvc.estimation.outcome import Outcome
from modelsvc.estimation.report import known, report, report_failure
from modelsvc.estimation.results import Memory, Reconciliation
from modelsvc.estimation.revisit import earlier_of
from modelsvc.estimation.two_step import Earlier
from modelsvc.estimation.wild import flag_wild
from modelsvc.findings import Finding
from modelsvc.plant.schema import Settings
from modelsvc.progress import Progress
from modelsvc.solvers.choice import NEWTON
from modelsvc.solvers.deadline import Deadline
from modelsvc.solvers.linearised import Targets

_MOST_OBJECTS = 100_000  # sets times variables; beyond it results are kept as JSON, in an eighth of the memory


class Series:
    """`seconds` is each set's deadline. `cleanings` are parameters, each with a time at which it starts afresh.

    Every set that is solved gets the `notes`.
    """

    def __init__(
        self,
        errors: ErrorModel,
        settings: Settings,
        solver: str | None,
        seconds: float,
        cleanings: list[tuple[str, datetime]],
        notes: tuple[Finding, ...] = (),
    ) -> None:
        self.errors, self.plant, self.layout, self.index = errors, errors.plant, errors.layout, errors.index
        self.settings, self.solver, self.seconds, self.cleanings = settings, solver, seconds, cleanings
        self.drifting, self.notes = self.plant.derived(Drifting), notes
        self.has_memory = bool(self.drifting.names) and isinstance(self.index, pd.DatetimeIndex)
        self.memory: Memory | None = None
        self.figures = Figures.unknown(len(self.index), self.plant)
        self.results: dict[int, Reconciliation | str] = {}

    def run(self, previous: Reconciliation | None, progress: Progress) -> None:
        earlier = earlier_of(self.plant, previous) if previous and previous.status == "solved" else None
        self.memory = previous.memory if previous and self.has_memory else None
        waiting = np.ones(len(self.index), dtype=bool)
        alike = self._alike() if self._has_closed_form() else {}
        while waiting.any():
            progress(1 - float(waiting.mean()))
            row = int(waiting.argmax())
            waiting[row] = False
            if found := self._solve(row, earlier):
                earlier = Earlier(found.point, self.figures.sigmas[row])
                if row in alike:
                    waiting[self._extend(found, row, alike[row])] = False

    def result(self, row: int) -> Reconciliation:
        if row not in self.results:  # solved in closed form with its like, and not yet worded
            self._solve(row, Earlier(self.figures.values[row], self.figures.sigmas[row]))
        kept = self.results[row]
        return Reconciliation.model_validate_json(kept) if isinstance(kept, str) else kept

    def _solve(self, row: int, earlier: Earlier | None) -> Estimate | None:
        errors, figures, time = self.errors, self.figures, self._time(row)
        if reason := errors.stopped.get(row):
            figures.skipped[row] = True
            finding = Finding(code="not-running", severity="note", message=reason)
            self._keep(row, self._unsolved(row, (finding,)), status="skipped", reason=reason)
            return None
        deadline = Deadline(self.seconds)
        start = self.layout.warm_start(earlier.values, earlier.sigmas) if earlier else None

        def solve(targets: Targets) -> Outcome:
            return estimate_in_range(self.plant, targets, self.settings, self.solver, start, deadline, earlier)

        try:
            solved = solve_set(errors, row, self.settings, self._belief(time), solve)
        except Unsolved as error:
            self._keep(row, self._unsolved(row, error.findings))
            return None
        except BREAKDOWN as error:
            self._keep(row, self._unsolved(row, (broke_down(error),)))
            return None
        if solved.belief and time:
            self.memory = solved.belief.memory(time)
        found = solved.outcome.estimate
        result = report(self.plant, found, errors.measured[row], errors.sigmas[row], self.settings, time)
        figures.values[row], figures.sigmas[row] = known(found)
        figures.flagged[row] = found.detection.flagged[self.layout.is_tag]
        figures.chi_square[row], figures.degrees_of_freedom[row] = found.chi_square, found.whole.degrees_of_freedom
        result = self._with_baseline(row, solved.outcome.annotate(result))
        self._keep(row, result, started_from=solved.started_from, findings=(*result.findings, *self.notes))
        return found

    def _time(self, row: int) -> datetime | None:
        return self.index[row].to_pydatetime(warn=False) if isinstance(self.index, pd.DatetimeIndex) else None

    def _belief(self, time: datetime | None) -> Belief | None:
        """It is always rebuilt from the stored form, so that a stored result repeats the next set exactly."""
        if not (self.has_memory and time):
            return None
        belief, since = Belief.at(time, self.drifting, self.memory), self.memory.time if self.memory else time
        return belief.restarted({name for name, cleaned in self.cleanings if since < cleaned <= time})

    def _unsolved(self, row: int, findings: tuple[Finding, ...]) -> Reconciliation:
        readings, sigmas, solver = self.errors.measured[row], self.errors.stated[row], self.solver or "gekko"
        return report_failure(self.plant, findings, readings, sigmas, self.settings, self._time(row), solver)

    def _with_baseline(self, row: int, result: Reconciliation) -> Reconciliation:
        learnt = {}
        for name in self.errors.baseline.tags:
            k = self.layout.position[name]
            expected, accuracy = float(self.errors.expected.error[row, k]), float(self.errors.accuracy[row, k])
            if np.isfinite([expected, accuracy]).all():
                learnt[name] = result.tags[name].model_copy(update={"baseline": expected, "sigma": accuracy})
        return result.model_copy(update={"tags": result.tags | learnt}) if learnt else result

    def _keep(self, row: int, result: Reconciliation, **more: object) -> None:
        result = result.model_copy(update={"memory": self.memory, **more})
        if wild := self._wild(row):
            result = flag_wild(result, wild, self.settings)
            figures, test = self.figures, result.global_test
            figures.flagged[row] |= self.errors.wild[row]
            if test.chi_square is not None:
                figures.chi_square[row], figures.degrees_of_freedom[row] = test.chi_square, test.degrees_of_freedom
        self.results[row] = result.model_dump_json() if self.figures.values.size > _MOST_OBJECTS else result

    def _wild(self, row: int) -> dict[str, tuple[float, float]]:
        errors, tags = self.errors, self.layout.tags
        columns = np.flatnonzero(errors.wild[row]).tolist()
        return {tags[k]: (float(errors.raw[row, k]), float(errors.raw_sigmas[row, k])) for k in columns}

    def _has_closed_form(self) -> bool:
        is_plain = self.settings.method == "least-squares" and self.settings.estimation == "one-step"
        is_linear = self.layout.structure.is_linear and not self.has_memory and not self.plant.spec.baseline
        return self.solver == NEWTON and is_plain and is_linear and not self.plant.integers

    def _alike(self) -> dict[int, np.ndarray]:
        """Rows with the same readings present and the same sigmas, under the first of each kind."""
        rows = np.array(self.errors.running, dtype=int)
        rows = rows[~self.errors.wild[rows].any(axis=1)]
        sigmas = pd.DataFrame((self.errors.sigmas + 0 * self.errors.measured)[rows])
        kinds = pd.util.hash_pandas_object(sigmas, index=False)
        return {int(rows[same[0]]): rows[same[1:]] for same in kinds.groupby(kinds).indices.values() if len(same) > 1}

    def _extend(self, found: Estimate, row: int, others: np.ndarray) -> np.ndarray:
        """A linear plant's estimates are linear in its readings. Returns the rows that stay within bounds."""
        layout, linear, figures, readings = self.layout, found.whole.linear, self.figures, self.errors.measured
        shifts = np.zeros((len(layout.names), len(others)))
        shifts[layout.is_tag] = np.nan_to_num((readings[others] - readings[row]) / self.errors.sigmas[row]).T
        shifts[~linear.targets.active] = 0
        remaining, moves = (each @ shifts for each in linear.respond(np.eye(len(shifts))))
        remaining += linear.weighted_misfit[:, None]
        points = linear.point + (moves.T + linear.step) * linear.scale
        margin = 1e-9 * linear.scale
        inside = ((points >= layout.lower - margin) & (points <= layout.upper + margin)).all(axis=1)
        rows = others[inside]
        figures.values[rows] = np.where(np.isnan(figures.values[row]), np.nan, points[inside])
        figures.sigmas[rows], figures.degrees_of_freedom[rows] = figures.sigmas[row], figures.degrees_of_freedom[row]
        figures.chi_square[rows] = (remaining * linear.correlate(remaining)).sum(axis=0)[inside]
        return rows
