import io
import itertools

import numpy as np
import pandas as pd
import pytest

import mpsfin as mf
from mpsfin.studies.uploads import datasets
from mpsfin.studies.uploads import sample_files as samples
from tests.files.test_histories import workbook

VALUES = np.round(100 * np.exp(np.random.default_rng(0).normal(0, 0.02, (12, 3)).cumsum(axis=1)), 2)
FRAME = pd.DataFrame(VALUES)
WITH_SPOT = pd.DataFrame(np.insert(VALUES, 0, 100, axis=1), columns=[0, 0.004, 0.008, 0.012])
DOWN = WITH_SPOT.T.rename_axis("t")
LONG = (
    WITH_SPOT.set_axis(range(4), axis=1).stack().rename_axis(["path", "step"]).rename("price")
).reset_index()


def npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        FRAME.to_csv(index=False, header=False),
        FRAME.to_csv(index=False),
        FRAME.to_csv(),
        FRAME.to_csv(header=False),
        WITH_SPOT.to_csv(),
        WITH_SPOT.to_csv(sep=";", decimal=",", index=False),
        FRAME.to_csv(sep=" ", index=False, header=False, float_format="%.6e"),
        "My engine\n\n"
        + FRAME.add_prefix("t").rename(index="path {}".format).to_csv(sep="\t")
        + "End\n",
        FRAME.to_csv(index=False, header=["2021-01-04", "2021-01-05", "2021-01-06"]).encode(
            "utf-16"
        ),
        workbook([["id", 1, 2, 3], *([k + 1, *row] for k, row in enumerate(VALUES))]),
        FRAME.assign(note="fine").to_csv(index=False),
        npy(VALUES),
        npy(WITH_SPOT.to_numpy()),
        FRAME.to_csv(index=False, header=["DAY1", "DAY2", "DAY5"]),
        FRAME.to_csv(index=False, header=["1M", "3M", "6M"]),
        FRAME.to_csv(index=False, header=["p1", "p2", "p3"]),
        FRAME.to_csv(index=False, header=["1", "2", "5"]),
        WITH_SPOT.to_csv(index_label="PATH", header=["SPOT", "DAY1", "DAY2", "DAY5"]),
        FRAME.rename(index=lambda k: 5000 - 7 * k).to_csv(index_label="Scenario"),
        DOWN.to_csv(),
        DOWN.to_csv(header=False),
        DOWN.to_csv(sep=";", decimal=","),
        DOWN.iloc[1:].to_csv(header=False),
        DOWN.iloc[::-1].add_prefix("SIM").to_csv(),
        DOWN.reset_index().to_csv(),
        DOWN.reset_index(drop=True).to_csv(),
        DOWN.reset_index(drop=True).to_csv(header=False),
        DOWN.iloc[1:].set_axis([1, 2, 3]).add_prefix("path ").to_csv(index_label="Day"),
        DOWN.set_axis(pd.bdate_range("2024-01-02", periods=4)).add_prefix("S").to_csv(),
        DOWN.set_axis(pd.bdate_range("2024-01-02", periods=4)).to_csv(),
        LONG.to_csv(index=False),
        LONG.to_csv(),
        LONG.to_csv(index=False).replace(",", ", "),
        DOWN.add_prefix("S").assign(t=DOWN.index).to_csv(index=False),
        DOWN.add_prefix("S").reset_index().melt("t").to_csv(index=False),
        DOWN.iloc[1:].set_axis([30, 60, 90]).to_csv(header=False),
        LONG.to_csv(index=False, header=False),
        LONG.sort_values(["step", "path"])[["step", "path", "price"]].to_csv(
            header=False, index=False
        ),
        LONG[LONG.step > 0].to_csv(index=False, header=["i", "j", "x"]),
        LONG.assign(path="run " + LONG.path.astype(str), variance=LONG.price / 999).to_csv(
            index=False
        ),
        LONG.assign(step=pd.to_datetime(LONG.step + 19_000, unit="D")).to_csv(index=False),
        LONG.sort_values(["step", "path"], ascending=[False, True]).to_csv(index=False),
    ],
    ids=itertools.count(),
)
def test_every_layout_gives_the_same_paths(content):
    paths = mf.read_paths(content.encode() if isinstance(content, str) else content, s0=100)
    assert paths.values.tolist() == VALUES.tolist()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"101,102\n99,98\n103\n104,101\n", "Line 3"),
        (b"101,102\n99,-98\n", "Line 2 has '-98'"),
        (b"101,102\n99,98\n", "Set s0"),
        (b"spot,date 1,date 2,date 3\n", "No row of numbers"),
        (WITH_SPOT.T.to_csv(index=False, header=False).encode(), "Transpose"),
        (b"101,100\n99,100\n98,100", "spot first"),
        (npy(VALUES)[:-8], "cut short"),
        (npy(np.array([[{}]])), "plain numbers"),
        (npy(VALUES[0]), "not a table"),
        (LONG.drop(6).to_csv(index=False).encode(), "Path '1' has no row for step '2'"),
        (LONG.iloc[:-1].to_csv(index=False, header=False).encode(), "Path '11' has no row"),
        (
            pd.concat([LONG, LONG.iloc[[6]]]).to_csv(index=False).encode(),
            "'1' has two rows for step '2'",
        ),
        (LONG.assign(value=LONG.price + 1).to_csv(index=False).encode(), "2 columns"),
        (b"t,a,b\n0,100,90\n0.5,101,98\n", "share one spot"),
        (b"Date,A,B\n2024-01-02,5,7\n2024-01-03,6,8\n", "price history"),
    ],
    ids=itertools.count(),
)
def test_a_broken_file_names_its_cause(content, cause):
    with pytest.raises(mf.InputError, match=cause):
        mf.read_paths(content)


