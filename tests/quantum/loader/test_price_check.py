"""The choice of chi by prices."""

import numpy as np
import pytest

import mpsfin as mf
from mpsfin.base.accuracy import unchecked
from mpsfin.mps import sampling
from mpsfin.quantum.loader import compile_cost, compiler
from tests.helpers import model_of, random_tensors

pytestmark = pytest.mark.slow

INDEX = mf.Heston(100, 0.04, 2, 0.04, 0.6, -0.7)
WINGS = (mf.European(120), mf.European(80, "put"))


@pytest.fixture(scope="module")
def weekly():
    return mf.build(INDEX, 52, 1 / 52)


def wing_errors(loader):
    return np.abs([mf.price(o, loader).value / mf.closed_form(o, INDEX, 1) - 1 for o in WINGS])


def test_the_papers_case_gets_the_tuned_loader_at_chi_4(model):
    loader = mf.to_circuit(model)
    assert (loader.chi, loader.cx_count) == (4, 135)
    assert loader.circuit == mf.to_circuit(model, 4).circuit


def test_a_year_keeps_its_wings_with_one_compilation_and_no_sampling(weekly, monkeypatch):
    compiled, synthesise = [], compiler.synthesise
    monkeypatch.setattr(compiler, "synthesise", lambda *a: compiled.append(a) or synthesise(*a))
    monkeypatch.delattr(sampling, "draw")
    loader = mf.to_circuit(weekly)
    assert len(compiled) == 1
    assert loader.chi <= 16
    assert wing_errors(loader).max() < 0.03


def test_normalising_site_by_site_keeps_more_of_the_tails(weekly):
    with unchecked():
        local, plain = (
            wing_errors(mf.to_circuit(weekly, 8, tuned=tuned, synthesis="cosine-sine"))
            for tuned in (True, False)
        )
    assert (local < 0.8 * plain).all()


def test_black_scholes_gets_a_small_chi():
    assert mf.to_circuit(mf.build(mf.BlackScholes(), 12, 1 / 12)).chi <= 2


def test_a_model_that_needs_no_bond_is_loaded_exactly():
    loader = mf.to_circuit(model_of(random_tensors(2, [1, 1])))
    assert (loader.chi, loader.cx_count, loader.fidelity) == (1, 0, pytest.approx(1))


def test_a_warning_says_when_no_affordable_chi_keeps_the_prices(weekly, monkeypatch):
    monkeypatch.setattr(compile_cost, "MAX_CX", 1500)
    with pytest.warns(mf.AccuracyWarning, match="chi = 2 .*A larger chi would take too") as caught:
        assert mf.to_circuit(weekly, synthesis="cosine-sine").chi == 2
    assert caught[0].message.error > 0.1


def test_an_unknown_word_for_chi_is_refused(small_model):
    with pytest.raises(mf.InputError, match=r"exact.*'auto', None or a whole number"):
        mf.to_circuit(small_model, "exact")
