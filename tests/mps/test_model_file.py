import contextlib
import io
import json
import os
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import mpsfin as mf
from mpsfin.mps.model import as_bytes
from tests.files.test_histories import mangled

VERSION_1 = Path(__file__).with_name("version-1.mpsfin")  # kept for good: never write it again
VERSION_4 = VERSION_1.with_name("version-4.mpsfin")


def edited(name, change, file=VERSION_1):
    with zipfile.ZipFile(file) as old, zipfile.ZipFile(buffer := io.BytesIO(), "w") as new:
        for entry in old.namelist():
            new.writestr(entry, change(old.read(entry)) if entry == name else old.read(entry))
    return buffer.getvalue()


def test_a_version_1_file_opens_whole():
    model = mf.load(VERSION_1)
    assert (model.dates, model.m, model.encoding, model.market.rate) == (3, 2, "returns", 0.03)
    assert (model.origin["process"], model.history[-1].phase) == ("Heston", "matching")
    assert mf.price(mf.Asian(), model).value == pytest.approx(0.6237604063998085, rel=1e-12)


def test_a_version_2_file_opens_whole():
    model = mf.load(VERSION_1.with_name("version-2.mpsfin"))
    assert (model.dates, model.m, model.history[-1].phase) == (3, 2, "building")
    assert model.built_from == mf.Heston(xi=0.5, rate=0.03)
    assert mf.price(mf.Asian(), model).value == pytest.approx(0.6344946563373832, rel=1e-12)


def test_a_version_3_file_opens_whole():
    model, curve = (
        mf.load(VERSION_1.with_name("version-3.mpsfin")),
        mf.Curve([0.5, 1], [0.02, 0.03]),
    )
    assert (model.times, model.market.rate) == ((0.1, 0.5, 1.25), curve)
    assert model.built_from == mf.Heston(xi=0.5, rate=curve, dividend=0.01)
    assert mf.price(mf.Asian(), model).value == pytest.approx(4.882010620000097, rel=1e-12)


@pytest.mark.parametrize(
    ("kind", "price"), [("lattice", 5.64641764291678), ("trained", 6.172897259581323)]
)
def test_a_version_5_file_opens_whole(kind, price):
    model = mf.load(VERSION_1.with_name(f"version-5-{kind}.mpsfin"))
    shared, yields = mf.Heston(xi=0.5, rate=0.02), [0.01, mf.Curve([1, 2], [0.02, 0.03])]
    basket = mf.Basket(shared, [1, 1.2], [[1, 0.8], [0.8, 1]], "average", [100, 90], yields, [1, 3])
    assert (model.process, model.market) == (basket, basket.market([0.25, 0.6]))
    assert mf.price(mf.Asian(90), model).value == pytest.approx(price, rel=1e-12)


def test_a_version_4_file_opens_whole():
    model, curve = mf.load(VERSION_4), mf.Curve([0.5, 1], [0.02, 0.03])
    assert (model.times, model.m, model.levels, model.substeps) == (
        (0.1, 0.3, 0.4),
        3,
        6,
        (2, 2, 2),
    )
    assert model.built_from == mf.Heston(xi=0.5, rate=curve, dividend=0.01)
    assert mf.price(mf.Asian(), model).value == pytest.approx(3.4807906257591616, rel=1e-12)


@pytest.mark.parametrize("process", [mf.Heston(xi=0.5), mf.Heston(v0=0.1, xi=0), mf.BlackScholes()])
def test_a_loaded_lattice_is_the_saved_one(tmp_path, process):
    saved = mf.lattice(process, [0.1, 0.15, 0.4]).with_tables(
        lambda table: replace(table, offsets=table.offsets.round(3))
    )
    saved.save(tmp_path / "model")
    loaded = mf.load(tmp_path / "model")
    assert np.array_equal(loaded.sample(500, 7).values, saved.sample(500, 7).values)
    assert np.array_equal(loaded.variances, saved.variances)
    assert (loaded.built_from, loaded.market) == (process, saved.market)
    assert len(loaded.tables) == len(saved.tables) < saved.step_count


