"""List each page's tasks, so that the contents can show which the reader has solved."""

import json
from pathlib import Path

from bs4 import BeautifulSoup
from bs4.filter import SoupStrainer
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.typing import ExtensionMetadata

from pxlib.book.motion.bundle import script

logger = logging.getLogger(__name__)

_SOURCE = Path(__file__).parent / "web" / "progress.js"


def write_script(app: Sphinx, error: Exception | None) -> None:
    if error:
        return
    site, tasks = Path(app.outdir), {}
    homes: dict[str, str] = {}
    for name in sorted(app.env.found_docs):
        url = app.builder.get_target_uri(name)
        html = (site / url).read_text(encoding="utf-8")
        page = BeautifulSoup(html, "html.parser", parse_only=SoupStrainer("script"))
        tasks[url] = [str(tag["data-task"]) for tag in page.select("script[data-task]")]
        for task in tasks[url]:
            if task in homes:
                logger.warning(f"The task {task!r} of {url} is also on {homes[task]}. Rename it.")
            homes[task] = url
    text = script(_SOURCE, ending=f"showProgress({json.dumps(tasks)});\n")
    (site / "_static" / "progress.js").write_text(text, encoding="utf-8")


def setup(app: Sphinx) -> ExtensionMetadata:
    app.add_js_file("progress.js", loading_method="defer")
    app.connect("build-finished", write_script)
    return {"parallel_read_safe": True}
