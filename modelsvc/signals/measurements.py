"""Measurement sets, as the engine takes them."""

from dataclasses import dataclass, replace

import pandas as pd

from modelsvc.findings import Finding
from modelsvc.signals.movement import Movement, between_rows


@dataclass(frozen=True, eq=False)
class Measurements:
    """A row per set and a column per tag, in the tag's unit, with NaN for a missing reading.

    The index is a rising UTC DatetimeIndex, or a RangeIndex where the data has no times. `sigmas` has the
    same shape, and overrides the plant's sigma wherever it is not NaN. `movement` is what averaging
    saw within each window.
    """

    values: pd.DataFrame
    sigmas: pd.DataFrame | None = None
    findings: tuple[Finding, ...] = ()
    movement: Movement | None = None

    def __len__(self) -> int:
        return len(self.values)

    def part(self, rows: slice) -> "Measurements":
        """Some of the sets, which keep what the others tell of their movement."""
        values = self.values.iloc[rows]
        sigmas = None if self.sigmas is None else self.sigmas.iloc[rows]
        movement = (self.movement or between_rows(self.values)).of(values.index, list(values.columns))
        return replace(self, values=values, sigmas=sigmas, movement=movement)

    def with_held_readings(self) -> pd.DataFrame:
        """`values`, but the raw reading itself wherever a tag held one through a whole window.

        The mean of such a window is missing if averaging found it frozen, and may otherwise differ in its last digit.
        """
        if self.movement is None:
            return self.values
        movement = self.movement_of(list(self.values.columns))
        return self.values.mask(movement.lows == movement.highs, movement.lows)

    def movement_of(self, tags: list[str]) -> Movement:
        """The movement within these sets, or else between them."""
        return (self.movement or between_rows(self.values)).of(self.values.index, tags)
