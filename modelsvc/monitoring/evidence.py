"""The balance residuals of a series of sets, in a form that can be pooled.

For each set, the weighted misfits d have mean W b and covariance W, where b holds the biases of the tags, the leaks,
and the changes of the model's parts. A parameter's prior is the same belief in every set, and pooling it would turn a
fouled exchanger into a biased meter. So a parameter that may move freely is free in each set's d and W, and what its
prior adds is kept apart, to count once. One that drifts slowly, or was fitted, is held, and has a column in b.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from modelsvc.estimation.error_model import ErrorModel
from modelsvc.estimation.memory import Drifting
from modelsvc.estimation.observations import Layout
from modelsvc.estimation.process import Seat, visible_seats
from modelsvc.monitoring.residuals import ResidualSource, freeing, holding
from modelsvc.plant.model import Plant, Vector
from modelsvc.progress import Progress

TYPICAL = 3.0  # sigmas: the usual size of a fault
RECENT = 12  # sets whose mean stands for the present
_BYTES = 400_000_000  # for the matrices W; beyond it, neighbouring sets share one
_SEATS = 60  # that are weighed on a small plant; a large one has as many as it has tags


@dataclass(frozen=True)
class Columns:
    """What the evidence has a column for: the tags, the leaks, the parameters that are held, then the other seats."""

    entries: np.ndarray  # of the layout, for all but the other seats
    held: np.ndarray  # the entries of the priors whose parameters are held
    free: np.ndarray  # and of the rest
    seats: list[Seat]  # the held parameters, then the others
    usual: Vector  # each tag's sigma, in its unit

    @staticmethod
    def of(source: ResidualSource, rows: list[int], process_changes: bool = True) -> "Columns":
        plant, layout, errors = source.plant, source.layout, source.errors
        held = np.union1d(plant.derived(Drifting).entries, errors.fitted) if process_changes else errors.fitted
        subjects = [layout.entries[k].subject for k in held]
        parameters = [Seat("parameter", name, plant.index[name]) for name in subjects]
        return Columns(
            entries=np.r_[np.flatnonzero(~layout.is_prior), held],
            held=held,
            free=np.setdiff1d(np.flatnonzero(layout.is_prior), held),
            seats=parameters + (_seats(source, rows) if process_changes else []),
            usual=errors.usual_sigmas(rows),
        )

    def __len__(self) -> int:
        return len(self.entries) + len(self.others)

    @property
    def others(self) -> list[Seat]:
        return self.seats[len(self.held) :]

    def sizes(self, layout: Layout, sigmas: Vector) -> Vector:
        """These sigmas of the layout's entries, with the tags' usual ones. All are in the variables' units."""
        return np.r_[self.usual * layout.factor, sigmas[len(self.usual) :]]

    def sigma(self, sigmas: Vector) -> Vector:
        """What each column counts in, given the sigmas of the layout's entries. A tag's is in its own unit."""
        return np.r_[self.usual, sigmas[self.entries[len(self.usual) :]], np.ones(len(self.others))]


