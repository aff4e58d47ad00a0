"""The same market in the layouts of many vendors."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import mpsfin as mf
from tests.files.quotes.market import (
    DAYS,
    DIVIDEND,
    RATE,
    SPOT,
    STRIKES,
    TODAY,
    assert_is_the_market,
    chain,
    forward,
    pairs,
    smile,
    text,
    workbook,
)

ROWS, PAIRS = list(chain().itertuples()), pairs()
WORDS = {"C": "Call", "P": "Put"}


def occ(o):
    return f"SPXW{o.expiry:%y%m%d}{o.kind}{1000 * o.strike:08}"


def each(header, line):
    return text(header, *map(line, ROWS))


def both(header, line, caption=None):
    lines = [header]
    for call, put in PAIRS:
        lines += [caption(call)] if caption and call.strike == STRIKES[0] else []
        lines.append(line(call, put))
    return text(*lines)


def old_cboe(o):
    letter = chr(ord("A") + o.expiry.month - 1 + 12 * (o.kind == "P"))
    name = f"{o.expiry:%y %b} {o.strike}.00 (SPX{o.expiry:%y%d}{letter}{o.strike}-E)"
    return f"{name},0.0,0.0,{o.bid},{o.ask},12,300"


def omon(o):
    return f"{o.strike},SPX {o.expiry:%m/%d/%y} {o.kind}{o.strike},{o.bid},{o.ask},0,99,3"


CHAINS = {
    "Cboe": both(
        '\nS&P 500 INDEX,Last: 4000.00,Change:  23.1\n"Date: March 14, 2025 at 4:15 PM EDT",Bid: 3990,Ask: 4010,Size: 1*1\n'
        "Expiration Date,Calls,Last Sale,Net,Bid,Ask,Volume,IV,Delta,Strike,Puts,Last Sale,Net,Bid,Ask,Volume,IV,Delta",
        lambda c, p: (
            f"{c.expiry:%a %b %d %Y},{occ(c)},1,0,{c.bid},{c.ask},0,0.9,0.5,{c.strike}.00,{occ(p)},1,0,{p.bid},{p.ask},0,0.9,-0.5"
        ),
    ),
    "Cboe before 2019": both(
        "SPX (S&P 500 INDEX),4000.00,-16.34,\nMar 14 2025 @ 20:00 ET,\n"
        "Calls,Last Sale,Net,Bid,Ask,Vol,Open Int,Puts,Last Sale,Net,Bid,Ask,Vol,Open Int,",
        lambda c, p: f"{old_cboe(c)},{old_cboe(p)},",
    ),
    "Cboe DataShop": each(
        "underlying_symbol,quote_date,root,expiration,strike,option_type,close,bid_size_1545,bid_1545,ask_1545,bid_eod,ask_eod",
        lambda o: f"^SPX,2025-03-14,SPXW,{o.expiry:%F},{o.strike},{o.kind},0,7,{o.bid},{o.ask},1,2",
    ),
    "yfinance": each(
        ",contractSymbol,lastTradeDate,strike,lastPrice,bid,ask,change,volume,impliedVolatility,inTheMoney",
        lambda o: (
            f"{o.Index},{occ(o)},2025-03-{14 - o.Index % 3} 19:59:01+00:00,{o.strike}.0,9,{o.bid},{o.ask},0,,1e-05,True"
        ),
    ),
    "OptionMetrics": each(
        "secid,date,exdate,cp_flag,strike_price,best_bid,best_offer,impl_volatility,delta",
        lambda o: (
            f"108105,20250314,{o.expiry:%Y%m%d},{o.kind},{1000 * o.strike},{o.bid},{o.ask},-99.99,0.5"
        ),
    ),
    "optionsDX": both(
        "[QUOTE_UNIXTIME], [QUOTE_DATE], [UNDERLYING_LAST], [EXPIRE_DATE], [DTE], [C_IV], [C_SIZE], [C_BID], [C_ASK], [STRIKE], [P_BID], [P_ASK], [STRIKE_DISTANCE]",
        lambda c, p: (
            f"1741982400, 2025-03-14, 4000.0, {c.expiry:%F}, {c.days}.04, , 1 x 2, {c.bid}, {c.ask}, {c.strike}, {p.bid}, {p.ask}, 3"
        ),
    ),
    "Nasdaq": both(
        "As of Mar 14, 2025\n\tCalls\t\t\t\t\tPuts\nExp. Date\tLast\tChange\tBid\tAsk\tStrike\tLast\tChange\tBid\tAsk",
        lambda c, p: (
            f"{c.expiry:%b %d}\t--\t--\t{c.bid}\t{c.ask}\t{c.strike:,.2f}\t--\t--\t{p.bid}\t{p.ask}"
        ),
        lambda c: f"{c.expiry:%B %d, %Y}",
    ),
    "Barchart": each(
        'Symbol,Price~,Type,Strike,"Exp Date",Moneyness,Bid,Mid,Ask,Latest,IV,Time',
        lambda o: (
            f'$SPX,"4,000.00",{WORDS[o.kind]},"{o.strike:,.2f}",{o.expiry:%m/%d/%y},+1.2%,{o.bid},{o.price},{o.ask},N/A,43.04%,03/12/25'
        ),
    )
    + b'\n"Downloaded from Barchart.com as of 03-14-2025 04:10pm CDT"',
    "Interactive Brokers": each(
        "time,symbol,lastTradeDateOrContractMonth,strike,right,bid,ask,undPrice",
        lambda o: (
            f"2025-03-14 15:00:00,SPX,{o.expiry:%Y%m%d},{o.strike},{o.kind},{o.bid},{o.ask},4000"
        ),
    ),
    "NSE": text(
        "INSTRUMENT,SYMBOL,EXPIRY_DT,STRIKE_PR,OPTION_TYP,CLOSE,SETTLE_PR,TIMESTAMP,",
        "FUTIDX,NIFTY,18-Apr-2025,0,XX,4010,4010,14-MAR-2025,",
        *(
            f"OPTIDX,NIFTY,{o.expiry:%d-%b-%Y},{o.strike},{o.kind}E,1{o.Index},{o.price},14-MAR-2025,"
            for o in ROWS
        ),
    ),
    "Polygon": each(
        "date,day.close,details.contract_type,details.expiration_date,details.strike_price,last_quote.ask,last_quote.bid,underlying_asset.price,underlying_asset.ticker",
        lambda o: (
            f"2025-03-14,9,{WORDS[o.kind].lower()},{o.expiry:%F},{o.strike},{o.ask},{o.bid},4000,I:SPX"
        ),
    ),
    "Refinitiv": each(
        "CF_DATE,PUTCALLIND,STRIKE_PRC,EXPIR_DATE,CF_BID,CF_ASK,CF_CLOSE",
        lambda o: (
            f"2025-03-14,{WORDS[o.kind].upper():4},{o.strike},{o.expiry:%F},{o.bid},{o.ask},9"
        ),
    ),
    "CME": each(
        "BizDt,Sym,StrkPx,SecTyp,MMY,MatDt,PutCall,BidPrice,SettlePrice,SettleDelta",
        lambda o: (
            f"2025-03-14,ES,{o.strike}.0,OOF,{o.expiry:%Y%m,%F},{o.kind == 'C':d},,{o.price},0.5"
        ),
    ),
    "German, by month": text(
        "Stand: 14.03.2025;;;",
        "Verfall;Typ;Basispreis;Abrechnungspreis",
        *(
            f"{o.expiry:%m/%Y};{WORDS[o.kind]};{o.strike:_.2f};{o.price:_.4f}".translate(
                str.maketrans("_.", ".,")
            )
            for o in ROWS
        ),
    )
    .decode()
    .encode("utf-16"),
    "Bloomberg OMON": both(
        "Calls,,,,,,,Puts\n" + ",".join(["Strike,Ticker,Bid,Ask,Last,IVM,Volm"] * 2),
        lambda c, p: f"{omon(c)},{omon(p)}",
        lambda c: f"{c.expiry:%d-%b-%y} ({c.days}d); CSize 100; R 4.00; IFwd {c.forward:.2f}",
    ),
    "WRDS": each(
        'The Date of this Price,Expiration Date of the Option,"C=Call, P=Put",Strike Price of the Option Times 1000,Highest Closing Bid Across All Exchanges,'
        'Lowest  Closing Ask Across All Exchanges,Implied Volatility of the Option,Current Price Of Underlying,"(A)merican, (E)uropean, or ? (exercise_style)"',
        lambda o: (
            f"20250314,{o.expiry:%Y%m%d},{o.kind},{1000 * o.strike},{o.bid},{o.ask},0.9,4000,E"
        ),
    ),
    "thinkorswim": both(
        'Stock quote and option quote for SPX on 3/14/25 16:02:20\n\nUNDERLYING\nLAST,LX,Net Chng,BID\n"4,000.00",Q,+1.5,3990\n',
        lambda c, p: (
            f",,1,2,Z,{c.bid},C,{c.ask},C,{c.expiry:%d %b %y},{c.strike},{p.bid},C,{p.ask},C,<empty>,2,Z,,"
        ),
        lambda c: (
            f"\n{c.expiry:%d %b %y}  ({c.days})  100\n,,Last,LAST,LX,BID,BX,ASK,AX,Exp,Strike,BID,BX,ASK,AX,Last,LAST,LX,,"
        ),
    ),
    **{
        f"Barchart with {extra} and no cells for it": each(
            header,
            lambda o: (
                f"{o.expiry:%F},{o.strike},{o.bid},{o.price},{o.ask},9,+1.2%,12,43.04%,{WORDS[o.kind]},03/14/25"
            ),
        )
        for extra, header in {
            "Symbol": "Symbol,Exp Date,Strike,Bid,Mid,Ask,Last,%Chg,Volume,IV,Type,Time",
            "Moneyness": "Exp Date,Strike,Moneyness,Bid,Mid,Ask,Last,%Chg,Volume,IV,Type,Time",
            "Open Int": "Exp Date,Strike,Bid,Mid,Ask,Last,%Chg,Volume,Open Int,IV,Type,Time",
        }.items()
    },
    **{
        f"two rows of headings, {name}": both(
            header, lambda c, p: f"{c.days},{c.bid},{c.ask},{c.strike},{p.bid},{p.ask}"
        )
        for name, header in {
            "merged": "Days,Calls,,Strike,Puts,\n,Bid,Ask,,Bid,Ask",
            "filled": "Days,Call,Call,Strike,Put,Put\n,Bid,Ask,,Bid,Ask",
            "wrapped": "Days to,Bid,Ask,Strike,Bid,Ask\nexpiry,Price,Price,Price,Price,Price",
            "from pandas": ",Calls,Calls,,Puts,Puts\n,Bid,Ask,,Bid,Ask\nDays,,,Strike,,",
        }.items()
    },
    "two rows of headings, by field": both(
        "Days,Strike,Bid,,Ask,\n,,Put,Call,Put,Call",
        lambda c, p: f"{c.days},{c.strike},{p.bid},{c.bid},{p.ask},{c.ask}",
    ),
    "puts on the left": both(
        "Puts,,,,Calls\nBid,Ask,Days,Strike,Bid,Ask",
        lambda c, p: f"{p.bid},{p.ask},{c.days},{c.strike},{c.bid},{c.ask}",
    ),
    "a textbook's": both("K T Call Put", lambda c, p: f"{c.strike} {c.years} {c.price} {p.price}"),
    "calls alone": both(
        "Underlying price: $4,000.00\nr = 4%\nq = 1.5%\nStrike,Maturity (days),Price",
        lambda c, p: f"{c.strike},{c.days},{c.price}",
    ),
    "volatilities in percent": both(
        "Spot,Rate,Dividend yield\n4000,4,1.5\n\nTTM,Strike,Implied Volatility (%)",
        lambda c, p: f"{c.years},{c.strike},{100 * c.vol:.4f}",
    ),
    "puts below calls": text(
        "Valuation date,2025-03-14",
        *(
            line
            for kind in "CP"
            for line in (
                f"{WORDS[kind]}s",
                "Expiry,Strike,Bid,Ask",
                *(
                    f"{o.expiry:%d/%m/%Y},{o.strike},{o.bid},{o.ask}"
                    for o in ROWS
                    if o.kind == kind
                ),
            )
        ),
    ),
    "a sheet for each expiry": workbook(
        Notes=[["Quote date", TODAY]],
        **{
            f"{TODAY + pd.Timedelta(days=days):%F}": [
                ["Strike", "Call price", "Put price"],
                *([c.strike, c.price, p.price] for c, p in PAIRS if c.days == days),
            ]
            for days in DAYS
        },
    ),
}


@pytest.mark.usefixtures("trusted")
@pytest.mark.parametrize("vendor", CHAINS)
@pytest.mark.slow
def test_a_chain_reads_with_no_options(vendor):
    assert_is_the_market(mf.read_quotes(CHAINS[vendor]))


@pytest.mark.parametrize(
    ("heading", "call", "put"),
    [
        ("type", 0, 1),
        ("cp", 1, 2),
        ("is_call", True, False),
        ("IsPut", 0, 1),
        ("tipo", "Compra", "Venta"),
    ],
)
def test_any_two_codes_for_call_and_put_are_told_apart(heading, call, put):
    codes = {"C": call, "P": put}
    data = each(
        f"days,strike,{heading},price", lambda o: f"{o.days},{o.strike},{codes[o.kind]},{o.price}"
    )
    assert_is_the_market(quotes := mf.read_quotes(data + b"\nTotal,,27,"))
    assert "told apart" in " ".join(quotes.attrs["notes"])


def test_a_column_of_ones_headed_is_put_does_not_make_calls():
    data = both("days,strike,is_put,price", lambda _, p: f"{p.days},{p.strike},1,{p.price}")
    assert_is_the_market(mf.read_quotes(data, SPOT, rate=RATE, dividend=DIVIDEND))


def test_two_codes_that_do_not_separate_calls_from_puts_are_not_trusted():
    data = each("days,strike,type,price", lambda o: f"{o.days},{o.strike},{o.days % 2},{o.price}")
    with pytest.raises(mf.InputError, match="which prices are of calls"):
        mf.read_quotes(data)


@pytest.mark.parametrize("has_forwards", [True, False])
def test_premiums_in_coins(has_forwards):
    data = each(
        "instrument_name,timestamp,bid_price,ask_price" + ",underlying_price" * has_forwards,
        lambda o: (
            f"ETH-{o.expiry:%d%b%y}-{o.strike}-{o.kind},1741950000000,".upper()
            + ",".join(str(p * np.exp(RATE * o.years) / o.forward) for p in (o.bid, o.ask))
            + f",{o.forward}" * has_forwards
        ),
    )
    assert_is_the_market(mf.read_quotes(data))


def vols(days, scale=1):
    return [round(scale * smile(days / 365, strike), 6) for strike in STRIKES.tolist()]


def grid(rows, transposed=False, title=("Spot: 4000", "Rate: 0.04", "Dividend: 0.015")):
    return text(*title, *(",".join(map(str, row)) for row in (zip(*rows) if transposed else rows)))


PERCENTS = [f"{strike / 40:g}%" for strike in STRIKES]


def ovdv(shift):
    header = ["Act Date", "Spot", "Expiry", "Exp Date", "Risk Free", "ImplFwd", *PERCENTS]
    rows = [
        [None, None, tenor, TODAY + pd.Timedelta(days=days), 4.0, forward(days / 365)]
        + [vol + shift for vol in vols(days, 100)]
        for tenor, days in zip(("1M", "3M", "1Y"), DAYS)
    ]
    rows[0][:2] = TODAY, SPOT
    return [header, [None] * 6 + STRIKES.tolist(), *rows]


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize(
    "rows",
    [
        [["", *STRIKES], *([days / 365, *vols(days)] for days in DAYS)],
        [["", *STRIKES], *([days, *vols(days, 100)] for days in DAYS)],
        [["", *PERCENTS], *([f"{days}D", *(f"{v}%" for v in vols(days, 100))] for days in DAYS)],
        [["", *STRIKES / SPOT], *([f"{days // 7} weeks", *vols(days)] for days in DAYS)],
        [["", *STRIKES / 40], *([f"T={days / 365}", *vols(days)] for days in DAYS)],
    ],
    ids=["years", "days", "percent", "fractions", "bare percent"],
)
def test_a_grid_reads_either_way_up(rows, transposed):
    assert_is_the_market(mf.read_quotes(grid(rows, transposed)))


@pytest.mark.parametrize("transposed", [False, True])
def test_a_grid_with_forwards_needs_no_spot(transposed):
    days = [f"{TODAY + pd.Timedelta(days=days):%d-%b-%y}" for days in DAYS]
    rows = [
        ["", "Forward", *STRIKES],
        *([e, forward(d / 365), *vols(d)] for e, d in zip(days, DAYS)),
    ]
    assert_is_the_market(mf.read_quotes(grid(rows, transposed, ["Vols as of 14 March 2025"])))


def test_a_grid_of_prices_is_not_taken_for_volatilities():
    rows = [["", *STRIKES], *([d, *(c.price for c, _ in PAIRS if c.days == d)] for d in DAYS)]
    assert_is_the_market(mf.read_quotes(grid(rows)))


@pytest.mark.parametrize("names", [("Bid", "Mid", "Ask"), ("Bid", "Ask")])
def test_sheets_of_bids_and_asks_are_one_surface(names):
    shifts = {"Bid": -0.5, "Mid": 0, "Ask": 0.5}
    quotes = mf.read_quotes(workbook(**{name: ovdv(shifts[name]) for name in names}))
    assert_is_the_market(quotes)
    assert (quotes.ask_vol - quotes.bid_vol).to_numpy() == pytest.approx(0.01)
    assert set(quotes.rate) == {RATE}
    assert (quotes.attrs["s0"], quotes.attrs["date"]) == (SPOT, "2025-03-14")


def test_a_grid_may_have_its_labels_on_the_right_and_decimal_commas():
    header, _, *rows = ovdv(0)
    cells = [[str(cell or "").replace(".", ",") for cell in row] for row in rows]
    assert_is_the_market(mf.read_quotes(text(*(";".join(row[::-1]) for row in [header, *cells]))))


def test_a_row_of_totals_is_no_quote():
    assert_is_the_market(mf.read_quotes(CHAINS["Cboe DataShop"] + b"\nTotal,,,,216000,,0,378,1,2"))


def test_deltas_become_strikes():
    data = text("Tenor,10DP,25DP,ATM,25DC", "3M,12,11,10,10.5", "1Y6M,13,12,11,11.5")
    quotes = mf.read_quotes(data, 1.1, rate=RATE, dividend=DIVIDEND)
    deviation = quotes.vol * quotes.maturity**0.5
    deltas = norm.cdf(np.log(quotes.forward / quotes.strike) / deviation + deviation / 2)
    assert deltas == pytest.approx([0.9, 0.75, 0.5, 0.25] * 2)
    assert sorted(set(quotes.maturity)) == [0.25, 1.5]


@pytest.mark.parametrize(
    "lines",
    [
        ["Date,Expiry,K,IV,Listed", "1/2/24,3/1/24,100,0.2,12/15/23"],
        ["Date,Expiry,K,IV", "1/2/24,3/1/24,100,0.2", "Dividends up to 12/15/23"],
    ],
)
def test_a_date_elsewhere_in_the_file_shows_the_order(lines):
    assert mf.read_quotes(text(*lines), 100, rate=0).maturity[0] == pytest.approx(59 / 365)


@pytest.mark.parametrize(
    "change",
    [
        lambda data: b"Template dated 2019-01-04\n" + data,
        lambda data: re.sub(
            rb"-(\d\d) 19:59:01\+00:00", lambda m: b"-%d 01:29:01+05:30" % (int(m[1]) + 1), data
        ),
        lambda data: b"\n".join(b",".join(line.split(b",")[::-1]) for line in data.split(b"\n")),
    ],
    ids=["an old date in a title", "another time zone", "columns reversed"],
)
def test_a_chain_dated_by_its_last_trades_survives(change):
    assert_is_the_market(mf.read_quotes(change(CHAINS["yfinance"])))


def test_a_row_of_totals_below_a_grid_is_no_expiry():
    data = text("Expiry,Forward,95,105", "3M,101,22,20", "1Y,104,21,20", "Total,205,43,40")
    assert len(mf.read_quotes(data, strike_unit="price")) == 4