@pytest.mark.parametrize(
    "fields",
    [
        {"kind": "other"},
        {"kind": "dense"},
        {"levels": None},
        {"levels": 5},
        {"tables": [[1, 4, 2]]},
        {"periods": [[0, 1], [2, 2]]},
        {"periods": [[0, 1], [], [1, 1]]},
        {"periods": [[0, 1], [2, 0], [1, 1]]},
        {"periods": [[0, 1], [2, -1], [1, 1]]},
        {"origin": {"process": "BlackScholes", "parameters": {}}},
    ],
)
def test_a_lattice_whose_header_does_not_fit_its_tables_is_refused(fields):
    content = edited("model.json", lambda old: json.dumps(json.loads(old) | fields), VERSION_4)
    with pytest.raises(mf.InputError, match="damaged"):
        mf.load(content)


@pytest.mark.parametrize("name", ["moves_1.f64", "shocks_0.f64", "variances.f64"])
def test_a_lattice_with_a_blank_array_is_refused(name):
    with pytest.raises(mf.InputError, match="damaged"):
        mf.load(edited(name, lambda old: bytes(len(old)), VERSION_4))


@pytest.mark.parametrize("process", [mf.Heston(xi=0.5), mf.BlackScholes(dividend=0.01)])
def test_a_built_model_is_saved_with_its_process(process):
    saved = mf.build(process, 8, 0.02)
    loaded = mf.load(as_bytes(saved))
    assert (loaded.built_from, loaded.history) == (process, saved.history)
    assert mf.price(mf.Asian(), loaded) == mf.price(mf.Asian(), saved)


@pytest.mark.parametrize("encoding", ["returns", "levels", "paper"])
@pytest.mark.parametrize("dates", [1, 4])
def test_a_loaded_model_is_the_saved_one(tmp_path, encoding, dates):
    paths = mf.simulate(mf.CEV(sigma=15, dividend=0.01), dates, 0.5, 2000)
    saved = mf.fit(paths, m=3, encoding=encoding)
    saved.save(tmp_path / "model")
    saved.save(buffer := io.BytesIO())
    for loaded in (mf.load(str(tmp_path / "model")), mf.load(buffer)):
        assert np.array_equal(loaded.sample(500, 7).values, saved.sample(500, 7).values)
        assert np.array_equal(loaded.encode(paths.values), saved.encode(paths.values))
        for part in ("history", "recipe", "market", "origin"):
            assert getattr(loaded, part) == getattr(saved, part)


def test_a_failed_save_leaves_the_old_file_and_nothing_else(tmp_path, small_model, monkeypatch):
    (path := tmp_path / "model").write_bytes(b"old")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(mf.InputError, match="No space left"):
        small_model.save(path)
    assert [(file, file.read_bytes()) for file in tmp_path.iterdir()] == [(path, b"old")]


def test_bad_files_are_refused():
    for content, cause in (
        (VERSION_1.read_bytes()[:-30], "cut short"),
        (b"Date,Close\n", "not an mpsfin model"),
        (
            edited("model.json", lambda old: json.dumps({**json.loads(old), "version": 99})),
            "version 99.*Upgrade",
        ),
        (edited("tensor_1.f64", lambda old: bytes(len(old))), "damaged"),
    ):
        with pytest.raises(mf.InputError, match=cause):
            mf.load(content)
    with pytest.raises(mf.InputError, match="the limit is 1 kB"):
        mf.load(VERSION_1, max_bytes=1000)


@pytest.mark.parametrize("file", [VERSION_1, VERSION_4])
def test_whatever_the_bytes_the_same_model_or_an_input_error(file):
    def saved_again(content):
        mf.load(content).save(buffer := io.BytesIO())
        return buffer.getvalue()

    rng, good = np.random.default_rng(0), file.read_bytes()
    expected = saved_again(good)
    for _ in range(300):
        with contextlib.suppress(mf.InputError):
            assert saved_again(mangled(good, rng)) == expected
