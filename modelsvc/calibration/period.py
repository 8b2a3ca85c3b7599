"""The trusted period of one plant: its sets as balances, and what is learnt from them as a baseline."""

from typing import Any

import numpy as np
import pandas as pd

from modelsvc.authoring.editing import edited
from modelsvc.calibration.balances import Balances, gather_balances
from modelsvc.calibration.learning import Learnt
from modelsvc.calibration.means import OFFSET
from modelsvc.calibration.regressors import Regressors, rounded, seen_ranges, usable_regressors
from modelsvc.estimation.error_model import ErrorModel
from modelsvc.findings import refusal
from modelsvc.plant.baseline import PERCENT, Baseline, FittedConstant, TagBaseline
from modelsvc.plant.compile import parse_plant
from modelsvc.plant.model import Plant, Vector
from modelsvc.progress import Progress
from modelsvc.signals.measurements import Measurements

FEWEST_SETS, MOST_SETS = 30, 2_000
MOST_TAGS = 1_000
_NUMBERS = 20_000_000  # sets times entries squared; a large plant is calibrated on fewer sets, evenly spread
_FEWEST_OF_MANY = 60
_STEADIED = 0.01  # of a constant's sigma: its play in each set's fit, once a first pass has found its value
_RECENTRED = 1.0  # sigmas; a parameter that is not marked `fit` keeps its prior unless the period lay further off
_NEGLIGIBLE = 0.01  # sigmas


def with_baseline(plant: Plant, baseline: Baseline | None) -> Plant:
    """The same plant file, with this baseline in place of any that it has."""
    text = plant.document.text
    if plant.spec.baseline:
        text = edited(text, {("baseline",): None})
    if baseline:
        text = edited(text, {("baseline",): baseline.model_dump(mode="json", exclude_defaults=True)})
    return plant if text == plant.document.text else parse_plant(text)


