"""Layouts of field data: each is read as what it is, or the reader asks."""

import io

import numpy as np
import pytest

import symrel as sr


def lives(text, **options):
    """Each kind of life as (entry, last seen working, time, failed), with how many there are."""
    found = sr.read_lifetimes(io.StringIO(text), **options)
    lower = found.time if found.lower is None else found.lower
    rows = list(zip(found.entry, lower, found.time, found.failed, strict=True))
    return {row: rows.count(row) for row in rows}


STUDY = {(0, 0, 10, True): 4, (0, 10, 20, True): 6, (0, 20, 30, True): 10, (0, 30, 30, False): 180}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("lower,upper,event,count\n0,10,1,4\n10,20,1,6\n20,30,1,10\n30,30,0,180", {}),
        ("start,end,event,count\n0,10,1,4\n10,20,1,6\n20,30,1,10\n30,30,0,180", {}),
        ("left,right,count\nNA,10,4\n10,20,6\n20,30,10\n30,Inf,180", {}),
        ("Start;End;Count\n*;10;4\n10;20;6\n20;30;10\n30;*;180", {}),
        (
            "lower,upper,event,qty\n10,10,Left,4\n10,20,Interval,6\n20,30,Interval,10\n30,,Right,180",
            {},
        ),
        ("qty,last inspected,status,time\n4,0,F,10\n6,10,F,20\n10,20,F,30\n180,20,S,30", {}),
        ("lower,upper,count\n0,10,4\n10,20,6\n20,30,10", {"units": 200}),
        ("Start,End,Frequency\n.,10,4\n10,20,6\n20,30,10\n30,.,180", {}),
        ("time,time2,count\nNA,10,4\n10,20,6\n20,30,10\n30,NA,180", {}),
        ("L,R,n\n0,10,4\n10,20,6\n20,30,10\n30,Inf,180", {}),
        ("lower (h),upper (h),count\n0,10:00,4\n10:00,20:00,6\n20:00,30:00,10", {"units": 200}),
        ("lower,upper,cumulative failures\n0,10,4\n10,20,10\n20,30,20", {"units": 200}),
        ("time,failures,censored\n10,4,0\n20,6,0\n30,10,180", {}),
        ("days,failed\n10,4.0\n20,6.0\n30,10.0", {"units": 200}),
        ("days,fail\n10,4\n20,6\n30,10", {"units": 200}),
        ("days,failed\n30,10\n10,4\n20,6", {"units": 200}),
        ("days,cumulative failures\n10,4\n20,10\n30,20", {"units": 200}),
        ("time,at risk,failures\n10,200,4\n20,196,6\n30,190,10", {}),
    ],
)
def test_one_study_in_many_layouts(text, options):
    assert lives(text, **options) == STUDY


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("start,end,failures,units\n0,10,4,200\n10,20,6,196\n20,30,10,190", {}),
        ("start,end,failures\n0,10,4\n10,20,6\n20,30,10", {"units": 200}),
        ("lower,upper,event,count\n0,10,1,4\n10,20,1,6\n20,30,1,10\n30,30,0,180", {}),
    ],
)
def test_a_life_table_gives_the_same_fit(text, options):
    fit = sr.fit_lifetime(io.StringIO(text), "weibull", **options)
    assert fit.theta == pytest.approx((1.59006, 123.617), rel=1e-5) and len(fit.sample) == 200


def test_current_status():
    expected = {(0, 4, 4, False): 3, (0, 0, 9, True): 2, (0, 9, 9, False): 1}
    assert lives("hours,inspected,failed\n4,3,0\n9,3,2") == expected
    assert lives("hours,event,count\n4,Right,3\n9,Left,2\n9,Survived,1") == expected
    assert (
        lives("hours,event,count\n4,Right,3\n9,Left,2\n9,Right,1", failure_value="Left") == expected
    )
    assert lives("inspection age,failed\n4,0\n4,0\n4,0\n9,1\n9,1\n9,0") == expected


def test_a_row_for_each_inspection_of_a_unit():
    text = "unit,inspection time,status\nA,5,0\nA,9,1\nA,12,1\nB,5,1\nC,9,0\nC,5,0"
    assert lives(text) == {(0, 5, 9, True): 1, (0, 0, 5, True): 1, (0, 9, 9, False): 1}


def test_start_and_stop_remain_entry_and_exit():
    assert lives("start,stop,event\n2,5,1\n1,9,0") == {(2, 5, 5, True): 1, (1, 9, 9, False): 1}


