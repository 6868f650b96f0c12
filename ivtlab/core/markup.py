"""Tables as HTML, for notebooks and the GUI. Every text is escaped."""

from collections.abc import Iterable, Sequence
from html import escape

Rows = Sequence[Sequence[str]]


def table_markup(rows: Rows, head: Sequence[str] = (), style: str = "") -> str:
    """A left-aligned table with this CSS in each cell; nothing if it has no rows."""

    def row(cells: Sequence[str], tag: str = "td") -> str:
        start = f'<{tag} align="left" style="text-align: left; {style}">'
        return "<tr>" + "".join(f"{start}{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    top = row(head, "th") if head else ""
    return f"<table>{top}{''.join(map(row, rows))}</table>" if rows else ""


def html_of(title: str, text: Iterable[str] = (), rows: Rows = (), head: Sequence[str] = ()) -> str:
    """A heading, a table if there are rows, and a paragraph for each part of the text."""
    paragraphs = "".join(f"<p>{escape(each)}</p>" for each in text)
    return f"<p><b>{escape(title)}</b></p>{table_markup(rows, head)}{paragraphs}"
