"""Times and sizes that could be read, but would make no sense."""

import numpy as np
import pandas as pd
import pytest

from modelsvc import InputError, parse_plant, reconcile
from modelsvc.signals.load import export_from_records, read_export
from modelsvc.signals.options import AmbiguousInput

DESIGNED = """
name: Heater
variables: {F: {unit: t/h}, T: {unit: K}, P: {unit: bar, start: 12}}
design: {F: 40, T: 400}
tags:
  F: {variable: F, sigma: 1}
  T: {variable: T, unit: degC, sigma: 1}
  P: {variable: P, sigma: 1}
"""


def rows(*times: str, heading: str = "time") -> str:
    return f"{heading},FI-101\n" + "".join(f"{time},{number}\n" for number, time in enumerate(times))


def asked(read, content: str):
    with pytest.raises(AmbiguousInput) as raised:
        read(content)
    return raised.value.questions[0]


@pytest.mark.parametrize("form", ["%y.%m.%d %H:%M", "%d.%m.%y %H:%M", "%m/%d/%y %I:%M %p", "%d/%m/%Y %H:%M"])
def test_a_series_is_read_right_or_asked_about_whatever_its_order_of_dates(read, form):
    random, read_right = np.random.default_rng(5), 0
    for _ in range(15):
        start = pd.Timestamp("2015-01-01") + pd.Timedelta(days=int(random.integers(3600)))
        times = pd.date_range(start, periods=random.integers(4, 60), freq=random.choice(["3h", "8h", "1D"]), tz="UTC")
        try:
            export = read(rows(*times.strftime(form)), timezone="UTC")
        except AmbiguousInput:
            continue
        assert list(export.index) == list(times)
        read_right += 1
    assert read_right >= 12


def test_year_first_can_be_chosen(read):
    assert read(rows("09.03.16 12:00"), date_order="year-first").index[0] == pd.Timestamp("2009-03-16 11:00Z")


def test_the_firsts_of_months_are_not_taken_for_days(read):
    assert asked(read, rows("01/01/2026", "02/01/2026", "03/01/2026")).option == "date_order"


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("ends_the_day", [True, False])
@pytest.mark.parametrize("tags", [["FI-101"], ["FI-101", "TI-101"]])
def test_midnight_may_begin_or_end_its_day(read, direction, ends_the_day, tags):
    times = pd.date_range("2026-03-14", "2026-03-17", freq="2h", tz="UTC")
    days = times - pd.Timedelta(seconds=int(ends_the_day))
    lines = [
        f"{tag},{day:%d/%m/%Y} {time:%H:%M},{n}\n"
        for tag in tags
        for n, (day, time) in enumerate(zip(days, times, strict=True))
    ]
    export = read("tag,time,value\n" + "".join(lines[::direction]), timezone="UTC")
    assert export.readings[tags[-1]].to_dict() == {time: number for number, time in enumerate(times)}


@pytest.mark.parametrize("step", ["10min", "1h", "4h"])
@pytest.mark.parametrize("seed", range(3))
def test_midnight_keeps_its_date_where_the_rows_are_in_no_order(read, step, seed):
    times = pd.Series(pd.date_range("2026-03-01", "2026-03-31", freq=step, tz="UTC")).sample(frac=1, random_state=seed)
    lines = [f"{time:%Y-%m-%d %H:%M},{number}\n" for number, time in times.items()]
    export = read("time,FI-101\n" + "".join(lines), timezone="UTC")
    assert export.readings["FI-101"].to_dict() == {time: number for number, time in times.items()}


def test_a_time_of_day_without_dates_goes_on_through_midnight(read):
    export = read(rows("23:00", "00:00", "01:00", heading="Date: 2026-03-16\nTime"), timezone="UTC")
    assert list(export.index) == list(pd.date_range("2026-03-16 23:00Z", periods=3, freq="h"))


