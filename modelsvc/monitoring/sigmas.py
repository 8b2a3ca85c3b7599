"""Sigmas from the scatter of the balance residuals, which the plant's own movement does not inflate.

This is the robust indirect method of Chen 1998, II B-10: Huber's weights give the residuals' covariance, and least
squares finds the variances that would produce it. Each residual is weighted by the present sigmas, so suggestions
improve if they are accepted and made again.
"""

import numpy as np
import scipy
from scipy.special import chdtr, chdtri

from modelsvc.estimation.error_model import ErrorModel
from modelsvc.estimation.observations import Group, Layout
from modelsvc.estimation.reconcile import Data
from modelsvc.findings import finite_or_none
from modelsvc.monitoring.evidence import gather
from modelsvc.plant.model import Plant, Vector
from modelsvc.progress import Progress
from modelsvc.signals.load import read_measurements

FEWEST_SETS, MOST_SETS = 30, 2_000
_ROUNDS = 40  # covariances depend on the variances that are sought
_TRUSTED = 0.5  # the largest relative error of a variance that is still suggested


def sigmas_from_balances(plant: Plant, data: Data, *, progress: Progress | None = None) -> dict[str, float | None]:
    """Each tag's noise in its own unit, or None where the balances cannot tell it from its neighbours'."""
    layout = plant.derived(Layout)
    errors = ErrorModel(plant, read_measurements(plant, data))
    evidence, count = gather(errors, errors.running[-MOST_SETS:], progress, process_changes=False), len(layout.tags)
    if len(evidence.rows) < FEWEST_SETS:
        return dict.fromkeys(plant.tags)
    present = evidence.variance[:, :count] > 0
    squares = _robust_squares(evidence.misfit[:, :count], present)
    uses = np.bincount(evidence.which, minlength=len(evidence.matrices))
    matrices = evidence.matrices[:, :count, :count]
    normal = np.einsum("b,bij,bij->ij", uses, matrices, matrices)
    # A slight pull toward the present sigmas settles what the balances leave open.
    factor = np.linalg.cholesky(normal + 1e-3 * np.eye(count))
    ratios = np.ones(count)
    for _ in range(_ROUNDS if layout.groups else 1):
        own = squares - np.sum([_from_correlation(group, matrices, uses, ratios) for group in layout.groups], axis=0)
        ratios = scipy.optimize.nnls(factor.T, np.linalg.solve(factor, own + 1e-3), maxiter=50 * count)[0]
    spread = np.maximum(squares / np.maximum(evidence.variance[:, :count].sum(axis=0), 1e-12), 1e-12)
    errors = np.sqrt(2 * (np.linalg.inv(factor) ** 2).sum(axis=0)) * spread
    for group in layout.groups:  # what its members share, the balances hardly see
        errors[group.members] /= np.linalg.eigvalsh(group.correlation)[0]
    found = np.where(
        present.any(axis=0) & (errors < _TRUSTED * ratios), np.sqrt(ratios) * evidence.sigma[:count], np.nan
    )
    return {name: finite_or_none(found[layout.position[name]]) for name in plant.tags}


def _from_correlation(group: Group, matrices: np.ndarray, uses: np.ndarray, ratios: Vector) -> Vector:
    """What the group's covariances add to each sum of squares, where its variances are `ratios` times the present."""
    scaled = matrices[:, :, group.members] * np.sqrt(ratios[group.members])
    return np.einsum("b,bik,kl,bil->i", uses, scaled, group.correlation - np.eye(len(group.members)), scaled)


def _robust_squares(misfit: np.ndarray, present: np.ndarray) -> Vector:
    """Each column's sum of squares about its centre, with sets weighted down by their Mahalanobis distance."""
    centre = np.ma.median(np.ma.masked_array(misfit, ~present), axis=0).filled(0.0)
    weights = np.ones(len(misfit))
    for _ in range(30):
        centred = (misfit - centre) * present
        covariance = (centred.T * weights) @ centred / len(misfit)
        spectrum, basis = np.linalg.eigh(covariance)
        kept = spectrum > 1e-4 * spectrum[-1]
        if not kept.any():
            break
        distances, rank = ((centred @ basis[:, kept]) ** 2 / spectrum[kept]).sum(axis=1), int(kept.sum())
        cut = chdtri(rank, 0.1)
        closeness = np.minimum(1, cut / np.maximum(distances, 1e-300))
        weights = closeness / (chdtr(rank + 2, cut) + 0.1 * cut / rank)  # unbiased for normal errors
        centre = np.sqrt(closeness) @ (misfit * present) / np.maximum(np.sqrt(closeness) @ present, 1e-12)
    return weights @ ((misfit - centre) * present) ** 2
