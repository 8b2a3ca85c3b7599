"""The readings of rate tags: what each tank or drum gained in a set, by its level at the set's two ends.

Flows are sampled, so one that changes between two samples leaves doubt about how much has flowed. That doubt joins the
level's noise and the table's error in the rate's sigma. Without it, every start of a pump would flag a meter.
"""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from modelsvc.algebra.units import UnitError, conversion, converts
from modelsvc.findings import Finding, listing
from modelsvc.plant.meters import MASS, MOLES, VOLUME, flow_basis
from modelsvc.plant.model import Plant, Tag, Vector
from modelsvc.plant.rate_tags import Gauge
from modelsvc.signals.averaging import GAP, Ticks, ticks
from modelsvc.signals.measurements import Measurements
from modelsvc.signals.movement import HOUR, window_extremes
from modelsvc.thermo.streams import FLOWS, Stream

Track = tuple[Ticks, Vector]
_DENSE = 1000.0  # kg/m3, for the contents of a vessel that states no density


def with_accumulations(
    plant: Plant, sets: Measurements, readings: Mapping[str, pd.Series] | None = None
) -> Measurements:
    """`sets`, with each missing rate taken from the raw `readings`, or else from the sets themselves."""
    rate_tags = [tag for tag in plant.tags.values() if tag.rate_of in sets.values]
    if not rate_tags:
        return sets
    values = sets.values.reindex(columns=list(dict.fromkeys([*sets.values, *(tag.name for tag in rate_tags)])))
    sigmas = (values * np.nan) if sets.sigmas is None else sets.sigmas.reindex_like(values)
    if isinstance(values.index, pd.DatetimeIndex):
        starts = ticks(values.index)
        ends = starts + np.round(sets.movement.hours.to_numpy() * HOUR).astype(np.int64) if sets.movement else starts
        source = dict(sets.values.items()) if readings is None else readings
        for tag in rate_tags:
            rate, sigma = _rates(plant, plant.tags[tag.rate_of], source, starts, ends)
            is_open = (values[tag.name].isna() & values[tag.rate_of].notna()).to_numpy()
            values.loc[is_open, tag.name], sigmas.loc[is_open, tag.name] = rate[is_open], sigma[is_open]
    without_rate = [
        tag.rate_of for tag in rate_tags if values[tag.name].isna().all() and values[tag.rate_of].notna().any()
    ]
    findings = tuple(each for each in sets.findings if each.code != "no-rate")
    if without_rate:
        message = f"One reading of {listing(without_rate)} shows no change, so it checks no flow."
        next_step = "Supply readings at two or more times."
        findings = (*findings, Finding(code="no-rate", severity="note", message=message, next_step=next_step))
    return replace(sets, values=values, sigmas=sigmas, findings=findings)


def _rates(
    plant: Plant, level: Tag, readings: Mapping[str, pd.Series], starts: Ticks, ends: Ticks
) -> tuple[Vector, Vector]:
    """From the last reading at or before each start to the last at or before each end. A row has the two alike."""
    gauge = Gauge.of(level, plant.flowsheet, plant.variables)
    times, values = _track(readings, level.name)
    if gauge is None or len(times) < 2:
        return np.full(len(starts), np.nan), np.full(len(starts), np.nan)
    last = np.maximum(np.searchsorted(times, ends, "right") - 1, 0)
    first = np.maximum(np.minimum(np.searchsorted(times, starts, "right") - 1, last - 1), 0)
    # Nothing says what flowed during a gap in the readings, so a rate does not reach back across one.
    longest = np.maximum(GAP * np.median(np.diff(times)), ends - starts)
    first += (np.minimum(starts, times[last]) - times[first] > longest) & (first < last)
    span = np.where(first < last, times[last] - times[first], np.nan)
    with np.errstate(over="ignore", invalid="ignore"):  # a wild reading's square is infinite
        rate = (gauge.inventory(values[last]) - gauge.inventory(values[first])) * HOUR / span
        variance = (gauge.noise(values[last]) ** 2 + gauge.noise(values[first]) ** 2) * (HOUR / span) ** 2
        variance += (gauge.vessel.inventory_error * rate) ** 2
        offset = np.maximum(np.abs(times[first] - starts), ends - times[last])
        for meter, factor in _meters_around(plant, level.variable.rpartition(".")[0]):
            track = _track(readings, meter.name)
            variance += (factor * _unsampled(meter, track, np.minimum(times[first], starts), ends, offset, span)) ** 2
    return rate, np.sqrt(variance)


def _unsampled(meter: Tag, track: Track, starts: Ticks, ends: Ticks, offset: Ticks, span: Vector) -> Vector:
    """The sigma of a mean flow, in the meter's unit, from a change at an unknown moment between two samples."""
    times, values = track
    if len(times) < 2:
        return np.zeros(len(starts))
    before = times[np.maximum(np.searchsorted(times, starts, "right") - 1, 0)]
    low, high = window_extremes(times, values, before, ends + 1)
    noise = meter.spec.sigma.absolute + meter.spec.sigma.of_reading * np.minimum(np.abs(low), np.abs(high))
    change = np.sqrt(np.fmax((high - low) ** 2 - 2 * noise**2, 0.0))
    share = np.minimum(np.maximum(offset, np.median(np.diff(times))) / span, 1.0)
    return change * share / math.sqrt(3)  # the root mean square of a share that is uniform from 0 to 1


def _meters_around(plant: Plant, vessel: str) -> Iterator[tuple[Tag, float]]:
    """The nearest meter on each way into or out of a vessel, with the accumulation that one of its units makes."""
    flowsheet, unit = plant.flowsheet, plant.variables[f"{vessel}.accumulation"].unit
    meters = {tag.measures: tag for tag in plant.tags.values() if not tag.spec.out_of_service}
    density = getattr(flowsheet.units[vessel], "density", None) or _DENSE
    waiting = [*flowsheet.inlets(vessel), *flowsheet.outlets(vessel)]
    seen = set(waiting)
    while waiting:
        stream = flowsheet.streams[waiting.pop()]
        if meter := next((meters[name] for name in map(stream.variable, FLOWS) if name in meters), None):
            with suppress(UnitError):
                yield meter, _rough_factor(meter.unit, unit, stream, density)
        else:
            beyond = {name for passage in flowsheet.passages_of(stream.name) for ports in passage for name in ports}
            waiting += beyond - seen
            seen |= beyond


def _rough_factor(source: str, target: str, stream: Stream, density: float) -> float:
    """From one unit of flow to another, before the fluid is known. That is near enough for a sigma."""
    if converts(source, target):
        return conversion(source, target).factor
    evenly = replace(stream, x=dict.fromkeys(stream.x, 1 / max(len(stream.x), 1)))
    mass_per = {MASS: 1.0, VOLUME: density} | ({MOLES: evenly.molar_mass} if stream.P is not None else {})
    given, wanted = (basis if (basis := flow_basis(unit) or "") in mass_per else MASS for unit in (source, target))
    return conversion(source, given).factor * mass_per[given] / mass_per[wanted] * conversion(wanted, target).factor


def _track(readings: Mapping[str, pd.Series], name: str) -> Track:
    series = readings[name].dropna() if name in readings else pd.Series([], pd.DatetimeIndex([]), dtype=float)
    return ticks(series.index), series.to_numpy(dtype=float)
