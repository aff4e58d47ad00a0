"""A made-up market with a known smile, priced here without mpsfin."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.stats import norm

SPOT, RATE, DIVIDEND = 4000.0, 0.04, 0.015
TODAY = pd.Timestamp("2025-03-14")
DAYS = (35, 98, 371)  # all third Fridays
STRIKES = np.arange(3600, 4401, 100)


def forward(years):
    return SPOT * np.exp((RATE - DIVIDEND) * years)


def smile(years, strike):
    return 0.22 + 0.02 * years - 0.3 * np.log(strike / SPOT)


def chain():
    """One row for each option."""
    index = pd.MultiIndex.from_product(
        [DAYS, STRIKES, ["C", "P"]], names=["days", "strike", "kind"]
    )
    rows = index.to_frame(index=False)
    years, sign = rows.days / 365, np.where(rows.kind == "C", 1, -1)
    vol, ahead = smile(years, rows.strike), forward(years)
    d1 = np.log(ahead / rows.strike) / (vol * years**0.5) + vol * years**0.5 / 2
    d2 = d1 - vol * years**0.5
    price = sign * (ahead * norm.cdf(sign * d1) - rows.strike * norm.cdf(sign * d2))
    price = (np.exp(-RATE * years) * price).round(4)
    expiry = TODAY + pd.to_timedelta(rows.days, "D")
    prices = {"price": price, "bid": (price - 0.5).round(4), "ask": (price + 0.5).round(4)}
    return rows.assign(years=years, expiry=expiry, forward=ahead, vol=vol.round(6), **prices)


def pairs():
    """The call and the put of each strike."""
    rows = list(chain().itertuples())
    return list(zip(rows[::2], rows[1::2]))


def text(*lines):
    return "\n".join(lines).encode()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def assert_is_the_market(quotes, count=27):
    assert len(quotes) == count
    assert set((quotes.maturity * 365).round(2)) <= set(DAYS)
    assert quotes.forward.to_numpy() == pytest.approx(forward(quotes.maturity), rel=2e-5)
    assert quotes.vol.to_numpy() == pytest.approx(smile(quotes.maturity, quotes.strike), abs=2e-4)


def black(forward, strike, years, vol, kind, rate=0.0):
    sign, deviation = np.where(kind == "C", 1, -1), vol * np.sqrt(years)
    d1 = np.log(forward / strike) / deviation + deviation / 2
    price = forward * norm.cdf(sign * d1) - strike * norm.cdf(sign * (d1 - deviation))
    return np.exp(-rate * years) * sign * price


def flat_chain(level=100.0, days=(7, 35, 91, 182, 364), vol=0.25, rate=0.0, carry=0.0):
    """European calls and puts at one volatility, within 1.5 standard deviations of the spot."""
    names = ["days", "step", "kind"]
    rows = pd.MultiIndex.from_product([days, range(-4, 5), ["C", "P"]], names=names).to_frame(
        index=False
    )
    rows["years"] = rows.days / 365
    rows["strike"] = (level * np.exp(0.375 * rows.step * vol * rows.years**0.5)).round(4)
    rows["forward"] = level * np.exp(carry * rows.years)
    price = black(rows.forward, rows.strike, rows.years, vol, rows.kind, rate).round(8)
    expiry = TODAY + pd.to_timedelta(np.ceil(rows.days), "D")
    return rows.assign(date=TODAY, expiry=expiry, price=price, bid=0.99 * price, ask=1.01 * price)


def csv(rows, columns, title=""):
    """`columns` are names, or a dict of headings and names."""
    headings = columns if isinstance(columns, dict) else dict(zip(columns, columns))
    table = rows[list(headings.values())].set_axis(list(headings), axis=1)
    return (title + table.to_csv(index=False)).encode()
