"""From text to numbers in one set of units: decimals, and strikes and premiums as prices."""

import re

import numpy as np
import pandas as pd

from mpsfin.base.checks import InputError
from mpsfin.files.quotes.columns.headings import side_of
from mpsfin.files.quotes.columns.roles import MARKET, STRIKES, VALUES
from mpsfin.files.quotes.layouts.listing import Listing
from mpsfin.files.quotes.options import ReadOptions
from mpsfin.files.tables.numbers import check_unread, decimal_mark, parse_numbers

VOLS = ["vol", "bid_vol", "ask_vol"]
PRICES = ["bid", "ask", "price"]
LEAST_VOL = 0.002  # vendors write 0, 0.001 or 0.00001 where they have no volatility
_SIGNS = {"call": 1.0, "put": -1.0, "1": 1.0, "+1": 1.0, "-1": -1.0}
_RATES = ["rate", "dividend"]
_HIGHEST_RATE = 0.2
_IMPOSSIBLE_RATE = 5  # vendors' implied rates can exceed 100% just before an expiry


def _fields(cells: pd.DataFrame) -> list[str]:
    strike = next(name for name in STRIKES if name in cells)
    return [strike, *(name for name in (*VALUES, *MARKET) if name in cells)]


def _bare(cells: pd.Series) -> pd.Series:
    return cells.str.rstrip("% \u00a0\u202f")


def find_decimal_mark(listing: Listing) -> str:
    """That of the first column that is written with one; a workbook's true numbers are not."""
    names = [
        *_fields(listing.cells),
        *(name for name in ("term", "expiry") if name in listing.cells),
    ]
    columns = [_bare(listing.cells[name]) for name in names]
    marked = (c for c in columns if c.str.fullmatch(r"[^.,]*[.,][^e]*").any())
    return decimal_mark(next(marked, columns[0]), columns, listing.grid.separator)


def read_numbers(
    listing: Listing,
    facts: dict[str, tuple[int, str]],
    options: ReadOptions,
    decimal: str,
    notes: list[str],
) -> pd.DataFrame:
    """Every numeric field, NaN where the file has none, and `sign`: 1 for a call, −1 for a put."""
    texts = {name: listing.cells[name] for name in _fields(listing.cells)}
    numbers = pd.DataFrame(np.nan, listing.cells.index, [*STRIKES, *VALUES, *MARKET, "sign"])
    for name, cells in texts.items():
        numbers[name] = values = parse_numbers(_bare(cells), decimal)
        check_unread(cells, values, decimal)
    for name in MARKET:
        columns = [name, "underlying"] if name == "spot" else [name]
        if name in facts and numbers[columns].isna().all(axis=None):
            texts[name] = cell = pd.Series([facts[name][1]], [facts[name][0]], "string[pyarrow]")
            readings = [parse_numbers(_bare(cell), mark)[0] for mark in (decimal, ".", ",")]
            numbers[name] = next((value for value in readings if not np.isnan(value)), np.nan)
    if (
        "strike" in texts
        and "moneyness" in listing.cells
        and numbers[["spot", "underlying"]].isna().all(axis=None)
    ):
        numbers["spot"] = _spot_by_moneyness(numbers["strike"], listing.cells["moneyness"], decimal)
    marked = {name for name, cells in texts.items() if cells.str.endswith("%").any()}
    headed = {name for name, heading in listing.headings.items() if "%" in heading}

    vol_scale = _vol_scale(numbers[VOLS], options.vol_unit, marked, headed)
    numbers[VOLS] *= vol_scale
    vols_in_percent = None if numbers[VOLS].isna().all(axis=None) else vol_scale < 1
    numbers[_RATES] = _rates(numbers[_RATES], marked, headed, vols_in_percent, notes)
    if "strike" in marked | headed and options.strike_unit != "price":
        numbers["moneyness"], numbers["strike"] = numbers["strike"], np.nan
    for name in ("forward", "spot", "underlying", "discount"):
        numbers[name] = numbers[name].where(numbers[name] > 0)
    if "kind_code" in listing.cells:
        numbers["kind_code"] = listing.cells["kind_code"].factorize()[0]
    if "kind" in listing.cells:
        kinds = listing.cells["kind"]
        signs = {text: _SIGNS.get(side_of(text) or text, np.nan) for text in kinds.unique()}
        numbers["sign"] = kinds.map(signs).astype(float).to_numpy()
        is_priced = (numbers["strike"] > 0) & numbers[PRICES].notna().any(axis=1)
        if len(unknown := kinds[(is_priced & numbers["sign"].isna()).to_numpy()]):
            found = f"the option type {unknown.iloc[0][:40]!r}, which is neither call nor put"
            found = found if unknown.iloc[0] else "no option type, and no symbol that gives one"
            raise InputError(
                f"Line {unknown.index[0]} has {found}. Correct it, or remove that line."
            )
    return numbers


