import io
import math
from dataclasses import replace

import numpy as np
import pytest

import mpsfin as mf
from mpsfin.base.accuracy import unchecked
from tests.market.test_baskets import INDEX, MATRIX
from tests.two_assets import PUBLISHED, call_on_the_lower, published_case

TIMES = [0.241096, 0.49589, 0.745205, 0.994521, 1.249315, 1.493151]
TIMES += [1.747945, 1.99726, 2.246575, 2.49589, 2.750685, 3.0]
_NOTE = {"period_coupon": 0.02, "coupon_barrier": 0.7, "barrier": 0.6, "trigger": 1}
# Each contract's price on the worst and on the average of three indices, from three million paths
# of an independent simulator. The standard errors are about one basis point.
ON_THREE_INDICES = {
    mf.European(100): (8.0212, 14.6428),
    mf.European(80, "put"): (6.60659, 3.27995),
    mf.Asian(100): (4.01273, 8.15565),
    mf.Asian(100, past=[95, 104, 111]): (3.45982, 6.89534),
    mf.Barrier(100, 120, rebate=3): (2.3078, 2.85622),
    mf.Phoenix(**_NOTE, memory=True, step_down=0.025, first_call=4): (98.8925, 102.634),
    mf.Phoenix(**_NOTE, memory=False, step_down=0, first_call=1, watch="dates"): (96.814, 100.212),
    mf.Phoenix(
        **_NOTE, step_down=0, first_call=1, watch="dates", initial=135, missed=2, touched=True
    ): (78.9504, 90.6277),
}


def three_indices(kind="worst-of"):
    shared = replace(INDEX, rate=mf.Curve([0.25, 1, 3], [0.02, 0.03, 0.042]))
    return mf.Basket(shared, [1, 1.2, 0.9], 0.75, kind, dividends=[0.015, 0.03, 0.01])


@pytest.mark.slow
def test_the_lattice_prices_notes_and_options_on_the_worst_of_three():
    model = mf.lattice(three_indices(), TIMES)
    for option, (wanted, _) in ON_THREE_INDICES.items():
        found = mf.price(option, model)
        allowed = 0.1 if isinstance(option, mf.Phoenix) else 0.01 * wanted
        assert found.value == pytest.approx(wanted, abs=allowed)
        assert found.is_sampled
        assert 0 < found.stderr < allowed / 2


@pytest.mark.parametrize("case", PUBLISHED)
def test_the_lattice_gives_the_published_prices_on_two_assets(case):
    option, basket, maturity, price = published_case(*case)
    found = mf.price(option, mf.lattice(basket, 1, maturity))
    assert found.value == pytest.approx(price, rel=0.004)


@unchecked()
@pytest.mark.parametrize("d_max", [1, 2, 12])
def test_a_listed_lattice_keeps_the_forwards_and_correlations_and_its_samples_agree(d_max):
    basket = mf.Basket(INDEX, [1, 1.6, 0.5], MATRIX, "average", [100, 90, 80], [0, 0.04, 0.01])
    model = mf.lattice(basket, [0.02, 0.05], d_max=d_max, substeps=1, m=3)
    listing = model.scenarios()
    means = np.einsum("p,pda->da", listing.probabilities, listing.assets)
    assert means == pytest.approx(model.market.asset_forwards, rel=1e-12)
    covariance = np.cov(np.log(listing.assets[:, -1]).T, aweights=listing.probabilities, ddof=0)
    deviations = np.sqrt(np.diag(covariance))
    assert covariance / np.outer(deviations, deviations) == pytest.approx(
        np.array(MATRIX), abs=5e-3
    )
    assert deviations == pytest.approx(0.2 * math.sqrt(0.05) * np.array(basket.scales), rel=0.03)
    for sampler in ("sobol", "random"):
        sampled = mf.price(mf.Asian(90), model.sample(2**15, sampler=sampler))
        listed = mf.price(mf.Asian(90), model)
        assert (listed.stderr, listed.is_sampled) == (0, False)
        assert sampled.value == pytest.approx(listed.value, abs=4 * sampled.stderr)


def test_a_coarse_lattice_warns():
    with unchecked():
        model = mf.lattice(mf.Basket(INDEX, [1, 1.2]), 2, 0.5, d_max=1, substeps=1)
    with pytest.warns(mf.AccuracyWarning, match="too low"):
        mf.price(mf.European(65, "put"), model)


