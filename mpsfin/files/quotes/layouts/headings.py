"""What a column of a quote file holds, judged by its heading."""

import re
from dataclasses import dataclass
from functools import lru_cache

from mpsfin.files.tables.vocabulary import folded

_CALL = {"call", "calls", "c", "ce", "kaufoption", "看涨", "认购", "買權", "コール", "колл"}
_PUT = {"put", "puts", "p", "pe", "verkaufsoption", "看跌", "认沽", "賣權", "プット", "пут"}
_FILLERS = {"usd", "eur", "gbp", "inr", "btc", "eth", "pct", "percent", "in", "the", "of", "to"}
_FILLERS |= {"until", "de", "d", "option", "opt", "optn", "decimal", "annual", "annualized"}
_VOL = (
    "(?:iv|ivm|ivol|(?:implied|impl|imp|black|bs|smv)(?:vola?|vols|volt|volatility|volatilities)|"
    "volatility|volatilities|sigma|vola|(?:implizite)?volatilitat|volatilite(?:implicite)?|"
    "volatili(?:dad|dade|ta)(?:implicita)?|隐含波动率|隱含波動率|волатильность)"
)
_EXPIRY = (
    "(?:exp|expir|expiry|expiries|expires?|expiration|expirations|xpry|mat|maturity|maturities)"
)
_UNIT = "(?:y|yrs?|years?|yearfrac(?:tion)?|(?:calendar|business|trading)?days?|months?|weeks?)"
_UNDERLYING = "(?:underlying(?:asset)?|undrlyg|under|und|ul|stock|stk|index|share|asset)"
_PRICE = "(?:price|prices|pric|prc|px|pr)"
_SNAPSHOT = f"{_PRICE}?(?:1545|eod)?"
# Refinitiv's "CF_BID", and the nested records of Polygon's snapshots as pandas flattens them.
_PREFIX = re.compile(r"(?i)^(?:cf_|(?:details|day|last_quote)\.)")

