"""Synthetic exports of the same four readings."""

import io
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from modelsvc.signals.load import export_from_records, read_measurements, to_measurements
from modelsvc.signals.options import AmbiguousInput

TIMES = pd.to_datetime(["2026-01-31 13:00Z", "2026-01-31 14:00Z"])
A, B = "2026-01-31 14:00", "2026-01-31 15:00"
CLEAN = f"time,FI-101,TI-101\n{A},1234.5,20.25\n{B},1240,-3.5\n"
EUROPEAN = "Zeit;FI-101;TI-101\n;t/h;°C\n31.01.2026 14:00;1.234,5;20,25\n31.01.2026 15:00;1.240;-3,5\n"


def at(first: str, second: str, heading: str = "time") -> str:
    return CLEAN.replace(A, first).replace(B, second).replace("time", heading)


FORMS = {
    "clean": CLEAN,
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "cp1252 with thousands": EUROPEAN.encode("cp1252"),
    "declared separator": f"sep=;\n{EUROPEAN}",
    "quoted": f'"time","FI-101","TI-101"\n"{A}","1,234.5","20.25"\n"{B}","1,240","-3.5"\n',
    "titles and blanks": f"Cooler, daily\n\n,,Feed,,Inlet\n,Time,FI-101,,TI-101\n\n,{A},1234.5,,20.25\n,{B},1240,,-3.5",
    "descriptions below": CLEAN.replace("TI-101\n", "TI-101\nDescription,Feed 1,Inlet\nUnit,t/h,DEG. C\n"),
    "totals": f"{CLEAN}Total,2474.5,16.75\nEnd of report\n",
    "joined files": CLEAN + CLEAN,
    "newest first": f"time,FI-101,TI-101\n{B},1240,-3.5\n{A},1234.5,20.25\n",
    "prefix and suffix": CLEAN.replace("FI-101", r"\\SERVER\fi 101").replace("TI-101", "TI-101.PV"),
    "units above": f",kg/h,K\ntime,FI-101,TI-101\n{A},1234500,293.4\n{B},1240000,269.65\n",
    "units in headings": f"time,FI-101 (kg/h),TI-101 [degF]\n{A},1234500,68.45\n{B},1240000,25.7\n",
    "status columns": f"time,FI-101,FI-101::status,TI-101\n{A},1234.5,Good,20.25\n{B},1240,Good,-3.5\n",
    "long": f"Value,DateTime,TagName\n1234.5,{A},FI-101\n20.25,{A},TI-101\n7,{A},X\n1240,{B},FI-101\n-3.5,{B},TI-101",
    "ip21": "NAME,IP_TREND_TIME,IP_TREND_VALUE\nFI-101,31-JAN-26 14:00:00.0,1234.5\nFI-101,31-JAN-26 15:00:00.0,1240\n"
    "TI-101,31-JAN-26 14:00:00.0,20.25\nTI-101,31-JAN-26 15:00:00.0,-3.5\n",
    "long without header": f"FI-101,{A},1234.5\nTI-101,{A},20.25\nFI-101,{B},1240\nTI-101,{B},-3.5\n",
    "paired": f"time,FI-101,time,TI-101\n{A},1234.5,{B},-3.5\n{B},1240,{A},20.25\n",
    "paired, names over times": f"FI-101,,TI-101,\nTime,Value,Time,Value\n{A},1234.5,{B},-3.5\n{B},1240,{A},20.25\n",
    "offsets": at("2026-01-31T13:00:00Z", "2026-01-31T08:30:00-05:30"),
    "utc in the heading": at("2026-01-31 13:00", "2026-01-31 14:00", "Time (UTC)"),
    "month names": at("31-Jan-26 14:00", "31-Jan-26 15:00"),
    "american": at("1/31/2026 2:00 PM", "1/31/2026 3:00:00 PM"),
    "excel serials": at("46053.583333", "46053.625"),
    "epoch milliseconds": at("1769864400000", "1769868000000"),
    "date and time apart": at("31.01.2026,14:00", "31.01.2026,15:00", "Date,Time"),
}


def assert_same_readings(sets) -> None:
    assert list(sets.values.index) == list(TIMES)
    np.testing.assert_allclose(sets.values[["FI-101", "TI-101"]], [[1234.5, 20.25], [1240, -3.5]])


