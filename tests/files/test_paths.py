import io

import numpy as np
import pandas as pd
import pytest

import mpsfin as mf
from mpsfin.studies import datasets, samples
from tests.files.test_histories import workbook

VALUES = mf.simulate(mf.Heston(), dates=3, n=12).values.round(2)
FRAME = pd.DataFrame(VALUES)
WITH_SPOT = pd.DataFrame(np.insert(VALUES, 0, 100, axis=1), columns=[0, 0.004, 0.008, 0.012])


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
    ],
    ids=range(13),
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
        (WITH_SPOT.T.to_csv(index=False, header=False).encode(), "Transpose"),
        (b"101,100\n99,100\n98,100", "spot first"),
        (npy(VALUES)[:-8], "cut short"),
        (npy(np.array([[{}]])), "plain numbers"),
        (npy(VALUES[0]), "not a table"),
    ],
    ids=range(8),
)
def test_a_broken_file_names_its_cause(content, cause):
    with pytest.raises(mf.InputError, match=cause):
        mf.read_paths(content)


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


def test_held_out_loss_finds_memory_only_where_there_is_some():
    def best(prices):
        return datasets.choose_size(datasets.from_history("x", prices, {}, 5, 0, 0, True))[0]

    clustered = mf.read_prices(samples.history_csv())
    returns = np.random.default_rng(0).permutation(np.diff(np.log(clustered)))
    assert best(clustered).d_max > 1
    assert best(pd.Series(np.exp(returns[:400].cumsum()), clustered.index[:400])).d_max == 1
