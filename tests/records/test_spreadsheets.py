"""A spreadsheet is read as its owner sees it. The data are simulated."""

import datetime
import io
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from symrel.errors import InputError
from symrel.records import read_failures, read_lifetimes, read_values
from symrel.records.tables.reading import read_table

HEAD = ["unit", "time", "event", "note"]
LOG = [HEAD, ["A", 10, 1, "x"], ["A", 30, 0, "y"], ["B", 20, 0, "z"]]


def hours(count):
    return datetime.timedelta(hours=count)


def saved(book):
    file = io.BytesIO()
    book.save(file)
    file.seek(0)
    return file


def xlsx(rows, merged=(), hidden=(), **cells):
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "Log"
    for row in rows:
        sheet.append(row)
    for address, value in cells.items():
        sheet[address] = value
    for cell_range in merged:
        sheet.merge_cells(cell_range)
    for row in hidden:
        sheet.row_dimensions[row].hidden = True
    return saved(book)


def rewritten(file, part, change):
    result = io.BytesIO()
    with zipfile.ZipFile(file) as old, zipfile.ZipFile(result, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name).decode()) if name == part else old.read(name))
    result.seek(0)
    return result


def ods_cell(value):
    if isinstance(value, str) and value.startswith("<"):
        return value
    if isinstance(value, str):
        text = f"<text:p>{value}</text:p>"
        return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'
    return f'<table:table-cell office:value-type="float" office:value="{value}"/>'


def ods_sheet(rows, hidden=(), attributes='table:name="Log"'):
    text = ""
    for number, row in enumerate(rows, 1):
        state = ' table:visibility="filter"' * (number in hidden)
        text += f"<table:table-row{state}>{''.join(map(ods_cell, row))}</table:table-row>"
    return f"<table:table {attributes}>{text}</table:table>"


def ods(*sheets):
    content = (
        '<office:document-content><office:automatic-styles><style:style style:name="off" '
        'style:family="table"><style:table-properties table:display="false"/></style:style>'
        f"</office:automatic-styles><office:body><office:spreadsheet>{''.join(sheets)}"
        "</office:spreadsheet></office:body></office:document-content>"
    )
    model = Path(__file__).parent / "data" / "simulated.ods"
    return rewritten(model, "content.xml", lambda _: content)


def said(record, text):
    return any(text in remark for remark in record.remarks)


def assert_log(log):
    assert log.units == ("A", "B")
    assert (log.failure_time.tolist(), log.end.tolist()) == ([10], [30, 20])


@pytest.mark.parametrize("address", ["A3", "B2", "C4", "B9"])
@pytest.mark.parametrize(
    ("value", "cause"), [("#N/A", "#N/A"), ("#DIV/0!", "#DIV/0!"), ("=1+1", "no saved result")]
)
def test_an_error_that_is_read_is_named(address, value, cause):
    with pytest.raises(InputError, match=f"sheet 'Log', cell {address}: .*{cause}"):
        read_failures(xlsx(LOG, **{address: value}))


def test_an_error_is_not_the_lack_of_a_failure():
    rows = [[None] * 26 + row for row in (["unit", "time", "end"], ["A", "#REF!", 50])]
    with pytest.raises(InputError, match=r"cell AB3: the time .*#REF!"):
        read_failures(xlsx([[], *rows]))


@pytest.mark.parametrize("rows", [[["#N/A"], [5]], [["=1+1"]], [[], ["#N/A"]], [["t"], ["=2"]]])
def test_errors_in_a_bare_column(rows):
    with pytest.raises(InputError, match=r"cell A[12]"):
        read_lifetimes(xlsx(rows))


def test_errors_that_cannot_matter():
    assert_log(read_failures(xlsx(LOG, D1="#REF!", D2="#N/A", F3="=1+1")))
    assert_log(read_failures(xlsx([["=TODAY()"], *LOG, ["Total", "=SUM(B3:B5)", "#N/A"]])))
    log = read_failures(xlsx(LOG, D6="#N/A"))
    assert_log(log)
    assert said(log, "formulas without results: row 6")
    assert read_lifetimes(xlsx([[5, "#N/A"], [6, "#N/A"]])).time.tolist() == [5, 6]