@dataclass
class PooledEvidence:
    """A row per usable set. A column per tag, then per leak, then per seat. Biases count in `sigma`."""

    rows: np.ndarray  # positions in the data
    entries: np.ndarray  # of the layout, for the columns of tags and leaks
    sigma: Vector
    seats: list[Seat]
    misfit: np.ndarray
    matrices: np.ndarray  # the last is what the free parameters' priors add, in the most recent sets
    which: np.ndarray  # each row's matrix
    prior_misfit: np.ndarray
    spill: np.ndarray | None = None  # of a region: the covariance of the biases that mimic unit offsets outside it
    _discounts: list[np.ndarray] = field(default_factory=list)

    @staticmethod
    def empty(columns: Columns) -> "PooledEvidence":
        """Of the tags, where no set could be fitted."""
        count, none = len(columns.usual), np.zeros(0, dtype=int)
        misfit, matrices = np.zeros((0, count)), np.broadcast_to(0.0, (1, count, count))
        return PooledEvidence(none, np.arange(count), columns.usual, [], misfit, matrices, none, misfit)

    @property
    def first_seat(self) -> int:
        return len(self.entries)

    @property
    def variance(self) -> np.ndarray:
        diagonal = np.einsum("bii->bi", self.matrices)[self.which] - sum(each**2 for each in self._discounts)
        return np.where(diagonal > 1e-6, diagonal, 0.0)

    def columns_of(self, entries: np.ndarray) -> np.ndarray:
        """The columns of those of the layout's `entries` that have one."""
        return np.flatnonzero(np.isin(self.entries, entries))

    def column(self, tag: int) -> np.ndarray:
        """Each row's W[:, tag]."""
        return self.matrices[:, tag][self.which] - sum(each * each[:, [tag]] for each in self._discounts)

    def total(self, weights: Vector) -> np.ndarray:
        """The sum of the rows' W, each times its weight."""
        total = np.tensordot(np.bincount(self.which, weights, len(self.matrices)), self.matrices, 1)
        return total - sum((each.T * weights) @ each for each in self._discounts)

    def effect(self, shapes: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """Each row's W b, where b is that row of `shapes @ sizes`."""
        by_shape = (self.matrices.reshape(-1, len(self.sigma)) @ sizes.T).reshape(len(self.matrices), -1, len(sizes))
        effect = np.einsum("tkg,tg->tk", by_shape[self.which], shapes)
        return effect - sum(each * (each * (shapes @ sizes)).sum(axis=1, keepdims=True) for each in self._discounts)

    def discount(self, tag: int, extra_variance: Vector) -> None:
        """Allow for a tag's noise being larger than its sigma says."""
        column = self.column(tag)
        root = np.sqrt(extra_variance / (1 + extra_variance * np.maximum(column[:, tag], 0)))[:, None]
        self.misfit = self.misfit - column * root**2 * self.misfit[:, [tag]]
        self._discounts.append(column * root)

    def keep(self, chosen: np.ndarray) -> None:
        self.rows, self.misfit, self.which = self.rows[chosen], self.misfit[chosen], self.which[chosen]
        self.prior_misfit, self._discounts = self.prior_misfit[chosen], [each[chosen] for each in self._discounts]

    def with_priors(self) -> "PooledEvidence":
        """With one more row, which is not a set: what the priors add, as they stand now."""
        return replace(
            self,
            misfit=np.vstack([self.misfit, self.prior_misfit[-RECENT:].mean(axis=0)]),
            which=np.r_[self.which, len(self.matrices) - 1],
            _discounts=[np.pad(each, [(0, 1), (0, 0)]) for each in self._discounts],
        )


def gather(
    errors: ErrorModel, rows: list[int], progress: Progress | None = None, *, process_changes: bool = True
) -> PooledEvidence:
    """The evidence of these rows. Those that cannot be fitted are left out."""
    layout, source = errors.layout, ResidualSource(errors)
    chosen = Columns.of(source, rows, process_changes)
    held, free, others, usual = chosen.held, chosen.free, chosen.others, chosen.usual
    columns = np.r_[chosen.entries, len(layout.names) + np.arange(len(others))]
    stride = max(1, int(len(rows) * len(columns) ** 2 * 8 / _BYTES))
    misfits, prior_misfits, which = [], [], []
    kept: list[int] = []
    matrices: list[np.ndarray] = []
    prior_matrices: list[np.ndarray] = []
    sigma, last = np.r_[usual, np.ones(len(columns) - len(usual))], None
    for each in source.series(rows, others, progress):
        if each.matrix is not last:
            last, hold = each.matrix, holding(each.matrix, held)
            matrix = each.matrix + hold @ each.matrix[held]
            release = freeing(matrix, free)
            own_sigma = np.r_[each.sigma, np.ones(len(others))][columns]
            sigma = chosen.sigma(each.sigma)
            ratio = sigma * np.r_[layout.factor, np.ones(len(columns) - len(usual))] / own_sigma
            by_priors = (release @ matrix[free])[np.ix_(columns, columns)] * np.outer(ratio, ratio)
            if len(kept) >= stride * len(matrices):
                matrices.append(matrix[np.ix_(columns, columns)] * np.outer(ratio, ratio) - by_priors)
        misfit = each.misfit + hold @ each.misfit[held]
        explained = release @ misfit[free]
        misfits.append(ratio * (misfit - explained)[columns])
        prior_misfits.append(ratio * explained[columns])
        prior_matrices = [*prior_matrices[1 - RECENT :], by_priors]
        kept.append(each.row)
        which.append(len(matrices) - 1)
    count = len(columns)
    matrices.append(np.mean(prior_matrices, axis=0) if kept else np.zeros((count, count)))
    evidence = PooledEvidence(
        rows=np.array(kept, dtype=int),
        entries=np.flatnonzero(~layout.is_prior),
        sigma=sigma,
        seats=chosen.seats,
        misfit=np.reshape(misfits, (len(kept), count)),
        matrices=np.array(matrices),
        which=np.array(which, dtype=int),
        prior_misfit=np.reshape(prior_misfits, (len(kept), count)),
    )
    rescale(evidence, errors.plant)
    return evidence


def _seats(source: ResidualSource, rows: list[int]) -> list[Seat]:
    """Those that show in the middle of the series or at its end."""
    seats: list[Seat] = []
    most = max(_SEATS, len(source.layout.tags))
    for candidates in (rows[::-1][:RECENT], rows[len(rows) // 2 :][:RECENT]):
        if linear := next(filter(None, map(source.linearised, candidates)), None):
            seats += visible_seats(source.plant, linear, most)
    return list(dict.fromkeys(seats))[:most]


def rescale(evidence: PooledEvidence, plant: Plant) -> None:
    """Seats that have no prior count in sigmas of the imbalance that reveals them, unless they never change so much."""
    largest = [seat.largest_usual_change(plant) / TYPICAL for seat in evidence.seats if seat.kind != "parameter"]
    first = len(evidence.sigma) - len(largest)
    if not len(evidence.rows):
        return
    information = np.einsum("bii->bi", evidence.matrices)[:, first:].clip(0)
    typical = np.quantile(information[evidence.which], 0.75, axis=0) + information[-1]
    factor = np.r_[np.ones(first), np.minimum(np.where(typical > 0, typical, np.inf) ** -0.5, largest)]
    evidence.sigma = evidence.sigma * factor
    evidence.misfit *= factor
    evidence.prior_misfit *= factor
    evidence.matrices *= np.outer(factor, factor)
