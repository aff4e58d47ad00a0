import re
from dataclasses import replace

import numpy as np
import pytest

import mpsfin as mf
from tests.two_assets import PUBLISHED, published_case

INDEX = mf.Heston(v0=0.04, kappa=2, theta=0.04, xi=0.6, rho=-0.7, rate=0.03)
MATRIX = [[1, 0.8, 0.5], [0.8, 1, 0.6], [0.5, 0.6, 1]]


@pytest.mark.parametrize("case", PUBLISHED)
def test_paths_give_the_published_prices_on_two_assets(case):
    option, basket, maturity, price = published_case(*case)
    found = mf.price(option, mf.simulate(basket, 1, maturity, n=2**15))
    assert found.value == pytest.approx(price, abs=4 * found.stderr + 1e-3)
    assert found.stderr < 1e-3 * price


@pytest.mark.parametrize(("scheme", "substeps"), [("qe", None), ("euler", 40)])
def test_each_asset_is_a_heston_process_of_its_own(scheme, substeps):
    shared = replace(INDEX, xi=0.3)
    basket = mf.Basket(shared, [1, 1.5, 0.6], MATRIX, spots=[100, 80, 120], dividends=[0, 0.05, 0])
    paths = mf.simulate(basket, [0.3, 1], n=2**15, scheme=scheme, substeps=substeps)
    for index, spot in enumerate(basket.spots):
        put = mf.European(0.9 * spot, "put")
        exact = mf.closed_form(put, basket.asset(index), 1)
        assert mf.price(put, paths.asset(index)).value == pytest.approx(exact, rel=0.02)
    assert np.array_equal(paths.values, paths.assets.min(axis=2))
    assert paths.s0 == 80


@pytest.mark.parametrize("shared", [INDEX, replace(INDEX, xi=0), mf.BlackScholes()])
@pytest.mark.parametrize("scheme", ["qe", "euler"])
def test_returns_have_the_given_correlations(shared, scheme):
    paths = mf.simulate(mf.Basket(shared, [1, 2, 0.5], MATRIX), 1, n=2**14, scheme=scheme)
    assert np.corrcoef(np.log(paths.assets[:, 0]).T) == pytest.approx(np.array(MATRIX), abs=0.003)


@pytest.mark.parametrize("rho", [-1, -0.7, 0])
def test_equal_assets_that_move_together_are_one_asset(rho):
    paths = mf.simulate(mf.Basket(replace(INDEX, rho=rho), [1, 1, 1], 1), 3, 0.1, n=256)
    assert paths.assets.max(axis=2) == pytest.approx(paths.values, rel=1e-4)


def test_an_array_of_assets_becomes_a_basket():
    assets = [[[110, 48], [90, 60]]]
    assert mf.Paths(assets, [100, 50]).values.tolist() == [[48, 60]]
    assert mf.Paths(assets, [100, 50], kind="best-of").s0 == 100
    average = mf.Paths(assets, [100, 50], kind="average", weights=[1, 3], dividend=[0, 0.02])
    assert (average.s0, average.values.tolist()) == (62.5, [[63.5, 67.5]])
    assert average.asset(1).market == mf.Paths([[48, 60]], 50, dividend=0.02).market


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"correlation": 0.1}, r"0\.1 is not.*from 0\.235 to 1, for 3 assets.*rho = -0\.7"),
        ({"correlation": 1.2}, r"from 0\.235 to 1"),
        ({"correlation": float("nan")}, r"from 0\.235 to 1"),
        ({"process": mf.BlackScholes(), "correlation": -0.6}, r"from -0\.5 to 1"),
        ({"correlation": [[1, 0.5], [0.5, 1]]}, "3 by 3"),
        ({"correlation": [[1, 0.8, 0.5], [0.7, 1, 0.6], [0.5, 0.6, 1]]}, "symmetric"),
        ({"correlation": 0.9 * np.array(MATRIX)}, "diagonal"),
        ({"scales": [1]}, "2 to 5"),
        ({"scales": [1] * 6}, "2 to 5"),
        ({"scales": 2}, "2 to 5"),
        ({"scales": [1, 0, 1]}, r"scales\[1\] = 0"),
        ({"spots": [100, 90]}, "3 entries"),
        ({"dividends": [0, "a", 0]}, r"dividends\[1\]"),
        ({"kind": "rainbow"}, "worst-of"),
        ({"weights": [1, 1, 1]}, "'average'"),
        ({"kind": "average", "weights": [1, -1, 1]}, r"weights\[1\]"),
        ({"process": mf.SABR()}, "Heston or BlackScholes"),
    ],
)
def test_a_basket_that_cannot_be_is_refused_with_what_would_do(arguments, message):
    with pytest.raises(mf.InputError, match=message):
        mf.Basket(**{"process": INDEX, "scales": [1, 1, 1]} | arguments)


@pytest.mark.parametrize("last", [-0.5, 0.4])
def test_the_range_offered_for_an_impossible_matrix_is_the_whole_range(last):
    def basket(entry, shared=INDEX):
        return mf.Basket(shared, [1, 1, 1], [[1, 0.85, 0.8], [0.85, 1, entry], [0.8, entry, 1]])

    shared = replace(INDEX, rho=-0.9) if last > 0 else INDEX
    with pytest.raises(mf.InputError) as refusal:
        basket(last, shared)
    low, high = re.search(r"\[1\]\[2\] from (\S+) to (\S+),", str(refusal.value)).groups()
    for end, outside in ((float(low), -0.002), (float(high), 0.002)):
        assert basket(end, shared).correlations[1, 2] == end
        with pytest.raises(mf.InputError):
            basket(end + outside, shared)


def test_what_a_basket_lacks_points_to_the_lattice():
    basket = mf.Basket(INDEX, [1, 1])
    with pytest.raises(mf.InputError, match=r"no closed form.*lattice"):
        mf.closed_form(mf.European(), basket, 1)
    with pytest.raises(mf.InputError, match="lattice"):
        mf.build(basket)
