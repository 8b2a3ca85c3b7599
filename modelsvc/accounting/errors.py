"""The covariance of totals. A reading's error is a standing offset, which adds up, and noise, which averages away.

With G the move of the lines' rates for one sigma of each reading, and w the hours that a set stands for:

    standing   S R S', with S the sum over the sets of  w G sqrt(standing share)
    noise      the sum over the sets of N R N', with N = w G sqrt(noise share)

R holds the readings' correlations. A prior is all standing error.
"""

from collections import defaultdict

import numpy as np
import pandas as pd
from scipy import sparse

from modelsvc.accounting.ledger import Ledger
from modelsvc.accounting.rates import Rates
from modelsvc.accounting.timeline import INSTANT, Timeline
from modelsvc.estimation.averaging import effects_of
from modelsvc.estimation.explanations import Doubt
from modelsvc.estimation.observations import Layout
from modelsvc.estimation.results import Reconciliation
from modelsvc.estimation.revisit import completed, doubts_in, linearise, point_of
from modelsvc.plant.model import Plant, Vector
from modelsvc.plant.rate_tags import Gauge
from modelsvc.progress import Progress
from modelsvc.solvers.linearised import Linearised

_FEWEST_STEPS = 10  # between sets, to tell a tag's noise from
_LEAST_STANDING = 0.1  # of a reading's variance: no scatter proves an instrument truer than a third of its sigma
_CLEAR = 2.0  # standard deviations
_JUMP = 35.0  # times the median square of a normal step: four standard deviations, at which a step is capped


def error_shares(rates: Rates) -> pd.DataFrame:
    """For each tag, the `standing` and the `noise` variance as shares of its sigma squared.

    Noise shows in the steps from set to set: in those of its balances, which the plant's movement does not inflate,
    and at most in those of its own reading. An unchecked tag is all offset. Scatter beyond the sigma means that the
    model errs, and is taken to stand as well. The offset is never less than what the estimate of the noise could hide.
    """
    solved = rates.is_solved
    balance_steps = rates.statistics[solved].diff() ** 2 / 2
    own_steps = (rates.readings[solved].diff() / rates.sigmas[solved]) ** 2 / 2
    capped = (steps.clip(upper=_JUMP * steps.median(), axis=1).mean() for steps in (balance_steps, own_steps))
    count = balance_steps.count()
    noise = np.minimum(*capped).where(count >= _FEWEST_STEPS, 0.0).fillna(0.0)
    doubt = noise * np.sqrt(3 / count.clip(lower=1))  # the standard error of that estimate, for white noise
    standing = np.hypot(1 - noise, doubt).clip(_LEAST_STANDING, 1.0)
    noise = noise.where(noise > 1, 1 - standing)
    # Balances that stay off to one side show an offset, whatever the scatter leaves room for.
    unflagged = rates.statistics[solved & ~(rates.flags > 0).any(axis=1)]
    steady = unflagged.mean() ** 2
    is_shown = steady > _CLEAR**2 * (standing + noise / unflagged.count())
    return pd.DataFrame({"standing": standing.mask(is_shown, steady.clip(upper=1.0)), "noise": noise})


