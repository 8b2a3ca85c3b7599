import io

import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from modelsvc import InputError, parse_plant, reconcile
from modelsvc.authoring.files import plant_text

HEADER = "name,from,to,tag,sigma,unit\n"
CLEAN = HEADER + (
    "feed,,Kühler,FI-1,2%,t/h\n"
    "feed,,Kühler,FI-2,2%,t/h\n"
    "top,Kühler,,FI-3,0.5,t/h\n"
    "bottom,Kühler,,FI-4,1.5% of 6000,kg/h\n"
    "vent,Kühler,,,,\n"
)
EUROPEAN = (
    "Stream list;;;;;\r\n;;;;;\r\n Stream ;Source;Destination;Tags;Sigma;UoM\r\n"
    'feed;-;Kühler;"FI-1, FI-2";± 2 %;t/h\r\n;;;;;\r\n'
    "top;kühler ;;FI-3;0,5 t/h;t/h\r\nbottom;Kühler;;FI-4;1,5 % of 6000;kg/h\r\nvent;Kühler;;-;;\r\n"
    "Note: checked against the drawing;;;;;\r\n"
)


def text_from(content):
    return plant_text(content.encode() if isinstance(content, str) else content, "streams.csv")


def workbook(*sheets):
    """A tuple is a number with its format."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        for rows in sheets:
            sheet = book.add_worksheet()
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    value, shown = cell if isinstance(cell, tuple) else (cell, "General")
                    sheet.write(row + 1, column + 1, value, book.add_format({"num_format": shown}))
    return file.getvalue()


def test_a_list_of_streams_becomes_a_readable_plant_of_nodes():
    text = text_from(CLEAN)
    assert "  Kühler: {type: node, in: [feed], out: [top, bottom, vent]}\n" in text
    assert "  FI-4: {variable: bottom.F, sigma: 1.5% of 6000, unit: kg/h}\n" in text
    assert list(parse_plant(text).tags) == ["FI-1", "FI-2", "FI-3", "FI-4"]


def test_the_plant_shares_an_imbalance_in_proportion_to_variance():
    plant = parse_plant(text_from(HEADER + "a,,N,A,1,t/h\nb,N,,B,1,t/h\nc,N,,C,1000,kg/h\n"))
    tags = reconcile(plant, {"A": 100, "B": 60, "C": 37_000}, method="least-squares", solver="ipopt")[0].tags
    assert [tags[name].reconciled for name in "ABC"] == pytest.approx([99, 61, 38_000])


@pytest.mark.parametrize(
    "content",
    [
        EUROPEAN.encode("cp1252"),
        EUROPEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace("feed,,Kühler,FI-2", ",,,FI-2"),
        CLEAN.replace("top,", HEADER + "top,"),
    ],
)
def test_a_list_as_people_save_it_gives_the_same_plant(content):
    assert text_from(content).partition("streams:")[2] == text_from(CLEAN).partition("streams:")[2]


def test_a_workbook_cell_shown_as_a_percentage_is_one():
    rows = [["name", "from", "to", "tag", "sigma"], [1, "", 1, 101, (0.015, "0.0%")], [2.5, 1, "", 102, 1.234]]
    rows.append([3, 1, "", 103, (2, '0"%"')])
    plant = parse_plant(text_from(workbook([["Read me"]], rows)))
    assert plant.tags["101"].spec.sigma.of_reading == pytest.approx(0.015)
    assert (plant.tags["102"].variable, plant.tags["102"].spec.sigma.absolute) == ("2.5.F", 1.234)
    assert plant.tags["103"].spec.sigma.of_reading == pytest.approx(0.02)
    assert list(plant.flowsheet.units) == ["node 1"]


def test_a_percent_sign_in_the_heading_applies_to_the_column():
    plant = parse_plant(text_from("name,from,to,tag,sigma (%)\na,,N,A,2\nb,N,,,\n"))
    assert plant.tags["A"].spec.sigma.of_reading == 0.02
    assert "taken to be in t/h" in plant.spec.description


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("top,Kühler,", "top,Kuhler,", 4, "Nothing enters Kuhler, so it cannot be balanced. Did you mean Kühler?"),
        ("top,Kühler,", "top,Kühler,Storage", 4, 'leave "to" blank'),
        ("top,Kühler,", "top,Kühler,Kühler", 4, "leaves and enters"),
        ("top,Kühler,", "top,,", 4, "neither from nor to"),
        ("top,", ",", 4, "no name"),
        ("top,", "feed,", 4, "another from or to on line 2"),
        ("FI-3", "FI-1", 4, "listed twice"),
        ("0.5", "", 4, "no sigma"),
        ("0.5", "0", 4, "above zero"),
        ("0.5", "-0.5", 4, "not a sigma"),
        ("0.5", "0,5", 4, "under no heading"),
        ("0.5,t/h", "0.5,", 4, "no unit"),
        ("kg/h", "m3/h", 5, "cannot be added to t/h"),
        ("0.5", '"0,5"', None, "decimal mark"),
        ("from", "whence", None, "no row of headings"),
    ],
)
def test_a_fault_is_named_with_its_row(old, new, line, cause):
    with pytest.raises(InputError) as refused:
        text_from(CLEAN.replace(old, new))
    assert cause in str(refused.value)
    assert refused.value.findings[0].line == line


def test_two_sheets_of_streams_are_not_chosen_between():
    rows = [row.split(",") for row in CLEAN.splitlines()]
    with pytest.raises(InputError, match="Several sheets"):
        text_from(workbook(rows, rows))


def test_a_broken_plant_file_is_reported_as_one():
    with pytest.raises(InputError, match=r"line \d: The file is not valid YAML"):
        text_from("name: X\nvariables: {a: {}\ntags: {}\n")


@settings(derandomize=True, max_examples=100, deadline=None, database=None)
@given(st.integers(0, len(CLEAN)), st.integers(0, 6), st.text(',;"\n:#{[&*%- 1.eN\t\\', max_size=5))
def test_any_damage_gives_a_plant_or_a_named_error(position, cut, inserted):
    try:
        parse_plant(text_from(CLEAN[:position] + inserted + CLEAN[position + cut :]))
    except InputError as error:
        assert error.findings[0].message
