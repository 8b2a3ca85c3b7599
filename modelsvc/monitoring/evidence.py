"""The balance residuals of a series of sets, in a form that can be pooled.

For each set, the weighted misfits d have mean W b and covariance W, where b holds the tags' biases in sigmas. A
parameter's prior is the same belief in every set, and pooling it would turn a fouled exchanger into a biased meter.
So each set's d and W are those with the parameters free, and what the priors add is kept apart, to count once.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from modelsvc.estimation.estimate import start_values
from modelsvc.estimation.fit import Fitter, NoFit
from modelsvc.estimation.observations import Layout
from modelsvc.estimation.simulate import DEADLINE
from modelsvc.estimation.uncertainty import Uncertainty
from modelsvc.findings import refusal
from modelsvc.plant.model import Plant, Vector
from modelsvc.solvers.deadline import Deadline, OutOfTime
from modelsvc.solvers.linearised import Linearised, Targets

MAX_TAGS = 2_000
RECENT = 12  # sets whose mean stands for the present
_BYTES = 400_000_000  # for the matrices W; beyond it, neighbouring sets share one

Progress = Callable[[float], None]


@dataclass
class Evidence:
    """A row per usable set and a column per tag, then per leak. Biases count in `sigma`."""

    rows: np.ndarray  # positions in the data
    sigma: Vector
    misfit: np.ndarray
    matrices: np.ndarray
    which: np.ndarray  # each row's matrix
    prior_misfit: np.ndarray
    prior_matrix: np.ndarray  # mean of the most recent sets
    _discounts: list[np.ndarray] = field(default_factory=list)

    @property
    def variance(self) -> np.ndarray:
        diagonal = np.einsum("bii->bi", self.matrices)[self.which] - sum(each**2 for each in self._discounts)
        return np.where(diagonal > 1e-6, diagonal, 0.0)

    def column(self, tag: int) -> np.ndarray:
        """Each row's W[:, tag]."""
        return self.matrices[:, tag][self.which] - sum(each * each[:, [tag]] for each in self._discounts)

    def discount(self, tag: int, extra_variance: Vector) -> None:
        """Allow for a tag's noise being larger than its sigma says."""
        column = self.column(tag)
        root = np.sqrt(extra_variance / (1 + extra_variance * np.maximum(column[:, tag], 0)))[:, None]
        self.misfit = self.misfit - column * root**2 * self.misfit[:, [tag]]
        self._discounts.append(column * root)

    def keep(self, chosen: np.ndarray) -> None:
        self.rows, self.misfit, self.which = self.rows[chosen], self.misfit[chosen], self.which[chosen]
        self.prior_misfit, self._discounts = self.prior_misfit[chosen], [each[chosen] for each in self._discounts]


def gather(plant: Plant, readings: np.ndarray, sigmas: np.ndarray, progress: Progress | None = None) -> Evidence:
    """`readings` and `sigmas` have a column per tag in the layout's order. Sets that cannot be fitted are left out."""
    layout = plant.derived(Layout)
    if len(layout.tags) > MAX_TAGS:
        raise refusal("too-large", f"Evidence over time takes at most {MAX_TAGS:,} tags.", "Split the plant.")
    usual = pd.DataFrame(sigmas + 0 * readings).median().fillna(1.0).to_numpy()
    count = int((~layout.is_prior).sum())
    stride = max(1, int(len(readings) * count**2 * 8 / _BYTES))
    rows, misfits, prior_misfits, which = [], [], [], []
    matrices: list[np.ndarray] = []
    prior_matrices: list[np.ndarray] = []
    source = _Source(plant)
    for row in range(len(readings)):
        if progress and row % 20 == 0:
            progress(row / len(readings))
        targets = layout.targets(readings[row], sigmas[row])
        if not (found := source.at(targets)):
            continue
        misfit, matrix, is_new = found
        ratio = np.r_[np.where(np.isfinite(readings[row]), usual / sigmas[row], 0.0), np.ones(len(layout.leaks))]
        explained = source.by_parameters @ misfit[layout.is_prior]
        misfits.append(ratio * (misfit[~layout.is_prior] - explained))
        prior_misfits.append(ratio * explained)
        if not matrices or (is_new and row >= stride * len(matrices)):
            by_priors = source.by_parameters @ matrix[np.ix_(layout.is_prior, ~layout.is_prior)]
            matrices.append((matrix[np.ix_(~layout.is_prior, ~layout.is_prior)] - by_priors) * np.outer(ratio, ratio))
            by_priors *= np.outer(ratio, ratio)
        prior_matrices = [*prior_matrices[1 - RECENT :], by_priors]
        rows.append(row)
        which.append(len(matrices) - 1)
    return Evidence(
        rows=np.array(rows, dtype=int),
        sigma=np.r_[usual, source.leak_scale],
        misfit=np.reshape(misfits, (len(rows), count)),
        matrices=np.reshape(matrices, (len(matrices), count, count)),
        which=np.array(which, dtype=int),
        prior_misfit=np.reshape(prior_misfits, (len(rows), count)),
        prior_matrix=np.mean(prior_matrices, axis=0) if rows else np.zeros((count, count)),
    )


class _Source:
    """Linearises each set at a robust fit. A linear plant's sets share one W while the same readings are present."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.layout = plant, plant.derived(Layout)
        self.linear: Linearised | None = None
        self.matrix = self.by_parameters = np.zeros((0, 0))
        self.leak_scale = np.ones(len(self.layout.leaks))

    def at(self, targets: Targets) -> tuple[Vector, np.ndarray, bool] | None:
        """d and W with the priors in the fit, and whether W is new."""
        layout, last = self.layout, self.linear
        if not (targets.active & layout.is_tag).any():
            return None
        if last:
            targets.sigma[layout.is_leak] = self.leak_scale
        alike = last and np.array_equal(targets.active, last.targets.active)
        if last and alike and layout.structure.is_linear and np.array_equal(targets.sigma, last.targets.sigma):
            shift = (targets.value - last.targets.value) / targets.sigma
            return last.weighted_misfit + self.matrix @ shift, self.matrix, False
        deadline, previous = Deadline(DEADLINE), self._warm_start(last) if last else None
        try:
            fitter = Fitter(
                self.plant, targets, lambda: start_values(self.plant, targets, previous, deadline), deadline
            )
            self.linear = fitter.linearise(targets, fitter.robust_start(tolerance=0.1))
        except (NoFit, OutOfTime):
            return None
        self.leak_scale = targets.sigma[layout.is_leak]
        self.matrix = self.linear.respond(np.diag(targets.active * 1.0))[0]
        among_priors = self.matrix[np.ix_(layout.is_prior, layout.is_prior)]
        spectrum, basis = np.linalg.eigh(among_priors)
        inverse = (basis / np.where(spectrum > 1e-6, spectrum, np.inf)) @ basis.T
        self.by_parameters = self.matrix[np.ix_(~layout.is_prior, layout.is_prior)] @ inverse
        return self.linear.weighted_misfit, self.matrix, True

    def _warm_start(self, last: Linearised) -> Vector:
        if self.layout.structure.is_linear:
            return last.point
        analysis = Uncertainty(self.layout, last)
        return self.layout.warm_start(last.point, np.where(analysis.unobservable, np.nan, analysis.sigma))
