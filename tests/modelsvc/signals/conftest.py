"""Every export in these tests is synthetic: written from descriptions of the vendors' forms, not by their programs."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import pytest

from modelsvc import parse_plant
from modelsvc.plant.model import Plant
from modelsvc.signals.export import Export
from modelsvc.signals.load import export_from_records, read_export
from modelsvc.signals.options import ReadOptions

PLANT = """
name: Cooler
timezone: Europe/Oslo
variables: {F: {unit: t/h}, T: {unit: degC}, P: {unit: bar}, x: {unit: wt%}}
tags:
  FI-101: {variable: F, sigma: 1, min: 0, max: 5000}
  TI-101: {variable: T, sigma: 1, steady_within: 8}
  PI-101: {variable: P, sigma: 0.1}
  AI-101: {variable: x, sigma: 0.1, valid_for: 2h}
  NO: {variable: x, sigma: 0.1}
  "0012": {variable: F, sigma: 1}
"""


@pytest.fixture(scope="session")
def plant() -> Plant:
    return parse_plant(PLANT)


@pytest.fixture(scope="session")
def read(plant: Plant) -> Callable[..., Export]:
    def read(content: str | bytes, **options: object) -> Export:
        content = content.encode() if isinstance(content, str) else content
        return read_export(plant, content, "export.csv", ReadOptions.model_validate(options))

    return read


@pytest.fixture(scope="session")
def trend(plant: Plant) -> Callable[..., Export]:
    """One tag's readings at the given minutes, by default each minute, from midnight UTC on 13 January 2026."""

    def trend(values: np.ndarray, tag: str = "TI-101", minutes: np.ndarray | None = None) -> Export:
        offsets = pd.to_timedelta(np.arange(len(values)) if minutes is None else minutes, "min")
        times = pd.Timestamp("2026-01-13", tz="UTC") + offsets
        return export_from_records(plant, pd.DataFrame({"tag": tag, "time": times, "value": values}))

    return trend
