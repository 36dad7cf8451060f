"""A small table that shows as text in a terminal and as HTML in a notebook."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape


@dataclass(frozen=True, repr=False)
class Report:
    """A title, a table of text whose first column names the rows, and notes below it.

    The `legend` says how to read the table. Only `warnings`, which ask for a second look, are
    marked, so that a healthy result has no mark.
    """

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    warnings: Sequence[str] = ()
    legend: Sequence[str] = ()

    def __repr__(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        table = [
            "  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])])
            for line in lines
        ]
        marked = [f"! {note}" for note in self.warnings]
        text = "\n".join([self.title, *table, *marked, *self.legend])
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        return text.encode(encoding, "backslashreplace").decode(encoding)

    def _repr_html_(self) -> str:
        def row(cells: Sequence[str], tag: str) -> str:
            first = f'<th style="text-align:left;padding:.2em .6em">{escape(cells[0])}</th>'
            style = "text-align:right;padding:.2em .6em;white-space:nowrap"
            rest = "".join(f'<{tag} style="{style}">{escape(cell)}</{tag}>' for cell in cells[1:])
            return f"<tr>{first}{rest}</tr>"

        body = "".join(row(cells, "td") for cells in self.rows)
        notes = "".join(f"<p><strong>⚠ {escape(text)}</strong></p>" for text in self.warnings)
        notes += "".join(f"<p>{escape(text)}</p>" for text in self.legend)
        return (
            f'<div class="px-report"><p>{escape(self.title)}</p>'
            '<div style="overflow-x:auto" tabindex="0"><table style="margin-left:0">'
            f"<thead>{row(self.header, 'th')}</thead><tbody>{body}</tbody></table></div>"
            f"{notes}</div>"
        )


class Reporting(ABC):
    """An object that shows itself as a `Report`."""

    @abstractmethod
    def _report(self) -> Report: ...

    def __repr__(self) -> str:
        return repr(self._report())

    def _repr_html_(self) -> str:
        return self._report()._repr_html_()
