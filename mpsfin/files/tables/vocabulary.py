"""Column headings and month names, in the languages that price files come in."""

import re
import unicodedata
from enum import IntEnum
from functools import lru_cache


class Role(IntEnum):
    """Kinds of column, the most wanted price first."""

    ADJUSTED = 0
    CLOSE = 1
    LAST = 2
    PRICE = 3
    UNKNOWN = 4
    OTHER = 5
    TICKER = 6
    DATE = 7
    TIME = 8


def folded(text: str) -> str:
    """Lower case, with no accents and with single spaces for punctuation."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold().replace("ł", "l").replace("ı", "i")
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.sub(r"[\W_]+", " ", unicodedata.normalize("NFC", plain)).split())


def _words(whole: str, within: str = "") -> re.Pattern[str]:
    """A * stands for any ending, where a language inflects; `within` is for unspaced scripts."""
    spaced = [folded(word) + r"\w*" * word.endswith("*") for word in whole.split()]
    return re.compile("|".join([rf"\b(?:{'|'.join(spaced)})\b", *map(folded, within.split())]))


_ADJUSTED = _words(
    "adj adjusted adjustment ajuste ajustee ajustado ajustada bereinigt* angepasst* rettificat* "
    "aggiustat* skorygowan* скорр*",
    "复权 復權 調整後 수정",
)
_CLOSE = _words(
    "close closes closing schluss* cloture cierre chiusura fechamento fecho slot slotkoers "
    "slotprijs zamkni* kapanis закрыти* stangning* slutkurs sluttkurs lukke* paatos* zaver* zaro*",
    "收盘 收盤 收市 終値 종가",
)
_LAST = _words(
    "last ltp ultimo ultima dernier letzt* zuletzt laatste ostatni* senaste simdi son settle "
    "settlement послед*",
    "最新 現在値 현재가",
)
_PRICE = _words(
    "price px value nav rate level index mid spot kurs preis wert cours prix valeur precio valor "
    "prezzo valore preco cotacao koers cena fiyat цена курс значение",
    "价格 價格 净值 価格 基準価額 가격",
)
_OTHER = _words(
    "open opening high highest low lowest vol volume volumes volumen volym volatility change chg "
    "return returns ret prev previous prior pre bid ask dividend dividends split splits turnover "
    "qty quantity trades count shares cap gains factor flag flags status type pct percent "
    "var variation variance variacion variacao variazione diff difference differenz id no ticker "
    "symbol code eroffnung* erster hoch hochst* tief tiefst* tageshoch tagestief umsatz stuck* "
    "vortag* ouverture ouv haut bas veille apertura abertura maximum maximo maxima minimum minimo "
    "minima max min massimo anterior precedente otwarcie najw* najn* wolumen zmiana acilis yuksek "
    "dusuk hacim fark откр* макс* мин минимум минимальн* объем* изм изменени* "
    "yest yesterday lag lagged moving_average moving_avg traded_value value_traded",
    "开盘 開盤 最高 最低 前收 昨收 成交 涨跌 漲跌 换手 市值 代码 因子 状态 类型 始値 高値 "
    "安値 出来高 前日 시가 고가 저가 거래량 변동",
)
_MOVING_AVERAGE = re.compile(r"\b[se]ma \d")  # without a length, SMA and EMA are tickers too
_DATE = _words(
    "date dates datetime timestamp unix epoch datum fecha data dato tarih дата",
    "日期 日付 年月日 날짜 일자",
)
_PERIOD = _words("day month period tag jour")
_TIME = _words("time zeit uhrzeit hora heure ora czas время", "时间 時間 時刻")
_TICKER = re.compile(
    r"(?:(?:ts|stock|security|sec|ticker|trading|instrument) ?)?"
    r"(?:tickers?|symbols?|code|sym|tic|ric|isin|cusip|sedol|permno|secid|stkcd|instrument|тикер)"
    r"|(?:股票|证券|證券|銘柄|종목)?(?:代码|代碼|代號|コード|코드)"
)
_VENDORS_CLOSES = {"prc", "prccd", "prccm", "preult"}  # CRSP, Compustat daily and monthly, and B3
# Two English words written as one, such as "adjclose" and "closetime".
_COMPOUND = re.compile(
    r"\b(adj|adjust|adjusted|pre|prev|previous|yest|"
    r"open|high|low|close|closing|last|settle|trade|tick)"
    r"(?=(?:close|open|high|low|price|px|time|date|flag|factor|status|int|interest|vol|volume)\b)"
)


@lru_cache(maxsize=4096)
def role_of(heading: str) -> Role:
    text = folded(heading[:80])
    if _TICKER.fullmatch(text):
        return Role.TICKER
    if text in _VENDORS_CLOSES:
        return Role.CLOSE
    text = _COMPOUND.sub(r"\1 ", re.sub(r"(?<=[a-z])(?=[0-9])", " ", text))
    is_close = bool(_CLOSE.search(text))
    # "Close time" is a time; "day close" and "closing price on the date" are prices.
    if not (is_close and _PRICE.search(text)):
        if _DATE.search(text) or (_PERIOD.search(text) and not is_close):
            return Role.DATE
        if _TIME.search(text):
            return Role.TIME
    # "Close, adjusted for splits" is a close; "previous close" is not.
    rest = re.sub(r"\b(?:splits?|dividends?)\b", "", text) if is_close else text
    if "%" in heading or _OTHER.search(rest) or _MOVING_AVERAGE.search(text):
        return Role.OTHER
    if _ADJUSTED.search(text):
        return Role.ADJUSTED
    ranked = ((_CLOSE, Role.CLOSE), (_LAST, Role.LAST), (_PRICE, Role.PRICE))
    return next((role for pattern, role in ranked if pattern.search(text)), Role.UNKNOWN)


_NUMBERED = r"(?: ?(?:id|no|nr|num|number|index|idx))?"
_PATH = re.compile(
    rf"(?:paths?|sim|simulation|scenario|scen|run|trial|sample|trajectory|id|pfad){_NUMBERED}"
)
_STEP = re.compile(
    rf"(?:t|times?|(?:time ?)?steps?|days?|dates?|weeks?|months?|years?|period|zeit|maturity|tenor)"
    rf"{_NUMBERED}(?: (?:in )?(?:y|yrs?|years?|days?))?"
)


def names_path(heading: str) -> bool:
    return bool(_PATH.fullmatch(folded(heading[:80])))


def names_step(heading: str) -> bool:
    return bool(_STEP.fullmatch(folded(heading[:80])))


_MONTHS = [
    _words(names)
    for names in (
        "jan* ene* gen* sty* oca* янв*",
        "feb* fev* lut* sub* фев*",
        "mar mars march marz* marc* mart* mrz mrt maart maerz мар*",
        "apr* avr* abr* kwi* nis* апр*",
        "may* mai* mag* mei maj* мая май",
        "jun* juin giu* cze* haz* июн*",
        "jul* juil* lug* lip* tem* июл*",
        "aug* aou* ago* sie* agu* авг*",
        "sep* set* wrz* eyl* сен*",
        "oct* okt* ott* out* paz* eki* окт*",
        "nov* lis* kas* ноя*",
        "dec* dez* dic* des* gru* ara* дек*",
    )
]


@lru_cache(maxsize=1024)
def month_of(word: str) -> int | None:
    text = folded(word)
    return next((k for k, names in enumerate(_MONTHS, 1) if names.fullmatch(text)), None)
