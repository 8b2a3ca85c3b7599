"""A Gaussian process for the model's error, over the operating point and time (Rasmussen and Williams 2006, ch. 2).

The misfits of a set, one for each tag, are  level + sources @ error(position, time) + noise.  Every source's error has
the same kernel and a variance of its own. So the covariance of all misfits is a Kronecker product plus noise, and two
small eigendecompositions make it diagonal. The level is unknown: only the differences between sets are used.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from modelsvc.plant.model import Vector

LENGTHS = (1.0, 0.35)  # over which the error's slope changes, in widths of the operating range
DRIFTS = (1e-6, 1e-4, 3e-3)  # the variance that drift adds from set to set, as a share of that across the range
FORGOTTEN_AFTER = 2000  # sets; the shape of the error ages too
_SIMPLICITY = 2.0  # the log of the odds against each rougher length or drift
_ROUNDS = 12  # of MacKay's update, which settles to a few per cent in that many
_TRUST_IN_ERRORS = 1.0  # a prior variance counts for this many observations
_TRUST_IN_KINDS = 0.5  # and the size expected of a kind, for this many sources
_TRUST_IN_NOISE = 3.0  # and so does the noise of all tags, for each one
_LEAST_NOISE = 0.02**2  # of a sigma: rounding and the linearisation leave that much


@dataclass(frozen=True)
class Data:
    """Misfits are in sigmas of their tags. A source is a column that says what one unit of it does to them."""

    misfits: np.ndarray  # a row for each set
    positions: np.ndarray  # a row for each set, from the present one, in widths of the operating range
    ages: Vector  # in usual intervals between sets; the present is 0
    sources: np.ndarray  # of model error. One unit is the change expected across the operating range
    kinds: np.ndarray  # a number for each source. Those of one kind tend to be of like size
    noises: np.ndarray  # other sources of noise than the tags' own. One unit is a sigma
    noise: float  # a first guess at the noise, as a share of the sigmas


class Process:
    """The posterior for one kernel. Errors are those of today, counted from their mean over the sets."""

    def __init__(self, data: Data, length: float, drift: float) -> None:
        self.data, self.length = data, length
        ages = data.ages
        self._freshness = np.exp(-((ages / FORGOTTEN_AFTER) ** 2))
        kernel = self._kernel(data.positions, data.positions)
        kernel *= np.exp(-(((ages[:, None] - ages) / FORGOTTEN_AFTER) ** 2))
        kernel += drift * np.minimum.outer(ages, ages)
        self._row_means, self._grand_mean = kernel.mean(axis=1), kernel.mean()
        differences = linalg.helmert(len(ages)).T
        spectrum, basis = np.linalg.eigh(differences.T @ kernel @ differences)
        self._in_time, self._contrasts = spectrum.clip(0), differences @ basis
        self._misfits = self._contrasts.T @ data.misfits
        self._noises = np.hstack([np.eye(data.misfits.shape[1]), data.noises])

        self.variances = self._usual = np.ones(data.sources.shape[1])
        self.noise_variances = np.full(self._noises.shape[1], max(data.noise**2, _LEAST_NOISE))
        self._diagonalise()
        for _ in range(_ROUNDS if len(ages) > 1 else 0):
            self._update_variances()
            self._diagonalise()

    @property
    def evidence(self) -> float:
        """The log likelihood of the misfits plus the log prior of the variances, up to a constant."""
        misfit = (self._weights**2 * self._spread + np.log(self._spread)).sum()
        ratios = self.variances / self._usual
        prior = _TRUST_IN_ERRORS * (np.log(ratios) + 1 / ratios).sum()
        return -0.5 * (misfit + len(self._in_time) * np.linalg.slogdet(self.noise)[1] + prior)

    def mean(self, position: Vector) -> Vector:
        """Each source's error there."""
        return self._links(position[None])[0] @ self._coefficients

    def slopes(self, position: Vector) -> np.ndarray:
        """The slopes of `mean`: a row for each source, a column for each coordinate."""
        toward = self.data.positions - position
        of_sets = toward * self._likeness((toward**2).sum(axis=1))[:, None]
        slopes = of_sets + position * self._likeness(position @ position)
        return self._coefficients.T @ self._contrasts.T @ (slopes * self._freshness[:, None])

    def variance(self, loadings: np.ndarray, position: Vector, origin: Vector | None = None) -> Vector:
        """That of each row of `loadings @ error(position)`, or of its change from `origin`."""
        places = np.array([position] if origin is None else [position, origin])
        signs = np.array([1.0, -1.0])[: len(places)]
        prior = signs @ self._centred(places, places) @ signs * (loadings**2 @ self.variances)
        explained = (signs @ self._links(places)) ** 2 @ (1 / self._spread)
        return (prior - self._in_channels(loadings) ** 2 @ explained).clip(0)

    def surprise(self, loading: Vector, places: np.ndarray, origin: Vector) -> np.ndarray:
        """How far one more set would shift the mean of `loading @ (error(place) - error(origin))`.

        It is a standard deviation, with a row for each of `places` and a column for each of them as that set's place.
        """
        both = np.vstack([places, origin])
        links, prior = self._links(both), self._centred(both, both)
        known = np.einsum("ai,bi,ij->abj", links, links, self._in_tags / self._spread, optimize=True)
        posterior = prior[:, :, None] - known
        covariance = (posterior[:-1, :-1] - posterior[-1, :-1]) * self._in_channels(loading[None])[0]
        observed = np.einsum("aaj->aj", posterior)[:-1].clip(0) * self._in_tags + 1 + 1 / len(self.data.ages)
        return np.sqrt((covariance**2 / observed).sum(axis=2))

    def _diagonalise(self) -> None:
        """Turns the tags into channels that are independent and have a noise of one."""
        sources = self.data.sources
        self.noise = (self._noises * self.noise_variances) @ self._noises.T
        spectrum, self._channels = linalg.eigh((sources * self.variances) @ sources.T, self.noise, check_finite=False)
        self._in_tags = spectrum.clip(0)
        self._spread = 1 + np.outer(self._in_time, self._in_tags)
        self._weights = self._misfits @ self._channels / self._spread

    def _update_variances(self) -> None:
        """Each variance becomes the square that it explains over the observations that it takes (MacKay 1992)."""
        squares, counts = self._shares(self.data.sources, self.variances, self._in_time)
        self.variances = (_TRUST_IN_ERRORS * self._usual + squares) / (_TRUST_IN_ERRORS + counts)
        # Where most sources of a kind have proved small, the others of that kind are expected to be.
        tested = counts.clip(max=1)
        logarithms = np.bincount(self.data.kinds, tested * np.log(self.variances))
        self._usual = np.exp(logarithms / (_TRUST_IN_KINDS + np.bincount(self.data.kinds, tested)))[self.data.kinds]
        squares, counts = self._shares(self._noises, self.noise_variances, np.ones(len(self._in_time)))
        pooled = (0.5 * self.data.noise**2 + squares.sum()) / (0.5 + counts.sum())
        self.noise_variances = ((_TRUST_IN_NOISE * pooled + squares) / (_TRUST_IN_NOISE + counts)).clip(_LEAST_NOISE)

    def _shares(self, columns: np.ndarray, variances: Vector, in_time: Vector) -> tuple[Vector, Vector]:
        loadings = self._channels.T @ columns
        squares = variances**2 * (in_time @ (self._weights @ loadings) ** 2)
        counts = variances * (in_time @ (1 / self._spread) @ loadings**2)
        return squares, counts

    @cached_property
    def _coefficients(self) -> np.ndarray:
        return self._weights @ self._channels.T @ self.data.sources * self.variances

    def _in_channels(self, loadings: np.ndarray) -> np.ndarray:
        return (loadings * self.variances) @ self.data.sources.T @ self._channels

    def _kernel(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """The squared exponential, of the error less that at the present position. Its slope has a variance of one."""
        between = self._likeness(cdist(left, right, "sqeuclidean"))
        to_left, to_right = (self._likeness((each**2).sum(axis=1)) for each in (left, right))
        return self.length**2 * (between - to_left[:, None] - to_right + 1)

    def _likeness(self, squared_distances: np.ndarray) -> np.ndarray:
        return np.exp(-squared_distances / (2 * self.length**2))

    def _to_sets(self, places: np.ndarray) -> np.ndarray:
        return self._kernel(places, self.data.positions) * self._freshness

    def _links(self, places: np.ndarray) -> np.ndarray:
        """The prior covariance of the error at each place with each contrast of the sets."""
        return (self._to_sets(places) - self._row_means) @ self._contrasts

    def _centred(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """The prior covariance of errors that are counted from their mean over the sets."""
        means = self._to_sets(left).mean(axis=1)[:, None] + self._to_sets(right).mean(axis=1)
        return self._kernel(left, right) - means + self._grand_mean


def likeliest(data: Data) -> Process:
    """The process with the most evidence, where each step to a rougher kernel has to earn its place."""
    kernels = product(enumerate(LENGTHS), enumerate(DRIFTS))
    tried = [(Process(data, length, drift), rough + drifting) for (rough, length), (drifting, drift) in kernels]
    return max(tried, key=lambda each: each[0].evidence - _SIMPLICITY * each[1])[0]