def test_elapsed_time_ignores_the_change_of_clocks(read):
    export = read(rows("0", "1", "2", heading="Start: 2026-03-29 01:00\nTime [h]"))
    assert list(export.index) == list(pd.date_range("2026-03-29 00:00Z", periods=3, freq="h"))


def test_a_clock_of_twelve_hours_without_am_and_pm_is_refused(read):
    with pytest.raises(InputError, match=r"line 4: .* lack AM and PM"):
        read(rows(*(f"2026-03-16 {hour}:00" for hour in (11, 12, 1, 2))))


def test_rows_that_would_collapse_are_asked_about(read):
    content = rows(*["2026-03-16"] * 4, *["2026-03-17"] * 4)
    assert "8 readings of FI-101 fall on only 2 different times" in asked(read, content).sentence
    assert read(content, repeated_times="mean").readings["FI-101"].tolist() == [1.5, 5.5]
    assert read(content, repeated_times="last").readings["FI-101"].tolist() == [3, 7]


def test_pushed_corrections_are_never_asked_about(plant):
    records = [("FI-101", "2026-03-16T08:00Z", value) for value in range(9)]
    assert export_from_records(plant, records).readings["FI-101"].tolist() == [8]


def test_seconds_of_the_day_are_not_scattered_over_years(read):
    assert asked(read, rows("36000", "36060", "36120")).option == "time_column"
    assert not read(rows("36000", "36001", "36002", heading="Time (s)")).has_times


def test_a_zone_with_several_meanings_is_asked(read):
    content = rows("2026-01-16 08:00 CST")
    assert [choice.value for choice in asked(read, content).choices] == ["America/Chicago", "Asia/Shanghai"]
    assert read(content, timezone="Asia/Shanghai").index[0] == pd.Timestamp("2026-01-16 00:00Z")


def test_a_winter_zone_over_summer_readings_is_asked(read):
    content = rows("2026-07-16 08:00", heading="Time (CET)")
    answers = [choice.value for choice in asked(read, content).choices]
    assert [read(content, timezone=zone).index[0].hour for zone in answers] == [6, 7]


@pytest.mark.parametrize(
    ("heading", "figure", "unit"),
    [
        ("F", 39_000, "kg/h"),
        ("F", 11.3, "kg/s"),
        ("T", 262, "degF"),
        ("T", 398, "K"),
        ("P", 1180, "kPa"),
        ("F [kg/h]", 41, "t/h"),
    ],
)
def test_readings_that_would_fit_in_another_unit_are_warned_of(heading, figure, unit):
    findings = read_export(parse_plant(DESIGNED), f"{heading}\n{figure}\n".encode(), "a.csv").preview.findings
    assert [each.message.split()[-1] for each in findings if each.code == "unit-slip"] == [f"{unit}."]


@pytest.mark.parametrize("row", ["40,127,12", "22,20,7", "0,160,3", "60,100,15"])
def test_turndown_and_a_cold_plant_are_no_slips_of_unit(row):
    findings = read_export(parse_plant(DESIGNED), f"F,T,P\n{row}\n".encode(), "a.csv").preview.findings
    assert "unit-slip" not in [each.code for each in findings]


def test_a_design_value_that_must_be_solved_for_is_checked_when_reconciling():
    plant = parse_plant(
        "name: Tee\nvariables: {A: {unit: t/h}, B: {unit: t/h}}\nequations: {split: B = A/2}\ndesign: {A: 40}\n"
        "tags: {B: {variable: B, sigma: 1}}"
    )
    findings = [reconcile(plant, {"B": reading}, solver="ipopt").findings for reading in (21, 21_000)]
    assert [[each.subject for each in found if each.code == "unit-slip"] for found in findings] == [[], ["B"]]


def test_an_offset_that_has_lost_its_sign_is_asked(read):
    assert asked(read, rows("2026-01-16 08:00", heading="Time (GMT 05:00)")).option == "timezone"
