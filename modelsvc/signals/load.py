"""The one reader behind pages, API and command line."""

import io
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from pathlib import Path

import pandas as pd

from modelsvc.plant.model import Plant
from modelsvc.signals.export import Export, Match, Preview
from modelsvc.signals.measurements import Measurements
from modelsvc.signals.options import ReadOptions
from modelsvc.signals.sets import to_measurements

__all__ = ["export_from_records", "read_export", "read_measurements", "to_measurements"]


def read_measurements(
    plant: Plant,
    data: str | Path | pd.DataFrame | Mapping[str, float] | Measurements,
    *,
    average: str | timedelta | None = None,
    options: ReadOptions | None = None,
) -> Measurements:
    if isinstance(data, Measurements):
        return data
    if isinstance(data, str | Path):
        export = read_export(plant, Path(data).read_bytes(), Path(data).name, options)
    else:
        export = _export(plant, data if isinstance(data, pd.DataFrame) else pd.DataFrame([data]), "the table")
    return to_measurements(plant, export, average=average)


def read_export(plant: Plant, content: bytes, filename: str, options: ReadOptions | None = None) -> Export:
    return _export(plant, pd.read_csv(io.BytesIO(content)), filename)


def export_from_records(
    plant: Plant,
    records: Iterable[tuple[str, datetime | str, float | str | None]] | pd.DataFrame,
    options: ReadOptions | None = None,
) -> Export:
    frame = pd.DataFrame(records, columns=["tag", "time", "value"])
    return _export(plant, frame.pivot_table("value", "time", "tag").reset_index(), "the readings")


def _export(plant: Plant, frame: pd.DataFrame, filename: str) -> Export:
    if "time" in frame:
        times = pd.DatetimeIndex(frame["time"])
        frame = frame.set_index((times if times.tz else times.tz_localize(plant.spec.timezone)).tz_convert("UTC"))
    readings = {tag: frame[tag].astype(float).dropna() for tag in plant.tags if tag in frame}
    matches = tuple(Match(column=tag, tag=tag, unit=plant.tags[tag].unit) for tag in readings)
    return Export(frame.index, readings, {}, Preview(filename=filename, layout="wide", matches=matches))