# A heading is matched whole, without its spaces. Of two columns for a field, the earlier wins.
_PATTERNS = [
    ("strike", f"(?:strikes?|strk|exercise){_PRICE}|strikes?(?:level|value|k)?|k|basispreis"),
    ("strike", "ausubungspreis|prixexercice|(?:precio)?ejercicio|(?:preco)?exercicio|страйк"),
    ("strike", "行权价|執行價|履約價|権利行使価格|행사가|implstrike|x"),
    ("moneyness", "(?:spot)?moneyness(?:ks0?)?|ks0?|strikespot|rel(?:ative)?strike"),
    ("forward_moneyness", "(?:forward|fwd)moneyness|(?:moneyness)?kf|strike(?:forward|fwd)"),
    ("expiry", f"{_EXPIRY}(?:date|dt|day|datetime|time|timestamp)?|exdate|date{_EXPIRY}"),
    ("expiry", "verfall(?:s?datum|s?tag|stermin)?|falligkeit|(?:date)?echeance|maturite|scadenza"),
    ("expiry", "(?:fecha|data)?vencimi?ento|到期日|満期日?|만기일?|(?:дата)?экспираци."),
    ("expiry", f"(?:lasttradedateor)?(?:contract|{_EXPIRY})month|{_EXPIRY}unix"),
    ("term", f"(?:t|ttm|tte|tau|tenors?|term|(?:time)?{_EXPIRY}|(?:rest)?laufzeit){_UNIT}?"),
    ("term", f"dte|dtm|(?:time)?{_UNIT}(?:{_EXPIRY}|left|remaining)?|tage|jahre|jours"),
    ("kind", "type|typ|tp|kind|right|cp|pc|cpflag|(?:callput|putcall)(?:flag|ind|indicator|type)?"),
    ("kind", "callorput|putorcall|contracttype|optiontype|flag|side|class|tipo|art"),
    ("bid", f"(?:best|px|close)?bid{_SNAPSHOT}|geld(?:kurs)?|achat|compra|买价|買價"),
    ("ask", f"(?:best|px|close)?(?:ask|offer){_SNAPSHOT}|brief(?:kurs)?|vente|venta|卖价|賣價"),
    ("price", f"(?:px)?(?:mid|midpoint|mark|market|mkt){_PRICE}?"),
    ("price", f"(?:daily|px)?(?:settle|settlement|sett|sttlm){_PRICE}?|abrechnungspreis|结算价"),
    ("price", f"{_PRICE}|premium|value|quote|preis|pramie|prix|precio|prezzo|prima"),
    ("price", f"(?:px)?(?:last|latest|close|closing|cls)(?:sale|traded?)?{_PRICE}?|ltp|收盘价"),
    ("vol", f"(?:mid|mark|market|mkt)?{_VOL}(?:mid|1545)?|(?:mid|mark|market|mkt)vol"),
    ("vol", "vols?|volmid"),
    ("bid_vol", f"bid(?:{_VOL}|vol)|(?:{_VOL}|vol)bid|ivb"),
    ("ask_vol", f"ask(?:{_VOL}|vol)|(?:{_VOL}|vol)ask|iva"),
    ("forward", f"(?:implied|impl|imp|i|atm)?(?:forwards?|fwd|futures?|fut){_PRICE}?|f|f0"),
    ("spot", f"(?:{_UNDERLYING}|ref)?spot(?:{_PRICE}|level|ref)?|s|s0|(?:current|index){_PRICE}"),
    ("spot", f"(?:active)?{_UNDERLYING}(?:last|close|mid|level|value)?{_SNAPSHOT}|basiswert"),
    ("rate", "(?:interest|int|zero|riskfree|rf|discount)?rates?|riskfree|rfr?|r|zins(?:satz)?"),
    ("dividend", "(?:implied|impl|imp)?(?:(?:dividend|div|dvd)(?:yield|yld|rate)?|yld)|q"),
    ("discount", "discount(?:factor)?|df"),
    ("date", "(?:quote|valuation|value|val|pricing|effective|act|data|snapshot|asof)(?:date|dt)"),
    ("date", "(?:trade|trad|business|biz|ref|reference|current|calc|obs)(?:date|dt)|asof|today"),
    ("date", "date|datum|fecha|data|stichtag|handelstag|日期|дата"),
    ("date", "(?:quote|snapshot)?(?:datetime|timestamp)|(?:quote|snapshot)(?:read|unix)?time"),
    ("last_trade", "lasttrade(?:date|time|datetime)?(?:e[sd]t)?|time"),
    ("ticker", f"{_UNDERLYING}(?:symbol|ticker)|actsymbol|tckrsymb|secid"),
    ("symbol", "(?:contract|instrument|local|occ|osi)(?:symbol|name|code|id)|symbol|ticker"),
    ("symbol", "contract|instrument|description|name|security|code|root"),
    ("delta", "delta"),
]
_FIELDS = [(field, re.compile(pattern)) for field, pattern in _PATTERNS]


@dataclass(frozen=True)
class Heading:
    """`side` is "call" or "put" if the heading says so. A lower `rank` is a surer match."""

    field: str
    rank: int
    side: str | None
    text: str


def side_of(text: str) -> str | None:
    """ "call" or "put" if the text names one of them and not the other."""
    words = set(folded(text[:80].replace("S&P", "")).split())
    is_call, is_put = bool(words & _CALL), bool(words & _PUT)
    return None if is_call == is_put else "call" if is_call else "put"


@lru_cache(maxsize=4096)
def heading_of(text: str) -> Heading | None:
    if len(text) > 80:
        return None
    if re.fullmatch(r"(?i)is[ _]?(?:call|put)", text):
        return Heading("kind_code", len(_FIELDS), None, text)
    bare = re.sub(r"\.\d$", "", _PREFIX.sub("", text))  # pandas numbers repeated headings
    bare = re.sub(r"(?i)^(call|put)(?=bid|ask|price|mid|iv|vol|last)", r"\1 ", bare)
    # A remark in brackets is tried as part of the heading first, as it may hold the unit.
    for spelled in (bare, re.sub(r"[(\[].*", "", bare)):
        side = side_of(spelled)
        words = [word for word in folded(spelled).split() if word not in _FILLERS]
        key = "".join(word for word in words if not (side and word in _CALL | _PUT))
        if not key and (side or folded(spelled) == "option"):
            return Heading("symbol", len(_FIELDS), side, text)
        for rank, (field, pattern) in enumerate(_FIELDS):
            if pattern.fullmatch(key):
                return Heading(field, rank, side, text)
    return None