def _rates(
    rates: pd.DataFrame,
    marked: set[str],
    headed: set[str],
    vols_in_percent: bool | None,
    notes: list[str],
) -> pd.DataFrame:
    """A yield of a few tenths of a percent could pass for a decimal, so both share one unit."""
    plain = [name for name in _RATES if name not in marked]
    largest = np.abs(rates[plain].fillna(0).to_numpy()).max(initial=0)
    is_headed = bool(headed & set(plain)) and vols_in_percent is not False
    in_percent = bool(largest > _HIGHEST_RATE or is_headed)
    if 0 < largest < 1 and in_percent != bool(vols_in_percent):
        reading = largest / 100 if in_percent else largest
        notes.append(f"The rate {largest:g} was read as {reading:.2%}.")
    rates = rates / [100 if in_percent or name in marked else 1 for name in _RATES]
    if (highest := rates.abs().max(axis=None)) > _IMPOSSIBLE_RATE:
        raise InputError(f"The file has an interest rate or yield of {highest:,.0%}. Correct it.")
    return rates


def _spot_by_moneyness(strikes: pd.Series, cells: pd.Series, decimal: str) -> float:
    """Strike over moneyness, if that is the same on every row."""
    moneyness = parse_numbers(_bare(cells), decimal)
    if not (moneyness > 0).all():
        return np.nan
    spots = strikes / moneyness * (100 if moneyness.max() > 10 else 1)
    return spots.median() if spots.max() < 1.001 * spots.min() else np.nan


def _vol_scale(vols: pd.DataFrame, unit: str | None, marked: set[str], headed: set[str]) -> float:
    given = vols.to_numpy()[vols.to_numpy() > LEAST_VOL]
    if unit is not None or not len(given) or marked & set(VOLS):
        return 1 if unit == "decimal" else 0.01
    usual = np.median(given)
    if 2 < usual < 3 and not headed & set(VOLS):
        raise InputError(
            f"The volatilities are about {usual:.2f}, which may mean {usual:.2f}% or {usual:.0%}. "
            "Set their unit: vol_unit='percent' or 'decimal'."
        )
    return 1 if usual <= 2 else 0.01


def resolve_strikes(
    quotes: pd.DataFrame, level: float, headings: dict[str, str], unit: str | None, notes: list[str]
) -> pd.DataFrame:
    """Strikes as prices, and moneyness as fractions. `level` is the spot or a forward, or NaN."""
    strikes = quotes["strike"][quotes["strike"] > 0]
    if len(strikes) and unit == "delta":
        quotes = quotes.assign(delta=quotes["strike"], strike=np.nan)
    elif len(strikes) and unit != "price":
        low, middle, high = strikes.min(), strikes.median(), strikes.max()
        if unit is None and _is_in_thousandths(quotes, middle, level, headings):
            notes.append("The strikes were divided by 1,000, as OptionMetrics writes them so.")
            return quotes.assign(strike=quotes["strike"] / 1000)
        if unit or _are_relative(low, high, level, bool(headings.get("strike"))):
            notes.append("The strikes were read as relative to the spot.")
            quotes = quotes.assign(moneyness=quotes["strike"], strike=np.nan)
    elif unit == "price" and quotes["moneyness"].notna().any():
        return quotes.assign(strike=quotes["moneyness"], moneyness=np.nan)
    for name, most in (("moneyness", 10), ("forward_moneyness", 10), ("delta", 1)):
        values = quotes[name]
        if name != "delta" and (values < 0).any():
            raise InputError(
                f"The moneyness goes down to {values.min():g}, so it may be a logarithm or a "
                "distance from the spot. Give it as strike over spot, such as 0.9 or 90%."
            )
        quotes = quotes.assign(**{name: values / (100 if values.abs().max() > most else 1)})
    return quotes


def _are_relative(low: float, high: float, level: float, is_headed: bool) -> bool:
    """Whether strikes lie around 1 or 100, and not around the spot."""
    if np.isnan(level) or not any(x / 10 <= low < x < high <= 4 * x for x in (1, 100)):
        return False
    distance = max(low / level, level / high, 1)
    if distance > (3 if is_headed else 1):
        return True
    is_centred = abs(low + high - 200) < 1e-9 and abs(level - 100) > 1
    if distance > 1.5 or (is_centred and not is_headed):
        raise InputError(
            f"The strikes from {low:g} to {high:g} may be prices, or relative to the spot of "
            f"{level:g}. Set their unit: strike_unit='price' or 'percent'."
        )
    return False


def _is_in_thousandths(
    quotes: pd.DataFrame, strike: float, level: float, headings: dict[str, str]
) -> bool:
    if re.search(r"(?i)(?:times|x|\*) ?1,?000\b", headings.get("strike", "")):
        return bool(not strike < 30 * level and not quotes[PRICES].max(axis=None) > strike / 100)
    if not {"exdate", "cp_flag", "strike_price"} & {text.lower() for text in headings.values()}:
        return False
    if not np.isnan(level):
        return 300 < strike / level < 3000
    dearest = quotes[PRICES].max(axis=None)
    are_round = (quotes["strike"] % 250 == 0).all() and strike >= 10_000
    is_signed = headings.get("expiry", "").lower() == "exdate"
    return bool(is_signed and (are_round if np.isnan(dearest) else dearest < strike / 400))
