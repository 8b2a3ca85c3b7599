"""How much more the corrected balances scatter than the sigmas say, in a calm plant and in a moving one.

A tag's added variance is a sum of terms, each a constant or the square of a regressor, with a size that is never
negative: a sigma is widened, and never narrowed. Sizes are found by Fisher scoring of the normal likelihood.
"""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy.special import chdtri

from modelsvc.calibration.balances import CHECKED, Balances
from modelsvc.calibration.means import CONFIRMING, LEAST_GAIN, LEAST_GAIN_PER_SET, OFFSET, Term
from modelsvc.calibration.regressors import Regressors
from modelsvc.plant.model import Vector

_STEPS = 12
_SETTLED = 0.5  # in twice the log likelihood
_OUTLYING = 1e-3  # a set with a rarer chi-square counts only as much as one that rare
_MOST_TERMS = 20
_TRIED = 3
_CERTAIN = 2.5  # standard errors by which the balances must scatter too much


def set_weights(left: Balances) -> Vector:
    """Huber's weights, by each set's chi-square against the period's usual one."""
    freedom = np.maximum(left.freedom, 1)
    usual = max(1.0, float(np.median(left.chi_square / chdtri(freedom, 0.5))))
    return np.minimum(1.0, usual * chdtri(freedom, _OUTLYING) / np.maximum(left.chi_square, 1e-300))


@dataclass(frozen=True)
class AddedVariances:
    """Each term's size multiplies the square of its regressor."""

    sizes: dict[Term, float]
    by_set: np.ndarray  # and entry


def added_variances(left: Balances, regressors: Regressors, tags: int) -> AddedVariances:
    """`left` has had the mean errors taken off."""
    fit = _Fit(left, regressors, tags)
    sizes = fit.pruned(fit.maximised(dict.fromkeys((Term(k, OFFSET) for k in fit.checked), 0.0)))
    for _ in range(_MOST_TERMS):
        trials = [fit.maximised({**sizes, term: 0.0}, steps=4) for term in fit.promising(sizes)]
        gains = [fit.gains(sizes, trial) for trial in trials]
        least = LEAST_GAIN + LEAST_GAIN_PER_SET * len(left.rows)
        confirmed = [i for i, gain in enumerate(gains) if gain.sum() > least and (gain > 0).sum() >= CONFIRMING]
        if not confirmed:
            break
        sizes = fit.pruned(fit.maximised(trials[max(confirmed, key=lambda i: gains[i].sum())]))
    in_units = {
        Term(k, term.regressor): size * fit.shares[term.entry, k] / fit.scale[term.regressor]
        for term, size in sizes.items()
        for k in np.flatnonzero(fit.shares[term.entry]).tolist()
    }
    return AddedVariances(in_units, fit.variances(sizes))


class _Fit:
    """Each regressor's square is scaled to a mean of one. Parallel tags share the terms of the first of them."""

    def __init__(self, left: Balances, regressors: Regressors, tags: int) -> None:
        self.left = left
        squares = np.column_stack([regressors.figures**2, np.ones(len(left.rows))])
        self.scale = squares.mean(axis=0)
        self.squares = squares / self.scale
        own, parallel = left.information.mean(axis=0), left.sharing(tags) != 0
        self.shares, waiting = np.zeros(parallel.shape), np.ones(len(own), dtype=bool)
        for k in np.argsort(-own[:tags].round(6), kind="stable"):
            if waiting[k] and own[k] > CHECKED:
                group = parallel[k] & waiting
                self.shares[k, group], waiting[group] = own[k] / own[group].sum(), False
        self.checked = np.flatnonzero(self.shares.any(axis=1)).tolist()

    def variances(self, sizes: dict[Term, float]) -> np.ndarray:
        variances = np.zeros((len(self.squares), self.left.slopes.shape[2]))
        for term, size in sizes.items():
            variances += np.outer(size * self.squares[:, term.regressor], self.shares[term.entry])
        return variances

    def maximised(self, sizes: dict[Term, float], steps: int = _STEPS) -> dict[Term, float]:
        terms, values = list(sizes), np.array(list(sizes.values()))
        for _ in range(steps if terms else 0):
            score, information = self._slopes(dict(zip(terms, values, strict=True)))
            # A slight pull toward zero settles what the balances leave open.
            root = np.linalg.cholesky(information + np.diag(1e-6 * information.diagonal() + 1e-12))
            target = np.linalg.solve(root, score + information @ values)
            step = scipy.optimize.nnls(root.T, target, maxiter=50 * len(terms))[0] - values
            values = np.maximum(values + step, values / 10)  # a variance that overshoots to zero comes back slowly
            if step @ information @ step < _SETTLED:
                break
        return dict(zip(terms, values.tolist(), strict=True))

    def pruned(self, sizes: dict[Term, float]) -> dict[Term, float]:
        """Without the terms that chance could have given."""
        errors = np.maximum(self._slopes(sizes)[1].diagonal(), 1e-300) ** -0.5
        kept = {
            term: size for (term, size), error in zip(sizes.items(), errors, strict=True) if size > _CERTAIN * error
        }
        return sizes if len(kept) == len(sizes) else self.pruned(self.maximised(kept))

    def promising(self, sizes: dict[Term, float]) -> list[Term]:
        """The further terms with the best score tests."""
        surplus, information = (
            each[:, self.checked].T for each in self._surplus(self.left.widened(self.variances(sizes)))
        )
        tests = surplus @ self.squares / np.sqrt(2 * information**2 @ self.squares**2 + 1e-12)
        best = zip(*np.unravel_index(np.argsort(-tests, axis=None)[:_TRIED], tests.shape), strict=True)
        terms = [
            Term(self.checked[i], int(j) if j < len(self.scale) - 1 else OFFSET)
            for i, j in best
            if tests[i, j] > _CERTAIN
        ]
        return [term for term in terms if term not in sizes]

    def gains(self, before: dict[Term, float], after: dict[Term, float]) -> Vector:
        """In twice the log likelihood of each block."""
        by_set = self._deviance(before) - self._deviance(after)
        return np.array([by_set[block].sum() for block in self.left.blocks])

    def _deviance(self, sizes: dict[Term, float]) -> Vector:
        variances, slopes = self.variances(sizes), self.left.slopes
        covariance = np.eye(slopes.shape[1]) + (slopes * variances[:, None]) @ slopes.transpose(0, 2, 1)
        chi_square = self.left.widened(variances).chi_square
        cut = chdtri(np.maximum(self.left.freedom, 1), _OUTLYING)
        robust = np.minimum(chi_square, cut) + cut * np.log(np.maximum(chi_square / cut, 1.0))
        return robust + np.linalg.slogdet(covariance)[1]

    def _surplus(self, white: Balances) -> tuple[np.ndarray, np.ndarray]:
        """How far each squared misfit exceeds its variance, and that variance."""
        information = white.information
        return white.misfits**2 * set_weights(white)[:, None] - information, information

    def _slopes(self, sizes: dict[Term, float]) -> tuple[Vector, np.ndarray]:
        """The log likelihood's gradient in the sizes, and their Fisher information."""
        white = self.left.widened(self.variances(sizes))
        entries, squares = [term.entry for term in sizes], self.squares[:, [term.regressor for term in sizes]]
        information = np.zeros((len(entries), len(entries)))
        for block in white.blocks:
            scaled = white.slopes[block][:, :, entries] * np.sqrt(squares[block, None])
            information += ((scaled.transpose(0, 2, 1) @ scaled) ** 2).sum(axis=0) / 2
        return (self._surplus(white)[0][:, entries] * squares).sum(axis=0) / 2, information
