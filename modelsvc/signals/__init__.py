"""From exported readings to measurement sets."""

from modelsvc.signals import limits
from modelsvc.signals.accumulation import with_accumulations
from modelsvc.signals.averaging import (
    DAY,
    MICROSECOND,
    Ticks,
    expiries,
    tick,
    ticks,
    time_of,
    utc_index,
    window_length,
    windows,
)
from modelsvc.signals.export import Export, Preview
from modelsvc.signals.load import NoTagsFound, export_from_records, read_export
from modelsvc.signals.movement import Movement, between_rows
from modelsvc.signals.noise import estimate_noise
from modelsvc.signals.options import AmbiguousInput, QualityConvention, Question
from modelsvc.signals.reader.files import unpacked_size
from modelsvc.signals.screening import FEWEST_REPEATS
from modelsvc.signals.sets import MIN_COVERAGE, NoCoverage, to_measurements
from modelsvc.signals.steady import FEWEST_SLICES, Band, judge_steadiness, key_tags, steady_bands

__all__ = [
    "DAY",
    "FEWEST_REPEATS",
    "FEWEST_SLICES",
    "MICROSECOND",
    "MIN_COVERAGE",
    "AmbiguousInput",
    "Band",
    "Export",
    "Movement",
    "NoCoverage",
    "NoTagsFound",
    "Preview",
    "QualityConvention",
    "Question",
    "Ticks",
    "between_rows",
    "estimate_noise",
    "expiries",
    "export_from_records",
    "judge_steadiness",
    "key_tags",
    "limits",
    "read_export",
    "steady_bands",
    "tick",
    "ticks",
    "time_of",
    "to_measurements",
    "unpacked_size",
    "utc_index",
    "window_length",
    "windows",
    "with_accumulations",
]
