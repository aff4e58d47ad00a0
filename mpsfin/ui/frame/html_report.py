"""Write the pages' blocks as one HTML file that needs no network."""

import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from mpsfin.ui.widgets import tables, text
from mpsfin.ui.widgets.blocks import Block, Card, Cards, Chart, Table

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; max-width: 62rem; margin: 2rem auto;
       padding: 0 1rem; }
h2 { margin-top: 2.5rem; font-size: 1.25rem; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
th, td { text-align: left; padding: .25rem 1rem .25rem 0; border-bottom: 1px solid #dde2e8; }
.number { white-space: nowrap; }
.cards { display: flex; flex-wrap: wrap; gap: .75rem; margin: 1rem 0; }
.card { flex: 1 1 9rem; border: 1px solid #dde2e8; border-radius: .5rem; padding: .6rem .8rem; }
.card strong { display: block; font-size: 1.3rem; }
.card small { display: block; }
small, .caption { color: #5a6472; font-size: .85rem; }
.info, .warning, .danger, pre { background: #f1f4f8; border-radius: .5rem; padding: .8rem 1rem; }
.warning, .danger { background: #fff6dd; }
.orange { color: #a85500; } .red { color: #b3261e; }
pre { white-space: pre-wrap; }
.chart, .card, tr { break-inside: avoid; }
"""
# An escaped character, a line break, bold or italics, or Streamlit's :colour[ and its ].
_MARKUP = re.compile(r"\\(.)|(  \n)|(\*\*?)|:([a-z]+)(?:-background)?\[|(\])|(.)", re.DOTALL)
_EMPHASIS = {"**": "b", "*": "i"}


def document(
    title: str, opening: Sequence[Block], parts: Mapping[str, Sequence[Block]], code: str
) -> str:
    """`parts` are by heading. The `code` comes last."""
    sections = (f"<h2>{escape(heading)}</h2>{_blocks(part)}" for heading, part in parts.items())
    return (
        "<!doctype html><html lang=en><meta charset=utf-8>"
        '<meta name=viewport content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style><script>{get_plotlyjs()}</script>"
        f"<h1>{escape(title)}</h1>{_blocks(opening)}{''.join(sections)}"
        f"<h2>Python that repeats these results</h2><pre>{escape(code)}</pre></html>"
    )


def _blocks(blocks: Iterable[Block]) -> str:
    return "\n".join(map(_block, blocks))


def _block(block: Block) -> str:
    if isinstance(block, Cards):
        return f"<div class=cards>{''.join(map(_card, block.cards))}</div>"
    if isinstance(block, Table):
        return _table(block.rows)
    if isinstance(block, Chart):
        figure = go.Figure(block.figure).update_layout(template="plotly_white")
        drawn = figure.to_html(full_html=False, include_plotlyjs=False, div_id=block.name)
        return f"<div class=chart>{drawn}</div>"
    return f"<p class={block.kind}>{from_markdown(block.markdown)}</p>" if block.markdown else ""


def _card(card: Card) -> str:
    remark = f"<div>{escape(card.remark)}</div>" if card.remark else ""
    return (
        f"<div class=card>{escape(card.label)}<strong>{escape(card.value)}</strong>{remark}"
        f"<small>{from_markdown(card.explanation)}</small></div>"
    )


def _table(rows: tables.Rows) -> str:
    names = tables.headings(rows)
    lines = ["".join(f"<th>{escape(name)}</th>" for name in names)]
    for row in rows:
        lines.append("".join(_cell(row.get(name, text.MISSING)) for name in names))
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def _cell(cell: tables.Cell) -> str:
    opening = "<td>" if isinstance(cell, str) else "<td class=number>"
    return f"{opening}{from_markdown(tables.markdown(cell))}</td>"


def from_markdown(markdown: str) -> str:
    """The little Markdown that blocks use. All else is escaped, so a visitor's text stays text."""
    html, opened = [], list[str]()
    for escaped, newline, stars, colour, bracket, other in _MARKUP.findall(markdown):
        tag = _EMPHASIS.get(stars, "span")
        if (stars or bracket) and opened[-1:] == [tag]:
            html.append(f"</{opened.pop()}>")
        elif stars or colour:
            opened.append(tag)
            html.append(f"<span class={colour}>" if colour else f"<{tag}>")
        else:
            html.append("<br>" if newline else escape(escaped or bracket or other, quote=False))
    return "".join(html).replace(text.WORD_JOINER, "")
