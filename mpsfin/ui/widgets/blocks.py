"""Results as values that are ready to be shown. A page draws them, and the report writes the very
same ones as HTML, so neither formats a number by itself."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import streamlit as st

from mpsfin.ui.widgets import charts, tables


@dataclass(frozen=True)
class Card:
    """`explanation` is Markdown, and the rest is plain text."""

    label: str
    value: str
    explanation: str
    remark: str | None = None


@dataclass(frozen=True)
class Cards:
    cards: Sequence[Card]


@dataclass(frozen=True)
class Table:
    """`name` is unique on the page, and names the CSV file."""

    name: str
    rows: tables.Rows


@dataclass(frozen=True)
class Chart:
    name: str
    figure: charts.Figure


@dataclass(frozen=True)
class Prose:
    """Markdown with bold, italics and colours only. A visitor's text needs `text.literal`."""

    markdown: str
    kind: Literal["body", "caption", "info", "warning", "danger"] = "body"


Block = Cards | Table | Chart | Prose

_ICONS = {"info": "info", "warning": "warning", "danger": "dangerous"}


def draw(*blocks: Block) -> None:
    for block in blocks:
        if isinstance(block, Cards):
            _cards(block.cards)
        elif isinstance(block, Table):
            tables.table(block.name, block.rows)
        elif isinstance(block, Chart):
            charts.show(block.name, block.figure)
        elif block.kind in _ICONS:
            box = st.info if block.kind == "info" else st.warning
            box(block.markdown, icon=f":material/{_ICONS[block.kind]}:")
        elif block.markdown:
            (st.caption if block.kind == "caption" else st.markdown)(block.markdown)


def _cards(cards: Sequence[Card]) -> None:
    has_remarks = any(card.remark for card in cards)  # such cards are wider
    with st.container(horizontal=True, gap="xsmall" if has_remarks else "small"):
        for card in cards:
            st.metric(
                card.label,
                card.value,
                card.remark,
                delta_color="off",
                delta_arrow="off",
                help=card.explanation,
                border=True,
            )
