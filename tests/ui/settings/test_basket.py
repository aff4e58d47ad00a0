import numpy as np
import pytest

import mpsfin as mf
from mpsfin.studies.accuracy.reference import reference_simulation
from mpsfin.studies.setup.market_words import describe_market
from mpsfin.studies.setup.terms import at_the_money
from mpsfin.ui.frame import dates_table
from mpsfin.ui.jobs import browser_tab
from mpsfin.ui.settings import actions
from tests.ui.driving import SMALL, enter, errors, link_of, plain
from tests.ui.frame.exporting import exported, files, run_script
from tests.ui.settings.test_actions import trade
from tests.ui.settings.test_schedule import read

__all__ = ["files"]


def test_a_link_gives_the_basket_that_it_spells():
    values = read(
        "process=black-scholes&dividend=1%&assets=3&basket=average&correlation=0.4"
        "&correlation_13=0.1&spot_2=50&scale_3=1.5&dividend_1=0&weight_1=2&spot_4=7"
    )
    matrix = [[1, 0.4, 0.1], [0.4, 1, 0.4], [0.1, 0.4, 1]]
    assert values.process() == mf.Basket(
        mf.BlackScholes(dividend=0.01),
        [1, 1, 1.5],
        matrix,
        "average",
        spots=[100, 50, 100],
        dividends=[0, 0.01, 0.01],
        weights=[0.5, 0.25, 0.25],
    )
    assert describe_market(values.simulation()) == (
        "Average of 3 assets on one Black-Scholes variance: spots 100 / 50 / 100, weights "
        "50% / 25% / 25%, implied volatilities 20.0% / 20.0% / 30.0% at the forward, correlations "
        "0.4 / 0.1 / 0.4, rate 0%, dividend yields 0% / 1% / 1%"
    )
    assert at_the_money(values.simulation())["strike"] == 87.5


def test_the_assets_come_back_after_a_process_or_a_count_that_leaves_them_out():
    values = read("assets=3&scale_3=1.5&weight_2=3")
    assert values.changed(assets=1).changed(assets=3) == values
    local = actions.with_process(values, "cev")
    assert isinstance(local.process(), mf.CEV)
    assert actions.with_process(local, "black-scholes").process().scales == (1, 1, 1.5)


def test_a_fit_replaces_the_shared_market_and_keeps_the_assets():
    yields = mf.Curve([1, 3], [0.01, 0.02])
    fitted = mf.Heston(5000, 0.03, 2.2, 0.05, 0.7, -0.72, rate=0.04, dividend=yields)
    values = actions.with_fit(read("preset=worst-of"), fitted)
    assert values.process() == mf.Basket(fitted, [1, 1.2, 0.9], dividends=[yields, 0.03, 0.01])
    assert (values["contract"], values.maturity) == ("phoenix", 3)


@pytest.mark.parametrize(
    ("link", "method"),
    [
        ("assets=2&dates=6", "train"),
        ("assets=3&dates=5", "lattice"),
        ("assets=4&dates=2", "lattice"),
        ("assets=4&dates=2&model=train", "train"),
        ("assets=2&dates=12&process=black-scholes", "lattice"),
        ("assets=2&dates=12&m=5", "lattice"),
        ("assets=2&dates=12&model=build", "lattice"),
    ],
)
def test_a_basket_is_trained_while_it_is_small_and_is_never_built(link, method):
    assert read(link).settings().method == method


def test_the_spread_of_an_average_is_that_of_its_paths():
    source = read("assets=3&basket=average&correlation=0&process=black-scholes&spot_1=200&n=8192")
    last = source.simulation().training().values[:, -1]
    assert source.simulation().spread == pytest.approx(np.log(last).std(), rel=0.01)


@pytest.mark.parametrize("dates", [1, 12, 252, 1500])
def test_the_reference_of_five_assets_is_at_most_twice_the_work_of_one(dates):
    one, five = (
        reference_simulation(read(f"dates={dates}&maturity=1&assets={assets}").simulation())
        for assets in (1, 5)
    )
    assert five.n * five.sites <= 25_000_000
    assert five.n * five.sites <= max(2 * one.n * one.sites, 2**21)


@pytest.mark.parametrize(
    ("link", "said"),
    [
        # (3 ρ² − 1) / 2 at ρ = −0.9
        ({"rho": -0.9, "correlation": 0.5}, "“Asset correlation” to a number from 0.715 to 1"),
        ({"rho": -0.9, "correlation": 0.5}, "ρ from -0.816 to 0.816"),  # √(2/3)
        # Beside 0.9 and 0.6, the third must lie within 0.9 × 0.6 ± √((1 − 0.9²)(1 − 0.6²)).
        (
            {"rho": 0, "correlation": 0.9, "correlation_23": 0.6},
            "“Correlation of 1 and 2” from 0.192 to 0.888",
        ),
        ({"xi": 10, "scale_2": 10}, "Set “Relative volatility of asset 2” to"),
    ],
)
def test_an_impossible_basket_is_kept_and_the_page_gives_the_range(visit, link, said):
    app = visit("prices", assets=3, **link)
    (refusal,) = errors(app)
    assert said in refusal and "rho" not in refusal and not app.metric
    assert link_of(app) == {"assets": "3"} | {name: str(value) for name, value in link.items()}


def test_the_table_sets_the_link_and_the_trade(visit):
    app = visit("data", **SMALL, model="build")
    app.selectbox(key="control-assets").set_value(2).run()
    assert any("A basket cannot be built" in note.value for note in app.sidebar.caption)
    assert "Check the spots" in trade(enter(app, "Spot of asset 2", "5,000"))
    enter(app, "Relative volatility of asset 2", "-1")
    assert "asset 2 = -1 is not allowed" in plain(app.sidebar.markdown[0].value)
    app.button_group(key="control-basket-buttons").set_value("average").run()
    assert "call at 2550" in trade(app).replace(",", "") and "Check" not in trade(app)
    assert link_of(app).keys() == {*SMALL, "model", "assets", "spot_2", "basket"}


def test_the_table_of_dates_has_each_assets_forward(monkeypatch):
    monkeypatch.setattr(dates_table, "listed_days", list)
    last = dates_table.rows(read("preset=worst-of").simulation().market)[-1]
    forwards = [last[f"Forward of asset {asset}"].value for asset in (1, 2, 3)]
    assert forwards == pytest.approx(100 * np.exp(3 * (0.03 - np.array([0.015, 0.03, 0.01]))))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::mpsfin.AccuracyWarning")
def test_the_script_makes_the_sidebars_basket(visit, files, monkeypatch):
    monkeypatch.setattr(browser_tab, "is_connected", lambda _: True)  # also between the two runs
    link = {**SMALL, "assets": 2, "spot_2": 98, "dividend_2": 0.03, "dividend_curve": "1:0.01 2:0"}
    app = exported(visit("data", **link))
    _, variables = run_script(files["repeat_data.py"]())
    assert variables["process"] == app.session_state["chosen"].process()
