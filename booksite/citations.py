"""List the cited works by author and year, and point each citation at its entry."""

from functools import cache
from pathlib import Path

from docutils import nodes
from pybtex_docutils import Backend
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective
from sphinx.util.typing import ExtensionMetadata

from booksite.works import Work, cited_work, read_works

logger = logging.getLogger(__name__)


class Works(SphinxDirective):
    """Every entry of references.bib, with its key as its anchor."""

    def run(self) -> list[nodes.Node]:
        entries = [
            nodes.paragraph(
                "",
                "",
                nodes.strong(text=work.label),
                nodes.Text(" "),
                *work.description.render(Backend()),
                ids=[work.key],
                classes=["px-work"],
            )
            for work in _works(self.env.srcdir)
        ]
        return [*entries]


def point_citations(app: Sphinx, doctree: nodes.document, page: str) -> None:
    links = [
        link for link in doctree.findall(nodes.reference) if link.get("refuri") == "references.html"
    ]
    for link in links:
        try:
            work = cited_work(link.astext(), _works(app.srcdir))
        except ValueError as error:
            logger.warning(str(error), location=page)
            continue
        if work:
            link["refuri"] += f"#{work.key}"
            link["reftitle"] = work.tooltip


@cache
def _works(root: Path) -> list[Work]:
    return read_works(Path(root, "chapters", "references.bib"))


def setup(app: Sphinx) -> ExtensionMetadata:
    app.add_directive("works", Works)
    app.connect("doctree-resolved", point_citations)
    return {"parallel_read_safe": True}
