import csv
import io

import pytest

from symrel.reports.formats.csv_output import to_csv


@pytest.mark.parametrize(
    "text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t=1", "a;=1", "a\r=1"]
)
def test_text_cannot_become_a_formula(text):
    ((cell,),) = csv.reader(io.StringIO(to_csv([[text]]), newline=""))
    assert cell.replace("'", "") == text
    assert not any(x.strip().startswith(tuple("=+-@")) for x in cell.split(";"))


def test_negative_numbers_stay_numbers():
    assert to_csv([[-1.5, "-2.50e-30", -3, "a,b", None]]) == '-1.5,-2.50e-30,-3,"a,b",\n'
