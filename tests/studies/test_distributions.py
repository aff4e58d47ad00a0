import numpy as np
import pytest
from scipy.stats import norm

import mpsfin as mf
from mpsfin.studies.accuracy.distributions import marginals
from mpsfin.ui.distributions.figures import marginal


def one_date(prices):
    return mf.Paths(prices[:, None], 100, 1.0)


@pytest.mark.parametrize(("spacing", "shift"), [(0.11, 0), (0.11, 1), (0, 0)])
def test_bars_show_a_shift_but_no_comb(spacing, shift):
    """Even bars would hold one or two clusters each, and be a third or more off."""
    smooth = 100 + norm.ppf((np.arange(2**15) + 0.5) / 2**15)
    rounded = spacing * np.round(smooth / spacing) if spacing else smooth
    made = rounded + shift + np.random.default_rng(0).normal(0, spacing / 20, len(smooth))
    (found,) = marginals((1,), one_date(smooth), one_date(made))
    wanted = norm.pdf(found.model.centres, 100 + shift)
    assert np.abs(found.model.density - wanted).max() < 0.12 * wanted.max()
    assert found.distance == pytest.approx(shift, abs=0.04)


@pytest.mark.parametrize(("overshoot", "off_axis"), [(0.2, 0), (50, 0.3)])
def test_probability_beyond_the_reference_is_shown_or_said(overshoot, off_axis):
    """As at ξ = 3 and ρ = −1, where the true price has an upper bound and the model's has none."""
    bounded = np.linspace(99, 101, 10_000)
    made = np.where(np.arange(10_000) < 7000, bounded, bounded[-1] + overshoot)
    (found,) = marginals((1,), one_date(bounded), one_date(made))
    assert found.model.density @ found.model.widths == pytest.approx(1 - off_axis, abs=0.002)
    assert found.off_axis == pytest.approx(off_axis, abs=0.002)
    title = marginal(found, False)["layout"]["xaxis"]["title"]["text"]
    assert ("30.0% of the bars' probability is off the axis" in title) == bool(off_axis)
