"""From the faults that the pooled evidence shows to a verdict on each tag and leak, in words."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from modelsvc.estimation.criteria import Z_95
from modelsvc.estimation.error_model import ErrorModel
from modelsvc.findings import amount, listing
from modelsvc.monitoring.diagnosis import TagVerdict, Verdict
from modelsvc.monitoring.evidence import PooledEvidence
from modelsvc.monitoring.healthy import healthy_errors
from modelsvc.monitoring.scan import Fault
from modelsvc.monitoring.scatter import find_noisy, upsets
from modelsvc.monitoring.trends import find_trends
from modelsvc.plant.model import Vector

MATTERS = 0.75  # sigmas; a smaller bias is not reported, however certain
_HEALTHY_CHANGE = 1.5  # an offset may move by this many of its standard deviations, and the instrument still be sound
_SEAT_MATTERS = 1.5  # sigmas of imbalance
_WANDERS = 3.0  # times the wander of the trusted period
_SOME_WANDER = 0.1  # sigmas; a tag that wandered more has slow errors, whatever room its noise leaves
_TOO_NOISY = 2.0  # times the sigma
_SHOWN = 4.0  # standard errors, at which a steady bias would show
_BLIND = 10.0  # sigmas; a tag on which a smaller bias would pass unseen is unchecked
_MENDED = 0.2  # of the present bias: one that had come back to less had ended


class Judge:
    """Weighs the evidence once. Positions are its columns: tags, leaks, then seats."""

    def __init__(self, errors: ErrorModel, evidence: PooledEvidence, restarted: Mapping[str, int]) -> None:
        self.plant, self.evidence, layout, index = errors.plant, evidence, errors.layout, errors.index
        self.index, self.dated = index, isinstance(index, pd.DatetimeIndex)
        entries, self.tags = [layout.entries[k] for k in evidence.entries], int(layout.is_tag[evidence.entries].sum())
        self.names = [*(entry.label for entry in entries), *(seat.name for seat in evidence.seats)]
        self.units = [self.plant.tags[entry.subject].unit for entry in entries[: self.tags]]
        self.units += [self.plant.variables[f"{entry.subject}.leak"].unit for entry in entries[self.tags :]]

        self.noisy = find_noisy(evidence, np.arange(len(self.names)) < self.tags, evidence.columns_of(layout.rates))
        self.noisy_since = {k: int(evidence.rows[noise.first]) for k, noise in self.noisy.items()}
        self.errors, self.trends, self.upsets = errors, None, 0
        if not len(evidence.rows):
            return
        far = upsets(evidence)
        evidence.keep(~far)
        self.upsets = int(far.sum())
        days = (index - index[0]) / pd.Timedelta(days=1) if self.dated else np.arange(len(index))
        self.days: Vector = np.asarray(days, dtype=float)[evidence.rows]
        healthy = healthy_errors(errors, evidence, self.days if self.dated else None, restarted)
        self.trends = find_trends(evidence, healthy, self.days)
        self.least = np.maximum(_HEALTHY_CHANGE * np.sqrt(healthy.room.clip(0, 1)), _WANDERS * healthy.wander)
        self.least = np.maximum(self.least, np.where(healthy.wander > _SOME_WANDER, _HEALTHY_CHANGE, MATTERS))
        self.least[self.tags : evidence.first_seat] = 0.0  # a leak has no sigma to be small beside
        # A seat matters once it upsets a set's balances as much as a small bias would.
        self.visibility = np.sqrt(evidence.variance.mean(axis=0))
        seen = self.visibility[evidence.first_seat :]
        is_parameter = np.array([seat.kind == "parameter" for seat in evidence.seats], dtype=bool)
        least = _SEAT_MATTERS / np.maximum(seen, 1e-9)
        self.least[evidence.first_seat :] = np.where(is_parameter, np.minimum(least, MATTERS), least)

    def time_of(self, row: int | None) -> datetime | None:
        return self.index[row].to_pydatetime(warn=False) if self.dated and row is not None else None

    def faults_in(self, k: int) -> tuple[list[Fault], Vector, np.ndarray]:
        """With their sizes and the covariance of those."""
        assert self.trends
        own = np.array([fault.column == k for fault in self.trends.faults], dtype=bool)
        faults = [fault for fault in self.trends.faults if fault.column == k]
        return faults, self.trends.sizes[own], self.trends.covariance[np.ix_(own, own)]

    def is_faulty(self, k: int) -> bool:
        """Whether its faults add up, at the last set, to something that matters and is certain."""
        _, sizes, covariance = self.faults_in(k)
        is_gain = self._is_leak(k) and sizes.sum() > 0  # a leak is a reading of zero that is too low
        return bool(abs(sizes.sum()) > max(self.least[k], 2 * np.sqrt(covariance.sum()))) and not is_gain

    def is_noisy(self, k: int) -> bool:
        """Whether its scatter matters, and more than its bias does."""
        if k not in self.noisy or self.noisy[k].ratio < _TOO_NOISY or not self.noisy[k].is_usual:
            return False
        return not (self.is_faulty(k) and abs(self.faults_in(k)[1].sum()) > self.noisy[k].ratio)

    def onset(self, k: int) -> int:
        """The row of the evidence after the last time that earlier steps, such as a repair, had ended the fault."""
        assert self.trends
        if self.trends.by_priors[k] > 0.5:
            return self._onset_by_priors(k)
        faults, sizes, _ = self.faults_in(k)
        before = np.r_[0, np.cumsum(sizes)[:-1]]
        sound = np.abs(before) < max(self.least[k] or MATTERS, _MENDED * abs(sizes.sum()))
        return faults[np.flatnonzero(sound)[-1]].first

    def alternatives(self, k: int) -> tuple[str, ...]:
        assert self.trends
        others = (j for fault in self.faults_in(k)[0] for j in self.trends.alternatives[fault])
        return tuple(dict.fromkeys(self.names[j] for j in others if j < self.evidence.first_seat or k >= self.tags))

    def verdict(self, k: int, verdict: Verdict, reason: str, row: int | None = None, **more: Any) -> TagVerdict:
        sigma = None if verdict == "missing" or self._is_leak(k) else self.evidence.sigma[k]
        position = None if row is None else int(row)
        since = self.time_of(position)
        return TagVerdict(
            verdict=verdict, reason=reason, unit=self.units[k], sigma=sigma, since=since, since_set=position, **more
        )

    def by_balances(self, k: int, begins: int) -> TagVerdict:
        """`begins` is the first set after the tag's repair."""
        if (trends := self.trends) is None:
            return self.verdict(k, "unchecked", "No set could be fitted.")
        faults, sizes, covariance = self.faults_in(k)
        size, spread = trends.level[k], trends.level_sigma[k]
        if faults:
            size, spread = sizes.sum() + trends.offset[k], np.sqrt(covariance.sum() + trends.offset_sigma[k] ** 2)
        scale = self.evidence.sigma[k] * (-1 if self._is_leak(k) else 1)
        ends = sorted(scale * (size + way * Z_95 * spread) for way in (-1, 1))
        sized = {"bias": scale * size, "interval": ends} if _SHOWN * spread <= _BLIND or faults else {}
        if self.is_noisy(k):
            ratio, others = self.noisy[k].ratio, tuple(self.names[j] for j in self.noisy[k].alternatives)
            reason = f"It scatters about {ratio:g} times as much as its sigma says."
            since = self.noisy_since[k]
            return self.verdict(k, "noisy", reason, since, noise=ratio * scale, confounded_with=others, **sized)
        if self.is_faulty(k):
            return self._fault(k, scale, begins, sized)
        held_by = (fault.column for fault in trends.faults if k in trends.alternatives[fault])
        if blamed := tuple(dict.fromkeys(self.names[j] for j in held_by if self.is_faulty(j))):
            reason = f"The fault that is put on {listing(blamed)} may be on it instead."
            known = tuple(name for name in blamed if self.names.index(name) < self.evidence.first_seat)
            return self.verdict(k, "unchecked", reason, confounded_with=known)
        if not np.isfinite(spread):
            return self.verdict(k, "unchecked", "No balance checks it.")
        if _SHOWN * spread > _BLIND:
            smallest = amount(_SHOWN * spread * abs(scale), self.units[k], 2)
            return self.verdict(k, "unchecked", f"The balances would only show a bias of over {smallest}.")
        return self.verdict(k, "healthy", "It agrees with the balances.", **sized)

    def _is_leak(self, k: int) -> bool:
        return self.tags <= k < self.evidence.first_seat

    def _fault(self, k: int, scale: float, begins: int, sized: dict[str, Any]) -> TagVerdict:
        assert self.trends
        faults, sizes, covariance = self.faults_in(k)
        per_day = np.array([fault.ramp / max(self.days[-1] - self.days[fault.first], 1e-9) for fault in faults])
        rate = per_day @ sizes
        drifting = abs(rate) > 3 * np.sqrt(per_day @ covariance @ per_day) and self.trends.by_priors[k] <= 0.5
        by = amount(abs(sized["bias"]), self.units[k], 2)
        reason = f"It loses {by}" if self._is_leak(k) else f"It reads {by} {'high' if sized['bias'] > 0 else 'low'}"
        row, others = max(self.evidence.rows[self.onset(k)], begins), self.alternatives(k)
        if drifting:
            slope = scale * rate if self.dated else None
            reason += ", and is drifting."
            return self.verdict(k, "drifting", reason, row, drift_per_day=slope, confounded_with=others, **sized)
        return self.verdict(k, "biased", f"{reason}.", row, confounded_with=others, **sized)

    def _onset_by_priors(self, k: int) -> int:
        """Where only the priors contradict a tag, they count once, and the start is that of their disagreement."""
        series = self.evidence.prior_misfit[:, k]
        count = np.arange(1, len(series))
        if not len(count):
            return 0
        earlier = np.cumsum(series)[:-1] / count
        later = (series.sum() - earlier * count) / count[::-1]
        split = int(((later - earlier) ** 2 * count * count[::-1]).argmax())
        return split + 1 if abs(earlier[split]) < abs(later[split]) / 2 else 0