def test_tied_failure_times_are_no_inspections():
    expected = {(0, 3, 3, True): 1, (0, 5, 5, True): 2, (0, 8, 8, True): 1}
    assert lives("time,failures\n3,1\n5,2\n8,1") == expected
    assert lives("time,failures\n3,1\n5,2\n8,1", units=6) == expected | {(0, 8, 8, False): 2}


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("days,fail\n100,3\n200,9\n300,14\n400,20", {}, "number of units.*--units"),
        ("days,fail\n100,3\n200,9", {"units": 10}, "12 lives, more than --units 10"),
        ("days,units,failures\n100,20,3\n200,20,9", {}, "inspected.*--units"),
        ("days,inspected,failed\n100,2,3", {}, "only 2 were inspected"),
        ("lower,upper,event\n1,1,1\n1,3,0", {}, "marked as censored, but has the two bounds"),
        ("lower (days),upper (hours)\n1,48", {}, "both in h and in days"),
        ("age,n,failed\n10,50,2\n20,40,5\n30,45,12", {}, "--column inspected"),
        ("lower,upper\n5,3", {}, "upper bound 3 is below 5"),
        ("time,event\n5,Interval\n6,Right", {}, "needs both ends"),
        ("lower,upper,event\n1,4,3\n2,2,0", {}, "write Failed, Left, Interval or Right$"),
        ("unit,inspection time,status\nA,5,1\nA,9,0", {}, "works again"),
    ],
)
def test_the_reader_asks(text, options, message):
    with pytest.raises(sr.InputError, match=message):
        lives(text, **options)


@pytest.mark.parametrize(
    "text", ["hours,inspected,failed\n4,3,0", "lower,upper,event\n0,5,1", "time,event\n5,Left"]
)
def test_inspections_are_no_event_log(text):
    with pytest.raises(sr.InputError, match="symrel estimate"):
        sr.read_failures(io.StringIO(text))


@pytest.mark.parametrize(
    ("column", "cells", "remark"),
    [
        ("temp", (150, 150, 170, 170), "'temp' takes 2 values (150, 170), and all are pooled"),
        ("km", (7, 8, 9, 11), "'km' is a second column of times"),
        ("n", (7, 1, 9, 11), "If it counts like rows"),
    ],
)
def test_no_column_that_may_matter_is_dropped_in_silence(column, cells, remark):
    text = f"unit,time,event,{column}\n" + "".join(f"u{i},9,0,{x}\n" for i, x in enumerate(cells))
    for read in (sr.read_lifetimes, sr.read_failures):
        found = read(io.StringIO(text))
        assert any(remark in x for x in found.remarks)
        assert (
            "4 units, 0 failures" in found.summary
            and column in found.summary.partition("Not used")[2]
        )


def test_an_event_log_gives_its_gaps():
    text = "unit,time,event\nA,3,1\nA,10,1\nA,12,0\nB,6,0"
    failed, running = {(0, x, x, True): 1 for x in (3, 7)}, {(0, x, x, False): 1 for x in (2, 6)}
    assert lives(text) == failed | running
    assert "an event log" in sr.read_lifetimes(io.StringIO(text)).summary
    log = sr.read_lifetimes(io.StringIO("unit,time,event\nA,3,1\nA,10,1\nA,12,0\nB,12,0"))
    assert float(sr.estimate_rate("NRT", log, units=2).rate) == pytest.approx(2 / 24)


@pytest.mark.parametrize(
    "text",
    [
        "vehicle,miles,event\nV,0,Start\nV,2,Fail\nV,5,End\nV,8,Start\nV,9,Fail\nV,12,End",
        "vehicle,miles,event\nV,12,End\nV,2,Fail\nV,5,End\nV,8,Start\nV,9,Fail",
        "locomotive,day1,day2,status\nV,0,2,1\nV,2,5,0\nV,8,9,1\nV,9,12,0",
        "station,entry,end,time\nV,0,5,2\nV,8,12,9",
    ],
)
def test_windows(text):
    log = sr.read_failures(io.StringIO(text))
    assert log.units == ("V",) and log.failure_time.tolist() == [2, 9]
    assert np.array_equal([log.windows.start, log.windows.end], [[0, 8], [5, 12]])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0,Start|5,End|6,Fail|8,Start|12,End", "between two of its windows"),
        ("0,Start|3,Start|5,End|12,End", "do not alternate"),
        ("1,Start|5,End|8,Start|12,End|14,Start", "3 starts and 2 ends"),
    ],
)
def test_faulty_windows(rows, message):
    with pytest.raises(sr.InputError, match=message):
        sr.read_failures(io.StringIO("unit,time,event\nV," + rows.replace("|", "\nV,")))


