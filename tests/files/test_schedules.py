import io
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

import mpsfin as mf
from mpsfin.files.rate_tables import read_curve
from mpsfin.files.schedules import read_schedule

DAYS = (date(2027, 3, 22), date(2027, 6, 1), date(2028, 3, 2))


@pytest.mark.parametrize(
    "dates",
    [
        DAYS,
        [datetime(2027, 3, 22, 17), np.datetime64("2027-06-01"), "2028-03-02"],
        pd.to_datetime(DAYS),
        ["22/03/2027", "01/06/2027", "02/03/2028"],
        ["3/22/27", "6/1/27", "3/2/28"],
        ["22-Mar-27", "June 1st, 2027", "2. März 2028"],
    ],
)
def test_year_fractions_are_actual_over_365(dates):
    assert mf.year_fractions(dates, today="24 Dec 2026") == (88 / 365, 159 / 365, 434 / 365)


@pytest.mark.parametrize(
    ("dates", "said"),
    [
        (["01/06/2027", "01/12/2027"], "may be 1 June 2027 or 6 January 2027"),
        (["2026-12-24", "2027-01-04"], "not after today"),
        (["2027-01-04", "4 Jan 2027"], "repeated"),
        (["2028-01-04", "2027-06-04"], "in order"),
        (["2027-02-30"], "is not a date"),
        (["March 2027"], "is not a date"),
        (["22/03/2027", "06/23/2027"], "order of day and month"),
        ([0.25], "a date, such as"),
        ([pd.NaT], "a date, such as"),
        (["2227-01-04"], "100 years"),
        ("2027-01-04", "a list of dates"),
        ([], "length of dates"),
    ],
)
def test_year_fractions_refuse_what_is_unclear(dates, said):
    with pytest.raises(mf.InputError, match=said):
        mf.year_fractions(dates, today="2026-12-24")


def test_the_order_of_day_and_month_can_be_given():
    assert mf.year_fractions(["01/06/2027"], "2027-01-01", date_order="mdy") == (5 / 365,)


@pytest.mark.parametrize(
    "text",
    [
        "2027-03-22,2027-06-01,2028-03-02",
        "2028-03-02\n2027-06-01\n\n2027-03-22\n",
        "22 March 2027, 1 June 2027\nand 2\xa0March 2028.",
        "Observation Dates: March 22, 2027, June 1, 2027 and March 2, 2028",
        "1 March 22, 2027 100%\n2 June 1, 2027 97.5%\n3 March 2, 2028 (Final Valuation Date)",
        "Traded on 4 January 2027\nn;Observation date;Payment date\n1;22.03.2027;29.03.2027\n"
        "2;01.06.2027;08.06.2027\n3;02.03.2028;09.03.2028\nSource: the bank, 2026",
        "Date\n46468\n46539\n46814",
    ],
)
def test_dates_as_a_term_sheet_lists_them(text):
    assert read_schedule(text.encode()) == read_schedule(text.encode("utf-16")) == DAYS


def test_dates_in_a_workbook():
    file = io.BytesIO()
    pd.DataFrame({"Fixing": pd.to_datetime(DAYS), "Trigger": 1.0}).to_excel(file)
    assert read_schedule(file) == DAYS


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("22 Marhc 2027\n1 June 2027", "Line 1 has '22 Marhc 2027'"),
        ("22 March 2027, 1 Jnue 2027, 2 March 2028", "1 Jnue 2027"),
        ("22 March 2027\n31 June 2027", "line 2"),
        ("22 March 2027\t29 March 2027\n1 June 2027\t8 June 2027", "unclear which"),
        ("quarterly", "no date"),
    ],
)
def test_no_date_is_dropped_or_added_in_silence(text, said):
    with pytest.raises(mf.InputError, match=said):
        read_schedule(text.encode())


@pytest.mark.parametrize(
    "text",
    [
        "3M 2%\n1Y 3.1%",
        "0.25:0.02 1:0.031",
        "Tenor;Rate (%)\n1 year;3,1\n\n3 months;2",
        "0.25,0.02\r\n1,0.031",
        "0,25\t2 %\n12m\t3,1 %",
    ],
)
def test_a_curve_as_people_type_it(text):
    assert read_curve(text) == mf.Curve([0.25, 1], [0.02, 0.031])


@pytest.mark.parametrize(
    ("text", "said"),
    [("1Y 3", "as 3%"), ("1Y 3% 2%", "one rate"), ("1Y 3%\n12M 2%", "repeats"), ("x", "no rates")],
)
def test_a_curve_that_is_unclear_is_refused(text, said):
    with pytest.raises(mf.InputError, match=said):
        read_curve(text)
