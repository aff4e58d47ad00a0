"""From bytes to text."""

import codecs
import re

from charset_normalizer import from_bytes

from mpsfin.base.checks import InputError
from mpsfin.files.tables.vocabulary import Role, role_of

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1254",
    "gb18030",
    "cp932",
    "cp949",
    "big5",
    "mac_roman",
    "cp850",
)
_SAMPLE = 2**14


def as_utf8(data: bytes) -> bytes:
    """With no byte-order mark, and with one kind of line end."""
    encoding = _encoding(data)
    if encoding != "utf-8":
        data = data.decode(encoding, "replace").encode()
    data = data.replace(codecs.BOM_UTF8, b"").rstrip(b"\x00\x1a")
    if b"\x00" in data or data.lstrip()[:9].lower().startswith(
        (b"<!doctype", b"<html", b"<?xml", b"%pdf")
    ):
        raise InputError("The file is not a table of text. Save it as CSV or xlsx.")
    return data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:_SAMPLE]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 4:
            return encoding
    try:
        data.isascii() or data.decode()
    except UnicodeDecodeError:
        return _code_page(head)
    return "utf-8"


def _code_page(head: bytes) -> str:
    """Digits are the same in all of them, so take the one in which the headings make sense."""

    def known_headings(encoding: str) -> int:
        cells = re.split(r"[,;\t|\r\n]", head[:2000].decode(encoding, "replace"))
        return sum(role_of(cell) != Role.UNKNOWN for cell in cells if not cell.isascii())

    best = max(_CODE_PAGES, key=known_headings)
    if known_headings(best) or not re.search(rb"[\x80-\xff]{3}", head):
        return best
    guess = from_bytes(head[: head.rfind(b"\n") + 1] or head, cp_isolation=list(_CODE_PAGES)).best()
    return guess.encoding if guess else best