def test_formulas_with_saved_results():
    def calculate(text):
        text = text.replace("<f>5+5</f><v />", "<f>5+5</f><v>10</v>")
        return text.replace('<c r="B3">', '<c r="B3" t="str">')

    file = xlsx([["unit", "time", "end"], ["A", "=5+5", 30], ["B", '=""', 20]])
    assert_log(read_failures(rewritten(file, "xl/worksheets/sheet1.xml", calculate)))


def test_values_keep_errors():
    for last, number in ((3, 3), ("#NUM!", np.nan), ("=1+1", np.nan)):
        values = read_values(xlsx([["t", "flow"], [1, "#DIV/0!"], [2, last]]))
        np.testing.assert_array_equal(values.value, [np.nan, number])
        assert said(values, "cell B2")
    assert np.isnan(read_values(io.StringIO("t,y\n1,Err:502\n2,#N/A")).value).all()
    with pytest.raises(InputError, match="cell A2"):
        read_values(xlsx([["t", "flow"], ["#N/A", 1], [2, 3]]))


@pytest.mark.parametrize("error", ["#N/A", "#Н/Д", "#NV", "#ДЕЛ/0!", "Err:502"])
def test_error_text(error):
    for row in (f"{error},5,0,", f"B,{error},0,", f"B,5,{error},"):
        with pytest.raises(InputError, match=f"row 3, .*error value {error}"):
            read_failures(io.StringIO(f"unit,time,event,note\nA,9,0,\n{row}"))
    assert read_failures(io.StringIO(f"unit,time,event,note\nA,9,0,{error}")).units == ("A",)


@pytest.mark.parametrize(
    ("attributes", "shown", "cause"),
    [
        ('office:value-type="string" office:string-value="" calcext:value-type="error"', 1, "#N/A"),
        ('office:value-type="float" office:value="0"', 1, "#N/A"),
        ("", 0, "no saved result"),
    ],
)
def test_errors_in_ods(attributes, shown, cause):
    text = "<text:p>#N/A</text:p>" * shown
    cell = f'<table:table-cell table:formula="of:=NA()" {attributes}>{text}</table:table-cell>'
    with pytest.raises(InputError, match=f"cell B5: .*{cause}"):
        read_failures(ods(ods_sheet([*LOG, ["B", cell, 1]])))
    assert_log(read_failures(ods(ods_sheet([*LOG[:3], ["B", 20, 0, cell]]))))


def test_xls_says_that_it_is_not_checked():
    log = read_failures(Path(__file__).parent / "data" / "simulated.xls")
    assert said(log, "not checked for error values")


def test_entities_are_not_expanded():
    def declare(text):
        return '<!DOCTYPE worksheet [<!ENTITY a "b">]>' + text

    log = read_failures(rewritten(xlsx(LOG, hidden=[2]), "xl/worksheets/sheet1.xml", declare))
    assert said(log, "declares XML entities")


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_hidden_sheets(state):
    book = openpyxl.load_workbook(xlsx(LOG))
    old = book.create_sheet("Old")
    old.append(HEAD)
    old.append(["Z", 7, 0])
    old.sheet_state = state
    log = read_failures(saved(book))
    assert_log(log)
    assert said(log, "passed over: 'Old'")
    assert read_failures(saved(book), sheet="Old").units == ("Z",)
    book["Log"].delete_rows(2, 3)
    with pytest.raises(InputError, match=r"hidden sheet \('Old'\).*--sheet"):
        read_failures(saved(book))
    book["Log"].delete_rows(1)
    book["Log"]["A1"] = "A cover page"
    log = read_failures(saved(book))
    assert log.units == ("Z",)
    assert said(log, "'Old' is hidden")


def test_hidden_rows():
    old = ods_sheet(LOG[:3], [3], 'table:name="Old" table:style-name="off"')
    for file in (xlsx(LOG, hidden=[2, 4, 9]), ods(old, ods_sheet(LOG, [2, 4]))):
        log = read_failures(file)
        assert_log(log)
        assert said(log, "Hidden or filtered out, but read with the rest: rows 2, 4.")


