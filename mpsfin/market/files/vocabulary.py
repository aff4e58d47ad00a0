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
    DATE = 6
    TIME = 7


def folded(text: str) -> str:
    """Lower case, with no accents and with single spaces for punctuation."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold().replace("ł", "l").replace("ı", "i")
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.sub(r"[\W_]+", " ", unicodedata.normalize("NFC", plain)).split())


def _words(whole: str, within: str = "") -> re.Pattern[str]:
    """`whole` words may end in * to match any ending; those `within` are of unspaced scripts."""
    spaced = [folded(word) + r"\w*" * word.endswith("*") for word in whole.split()]
    return re.compile("|".join([rf"\b(?:{'|'.join(spaced)})\b", *map(folded, within.split())]))


_ADJUSTED = _words(
    "adj* ajust* bereinigt* angepasst* rettificat* aggiustat* skorygowan* скорр*",
    "复权 復權 調整後 수정",
)
_CLOSE = _words(
    "clos* adjclose schluss* cloture cierre chiusura fechamento fecho slot* zamkni* kapanis "
    "закрыти* "
    "stangning* slutkurs sluttkurs lukke* paatos* zaver* zaro*",
    "收盘 收盤 收市 終値 종가",
)
_LAST = _words(
    "last ultim* dernier letzt* zuletzt laatste ostatni* senaste simdi son settle* послед*",
    "最新 現在値 현재가",
)
_PRICE = _words(
    "price px value nav rate level index mid spot kurs preis wert cours prix valeur precio valor "
    "prezzo valore preco cotacao koers cena fiyat цена курс значение",
    "价格 價格 净值 価格 基準価額 가격",
)
_OTHER = _words(
    "open* high* low* vol* change chg return* ret prev* prior pre preclose bid ask dividend* "
    "split* "
    "turnover trades count shares cap gains factor pct percent var* diff* id no ticker symbol code "
    "eroffnung* erster hoch* tief* tageshoch tagestief umsatz stuck* vortag* ouverture ouv haut "
    "bas "
    "veille apertura abertura maxim* minim* max min massimo anterior precedente otwarcie najw* "
    "najn* wolumen zmiana acilis yuksek dusuk hacim fark откр* макс* мин* объем* изм*",
    "开盘 開盤 最高 最低 前收 昨收 成交 涨跌 漲跌 换手 市值 代码 始値 高値 "
    "安値 出来高 前日 시가 고가 저가 거래량 변동",
)
_DATE = _words(
    "date* day month timestamp period datum fecha data dato tag jour tarih дата",
    "日期 日付 年月日 날짜 일자",
)
_TIME = _words("time zeit uhrzeit hora heure ora czas время", "时间 時間 時刻")


@lru_cache(maxsize=4096)
def role_of(heading: str) -> Role:
    text = folded(heading[:80])
    for pattern, role in ((_DATE, Role.DATE), (_TIME, Role.TIME)):
        if pattern.search(text) and not _CLOSE.search(text):
            return role
    # "Close, adjusted for splits" is a close; "previous close" is not.
    rest = re.sub(r"\b(?:splits?|dividends?)\b", "", text) if _CLOSE.search(text) else text
    if "%" in heading or _OTHER.search(rest):
        return Role.OTHER
    if _ADJUSTED.search(text):
        return Role.ADJUSTED
    ranked = ((_CLOSE, Role.CLOSE), (_LAST, Role.LAST), (_PRICE, Role.PRICE))
    return next((role for pattern, role in ranked if pattern.search(text)), Role.UNKNOWN)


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
