"""The trusted period as a regression problem: in each set, a few independent balances that the entries' errors upset.

A set's weighted misfits d have mean W b and covariance W. With W = U'U, the imbalances y that give d = U'y have mean
U b and unit covariance. Here b holds the errors of the tags and of the priors.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from modelsvc.estimation.error_model import ErrorModel
from modelsvc.monitoring.residuals import ResidualSource, holding
from modelsvc.plant.model import Vector
from modelsvc.progress import Progress

BLOCKS = 5  # stretches of time, each of which is predicted from the others
CHECKED = 0.01  # the least share of an entry's error that must show in the balances, for it to be learnt from them
_PARALLEL = 0.98  # the correlation from which the balances cannot tell two entries' errors apart
_RANK = 1e-6  # a smaller eigenvalue of W is rounding


@dataclass(frozen=True)
class Balances:
    """Entries are the tags, then the priors. Sets with fewer balances than the rest are padded with zeros."""

    rows: np.ndarray  # positions in the data
    imbalances: np.ndarray  # by set and balance
    slopes: np.ndarray  # by set, balance and entry

    @property
    def blocks(self) -> list[slice]:
        edges = np.linspace(0, len(self.rows), BLOCKS + 1).astype(int)
        return [slice(first, stop) for first, stop in pairwise(edges)]

    @property
    def freedom(self) -> np.ndarray:
        """Each set's number of balances."""
        return self.slopes.any(axis=2).sum(axis=1)

    @property
    def chi_square(self) -> Vector:
        return (self.imbalances**2).sum(axis=1)

    @property
    def misfits(self) -> np.ndarray:
        """d, by set and entry."""
        return np.einsum("tbk,tb->tk", self.slopes, self.imbalances)

    @property
    def information(self) -> np.ndarray:
        """The diagonal of W, by set and entry."""
        return np.einsum("tbk,tbk->tk", self.slopes, self.slopes)

    def pooled(self) -> np.ndarray:
        """The mean of W over the sets."""
        flat = self.slopes.reshape(-1, self.slopes.shape[2])
        return flat.T @ flat / len(self.rows)

    def sharing(self, tags: int) -> np.ndarray:
        """Row k spreads an error of 1 on entry k over the tags parallel to it, so that each moves least."""
        pooled = self.pooled()
        own = np.maximum(pooled.diagonal(), 1e-12)
        is_tag = np.arange(len(own)) < tags
        parallel = (pooled**2 > _PARALLEL**2 * np.outer(own, own)) & np.outer(is_tag, is_tag)
        shares = np.where(parallel, pooled, 0.0)
        np.fill_diagonal(shares, own)
        return shares * (own / (shares**2).sum(axis=1))[:, None]

    def corrected(self, errors: np.ndarray) -> "Balances":
        """With these errors, by set and entry, taken off."""
        return replace(self, imbalances=self.imbalances - np.einsum("tbk,tk->tb", self.slopes, errors))

    def widened(self, variances: np.ndarray) -> "Balances":
        """Whitened again for entries that have these variances, by set and entry, on top of their own."""
        used = np.flatnonzero(variances.any(axis=0))
        if not len(used):
            return self
        added = self.slopes[:, :, used] * np.sqrt(variances[:, None, used])
        root = np.linalg.cholesky(np.eye(added.shape[1]) + added @ added.transpose(0, 2, 1))
        both = np.linalg.solve(root, np.concatenate([self.imbalances[:, :, None], self.slopes], axis=2))
        return replace(self, imbalances=both[:, :, 0], slopes=both[:, :, 1:])

    def weighted(self, weights: Vector) -> "Balances":
        root = np.sqrt(weights)[:, None]
        return replace(self, imbalances=self.imbalances * root, slopes=self.slopes * root[:, :, None])


def gather_balances(
    errors: ErrorModel, rows: list[int], units: np.ndarray, constants: np.ndarray, progress: Progress
) -> Balances:
    """`units`, by row of the data and entry, are what errors count in, in the variables' units.

    The `constants` are entries whose parameter is the same in every set. Sets with no balance are left out.
    """
    kept, imbalances, slopes, count = [], [], [], units.shape[1]
    last = None
    for each in ResidualSource(errors).series(rows, [], progress):
        if each.matrix is not last:
            last, hold = each.matrix, holding(each.matrix, constants)
            spectrum, basis = np.linalg.eigh((each.matrix + hold @ each.matrix[constants])[:count, :count])
            root, basis = np.sqrt(spectrum[spectrum > _RANK])[:, None], basis[:, spectrum > _RANK].T
        misfit = (each.misfit + hold @ each.misfit[constants])[:count]
        if len(root) and np.isfinite(misfit @ misfit):
            kept.append(each.row)
            imbalances.append(basis @ misfit / root[:, 0])
            slopes.append(root * basis * np.nan_to_num(units[each.row] / each.sigma[:count]))
    most = max(map(len, imbalances), default=0)
    return Balances(
        np.array(kept, dtype=int),
        np.reshape([np.pad(each, (0, most - len(each))) for each in imbalances], (len(kept), most)),
        np.reshape([np.pad(each, [(0, most - len(each)), (0, 0)]) for each in slopes], (len(kept), most, count)),
    )
