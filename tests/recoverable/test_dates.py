import datetime

import numpy as np
import pytest

from orebody.algorithms.errors import InputError
from orebody.algorithms.recoverable.reconciliation import Span, period_label
from orebody.formats.dates import DateOrder, read_periods


def read(*texts, **settings):
    periods = read_periods(texts, lambda row: f"Row {row + 1}", **settings)
    return [period_label(month, periods.span, periods.is_dated) for month in periods.months]


@pytest.mark.parametrize(
    "text",
    [
        *("2024-03-05", "2024/3/5", "2024-03-05T23:30:00+08:00", "2024-03", "03/2024", "202403"),
        *("20240305", "45356", "45356.75", "31.03.2024", "3/31/2024 5:30 PM", "3/3/2024"),
        *("5 March 2024", "March 5th, 2024", "Tuesday, 5 Mar 2024", "05-MAR-24", "Mar-24"),
        *("5 de marzo de 2024", "março/2024", "5. März 2024", "2024 Mar", "2024年3月5日"),
    ],
)
def test_march_as_people_type_it(text):
    assert read(text) == ["2024-03"]


def test_longer_and_numbered_periods():
    assert read("Q3 2023", "2024-Q1", "2Q24") == ["2023 Q3", "2024 Q1", "2024 Q2"]
    assert read("H2 2023") + read("2024") == ["2023 H2", "2024"]
    assert read("1", "14") == ["month 1", "month 14"]
    assert read("1", "3", numbered=Span.QUARTER, start=12 * 2023 + 6) == ["2023 Q3", "2024 Q1"]


def test_day_and_month_are_never_guessed():
    with pytest.raises(InputError, match=r"Row 2 holds '01/02/2024'.*2024-01 or 2024-02.*ORDER"):
        read("01/01/2024", "01/02/2024", "01/03/2024")
    assert read("01/02/2024", order=DateOrder.DAY_FIRST) == ["2024-02"]
    assert read("01/02/2024", "2024-05-06", order=DateOrder.MONTH_FIRST) == ["2024-01", "2024-05"]
    assert read("01/02/2024", "13/02/2024") == ["2024-02", "2024-02"]
    with pytest.raises(InputError, match=r"Row 2.*other way round"):
        read("13/02/2024", "02/14/2024")
    with pytest.raises(InputError, match="2015-01 or 2024-01"):
        read("24-01-15", "24-02-15")


@pytest.mark.parametrize(
    "text", ["31/02/2024", "soon", "24-Mar", "2024.1", "Q5 2024", "Jui 2024", "²"]
)
def test_what_is_no_date_is_named(text):
    with pytest.raises(InputError, match=r"Row 2 holds .* not a date"):
        read("2024-01-01", text)


@pytest.mark.parametrize(
    "layout", ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m-%d-%y", "%y-%m-%d", "%d %b %y", "%Y%m%d"]
)
def test_any_dates_are_read_right_or_asked_about(layout):
    generator, understood = np.random.default_rng(0), 0
    for count in generator.integers(1, 40, 40):
        days = generator.integers(0, 900, count).tolist()
        dates = [datetime.date(2022, 1, 1) + datetime.timedelta(day) for day in days]
        try:
            months = read(*(date.strftime(layout) for date in dates))
        except InputError as error:
            assert "DATE_ORDER" in str(error)
        else:
            assert months == [date.strftime("%Y-%m") for date in dates]
            understood += 1
    assert understood >= 30
