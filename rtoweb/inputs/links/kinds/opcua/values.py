"""A server's values as readings."""

import math
from datetime import datetime

import numpy as np
from asyncua import ua

from rtoweb.inputs.links.source import Reading

NO_TIME = 1601  # the year of a time that is left empty


def reading_of(address: str, data: ua.DataValue, otherwise: datetime) -> Reading:
    """Timed at the source if it can be, else at the server, else `otherwise`. Uncertain counts as bad."""
    time = stated(data.SourceTimestamp) or stated(data.ServerTimestamp) or otherwise
    if data.StatusCode is not None and not data.StatusCode.is_good():
        return Reading(address, time, None, ua.StatusCode(data.StatusCode.value & 0xFFFF0000).name)
    value = data.Value.Value
    if not isinstance(value, int | float) or not math.isfinite(value):
        return Reading(address, time, None, "Not a number")
    if data.Value.VariantType == ua.VariantType.Float:
        value = str(np.float32(value))  # 94.2, which would otherwise be 94.199997
    return Reading(address, time, float(value))


def stated(time: datetime | None) -> datetime | None:
    return time if time and time.year > NO_TIME else None