@pytest.mark.parametrize(
    ("time", "unit"),
    [("kilohours", "1000 h"), ("kilocycles", "1000 cycles"), ("megacycles", "megacycles")],
)
def test_more_headings(time, unit):
    log = sr.read_failures(io.StringIO(f"computer,{time},event\nA,3,Fail\nA,9,Survived"))
    assert (log.units, log.time_unit, log.end.tolist()) == (("A",), unit, [9])


def test_a_loose_heading_yields_to_a_firm_one():
    assert lives("time,event,left,month\n5,1,1,2\n7,0,0,3") == lives("time,event\n5,1\n7,0")


@pytest.mark.parametrize(
    "text",
    [
        "time,event,tested\n5,1,2019\n7,0,2020",
        "time,event,inspected\n5,1,yes\n7,0,no",
        "time,event,station,pump\n5,1,a,1\n7,0,b,1",
        "time,event,last inspection\n5,1,2024-01-13\n7,0,2024-02-13",
        "time,event,lower limit\n5,1,3\n7,0,3",
        "time,failed,tested\n5,1,2021\n7,0,2022",
        "unit,time,failed,inspected\na,5,1,2\nb,7,0,4",
        "time,event,removed\n5,1,9\n7,0,9",
        "time,event,frequency\n5,1,50\n7,0,60",
    ],
)
def test_a_side_column_does_not_change_the_layout(text):
    assert lives(text) == {(0, 5, 5, True): 1, (0, 7, 7, False): 1}


def test_the_last_inspection_is_no_entry_in_a_log():
    text = "unit,time,event,last inspected\na,100,1,50\na,200,0,70\nb,300,0,280"
    assert not sr.read_failures(io.StringIO(text)).entry.any()


def test_each_group_may_number_its_units_afresh():
    by = {"columns": {"group": "lot"}}
    exact = "unit,time,event,lot\n1,100,1,A\n1,400,1,B\n1,600,0,C"
    assert lives(exact, **by) == lives("time,event\n100,1\n400,1\n600,0")
    inspected = "unit,inspection time,event,lot\n1,10,0,A\n1,20,0,A\n1,10,0,B\n1,20,1,B"
    assert lives(inspected, **by) == {(0, 20, 20, False): 1, (0, 10, 20, True): 1}
    log = "unit,time,event\nA,3,1\nA,10,0\nB,6,0"
    assert lives(log, columns={"group": "unit"}) == lives("time,event\n3,1\n7,0\n6,0")


def test_counts_alone_are_no_log_of_one_unit():
    with pytest.raises(sr.InputError, match="symrel estimate"):
        sr.read_failures(io.StringIO("days,fail\n100,3\n200,9"))


@pytest.mark.parametrize(
    "text",
    [
        "name,time,event,count\nb,120,1,1\nb,410,1,1\nb,900,0,3",
        "unit,time,event\nb,120,1\nb,410,1\nb,900,0\nb,900,0\nb,900,0",
        "time,event,freq\n120,1,1\n410,1,1\n900,0,3",
        "time,failed,censored\n120,1,0\n410,1,0\n900,0,3",
    ],
)
def test_survivors_are_never_merged(text):
    assert lives(text) == {(0, 120, 120, True): 1, (0, 410, 410, True): 1, (0, 900, 900, False): 3}


def test_a_life_table_with_small_counts():
    found = lives("time,at risk,failed\n1,50,1\n2,49,2\n3,47,1")
    assert sum(found.values()) == 50 and found[0, 1, 2, True] == 2


def test_a_plan_takes_rows_and_counts_as_they_stand():
    log = "unit,time,event\nA,100,1\nB,250,1\nA,400,1\nA,600,0\nB,600,0\nC,600,0"
    assert float(sr.estimate_rate("NUT", io.StringIO(log)).rate) == pytest.approx(3 / 2550)
    tied = io.StringIO("time,failures\n100,4\n200,5")
    assert float(sr.estimate_rate("NUT", tied, units=10, duration=600).rate) == 9 / 2000


def test_a_flag_headed_withdrawn_is_no_count():
    with pytest.raises(sr.InputError, match="looks like one"):
        lives("time,withdrawn\n100,0\n200,1")