@pytest.mark.parametrize(
    ("second", "merged"),
    [
        (["A", None, 1, "more"], ["B2:B3"]),
        ([None, None, None, "more"], ["A2:A4", "B2:B3", "C2:C3"]),
        ([None, None, None, "more"], ["B2:B3"]),
        ([None, None, None, "more"], ["A2:A4"]),
    ],
)
def test_a_merged_time_is_one_failure(second, merged):
    assert_log(read_failures(xlsx([*LOG[:2], second, *LOG[2:]], merged)))


def test_rows_that_differ_stay_apart():
    rows = [HEAD, ["A", 10, 1], ["B", None, 1], ["A", None, 1], ["B", None, 0], ["A", 30, 0]]
    log = read_failures(xlsx(rows, ["B2:B5"]))
    assert (log.failure_unit.tolist(), log.end.tolist()) == ([0, 1], [30, 10])
    ties = [HEAD, ["A", 10, 1], [None, 10, 1], [None, 30, 0]]
    assert read_failures(xlsx(ties, ["A2:A4"])).failure_time.tolist() == [10, 10]
    values = read_values(xlsx([["t", "flow"], [1, 5], [None, 6]], ["A2:A3"]))
    assert values.value.tolist() == [5, 6]


def test_only_columns_that_are_read_tell_rows_apart():
    rows = [["time", "cause"], [10, "wear"], [None, "rust"]]
    assert read_lifetimes(xlsx(rows, ["A2:A3"])).cause == ("wear", "rust")
    assert len(read_table(xlsx(rows, ["A2:A3"]), {}, unread=("cause",))) == 1


def test_merged_counts():
    rows = [["time", "count", "note"], [10, 3, "x"], [20, 2, "y"]]
    assert read_lifetimes(xlsx(rows, ["A2:A3", "B2:B3"])).time.tolist() == [10] * 3
    assert read_lifetimes(xlsx(rows, ["A2:A3"], B3=3)).time.tolist() == [10] * 6
    with pytest.raises(InputError, match="cell B2: one count is merged"):
        read_lifetimes(xlsx(rows, ["B2:B3"]))
    rows = [["start", "end", "units", "cause", "failures"], [0, 5, 9, "a", 2], [0, 5, 9, "b", 2]]
    assert read_failures(xlsx(rows, ["A2:A3", "B2:B3", "C2:C3"])).failures.tolist() == [4]


def test_merged_cells_in_ods():
    def tall(value, rows):
        return ods_cell(value).replace(" ", f' table:number-rows-spanned="{rows}" ', 1)

    covered = "<table:covered-table-cell/>"
    stale = '<table:covered-table-cell office:value-type="float" office:value="99"/>'
    rows = [HEAD, [tall("A", 3), tall(10, 2), 1], [covered, stale, 1], [covered, 30, 0], LOG[3]]
    assert_log(read_failures(ods(ods_sheet(rows))))


def repairs(cells, unit, name="repair"):
    file = xlsx([["time", name], *([100, cell] for cell in cells)])
    options = {"time_unit": unit} if unit else {}
    return read_lifetimes(file, **options).repair


def test_repair_durations():
    cells = [None, hours(26.25), datetime.time(4, 30), "4:30", "26:15:00", "1 days 02:15:00", 0]
    expected = np.array([np.nan, 26.25, 4.5, 4.5, 26.25, 26.25, 0])
    np.testing.assert_allclose(repairs(cells, "h"), expected)
    np.testing.assert_allclose(repairs(cells, "days", "repair, h"), expected / 24)
    np.testing.assert_allclose(repairs(["6:00", 12], "days", "repair, h"), [0.25, 0.5])
    np.testing.assert_allclose(repairs(["4:30"], "min", "repair (mm:ss)"), [4.5])
    assert repairs([1, 2], "h").tolist() == [1, 2]