class TrustedPeriod:
    """Entries are the layout's tags and priors. Their errors count in their usual `sigmas`."""

    def __init__(self, plant: Plant, data: Measurements) -> None:
        if len(plant.tags) > MOST_TAGS:
            raise refusal("too-large", f"Calibration takes at most {MOST_TAGS:,} tags.", "Split the plant.")
        self.plant, self.data = with_baseline(plant, None), data
        self.errors = errors = ErrorModel(self.plant, data)
        self.layout = layout = errors.layout
        self.tags, self.names = len(layout.tags), [*layout.tags, *layout.parameters]
        require_sets(len(errors.running), "in which the plant ran")
        most = min(MOST_SETS, max(_FEWEST_OF_MANY, _NUMBERS // len(self.names) ** 2))
        self.rows = np.unique(np.array(errors.running)[np.linspace(0, len(errors.running) - 1, most).astype(int)])
        self.ranges = seen_ranges(errors)

        self.priors = [prior for name in layout.parameters if (prior := self.plant.variables[name].prior)]
        self.constants = self.tags + np.flatnonzero([prior.fit for prior in self.priors]).astype(int)
        sigmas = [self.plant.tags[name].spec.sigma for name in layout.tags]
        self.is_relative = np.array([bool(each.of_reading and not each.absolute) for each in sigmas], dtype=bool)
        # A tag whose accuracy is a share of its reading has errors that are shares of it too.
        self._per_unit = np.where(self.is_relative, np.abs(errors.measured) / 100, 1.0)
        self.usual = errors.usual_sigmas(self.rows)
        stated = pd.DataFrame(np.where(np.isfinite(errors.measured), errors.stated, np.nan)[self.rows])
        own = (stated / np.where(self._per_unit > 0, self._per_unit, np.nan)[self.rows]).median().fillna(1.0)
        self.sigmas = np.r_[own, [prior.sigma for prior in self.priors]]

    def balances(self, rows: np.ndarray, near: Vector, progress: Progress) -> tuple[Balances, Regressors]:
        """Of the readings as they are, but linearised where the plant would be if the entries had offsets `near`."""
        near = near * ((np.arange(len(near)) < self.tags) | np.isin(np.arange(len(near)), self.constants))
        offsets = {self.names[k]: {"offset": near[k] * self.sigmas[k]} for k in np.flatnonzero(near[: self.tags])}
        constants = self._constants(near, np.full(len(near), _STEADIED if near.any() else 1.0))
        for name, fitted in constants.items():  # its bounds may have held it back
            k = self.tags + self.layout.parameters.index(name)
            near[k] = (fitted.was - fitted.value) / self.sigmas[k]
        first_guess = Baseline(constants=constants, tags=self._tags(offsets), ranges=self.ranges)
        errors = ErrorModel(with_baseline(self.plant, first_guess), self.data)
        units = np.tile(self.sigmas, (len(errors), 1))
        units[:, : self.tags] *= self._per_unit * self.layout.factor
        balances = gather_balances(errors, rows.tolist(), units, self.constants, progress)
        require_sets(len(balances.rows), "in which some reading is checked by others")
        checked = balances.information.mean(axis=0)[: self.tags] > 1e-9
        balances = balances.corrected(np.tile(-near, (len(balances.rows), 1)))
        return balances, usable_regressors(errors, balances.rows, self.usual, checked)

    def in_tag_units(self, errors: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The tags' part of some errors by set and entry."""
        return errors[:, : self.tags] * self.sigmas[: self.tags] * self._per_unit[rows]

    def baseline(self, learnt: Learnt) -> Baseline:
        offsets, slopes = learnt.means.slopes()
        wander = learnt.wander()
        tags: list[dict[str, Any]] = [{} for _ in range(self.tags)]

        def put(k: int, kind: str, size: float, other: int | None = None) -> None:
            value = rounded(size * self.sigmas[k])
            tags[k][kind] = value if other is None else {**tags[k].get(kind, {}), self.names[other]: value}

        for k in range(self.tags):
            for kind, size in (("offset", offsets[k]), ("wander", wander[k])):
                if abs(size) > _NEGLIGIBLE:
                    put(k, kind, size)
        for term, slope in slopes.items():
            regressors = learnt.means.regressors
            put(term.entry, regressors.kinds[term.regressor], slope, regressors.tags[term.regressor])
        for term, variance in learnt.variances.sizes.items():
            regressors = learnt.scatter_regressors
            if term.regressor == OFFSET:
                put(term.entry, "scatter", np.sqrt(variance))
            else:
                put(term.entry, regressors.kinds[term.regressor], np.sqrt(variance), regressors.tags[term.regressor])

        times = self.errors.index[learnt.before.rows[[0, -1]]]
        start, end = times.to_pydatetime() if isinstance(times, pd.DatetimeIndex) else (None, None)
        return Baseline(
            start=start,
            end=end,
            sets=len(learnt.before.rows),
            window_hours=rounded(self.errors.movement.hours.iloc[self.rows].median()),
            constants=self._constants(offsets, np.sqrt(learnt.means.covariance().diagonal())),
            tags=self._tags({self.names[k]: each for k, each in enumerate(tags) if each}),
            ranges=self.ranges,
        )

    def _tags(self, figures: dict[str, dict[str, Any]]) -> dict[str, TagBaseline]:
        def unit(name: str) -> str:
            return PERCENT if self.is_relative[self.layout.position[name]] else self.plant.tags[name].unit

        return {name: TagBaseline(unit=unit(name), **each) for name, each in figures.items()}

    def _constants(self, offsets: Vector, shares: Vector) -> dict[str, FittedConstant]:
        """Priors that were too high by these offsets. Those marked `fit` keep these shares of their sigmas."""
        constants = {}
        for k, prior in enumerate(self.priors, self.tags):
            name, column = self.names[k], self.layout.columns[k]
            if prior.fit or (abs(offsets[k]) > _RECENTRED and not self.layout.is_tolerance[k]):
                value = np.clip(
                    prior.value - offsets[k] * prior.sigma, self.layout.lower[column], self.layout.upper[column]
                )
                sigma = rounded(shares[k] * prior.sigma, 3) if prior.fit else None
                constants[name] = FittedConstant(value=rounded(value, 7), was=prior.value, sigma=sigma)
        return constants


def require_sets(count: int, which: str) -> None:
    if count < FEWEST_SETS:
        message = f"Calibration needs at least {FEWEST_SETS} sets {which}, and this period has {count}."
        raise refusal("too-few-sets", message, "Choose a longer period, or average over shorter windows.")
