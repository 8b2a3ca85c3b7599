"""How much an instrument scatters. Noise is only a lower bound on its error: a bias does not show in it."""

from datetime import timedelta

import numpy as np
import pandas as pd

from modelsvc.findings import Record
from modelsvc.plant.model import Plant, Vector
from modelsvc.signals.averaging import ticks
from modelsvc.signals.export import Export
from modelsvc.signals.screening import FROZEN_AFTER, screen

BLOCK = 30  # readings over which the process is taken to be steady
CUTOFF_READINGS = 10  # the shortest period, in readings, that is the process's own
_MAD_TO_SIGMA = 1.482602  # a normal variable's standard deviation over the median of its size


class Noise(Record):
    """Standard deviations in the tag's unit, or None where there are too few readings or they never change."""

    tag: str
    unit: str
    readings: int
    direct: float | None
    fourier: float | None
    resolution: float | None


def resolution(values: Vector) -> float:
    """The step of a quantised signal; zero for one that seldom takes a value twice, or has under three levels."""
    levels = np.unique(values[~np.isnan(values)])
    return float(np.diff(levels).min()) if 2 < len(levels) <= len(values) / 4 else 0.0


def robust_sigma(deviations: Vector) -> float:
    """The standard deviation about zero, from the median absolute deviation, which outliers hardly move."""
    return _MAD_TO_SIGMA * float(np.median(np.abs(deviations)))


def direct_sigma(values: Vector) -> float:
    """The scatter about the mean of a block of readings. The median over the blocks passes over those with upsets."""
    blocks = values[: len(values) // BLOCK * BLOCK].reshape(-1, BLOCK)
    median_of_chi_square = (1 - 2 / (9 * (BLOCK - 1))) ** 3  # per degree of freedom; Wilson and Hilferty's formula
    return float(np.sqrt(np.median(blocks.var(axis=1, ddof=1)) / median_of_chi_square))


def fourier_sigma(values: Vector, cutoff: float = CUTOFF_READINGS) -> float:
    """The scatter that is left when periods above `cutoff` readings are taken out (Farsang et al. 2014).

    White noise loses the same share of its variance as the spectrum loses of its width, which is made up for here.
    """
    mirrored = np.concatenate([values, values[::-1]]) - np.median(values)  # so that a trend has no jump at the ends
    noise_band = np.fft.rfftfreq(len(mirrored)) > 1 / cutoff
    noise = np.fft.irfft(np.fft.rfft(mirrored) * noise_band)[: len(values)]
    # A median passes over upsets, but misjudges a signal with few levels. So it only says what counts as an upset.
    usual = np.abs(noise) <= 4 * max(robust_sigma(noise), resolution(values) / 2)
    return float(np.sqrt(np.mean(noise[usual] ** 2) / noise_band.mean()))


def estimate_noise(plant: Plant, export: Export, *, cutoff: timedelta | None = None) -> tuple[Noise, ...]:
    """The direct and the Fourier estimate of the noise of each tag in the export.

    `cutoff` is the period of the fastest real movement.
    """
    return tuple(_noise(plant, name, series, cutoff) for name, series in export.readings.items())


def _noise(plant: Plant, name: str, series: pd.Series, cutoff: timedelta | None) -> Noise:
    tag, values, period = plant.tags[name], series.to_numpy(), float(CUTOFF_READINGS)
    if isinstance(series.index, pd.DatetimeIndex) and len(series) > 1:
        times = ticks(series.index)
        values, _ = screen(tag, times, values, FROZEN_AFTER)
        if cutoff:
            period = max(cutoff / timedelta(microseconds=float(np.median(np.diff(times)))), 3.0)
    values = values[~np.isnan(values)]
    step = resolution(values)
    direct = fourier = None
    if len(values) >= BLOCK and np.ptp(values):
        rounding = step / np.sqrt(12)
        direct, fourier = (
            max(sigma, rounding) or None for sigma in (direct_sigma(values), fourier_sigma(values, period))
        )
    return Noise(tag=name, unit=tag.unit, readings=len(values), direct=direct, fourier=fourier, resolution=step or None)
