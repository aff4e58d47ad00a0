"""A Phoenix on the Prices page: its life, and solving for a term."""

import math

import numpy as np
import pytest
from scipy.stats import norm

import mpsfin as mf
from mpsfin.studies.accuracy.contract_paths import lives
from tests.ui.driving import errors, link_of, plain, press
from tests.ui.frame.exporting import exported, files, run_script, visible_text

pytestmark = pytest.mark.slow

__all__ = ["files"]
PHOENIX = {
    **{"process": "black-scholes", "model": "lattice", "dates": 4, "dt": 0.5, "rate": 0.03},
    **{"contract": "phoenix", "first_call": 2, "every": 1, "notional": 1000},
}


def test_the_first_coupon_and_call_and_the_life_are_black_scholes():
    process, times = mf.BlackScholes(sigma=0.3), [0.4, 1.5]
    note = mf.Phoenix(coupon_barrier=0.9, first_call=1)
    coupon, call = norm.cdf((-np.log([0.9, 1]) - 0.045 * 0.4) / (0.3 * math.sqrt(0.4)))
    for life in lives(note, mf.simulate(process, times, n=2**14), mf.lattice(process, times)):
        found = [life.probabilities[name][1].value for name in ("Coupon", "Call")]
        assert found == pytest.approx([coupon, call], abs=0.01)
        assert life.years.value == pytest.approx(0.4 * call + 1.5 * (1 - call), abs=0.01)


def test_a_solved_coupon_is_exported_and_entered(visit, files, small_reference):
    app = visit("prices", **PHOENIX, solve="period_coupon", target_price=98)
    app = exported(app, ("prices", "Coupons and calls"))
    coupon = app.metric[2].value
    assert errors(app) == [] and coupon in visible_text(files["report.html"]())
    printed, _ = run_script(app.code[-1].value)
    assert float(printed.split("period_coupon: ")[1]) == pytest.approx(
        float(coupon[:-1]) / 100, 1e-3
    )
    life = printed.split("Expected life: ")[1].splitlines()[0]
    assert any(life in text.value for text in app.markdown)
    assert len(files["model.mpsfin"]()) > 0
    press(app, "Use this coupon")
    assert float(app.metric[0].value[:-1]) == pytest.approx(98, abs=0.01)
    assert float(link_of(app)["period_coupon"]) == pytest.approx(float(coupon[:-1]) / 100, 1e-3)


def test_a_price_out_of_reach_has_no_solution(visit, small_reference):
    app = visit("prices", **PHOENIX, solve="period_coupon", target_price=50)
    assert errors(app) == [] and "There is no solution" in plain(app.warning[0].value)
    assert not any(button.label.startswith("Use this") for button in app.button)