def workbook(**sheets: list[list]) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "yyyy-mm-dd hh:mm", "in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return file.getvalue()


SHEET = [
    ["time", "FI-101", "TI-101"],
    [datetime(2026, 1, 31, 14), 1234.5, "20,25"],
    [datetime(2026, 1, 31, 15), 1240, -3.5],
]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_sets(plant, read, form):
    assert_same_readings(to_measurements(plant, read(FORMS[form])))


def test_the_only_sheet_with_readings_is_read(plant, read):
    export = read(workbook(Notes=[["About FI-101"]], Data=SHEET))
    assert_same_readings(to_measurements(plant, export))
    assert (export.preview.sheet, export.preview.sheets) == ("Data", ("Notes", "Data"))


def test_two_sheets_with_readings_are_asked_about(read):
    content = workbook(January=SHEET, Copy=SHEET[:2])
    with pytest.raises(AmbiguousInput, match="January and Copy"):
        read(content)
    assert read(content, sheet="Copy").preview.rows == 1


def test_a_frame_with_a_time_index_is_read(plant):
    frame = pd.DataFrame({"FI-101": [1234.5, 1240], "TI-101": ["20.25", -3.5]}, TIMES)
    assert_same_readings(read_measurements(plant, frame))


def test_stored_records_read_back(plant, read):
    assert_same_readings(to_measurements(plant, export_from_records(plant, read(CLEAN).records())))


def test_pushed_records_keep_their_bad_texts(plant):
    export = export_from_records(plant, [("FI-101", A, 1.234), ("TI-101", A, "Scan Off"), ("PI-101", A, None)])
    assert export.readings["FI-101"].tolist() == [1.234]
    assert [bad.text for bad in export.preview.bad_values] == ["Scan Off"]


def test_a_mapping_is_one_set(plant):
    assert read_measurements(plant, {"TI-101": 1.125}).values["TI-101"].tolist() == [1.125]


def test_the_preview_says_what_was_recognised(read):
    preview = read(EUROPEAN.replace("t/h", "kg/h").encode("cp1252")).preview
    assert (preview.layout, preview.encoding, preview.separator, preview.decimal) == ("wide", "cp1252", ";", "comma")
    assert (preview.time_format, preview.timezone, preview.start) == ("day-month-year", "Europe/Oslo", TIMES[0])
    assert (preview.matches[0].file_unit, preview.matches[0].factor) == ("kg/h", pytest.approx(0.001))


def test_a_snapshot_converts_a_sigma_without_the_offset(plant, read):
    sets = to_measurements(plant, read("Tag;Value;Sigma;Unit\nTI-101;212;1,8;°F\nPI-101;2;5%;barg\nFI-101;7;;\n"))
    np.testing.assert_allclose(sets.values[["TI-101", "PI-101", "FI-101"]], [[100, 3.01325, 7]])
    np.testing.assert_allclose(sets.sigmas[["TI-101", "PI-101", "FI-101"]], [[1, 0.1, np.nan]])


def test_rows_without_times_keep_their_order_and_duplicates(plant, read):
    sets = to_measurements(plant, read("NO,0012\n3,1\n3,1\n,\n2,\nTotal,2\n"))
    np.testing.assert_equal(sets.values[["NO", "0012"]].to_numpy(), [[3, 1], [3, 1], [2, np.nan]])


def test_a_time_with_only_empty_cells_is_still_a_set(plant, read):
    assert len(to_measurements(plant, read(f"{CLEAN}2026-01-31 16:00,,\n"))) == 3


@pytest.mark.parametrize("quoting", [0, 1])
@pytest.mark.parametrize("digits", [3, 17])
def test_a_large_untidy_file_gives_exactly_the_numbers_written(plant, read, quoting, digits):
    random = np.random.default_rng(3)
    times = pd.date_range("2026-01-13", periods=3000, freq="min", tz="UTC")
    frame = pd.DataFrame(random.normal(0, 500, (3000, 2)).round(digits), times, ["FI-101", "TI-101"])
    frame = frame.mask(random.random(frame.shape) < 0.05)
    export = read(frame.to_csv(sep=";", decimal=",", na_rep="I/O Timeout", quoting=quoting))
    np.testing.assert_equal(to_measurements(plant, export).values[frame.columns].to_numpy(), frame.to_numpy())
    assert export.preview.bad_values[0].count == frame.isna().sum().sum()
