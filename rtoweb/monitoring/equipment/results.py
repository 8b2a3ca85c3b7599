from datetime import datetime, timedelta

from modelsvc.findings import Record
from modelsvc.monitoring import ParameterTrend

# Estimates that span less would be stretched to a day: ten minutes of noise, times 144.
_SHORTEST_FOR_RATE = timedelta(days=1)


class ParameterHealth(Record):
    """One parameter's trend, and what restoring it would earn.

    Figures are in `unit`. There is no trend until there are enough estimates since the last cleaning.
    """

    name: str
    unit: str
    description: str
    trend: ParameterTrend | None
    trend_from: datetime | None
    worn: bool  # restoring it pays; or, where that cannot be priced, it is declining
    doubtful: bool  # faulty instruments account for most of its loss
    gain: float | None  # of restoring a worn one, in `Health.gain_unit`
    times: list[datetime]  # thinned
    values: list[float]
    sigmas: list[float]

    @property
    def daily_change(self) -> float | None:
        """The trend's slope, once it has been followed for long enough to speak of a day."""
        if not (self.trend and self.trend_from) or self.times[-1] - self.trend_from < _SHORTEST_FOR_RATE:
            return None
        return self.trend.per_day

    @property
    def daily_reach(self) -> float | None:
        """The half-width of the interval of the change per day."""
        if self.trend is None or self.daily_change is None:
            return None
        return self.trend.per_day_interval[1] - self.daily_change


class Health(Record):
    parameters: list[ParameterHealth]  # the cleaning list first, by gain
    gain_unit: str  # an amount a day where the objective is a rate, else the objective's own unit

    @property
    def cleaning_list(self) -> list[ParameterHealth]:
        return [each for each in self.parameters if each.worn]

    @property
    def has_trends(self) -> bool:
        return any(each.trend for each in self.parameters)

    @property
    def has_short_trends(self) -> bool:
        return any(each.trend and each.daily_change is None for each in self.parameters)
