import io
import re

import numpy as np
import pandas as pd
import pytest

from symrel.errors import InputError
from symrel.records import IntervalTable, read_failures

HEAD = "unit,time,event\n"
INTERVALS = "start,end,failures,units\n"


def read(text, **options):
    return read_failures(io.StringIO(text), **options)


@pytest.mark.parametrize(
    ("name", "units", "failures"),
    [("valve_seats", 41, 48), ("proschan_aircon", 13, 213), ("halfbeak", 1, 71)],
)
def test_real_logs_agree_with_pandas(reference_data, name, units, failures):
    path = reference_data / f"{name}.csv"
    log, frame = read_failures(path), pd.read_csv(path).sort_values(["unit", "time"])
    assert (len(log.units), len(log.failure_time)) == (units, failures)
    failed = frame[frame.event == 1]
    assert [int(log.units[i]) for i in log.failure_unit] == failed.unit.tolist()
    np.testing.assert_allclose(log.failure_time, failed.time, rtol=1e-15)
    np.testing.assert_allclose(log.end, frame[frame.event == 0].time, rtol=1e-15)


@pytest.mark.parametrize(
    "text",
    [
        "unit,time,event,entry\nA,7,1,5\nA,9,0,5\nB,4,0,0",
        "unit,time,event,entry\nA,7,1,\nA,9,0,5\nB,4,0,",
        HEAD + "A,5,entry\nA,7,1\nA,9,0\nB,4,0",
        "unit,start,stop,event\nA,5,7,1\nA,7,9,0\nB,0,4,0",
    ],
)
def test_delayed_entry(text):
    log = read(text)
    assert (log.entry.tolist(), log.end.tolist()) == ([5, 0], [9, 4])
    assert log.failure_time.tolist() == [7]


def test_end_of_observation_by_option():
    text = HEAD + "A,7,1\nA,8,1\nB,4,0"
    assert read(text, observed_until=10).end.tolist() == [10, 4]
    assert read(text, observed_until="last-failure").end.tolist() == [8, 4]
    dated = "unit,installed,date\nA,2020-01-01,2020-01-05\nB,2020-01-03,2020-01-05"
    assert read(dated, observed_until="2020-01-11").end.tolist() == [10, 8]
    assert "--gaps" in read("time\n5\n9\n2", observed_until="last-failure").remarks[-1]


def test_ambiguities_are_settled_by_their_options():
    assert read(HEAD + 'A,"1,234",0', decimal=",").end[0] == 1.234
    assert read(HEAD + 'A,"1,234",0', decimal=".").end[0] == 1234
    assert read(HEAD + "A,1.234,0", decimal=",").end[0] == 1234
    assert read("unit;time;event\nA;0,5;1\nA;1,234;0").end[0] == 1.234
    dated = "unit,commissioned,date,event\nA,01/01/2020,01/02/2020,0"
    assert read(dated, date_order="dmy").end[0] == 31
    assert read(dated, date_order="mdy").end[0] == 1
    assert read(dated.replace("/", ".")).end[0] == 31


def test_a_unit_named_with_a_hash_is_no_comment():
    log = read(HEAD + "#1,5,1\n# checked, twice, by hand\n#1,9,0\n#2,4,0")
    assert log.units == ("#1", "#2")
    assert "Skipped comments: row 3." in log.remarks


def test_remarks_say_how_the_file_was_read():
    text = "Журнал\nОбъект;Наработка, ч;Событие;Цех\nА;1,5;отказ;3\nА;2;конец;3\n"
    remarks = " ".join(read_failures(io.BytesIO(text.encode("cp1251"))).remarks)
    for fact in ("Windows-1251", "semicolons", "'Журнал'", "Not used: 'Цех'", "mark is a comma"):
        assert fact in remarks


def test_records_cannot_be_changed():
    with pytest.raises(ValueError, match="read-only"):
        read(HEAD + "A,1,0").end[0] = 2


