"""The works in references.bib, and which of them a citation such as "Neal, 2003" means."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pybtex.backends import markdown, plaintext
from pybtex.database.input.bibtex import Parser
from pybtex.richtext import Text
from pybtex.style.formatting.plain import Style

_CITATION = re.compile(r"(?P<names>.+?)(?P<others> et al\.)?,? \(?(?P<year>\d{4})\)?")

# pybtex searches every installed package whenever it makes a style, or is given a format by name.
_STYLE = Style()


@dataclass(frozen=True)
class Work:
    key: str
    surnames: tuple[str, ...]
    year: str
    description: Text

    @property
    def label(self) -> str:
        """The authors and the year, as in "Polson and Scott (2012)"."""
        *others, last = self.surnames
        if len(others) > 2:
            return f"{others[0]} et al. ({self.year})"
        return f"{', '.join(others)}{' and ' * bool(others)}{last} ({self.year})"

    @property
    def tooltip(self) -> str:
        """The whole entry, as plain text."""
        return str(self.description.render(plaintext.Backend()))

    @property
    def markdown(self) -> str:
        """The whole entry, in Markdown."""
        return str(self.description.render(markdown.Backend()))


def read_works(path: Path) -> list[Work]:
    """Return the works, sorted by author and year."""
    entries = Parser().parse_file(str(path)).entries
    works = [_work(key, entry) for key, entry in entries.items()]
    return sorted(works, key=lambda work: (_folded(work.label.rpartition(" (")[0]), work.year))


def cited_work(text: str, works: list[Work]) -> Work | None:
    """Return the work that a link's text names, or None if the text has no year."""
    if not re.search(r"\d{4}", text):
        return None
    fitting = []
    if citation := _CITATION.fullmatch(" ".join(text.split())):
        named = [_folded(name) for name in re.split(r",? and |, ", citation["names"])]
        for work in works:
            authors = [_folded(name) for name in work.surnames]
            if citation["others"] and len(authors) > len(named):
                authors = authors[: len(named)]
            if (authors, work.year) == (named, citation["year"]):
                fitting.append(work)
    if len(fitting) != 1:
        raise ValueError(
            f"The citation {text!r} fits {len(fitting)} works in references.bib, and must fit one. "
            'Write the surnames and the year, as in "Liu and Wu, 1999" or "Talts et al. (2018)".'
        )
    return fitting[0]


def _work(key: str, entry: Any) -> Work:
    authors, year = entry.persons.get("author"), entry.fields.get("year")
    if not authors or not year:
        raise ValueError(f"The entry {key} in references.bib needs an author and a year.")
    surnames = tuple(
        " ".join(map(str, person.rich_prelast_names + person.rich_last_names)) for person in authors
    )
    return Work(key, surnames, year, _STYLE.format_entry(key, entry).text)


def _folded(name: str) -> str:
    """Return a name without capitals or accents."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
