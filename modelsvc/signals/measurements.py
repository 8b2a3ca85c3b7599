"""Measurement sets, as the engine takes them."""

from dataclasses import dataclass

import pandas as pd

from modelsvc.findings import Finding


@dataclass(frozen=True, eq=False)
class Measurements:
    """A row per set and a column per tag, in the tag's unit, with NaN for a missing reading.

    The index is a rising UTC DatetimeIndex, or a RangeIndex where the data has no times. `sigmas` has the
    same shape, and overrides the plant's sigma wherever it is not NaN.
    """

    values: pd.DataFrame
    sigmas: pd.DataFrame | None = None
    findings: tuple[Finding, ...] = ()

    def __len__(self) -> int:
        return len(self.values)
