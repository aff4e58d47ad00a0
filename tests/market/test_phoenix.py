"""The Phoenix and running trades: against a plain loop, and against independent prices."""

import numpy as np
import pytest

import mpsfin as mf
from tests.market.test_curves import MARKET, TIMES

WATCHED = {"step_down": 0, "first_call": 1, "watch": "dates"}


def by_hand(note, path, discounts):
    x, total, missed = np.array(path) / (note.initial or 100), 0.0, note.missed
    for number, date in enumerate(range(note.every - 1, len(x), note.every), 1):
        if x[date] >= note.coupon_barrier:
            total, missed = total + discounts[date] * note.period_coupon * (1 + missed), 0
        else:
            missed += note.memory
        trigger = note.trigger - note.step_down * (number - note.first_call)
        if number >= note.first_call and x[date] >= trigger:
            return note.notional * (total + discounts[date])
    watched = x if note.watch == "dates" else x[-1:]
    is_breached = note.touched or watched.min() <= note.barrier
    return note.notional * (total + discounts[-1] * (min(x[-1], 1) if is_breached else 1))


@pytest.mark.parametrize(
    "terms",
    [
        {},
        {"coupon_barrier": 0.95, "every": 3, "first_call": 2, "notional": 1e6},
        {"memory": False, "barrier": 0.85, "every": 2, **WATCHED},
        {"initial": 135, "missed": 2, "touched": True, **WATCHED},
    ],
    ids=str,
)
def test_a_phoenix_pays_what_a_plain_loop_does(terms):
    note, paths = mf.Phoenix(**terms), mf.simulate(MARKET, TIMES, n=512)
    wanted = np.mean([by_hand(note, path, paths.market.discounts) for path in paths.values])
    assert mf.price(note, paths).value == pytest.approx(wanted, rel=1e-12)


# From three million paths of an independent simulator.
@pytest.mark.parametrize(
    ("option", "wanted", "allowed"),
    [
        (mf.Phoenix(), 102.372, 0.05),
        (mf.Phoenix(memory=False, **WATCHED), 100.016, 0.05),
        (mf.Phoenix(initial=135, missed=2, touched=True, **WATCHED), 90.5362, 0.05),
        (mf.Barrier(100, 120, rebate=3), 2.75142, 0.0138),
        (mf.Asian(100, past=[95, 104, 111]), 7.48386, 0.0374),
    ],
)
def test_a_lattice_meets_independent_prices(option, wanted, allowed):
    found = mf.price(option, mf.lattice(MARKET, TIMES))
    assert found.value == pytest.approx(wanted, abs=allowed) and not found.is_sampled


def test_past_fixings_and_rebates_on_one_path():
    paths = mf.Paths([[110, 90, 105]], dt=1, rate=0.1)
    last = np.exp(-0.3)
    for option, paid in (
        (mf.Asian(90, past=[95, 120]), 14 * last),
        (mf.Lookback(100, past=[95, 120]), 20 * last),
        (mf.Lookback(None, past=[70]), 35 * last),
        (mf.Barrier(100, 90, knock="down-and-out", rebate=2), 2 * np.exp(-0.2)),
        (mf.Barrier(100, 111, knock="up-and-in", rebate=2), 2 * last),
        (mf.Barrier(100, 110, knock="up-and-in", rebate=2), 5 * last),
        (mf.Autocallable(initial=140, barrier=0.65), 75 * last),
    ):
        assert mf.price(option, paths).value == pytest.approx(paid), option


def test_a_running_notes_levels_stay_when_the_spot_moves():
    note = mf.Phoenix(initial=110, first_call=1)
    down, up = (mf.price(note, mf.lattice(mf.BlackScholes(s0), 4, 0.25)).value for s0 in (99, 101))
    found = mf.greeks(note, mf.lattice(mf.BlackScholes(), 4, 0.25), only="delta")
    assert found.delta == pytest.approx((up - down) / 2, abs=0.01)


@pytest.mark.parametrize(
    ("terms", "named"),
    [
        ({"barrier": 1.1}, "barrier = 1.1 lies above trigger"),
        ({"coupon_barrier": 1.1}, "coupon_barrier = 1.1 lies above trigger"),
        ({"memory": False, "missed": 1}, "needs memory"),
        ({"touched": True}, "only at maturity"),
        ({"first_call": 0}, "first_call = 0"),
        ({"period_coupon": 2}, "period_coupon = 2"),
        ({"watch": "daily"}, "watch = 'daily'"),
    ],
)
def test_contradictory_terms(terms, named):
    with pytest.raises(mf.InputError, match=named):
        mf.Phoenix(**terms)