@pytest.mark.parametrize(
    "text",
    [
        INTERVALS + "10,20,5,90\n0,10,3,100",
        "От, ч;До, ч;Число отказов;Число объектов\n0;10;3;100\n10;20;5;90",
        "from,to,cause,failures,at risk\n0,10,a,1,100\n0,10,b,2,100\n10,20,b,5,90",
    ],
)
def test_interval_tables(text):
    table = read(text)
    assert isinstance(table, IntervalTable)
    found = np.array([table.start, table.end, table.failures, table.units])
    assert found.tolist() == [[0, 10], [10, 20], [3, 5], [100, 90]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (HEAD, "no rows of data"),
        ("Log\n\n" + HEAD + "T7,800,0\n\nT7,910,1", "row 6: unit T7 fails at 910, after its obs"),
        ('unit,time,event,note\nA,1,1,"a\nb"\nA,x,0,', "row 4: the time 'x'"),
        (HEAD + "A,-1,1\nA,2,0", "row 2: the time -1 is negative"),
        (HEAD + "A,,1\nA,2,0", "row 2: the time cell is empty"),
        (HEAD + "A,1,\nA,2,0", "row 2: the event cell is empty"),
        (HEAD + "A,1,1\n,2,0", "row 3: the unit cell is empty"),
        *((HEAD + f"A,{x},0", "row 2: the time") for x in ("nan", "1e999999999", "1_0", "10³")),
        (HEAD + "A,1,0\nA,2,0", "row 3: the unit's end of observation differs from that in row 2"),
        (HEAD + "A,1,1\nB,2,0", "--observed-until last-failure (observed_until='last-failure')"),
        ("unit,time\nA,1", "--observed-until (observed_until=)"),
        (HEAD + 'A,"1,234",0', "may be 1.234 or 1234; give the decimal mark with --decimal ','"),
        ("unit;time;event\nA;950;1\nA;1.234;0", "(decimal=',')"),
        (HEAD + "A,1,1\nA,2,5,0\nB,3,0", "row 3: 4 cells where the table has 3"),
        ('unit,time,event,note\nA,1,0,"oil\nB,2,0,\nC,3,0,', "row 2: a quote opens here"),
        ("unit,time,age,event\nA,1,2,0", "'time' and 'age' could each be the time"),
        ("Anlage,time,event\nA,1,1\nB,2,0", "--column unit=NAME (columns={'unit': NAME})"),
        ("unit,time,event,entry\nA,1,1,2\nA,3,0,2", "row 2: unit A fails at 1, before"),
        ("unit,time (h),event,entry (days)\nA,3,0,2", "both in h and in days"),
        ("unit,installed,date,event\nA,01/02/2020,03/04/2020,0", "--date-order dmy (date_order="),
        ("unit,installed,date,event\nA,13/02/2020,03/14/2020,0", "row 2: the date '03/14/2020'"),
        ("unit,installed,date,event\nA,2021-01-01,2020-01-01,0", "before the commissioning"),
        ("unit,start,stop,event\nA,0,5,1\nA,4,9,0", "row 3: unit A starts a spell at 4"),
        (INTERVALS + "0,10,1,5\n5,20,1,5", "row 3: the interval from 5 to 20 overlaps"),
        (INTERVALS + "0,10,1.5,5", "row 2: the failures 1.5 is not a whole number"),
        (INTERVALS + "10,10,1,5", "row 2: the interval ends at 10"),
        ("start,end,failures\n0,10,1", "no units column"),
    ],
)
def test_errors_name_the_culprit(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(text)


@pytest.mark.parametrize(
    "options",
    [
        {"decimals": ","},
        {"decimal": ";"},
        {"columns": {"when": 1}},
        {"columns": {"time": 9}},
        {"encoding": "runes"},
        {"separator": "::"},
        {"gaps": "no"},
        {"failure_value": "x"},
    ],
)
def test_bad_options(options):
    with pytest.raises(InputError, match=f"{next(iter(options))}="):
        read_failures(io.BytesIO(b"unit,time,event\nA,1,1\nA,2,0"), **options)


def test_sources_that_cannot_be_read(tmp_path):
    (tmp_path / "log.xlsx").write_bytes(b"PK\x03\x04 cut short")
    for source in (tmp_path, tmp_path / "none.csv", tmp_path / "log.xlsx", 7):
        with pytest.raises(InputError):
            read_failures(source)