def test_greeks_on_two_assets_are_those_of_the_closed_form():
    terms = {"s1": 100, "s2": 106, "vol1": 0.3, "vol2": 0.24, "correlation": 0.5, "rate": 0.05}

    def slope(**moves):
        def at(sign):
            moved = {name: terms[name] + sign * 1e-3 * move for name, move in moves.items()}
            return call_on_the_lower(**terms | moved)

        return (at(1) - at(-1)) / 2e-3

    basket = mf.Basket(mf.BlackScholes(sigma=0.3, rate=0.05), [1, 0.8], 0.5, spots=[100, 106])
    found = mf.greeks(mf.European(100), mf.lattice(basket, 1, 1))
    assert found.deltas == pytest.approx((slope(s1=1), slope(s2=1)), rel=0.01)
    assert found.delta == pytest.approx(slope(s1=1, s2=1.06), rel=0.01)
    assert found.correlation == pytest.approx(slope(correlation=1), rel=0.02)
    assert found.vega == pytest.approx(slope(vol1=1, vol2=0.8), rel=0.02)
    assert found.rho == pytest.approx(slope(rate=1), rel=0.01)
    assert {"deltas[0]", "deltas[1]", "correlation", "price"} <= found.stderr.keys()


def test_one_asset_has_one_delta_and_no_correlation():
    found = mf.greeks(mf.European(), mf.lattice(mf.BlackScholes(), 1, 1))
    assert (found.deltas, found.reasons) == ((found.delta,), {})
    assert math.isnan(found.correlation)


@pytest.mark.slow
def test_a_model_trained_on_an_array_of_three_assets_prices_the_worst_within_one_percent():
    simulated = mf.simulate(mf.Basket(INDEX, [1, 1.2, 0.9], 0.75), 4, 0.25, seed=5)
    paths = mf.Paths(simulated.assets, dt=0.25, rate=0.03, batches=simulated.batches)
    model = mf.fit(paths)
    for option in (mf.European(100), mf.European(85, "put"), mf.Asian(100), mf.Phoenix()):
        wanted = mf.price(option, paths).value
        assert mf.price(option, model).value == pytest.approx(wanted, rel=0.01)
    between_dates, inside = model.bond_dims[2::3], model.bond_dims[::3] + model.bond_dims[1::3]
    assert 1 < min(between_dates) <= max(between_dates) < min(inside)
    with unchecked():
        found = mf.greeks(mf.European(100), model)
    assert sum(found.deltas) == pytest.approx(found.delta, rel=0.02)
    assert found.reasons.keys() == {"vega", "correlation"}


@unchecked()
@pytest.mark.parametrize("encoding", ["returns", "levels", "paper"])
def test_a_trained_basket_decodes_saves_and_loads(encoding):
    basket = mf.Basket(INDEX, [1, 1.3], 0.7, "best-of", [100, 95], [0, mf.Curve([1], [0.2])])
    paths = mf.simulate(basket, 3, 0.05, n=4096)
    model, file = mf.fit(paths, m=3, encoding=encoding, epochs=2), io.BytesIO()
    model.save(file)
    opened = mf.load(file)
    assert (opened.process, opened.market, len(opened.tensors)) == (basket, paths.market, 6)
    sample = model.sample(64)
    assert np.array_equal(opened.sample(64).assets, sample.assets)
    assert model.decode(model.encode(sample.assets)) == pytest.approx(sample.assets)
    if encoding != "paper":
        listing = model.scenarios()
        means = np.einsum("p,pda->da", listing.probabilities, listing.assets)
        assert means == pytest.approx(paths.assets.mean(axis=0), rel=1e-6)


def test_few_bins_do_not_show_in_a_baskets_gamma():
    basket = mf.Basket(mf.BlackScholes(sigma=0.2, rate=0.05), [1, 1.2], 0.75)
    with unchecked():
        found = mf.greeks(
            mf.European(100), mf.fit(mf.simulate(basket, 3, 1 / 12), m=3), only=("delta", "gamma")
        )
    low, here, high = (
        call_on_the_lower(s, s, 0.2, 0.24, 0.75, 0.05, maturity=0.25) for s in (99.5, 100, 100.5)
    )
    assert found.gamma == pytest.approx((high - 2 * here + low) / 0.25, rel=0.1)
    assert sum(found.deltas) == pytest.approx(high - low, rel=0.02)
