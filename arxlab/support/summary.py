"""How results print: a few aligned lines in a terminal, a small table in a notebook."""

from html import escape
from typing import ClassVar

from arxlab.support.streams import printable


class Summary:
    """Base of results that show as a table. A subclass supplies `_title` and `_rows`."""

    _title: ClassVar[str]

    def _rows(self) -> list[tuple[str, ...]]:
        raise NotImplementedError

    def __repr__(self) -> str:
        rows = [tuple(map(printable, row)) for row in self._rows()]
        # A row's last cell is never padded, so a long remark does not widen its column.
        widths = [
            max(len(row[column]) for row in rows if len(row) > column + 1)
            for column in range(max(map(len, rows)) - 1)
        ]
        lines = ["  ".join([*map(str.ljust, row[:-1], widths), row[-1]]).rstrip() for row in rows]
        return "\n  ".join([self._title, *lines])

    def _repr_html_(self) -> str:
        rows = self._rows()
        columns = max(map(len, rows))

        def cell(text: str, span: int = 1, tag: str = "td") -> str:
            style = "text-align:left;white-space:pre-wrap"
            return f'<{tag} colspan="{span}" style="{style}">{escape(text)}</{tag}>'

        body = "".join(
            f"<tr>{''.join(map(cell, row[:-1]))}{cell(row[-1], columns - len(row) + 1)}</tr>"
            for row in rows
        )
        head = f"<thead><tr>{cell(self._title, columns, 'th')}</tr></thead>"
        return f'<table class="tex2jax_ignore mathjax_ignore">{head}<tbody>{body}</tbody></table>'
