"""`columns` overrides what is guessed, and a refusal points to it."""

import pytest

import mpsfin as mf
from mpsfin.files.quotes.columns.headings import _TABLE
from mpsfin.files.quotes.columns.roles import ROLES
from tests.files.quotes.market import (
    DIVIDEND,
    RATE,
    SPOT,
    assert_is_the_market,
    chain,
    csv,
    pairs,
    text,
)

pytestmark = pytest.mark.usefixtures("trusted")
ODD = {
    "Run-off": "days",
    "Level": "strike",
    "Way": "kind",
    "We pay at most": "bid",
    "We get": "ask",
}
ROLES_OF_ODD = {
    "term": "Run-off",
    "strike": "Level",
    "kind": "Way",
    "bid": "We pay at most",
    "ask": "We get",
}


@pytest.mark.parametrize(
    "columns",
    [
        ROLES_OF_ODD,
        {"maturity": "run off", "Strike": "LEVEL", "type": 3, "bid": "We pay", "ask": 5},
        {"term": 1, "strike": 2, "kind": 3, "bid": 4, "ask": 5},
    ],
)
def test_unknown_headings_are_given_their_roles(columns):
    data = csv(chain(), ODD, "Some title\n")
    with pytest.raises(mf.InputError, match=r"line 2 reads 'Run-off.*columns="):
        mf.read_quotes(data)
    assert_is_the_market(quotes := mf.read_quotes(data, columns=columns))
    assert_is_the_market(mf.read_quotes(data, columns=quotes.attrs["columns"]))


def test_a_file_without_headings_is_read_by_position():
    data = csv(chain(), ODD).partition(b"\n")[2]
    columns = {"term": 1, "strike": 2, "kind": 3, "bid": 4, "ask": 5}
    assert_is_the_market(mf.read_quotes(data, columns=columns))


@pytest.mark.parametrize(
    "columns", [{"call_price": "Up", "put_price": "Down"}, {"price": ["Up", "Down"]}]
)
def test_each_side_has_its_own_column(columns):
    data = text("Days,Up,K,Down", *(f"{c.days},{c.price},{c.strike},{p.price}" for c, p in pairs()))
    assert_is_the_market(mf.read_quotes(data, columns=columns))


@pytest.mark.parametrize(
    "columns",
    [{"price": "Theo"}, {"vol": "Fitted"}, {"bid": None, "ask": None}, {"ignore": ["Bid", "Ask"]}],
)
def test_a_named_column_is_read_in_place_of_a_preferred_one(columns):
    rows = chain().assign(bid=lambda r: r.bid + 5, ask=lambda r: r.ask + 5)
    headings = {"Days": "days", "K": "strike", "Type": "kind", "Bid": "bid", "Ask": "ask"}
    data = csv(rows, headings | {"Theo": "price", "Fitted": "vol", "Last": "price"})
    assert_is_the_market(mf.read_quotes(data, columns=columns))


def test_the_columns_beside_a_grid_can_be_named():
    data = text("Run-off,Outright,90,100,115", "1Y,103,22,20,19", "2Y,106,21,20,19")
    quotes = mf.read_quotes(data, rate=RATE, columns={"forward": "Outright"})
    assert list(quotes.forward) == [103] * 3 + [106] * 3


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"We get": "ask"}, "not a role"),
        ({"bid": "Nothing"}, "no such column.*'Run-off'"),
        ({"bid": 9}, "no such column"),
        ({"bid": 0}, "whole number from 1"),
        ({"bid": "Level", "ask": "Level"}, "two roles"),
        (["bid"], "a dict of roles"),
    ],
)
def test_a_bad_choice_of_columns_is_named(columns, message):
    with pytest.raises(mf.InputError, match=message):
        mf.read_quotes(csv(chain(), ODD), columns=columns)


def test_a_later_refusal_says_how_the_columns_were_read():
    data = csv(chain(), {"Days": "days", "K": "strike", "Type": "kind", "Bid": "ask", "Ask": "bid"})
    with pytest.raises(mf.InputError, match=r"crossed.*columns=\{'term': 'Days'"):
        mf.read_quotes(data, SPOT, rate=RATE, dividend=DIVIDEND)
    assert_is_the_market(mf.read_quotes(data, columns={"bid": "Ask", "ask": "Bid"}))


def test_the_table_of_headings_has_only_known_roles():
    listed = {role for vendor in _TABLE["vendors"].values() for role in vendor.values()}
    assert listed | set(_TABLE["patterns"]) <= set(ROLES)
