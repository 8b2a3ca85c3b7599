import pandas as pd
import pytest

from modelsvc.findings import InputError
from modelsvc.signals.options import AmbiguousInput


def night(step: str) -> pd.DataFrame:
    times = pd.date_range("2026-10-24 22:00Z", "2026-10-25 04:00Z", freq=step)
    local = times.tz_convert("Europe/Oslo").tz_localize(None)
    return pd.DataFrame({"time": local, "FI-101": range(len(times)), "TI-101": range(len(times))}, times)


@pytest.mark.parametrize("step", ["15min", "1h"])
@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("layout", ["wide", "by tag", "by time"])
def test_the_repeated_hour_is_resolved_in_file_order(read, step, direction, layout):
    frame = table = night(step)
    if layout != "wide":
        table = frame.melt("time", var_name="tag", ignore_index=False)
        table = table.sort_index(kind="stable") if layout == "by time" else table
    readings = read(table[::direction].to_csv(index=False)).readings["TI-101"]
    assert readings.to_dict() == frame["TI-101"].to_dict()


def test_a_lone_time_in_the_repeated_hour_is_asked(read):
    content = "time,FI-101\n2026-10-25 02:30,1\n"
    with pytest.raises(AmbiguousInput, match="repeated_hour"):
        read(content)
    assert read(content, repeated_hour="second").index[0] == pd.Timestamp("2026-10-25 01:30Z")


def test_a_time_that_the_clocks_skipped_points_to_the_zone(read):
    content = "time,FI-101\n2026-03-29 02:30,1\n"
    with pytest.raises(InputError, match=r"line 2: .*never happened.*timezone"):
        read(content)
    assert read(content, timezone="UTC").index[0] == pd.Timestamp("2026-03-29 02:30Z")
