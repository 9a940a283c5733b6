"""A result's summary, as text and as HTML."""

from html import escape
from typing import NamedTuple

MOST_LINES = 50


class Report(NamedTuple):
    """Every string is plain text, and may have come from the user."""

    lines: list[str]  # the first is the headline
    table: list[list[str]]  # the first row is the header
    footer: str = ""  # what the table leaves out

    def text(self) -> str:
        """With each row's first cell on the left, and the others on the right of their columns."""
        widths = [max(map(len, cells)) for cells in zip(*self.table, strict=True)]
        rows = [
            "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip()
            for name, *cells in self.table
        ]
        return "\n".join([*self.lines, "", *rows, *filter(None, [self.footer])])

    def html(self) -> str:
        headline, *notes = map(_inert, self.lines)
        header, *rows = self.table
        body = "".join(_row("td", row) for row in rows)
        return (
            '<div class="varsel tex2jax_ignore mathjax_ignore">'
            f"<p>{'<br>'.join([f'<b>{headline}</b>', *notes])}</p>"
            f"<table><thead>{_row('th', header)}</thead><tbody>{body}</tbody></table>"
            f"{f'<p>{_inert(self.footer)}</p>' if self.footer else ''}</div>"
        )


def _row(tag: str, cells: list[str]) -> str:
    name, *values = map(_inert, cells)
    others = "".join(f"<{tag}>{value}</{tag}>" for value in values)
    return f'<tr><{tag} style="text-align:left">{name}</{tag}>{others}</tr>'


def _inert(text: str) -> str:
    """Notebooks typeset text between dollar signs, unless each sits in an element of its own."""
    return escape(text).replace("$", "<span>$</span>")
