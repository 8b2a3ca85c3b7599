import contextlib
import io
import random

import pytest
import xlsxwriter

from modelsvc.findings import InputError
from modelsvc.signals import limits
from modelsvc.signals.load import read_measurements, to_measurements

TIME = "2026-01-31 14:00"


def book(row: int, column: int) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet()
        sheet.write(0, 0, "FI-101")
        sheet.write(row, column, 1.5)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\x89PNG\r\n\x1a\n", "is a picture"),
        (b"PK\x03\x04 cut short", "damaged"),
        ("<!DOCTYPE html><p>Sign in</p>", "web page"),
        ("name: Cooler\nvariables:\n  F: {}\ntags:\n  FI-101: {}\n", "is a plant file"),
        (f"time,LI-7,LI-8\n{TIME},1,2\n", 'no tag of Cooler. It has "LI-7" and "LI-8"'),
        (f"tag,time,value\nLI-7,{TIME},1\n", 'no tag of Cooler. It has "LI-7"'),
        ("time,FI-101\n", "no readings"),
        (f"time,FI-101\n{TIME},1\n2026-02-30 14:00,2\n", 'line 3: "2026-02-30 14:00" is not a date'),
        ("FI-101,TI-101\n1,2\n1,5,20,5\n", "line 3: .* more cells than the header"),
        ('FI-101,TI-101\n1,"2\n3,4\n', "line 2: .* never closed"),
        ("FI-101,FI-101,TI-101\n1,2,3\n", "two columns headed"),
        ("FI-101 [bar]\n1\n", "FI-101: bar cannot be converted to t/h"),
        ("tag,value,sigma\nFI-101,1,0\n", "line 2: .* not a sigma"),
        ("tag,value\nFI-101,1\nFI-101,2\n", "lines 2 and 3"),
    ],
)
def test_a_fault_is_named_with_a_next_step(read, content, message):
    with pytest.raises(InputError, match=message) as raised:
        read(content)
    assert raised.value.findings[0].next_step


def test_a_missing_file_is_named(plant, tmp_path):
    with pytest.raises(InputError, match=r"no file .*gone\.csv"):
        read_measurements(plant, tmp_path / "gone.csv")


@pytest.mark.parametrize(
    "text", ["Bad Input", "[-11059] No Good Data", "#N/A", "1.#QNAN", "inf", "NaN", "<0,1", "1e999"]
)
def test_a_text_is_a_counted_missing_reading_and_spares_its_column(read, text):
    export = read(f"FI-101;TI-101\n1,5;1\n{text};1\n{text};1\n")
    assert export.readings["FI-101"].fillna(-1).tolist() == [1.5, -1, -1]
    assert [(bad.text, bad.count, bad.tags) for bad in export.preview.bad_values] == [(text, 2, ("FI-101",))]


def test_an_export_that_was_cut_short_warns(read):
    findings = read(f"time,FI-101\n{TIME},1\nResize to show all values,\n").preview.findings
    assert "cut-short" in [finding.code for finding in findings]


def test_of_two_readings_at_one_time_the_last_stands_with_a_warning(read):
    export = read(f"time,FI-101\n{TIME},1\n{TIME},2\n")
    assert export.readings["FI-101"].tolist() == [2]
    assert export.preview.findings[0].code == "repeated-times"


@pytest.mark.parametrize("limit", ["FILE_BYTES", "ROWS", "COLUMNS", "CELLS", "UNPACKED_BYTES"])
def test_a_file_beyond_a_limit_is_refused(read, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match="which is the limit"):
        read(book(1, 1))


def test_a_small_workbook_with_one_far_cell_is_refused_unopened(read):
    with pytest.raises(InputError, match="last row and column"):
        read(book(1_000_000, 16_000))


SEEDS = [
    f"Report\ntime;FI-101;TI-101;FI-101::status\n;t/h;K;\n{TIME};1,5;300;Good\n31.01.2026 15:00;2;Bad;0\n".encode(),
    b"tag,date,time,value,quality\nFI-101,25/10/2026,02:30,1.5,192\nAI-101,25/10/2026,02:10,<1,0\n",
    f"FI-101,,TI-101,\n{TIME},1,46053.5,2\n{TIME}:30+01:00,1,46054,2\n".encode(),
    b"tag,value,sigma,unit\nFI-101,1.5,2%,kg/h\nNO,1,,\n",
    b"NO\t0012\n1\t2\n",
]
PIECES = [*(bytes([byte]) for byte in b',;\t\n\r"0919.-:/e \0\xff\x1e['), b"FI-101", b"time", b"1e308", TIME.encode()]


@pytest.mark.parametrize("seed", range(6))
def test_any_bytes_give_sets_or_a_named_error(plant, read, seed):
    chance = random.Random(seed)
    original = [*SEEDS, book(1, 0)][seed]
    for _ in range(60):
        content = bytearray(original)
        for _ in range(chance.randint(1, 5)):
            at = chance.randrange(len(content) + 1)
            content[at : at + chance.choice([0, 1, 1, 8])] = chance.choice([*PIECES, b"", chance.randbytes(3)])
        with contextlib.suppress(InputError):
            export = read(bytes(content), quality="opc-da", date_order="day-first")
            assert to_measurements(plant, export, average=chance.choice([None, "1h", "1d"])).values.index.is_unique


def test_rows_of_statuses_are_sets_and_a_remark_is_not(plant, read):
    sets = to_measurements(plant, read("FI-101,TI-101\nShutdown,Shutdown\n1,2\nBad Input,\nTyped by the night shift\n"))
    assert sets.values["FI-101"].fillna(-1).tolist() == [-1, 1, -1]


def test_a_row_of_unknown_units_is_refused_and_not_passed_over(read):
    with pytest.raises(InputError, match="metric tonne"):
        read(f"time,FI-101\n,ton/h\n{TIME},1\n")


def test_units_below_a_row_of_ranges_are_still_followed(read):
    assert read(f"time,FI-101\nMax,9000\nUnit,kg/h\n{TIME},2000\n").readings["FI-101"].item() == pytest.approx(2)
