import csv
import io
import math
import re

import pytest

from mpsfin.market.paths import Estimate
from mpsfin.ui.widgets import tables, text
from mpsfin.ui.widgets.tables import AsPublished, Percent, as_csv


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (text.estimate(Estimate(1.034567, 0.00432)), "1.035 ± 0.004"),
        (text.estimate(Estimate(1.034567, 0.00132)), "1.0346 ± 0.0013"),
        (text.estimate(Estimate(1.034567, 0)), "1.0346"),
        (text.estimate(Estimate(math.nan, math.nan)), "–"),
        (text.percent(Estimate(-0.01234, 0.003)), "−1.2 ± 0.3%"),
        (text.percent(-1e-9), "+0.00%"),
        (text.count(4_848_619_520), "4.8 × 10⁹"),
        (text.count(2**2000), "1.1 × 10⁶⁰²"),
        (text.estimate(Estimate(8.6712e-8, 4.2e-11)), "(8.671 ± 0.004) × 10⁻⁸"),
        (text.estimate(Estimate(-1.2345e12, 3e9)), "(−1.234 ± 0.003) × 10¹²"),
        (text.estimate(Estimate(0, 4e-12)), "(0 ± 4) × 10⁻¹²"),
        (text.estimate(Estimate(2e-5, 4e-12)), "0.000020000000 ± 0.000000000004"),
        (text.estimate(Estimate(-1e-9, 0.004)), "0.000 ± 0.004"),
        (text.estimate(Estimate(8.6712e-8, 0)), "8.6712 × 10⁻⁸"),
        (text.estimate(Estimate(1, math.inf)), "1.0000"),
        (text.number(-9.99999e-7, 3), "−1.00 × 10⁻⁶"),
        (text.percent(3.1e12), "+3.1 × 10¹⁴%"),
        (text.percent(Estimate(3.1e12, 2e11)), "(+3.1 ± 0.2) × 10¹⁴%"),
        (text.percent(Estimate(0.01, 1e-12)), "+1.000 ± 0.001%"),
        (text.about(3.14e-7), "3.1 × 10⁻⁷"),
        (text.about(3.14e-5), "0.000031"),
        (text.about(2.0), "2"),
        (text.about(math.inf), "–"),
        (text.count(math.nan), "–"),
        (tables.shown(AsPublished(Estimate(1.10984, 0.0052))), "1.1098 (0.0052)"),
        (tables.shown(AsPublished(Estimate(0.196442, 2.3e-5))), "0.19644 (0.00002)"),
        (tables.shown(AsPublished(Estimate(float("nan"), float("nan")))), "–"),
        (tables.shown(AsPublished(Estimate(8.6712e-8, 4.2e-11))), "(8.671 ± 0.004) × 10⁻⁸"),
    ],
)
def test_numbers_carry_the_digits_that_their_errors_allow(shown, expected):
    assert shown == expected


def test_at_every_size_the_error_shows_in_one_notation():
    for exponent in range(-300, 300, 7):
        for share in (1e-8, 1e-3, 50):
            value = 1.2345 * 10.0**exponent
            shown = text.estimate(Estimate(value, share * value))
            assert re.search(r"± [0.,]*[1-9]", shown) and len(shown) < 40
            assert "e" not in shown + text.number(value) + text.about(value) + text.percent(value)


def test_a_csv_has_full_numbers_and_no_formulas():
    data = as_csv([{"=A1": "=1+1", "Price": Estimate(-1 / 3, 0.5), "Error": Percent(0.01)}])
    assert list(csv.reader(io.StringIO(data.decode("utf-8-sig")))) == [
        ["'=A1", "Price", "Price, standard error", "Error (%)"],
        ["'=1+1", str(-1 / 3), "0.5", "1.0"],
    ]
