"""The contract language on paths, against payoffs that are worked out by hand."""

from dataclasses import dataclass

import numpy as np
import pytest

import mpsfin as mf
from mpsfin import Average, Count, Flag, Highest, Lowest, Payment, Price, Return, Sum

PATH = [[110, 90, 80, 120]]
S = Price()


def contract(*payments):
    @dataclass(frozen=True)
    class Written(mf.Contract):
        def payments(self, spot, times):
            return payments

    return Written()


@pytest.mark.parametrize(
    ("payments", "paid"),
    [
        ([Payment(np.float64(2) * S - 1, on=[1, 3])], 219 + 159),
        ([Payment(1, S < 95, range(1, 5), ends=True), Payment(50, on=[1, 2, 4])], 51),
        ([Payment(Average(), on=[2, 4])], 200),
        ([Payment(Average([2, 3], past=[70], include_spot=True))], 85),
        ([Payment(Highest([2, 3]) - Lowest(past=[75]))], 15),
        ([Payment(Highest([2], include_spot=True))], 100),
        ([Payment(Sum((S - 100).clip(-15, 15), start=3))], 3),
        ([Payment(Sum(S, when=S < 100, reset_on=2), on=[2, 4])], 90 + 80),
        ([Payment(Count(S < 100, reset_when=S >= 100), on=[1, 2, 3, 4])], 0 + 1 + 2 + 2),
        ([Payment(Flag(S > 105, reset_when=S < 85), on=[2, 3]), Payment(7, ~Flag(S > 125))], 9),
        ([Payment(Return(), on=1), Payment(Return([2]))], 0.1 + 1 / 3),
        ([Payment(1, (S > 130) | (Average() + 21 > S))], 1),
        ([Payment(1, S / 200 >= 0.55, on=1), Payment(2, 100 - S >= 20, on=3)], 3),
        (
            [
                Payment(1, Highest() > 120),
                Payment(2, Highest() >= 120),
                Payment(4, Highest() <= 120),
            ],
            6,
        ),
        ([Payment(1, Lowest() < 80), Payment(2, Lowest() <= 80), Payment(4, Lowest() > 80)], 2),
        ([Payment(1, Lowest(past=[60]) < 70), Payment(2, Highest(past=[130]) < 125)], 1),
    ],
)
def test_what_one_path_is_paid(payments, paid):
    assert mf.price(contract(*payments), mf.Paths(PATH)).value == pytest.approx(paid)


def test_each_payment_is_discounted_from_its_own_date():
    paths = mf.Paths(PATH, rate=0.1, dates=[0.5, 1, 3, 4])
    found = mf.price(contract(Payment(1, on=[1, 3])), paths).value
    assert found == pytest.approx(np.exp(-0.05) + np.exp(-0.3))


def test_a_strict_knock_in_is_contracted_as_one():
    model = mf.lattice(mf.BlackScholes(), 12, 1 / 12)
    found = mf.price(contract(Payment((S - 100).clip(0), Highest() > 120)), model)
    wanted = mf.price(mf.Barrier(100, 120, knock="up-and-in"), model)
    assert found.value == pytest.approx(wanted.value) and not found.is_sampled


def test_too_many_running_quantities_are_sampled_and_say_so():
    model = mf.lattice(mf.BlackScholes(), 4, 1 / 4)
    found = mf.price(contract(Payment(Highest() - Lowest())), model)
    wanted = sum(mf.price(mf.Lookback(100, kind), model).value for kind in ("call", "put"))
    legs = [mf.price(contract(Payment(x)), model) for x in (Highest(), Lowest())]
    assert found.is_sampled and not legs[0].is_sampled and found.value < wanted
    assert found.value == pytest.approx(legs[0].value - legs[1].value, abs=4 * found.stderr + 0.02)


@pytest.mark.parametrize(
    ("write", "named"),
    [
        (lambda: [Payment(1, 80 < S < 130)], "chained comparisons"),
        (lambda: [Payment(max(S - 100, 0))], "clip"),
        (lambda: [Payment(S * S)], "cannot be multiplied"),
        (lambda: [Payment(1 / S)], "divisor"),
        (lambda: [Payment(S > 1)], "an amount"),
        (lambda: [Payment(1, True)], "when"),
        (lambda: [Payment(float("nan"))], "nan"),
        (lambda: [Payment(S.clip(2, 1))], "floor = 2"),
        (lambda: [Payment(1, on=0)], "a date in on = 0"),
        (lambda: [Payment(Sum(S, on=[5]))], "date 5, and the schedule has 4"),
        (lambda: [Payment(Highest([3]), on=2)], "before its first fixing"),
        (lambda: [Payment(Average([3]), on=2)], "before its first fixing"),
        (lambda: [S], "Payment objects"),
        (lambda: [], "length"),
    ],
)
def test_a_mistake_gets_a_message(write, named):
    with pytest.raises(mf.InputError, match=named):
        mf.price(contract(*write()), mf.Paths(PATH))