def test_a_column_of_years_gives_dt():
    content = b"t,a,b,c\n0,100,100,100\n0.5,101,98,103\n1,104,97,102"
    paths = mf.read_paths(content, s0=100)
    assert (paths.values.tolist(), paths.dt) == ([[101, 104], [98, 97], [103, 102]], 0.5)
    assert mf.read_paths(content, dt=0.1).dt == 0.1
    assert mf.read_paths(LONG.to_csv().encode()).dt == 1 / 250
    assert mf.read_paths(LONG.assign(time=LONG.step / 4).to_csv().encode()).dt == 0.25
    with pytest.warns(mf.AccuracyWarning, match="from 0.1 to 0.9 years"):
        mf.read_paths(content.replace(b"0.5", b"0.1"), dt=0.5)


@pytest.mark.parametrize("content", [b"101,102,103\n101,102,105\n99,102,98\n99,98,97", b"1,1,2\n1,2,3\n2,3,4\n2,1,1\n3,3,3"])  # fmt: skip
def test_round_prices_are_not_taken_for_steps(content):
    assert mf.read_paths(content, s0=100).values.shape == (content.count(b"\n") + 1, 3)


HISTORY = pd.Series(100 + np.arange(300.0), pd.bdate_range("2021-01-04", periods=300))


@pytest.mark.parametrize(
    "prices",
    [
        HISTORY.iloc[::-1],
        HISTORY.sample(frac=1, random_state=0),
        HISTORY.iloc[::-1].to_frame(),
        HISTORY.tz_localize("Asia/Tokyo").iloc[::-1],
        HISTORY.to_period("D").iloc[::-1],
        HISTORY.set_axis(HISTORY.index.date).iloc[::-1],
        HISTORY.set_axis(HISTORY.index.strftime("%Y-%m-%d")).iloc[::-1],
        HISTORY.set_axis(HISTORY.index.strftime("%m/%d/%Y")).iloc[::-1],
    ],
)
@pytest.mark.parametrize("dt", [None, 0.004])
def test_windows_put_prices_in_order_of_time(prices, dt):
    for found, right in zip(mf.windows(prices, dt=dt), mf.windows(HISTORY, dt=dt)):
        assert (found.market, found.values.tolist()) == (right.market, right.values.tolist())


def test_windows_warn_when_absent_dates_stretch_dt():
    for prices in (HISTORY.drop(HISTORY.index[100:200]), HISTORY.drop(HISTORY.index[1::3])):
        with pytest.warns(mf.AccuracyWarning, match="About 3.% of this history"):
            mf.windows(prices)
    for rhythm, dt in (("W", 7 / 365.25), ("ME", 1 / 12), ("D", 1 / 365.25), ("bh", 1 / 2088)):
        regular = HISTORY.set_axis(pd.date_range("2001-01-01", periods=300, freq=rhythm))
        assert mf.windows(regular)[0].dt == pytest.approx(dt, rel=0.05)


def test_windows_share_no_step_and_can_be_made_risk_neutral():
    prices = 100 + np.arange(101.0)
    training, held_out = mf.windows(prices, 5, dt=0.01, risk_neutral=False)
    starts = [np.rint(1 / (part.values[:, 0] / 200 - 1)) for part in (training, held_out)]
    assert (starts[0][0], starts[1][-1], starts[1][0] - starts[0][-1]) == (100, 195, 5)
    for part in mf.windows(prices, 5, dt=0.01, rate=0.05, dividend=0.01):
        assert part.values.mean(axis=0) == pytest.approx(200 * np.exp(0.0004 * np.arange(1, 6)))
    with pytest.raises(mf.InputError, match="at least 50 prices"):
        mf.windows(prices[:40], 5, dt=0.01)


def test_standard_errors_allow_for_the_overlap():
    walks = 100 * np.exp(np.random.default_rng(0).normal(0, 0.01, (150, 1500)).cumsum(axis=1))
    found = [
        mf.price(mf.European(w[-1]), mf.windows(w, 10, 0.004, risk_neutral=False)[0]).scaled(
            1 / w[-1]
        )
        for w in walks
    ]
    assert np.mean([f.stderr for f in found]) == pytest.approx(
        np.std([f.value for f in found]), rel=0.2
    )


@pytest.mark.slow
def test_held_out_loss_finds_memory_only_where_there_is_some():
    def best(prices):
        return datasets.choose_size(datasets.from_history("x", prices, {}, 5, 0, 0, True))

    clustered = mf.read_prices(samples.history_csv())
    returns = np.random.default_rng(0).permutation(np.diff(np.log(clustered)))
    assert best(clustered).d_max > 1
    assert best(pd.Series(np.exp(returns[:400].cumsum()), clustered.index[:400])).d_max == 1


def test_a_short_history_has_the_standard_error_of_its_independent_windows():
    """Over many histories with about nine independent windows, it matches the prices' scatter."""
    rng, found = np.random.default_rng(0), []
    for _ in range(200):
        prices = np.exp(np.cumsum(rng.normal(0, 0.01, 760)))
        judged = mf.windows(100 * prices / prices[-1], 20, 1 / 252, risk_neutral=False)[1]
        found.append(judged.mean(np.maximum(judged.values[:, -1] - 100, 0)))
    scatter, errors = np.std([e.value for e in found]), np.array([e.stderr for e in found])
    assert 0.8 * scatter < errors.mean() < 1.3 * scatter
    assert np.quantile(errors, 0.05) > 0.3 * scatter


def test_uneven_times_are_kept():
    paths = mf.read_paths(b"t,a,b,c\n0,100,100,100\n0.1,101,99,98\n0.5,103,97,99\n2.0,110,90,95")
    assert paths.times == (0.1, 0.5, 2.0)