class TotalErrors:
    """Adds up the errors of the reconciled sets, one at a time and in order."""

    def __init__(self, rates: Rates, timeline: Timeline) -> None:
        self._rates, self._timeline, self._count = rates, timeline, len(rates.lines)
        layouts = [plant.derived(Layout) for plant in dict.fromkeys([rates.plant, *rates.places])]
        self._entries = pd.Index(dict.fromkeys(entry.label for layout in layouts for entry in layout.entries))
        shares = error_shares(rates).reindex(self._entries).fillna({"standing": 1.0, "noise": 0.0})
        self._shares = np.sqrt(shares.to_numpy().T)
        self._columns = {layout: self._entries.get_indexer(layout.names) for layout in layouts}
        own = layouts[0].power_of_correlation(np.ones(len(layouts[0].names), dtype=bool), 1)
        self._correlation = sparse.block_diag([own, sparse.eye_array(len(self._entries) - own.shape[0])], "csr")
        self._standing = np.zeros((self._count, len(self._entries)))
        self._passing = np.zeros((self._count, self._count))
        self._explanations: dict[frozenset[str], Vector] = defaultdict(lambda: np.zeros(self._count))
        self._last_levels, self._last_end = np.zeros_like(self._standing), -np.inf

    def covariance(self, weights: np.ndarray, borrowed: np.ndarray, progress: Progress) -> np.ndarray:
        """`weights` are hours, by set and line. In the `borrowed` ones, only a set's standing errors count."""
        rows = np.flatnonzero(self._rates.is_solved & (weights + borrowed).any(axis=1))
        for done, row in enumerate(rows.tolist()):
            progress(done / len(rows))
            self._add(row, weights[row], weights[row] + borrowed[row])
        shifts = np.array(list(self._explanations.values())).reshape(len(self._explanations), self._count)
        standing = self._standing @ (self._correlation @ self._standing.T)
        return standing + self._passing + self._last_levels @ self._last_levels.T + shifts.T @ shifts

    def _add(self, row: int, hours: Vector, standing_hours: Vector) -> None:
        timed = self._timeline.sets[row]
        plant, result, layout = timed.plant, timed.result(), timed.plant.derived(Layout)
        point = completed(plant, point_of(plant, result))
        linear = linearise(plant, result, point)
        places = self._rates.places[plant]
        slopes = np.zeros((self._count, len(point)))
        slopes[places.ours] = plant.derived(Ledger).evaluate(point)[1][places.theirs].toarray() * ~linear.held
        slopes[standing_hours == 0] = 0.0  # there a line may be unobservable

        columns = self._columns[layout]
        gains = np.zeros_like(self._standing)
        gains[:, columns] = _gains(linear, slopes)
        standing, noise = self._shares.copy()
        levels = np.zeros(len(self._entries))
        start, end = self._timeline.starts[row], self._timeline.ends[row]
        for k in layout.rates[linear.targets.active[layout.rates]].tolist():
            at = columns[k]
            standing[at], levels[at], noise[at] = _parts_of_rate(plant, result, layout.tags[k], end - start)
        self._standing += standing_hours[:, None] * gains * standing
        passing = hours[:, None] * gains * noise
        self._passing += passing @ (self._correlation @ passing.T)
        if levels.any() or self._last_levels.any():
            self._add_levels(hours[:, None] * gains * levels, start, end)
        self._add_explanations(layout, linear, doubts_in(plant, result, linear), standing_hours[:, None] * slopes)

    def _add_levels(self, effects: np.ndarray, start: float, end: float) -> None:
        """A level's error counts at the end of one set, and with the other sign at the start of the next."""
        edges = [self._last_levels - effects] if start - self._last_end < INSTANT else [self._last_levels, effects]
        for edge in edges:
            edge = edge[:, edge.any(axis=0)]
            self._passing += edge @ edge.T
        self._last_levels, self._last_end = effects, end

    def _add_explanations(self, layout: Layout, linear: Linearised, doubts: list[Doubt], slopes: np.ndarray) -> None:
        """If another instrument is the faulty one, it is so in every set: the shifts of one explanation add up."""
        for doubt in doubts:
            shifts = effects_of(linear, doubt).on(slopes).shifts
            for each, shift in zip(doubt, shifts, strict=True):
                at_fault = frozenset(layout.names[k] for k in each.blamed or each.cleared)
                self._explanations[at_fault] += np.sqrt(each.probability) * shift


def _gains(linear: Linearised, slopes: np.ndarray) -> np.ndarray:
    """How far one sigma of each reading and prior moves the quantities that have these slopes."""
    return linear.moves_by_target(slopes * linear.scale).T * (linear.targets.active & ~linear.targets.exact)


def _parts_of_rate(plant: Plant, result: Reconciliation, name: str, hours: float) -> tuple[float, float, float]:
    """The errors of a vessel's rate tag, in its sigmas: of its table, of each of its two levels, and the rest."""
    rate, level = result.tags[name], plant.tags[plant.tags[name].rate_of]
    gauge = Gauge.of(level, plant.flowsheet, plant.variables)
    assert gauge and rate.sigma and rate.measured is not None
    table = float(np.clip(gauge.vessel.inventory_error * rate.measured / rate.sigma, -1, 1))
    of_level = min((gauge.noise(result.tags[level.name].measured) / hours / rate.sigma) ** 2, (1 - table**2) / 2)
    return table, np.sqrt(of_level), np.sqrt(max(1 - table**2 - 2 * of_level, 0.0))