@pytest.mark.parametrize(
    ("cells", "unit", "name", "message"),
    [
        (["4:30"], "", "repair", "lives have no unit.*--time-unit"),
        (["4:30"], "km", "repair", "lives are in 'km'"),
        (["4:30", 2], "days", "repair", "row 3: .*has no unit"),
        (["4:30"], "h", "repair, min", "or minutes and seconds"),
        (["-4:30"], "h", "repair", "negative"),
        (["4:30", "4:75"], "h", "repair", "row 3: .*not a finite number"),
    ],
)
def test_repair_durations_in_doubt(cells, unit, name, message):
    with pytest.raises(InputError, match=message):
        repairs(cells, unit, name)


def test_durations_as_ages():
    rows = [["unit", "time", "entry", "end"], ["B", None, None, hours(48)]]
    rows.append(["A", hours(36), datetime.time(6), hours(72)])
    frame = pd.DataFrame(rows[1:], columns=rows[0])
    for source, options, size in ((xlsx(rows), {}, 24), (frame, {"time_unit": "h"}, 1)):
        log = read_failures(source, **options)
        found = np.r_[log.failure_time, log.entry, log.end] * size
        assert found.tolist() == [36, 6, 0, 72, 48]
    late = [["time, h", "entry"], *[[50, None]] * 150, [50, hours(30)]]
    assert read_lifetimes(xlsx(late)).entry[-1] == 30
    with pytest.raises(InputError, match="--time-unit"):
        read_lifetimes(xlsx([["time", "entry"], [50, hours(30)]]))


def test_numbers_among_duration_cells_are_days():
    log = read_failures(xlsx([["unit", "time", "end"], ["A", hours(36), 5], ["A", 2, 5]]))
    assert (log.failure_time.tolist(), log.end.tolist()) == ([1.5, 2], [5])
    assert said(log, "read as days")


def test_times_of_day_beside_ages_are_not_durations():
    lives = read_lifetimes(io.StringIO("time,start,end\n50,9:30,11:00\n70,8:00,8:45"))
    assert (lives.time.tolist(), lives.entry.tolist()) == ([50, 70], [0, 0])


def test_durations_in_intervals_and_ods():
    rows = [["start", "end", "failures", "units"], [0, datetime.time(12), 1, 9]]
    table = read_failures(xlsx([*rows, [datetime.time(12), hours(36), 2, 8]]))
    assert (table.start.tolist(), table.end.tolist()) == ([0, 0.5], [0.5, 1.5])
    assert table.time_unit == "days"
    cell = '<table:table-cell office:value-type="time" office:time-value="{}"/>'
    file = ods(ods_sheet([[cell.format("PT26H15M00S")], [cell.format("PT04H30M00S")]]))
    assert read_lifetimes(file, time_unit="h").time.tolist() == [26.25, 4.5]


TIMES = [12.5, 40, 7]
NUMBERED = [
    '"","time","event"\n"1",12.5,1\n"2",40,0\n"3",7,1\n',
    '"";"time";"event"\n"1";12,5;1\n"2";40;0\n"3";7;1\n',
    '"","x"\n"1",12.5\n"2",40\n"3",7\n',
    pd.DataFrame({"wear-out": TIMES}).to_csv(),
]


@pytest.mark.parametrize("text", NUMBERED)
def test_row_numbers(text):
    assert read_lifetimes(io.StringIO(text)).time.tolist() == TIMES
    assert read_lifetimes(io.StringIO(text), columns={"time": 2}).time.tolist() == TIMES
    assert said(read_lifetimes(io.StringIO(text), columns={"time": 1}), "row numbers")


def test_what_only_looks_like_row_numbers():
    assert read_lifetimes(io.StringIO("time\n1,5\n2,5\n3,5")).time.tolist() == [1.5, 2.5, 3.5]
    assert read_lifetimes(io.StringIO("time\n1 200\n2 300\n3 100")).time[0] == 1200
    assert read_values(io.StringIO("Results\n1 5\n2 6\n3 7")).time.tolist() == [1, 2, 3]
    with pytest.raises(InputError, match="3 cells"):
        read_lifetimes(io.StringIO("unit;time\n1;50;1\n2;60;0\n3;70;1"))
