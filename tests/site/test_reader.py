"""The reader's edition: what is in it, that it bears other settings, and that it spares edits."""

import io
import re
from pathlib import Path
from zipfile import ZipFile

import nbformat
import pytest
from IPython.core.inputtransformer2 import TransformerManager
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from parsed_pages import parsed

from booksite.reader.edition import chapters_of, edition
from booksite.reader.folder import update
from booksite.reader.markdown import Converter, number_equations
from booksite.reader.notebook import readers_notebook
from booksite.repository import address
from booksite.works import cited_work, read_works

ROOT = Path(__file__).parents[2]
WORKS = read_works(ROOT / "chapters" / "references.bib")
NOTEBOOKS = sorted(path.name for path in (ROOT / "chapters").glob("*.ipynb"))

every_notebook = pytest.mark.parametrize("name", NOTEBOOKS)


@pytest.fixture(scope="module")
def files(html):
    return edition(ROOT, html.parent / "runs", address())


def read(content):
    return nbformat.read(io.BytesIO(content), 4)


def text(notebook, kind):
    return "\n\n".join(cell.source for cell in notebook.cells if cell.cell_type == kind)


def converter(equations=None):
    return Converter(equations or {}, {}, WORKS, {"pxlib.ess"}, "", {}, "", set())


def test_the_site_offers_the_edition_by_the_page_and_whole(html, files):
    for name in NOTEBOOKS:
        page = parsed((html / "chapters" / name).with_suffix(".html"))
        menu = page.select(".dropdown-download-buttons a")
        one, everything, package = (html / "chapters" / link["href"] for link in menu)
        assert one.read_bytes() == files[name]
    with ZipFile(everything) as archive:
        offered = {Path(name).name: archive.read(name) for name in archive.namelist()}
    assert offered == files | {package.name: package.read_bytes()}
    assert {"pxlib/__init__.py", "pxlib/book/flights.csv"} <= set(ZipFile(package).namelist())
    note = readers_notebook(new_notebook(cells=[new_markdown_cell("# A")]), converter(), "").cells[
        1
    ]
    assert f'%pip install "./{package.name}[book]"' in note.source


def test_the_references_blocks_of_text_have_no_backticks(files):
    blocks = re.findall(r"^```text\n(.*?)^```", files["reference.md"].decode(), re.M | re.S)
    assert blocks and [block for block in blocks if "`" in block] == []


@every_notebook
def test_notebook_is_run_and_has_its_numbers_but_no_claims(html, files, name):
    notebook = read(files[name])
    nbformat.validate(notebook)
    code, prose = text(notebook, "code"), text(notebook, "markdown")
    assert not re.search(r"^\s*assert |move_controls", code + prose, re.MULTILINE)
    assert "pip install" in notebook.cells[1].source
    assert b"<script" not in files[name] and b"widget-view" not in files[name]
    (chapter,) = (c for c in chapters_of(ROOT, html.parent / "runs") if c.path.name == name)
    quoting = [cell.source for cell in notebook.cells if "quotes results" in cell.source]
    for number in re.findall(r"\{computed\}`(.*?)`", text(chapter.with_outputs(), "markdown")):
        assert any(number in passage.replace("\\", "") for passage in quoting)


@every_notebook
def test_each_exercise_is_followed_by_an_empty_cell_and_a_folded_solution(files, name):
    cells = read(files[name]).cells
    kinds = "".join(
        "E" if cell.source.startswith("### Exercise")
        else "S" if re.fullmatch(r"<details><summary>Solution<.*</details>", cell.source, re.DOTALL)
        else "_" if (cell.cell_type, cell.source) == ("code", "")
        else "#" if cell.source.startswith("##")
        else ""
        for cell in cells
    )  # fmt: skip
    solutions = text(nbformat.read(ROOT / "chapters" / name, 4), "markdown").count("#### Solution")
    assert re.fullmatch(f"#*(E_S){{{solutions}}}#*", kinds)


def test_every_link_leads_to_a_file_and_an_anchor_of_the_edition(files):
    pages = {
        name: text(read(content), "markdown") if name in NOTEBOOKS else content.decode()
        for name, content in files.items()
        if name.endswith((".ipynb", ".md"))
    }
    broken = []
    for name, page in pages.items():
        prose = re.sub(r"^```.*?^```", "", page, flags=re.MULTILINE | re.DOTALL)
        assert not re.search(r"\{[a-z-]+\}`|```\{|\$\$ *\(", page), name
        for file, anchor in re.findall(r"\]\((?!https?:|data:)([^)# ]*)#?([^) ]*)", prose):
            target = pages.get(file or name, "")
            headings = [h.replace(" ", "-") for h in re.findall(r"^#+ (.*)", target, re.MULTILINE)]
            if not target or (anchor and anchor not in headings and f'id="{anchor}"' not in target):
                broken.append((name, file, anchor))
    assert broken == []


@every_notebook
def test_equations_have_the_numbers_of_the_site(html, files, name):
    source = (html / "chapters" / name).with_suffix(".html").read_text(encoding="utf-8")
    ours = re.findall(r"\\tag\{(.*?)\}", text(read(files[name]), "markdown"))
    assert ours == re.findall(r'class="eqno">\((.*?)\)', source)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("02-global-px.ipynb", "n=3, tau=0.25", "n=10, tau=0.5"),
        ("04-slice-updates.ipynb", "p=100", "p=10"),
    ],
)
def test_a_chapter_runs_to_its_end_with_other_settings(files, kernel_settings, name, old, new):
    notebook = read(files[name])
    cell = next(c for c in notebook.cells if "simulate(" in c.source and old in c.source)
    before, cell.source = cell.outputs, cell.source.replace(old, new)
    NotebookClient(notebook, timeout=600, config=kernel_settings).execute()
    assert cell.outputs[-1].data["text/plain"] != before[-1].data["text/plain"]


@pytest.mark.parametrize("missing", [None, "pxlib", "pywt"])
def test_with_an_address_a_notebook_installs_what_it_lacks(monkeypatch, missing):
    chapter = new_notebook(cells=[new_markdown_cell("# Title")])
    cell = readers_notebook(chapter, converter(), "https://github.com/OWNER/NAME").cells[2]
    magics = []

    class Shell:
        def run_line_magic(self, *call):
            magics.append(call)

    monkeypatch.setattr("importlib.util.find_spec", lambda name: name != missing)
    exec(TransformerManager().transform_cell(cell.source), {"get_ipython": Shell})
    install = ("pip", 'install --quiet "pxlib[book] @ git+https://github.com/OWNER/NAME"')
    assert magics == [install] * bool(missing)


def test_a_solution_keeps_its_outputs_and_ends_at_a_heading_within_a_cell():
    outputs = [
        new_output("stream", text="13.5\n"),
        new_output("display_data", {"text/html": "<b>a</b>\n\n<script>site()</script>"}),
    ]
    cells = [new_markdown_cell("# Title"), new_markdown_cell("#### Solution")]
    cells += [new_code_cell("# Add.", outputs=outputs), new_markdown_cell("So.\n\n## Next")]
    *_, solution, following = readers_notebook(new_notebook(cells=cells), converter(), "").cells
    body = "```python\n# Add.\n```\n\n> ```text\n> 13.5\n> ```\n\n<b>a</b>\n\n\nSo."
    assert solution.source == f"<details><summary>Solution</summary>\n\n{body}\n\n</details>"
    assert following.source == "## Next"


@pytest.mark.parametrize(
    ("myst", "plain"),
    [
        ("$$\na\n$$\n\n$$\nb\n$$ (two) {eq}`two`", "$$\na\n$$\n\n$$\nb\n\\tag{7.1}\n$$ (7.1)"),
        ("```{tip}\n:class: x\n`ess`\n```", "> **Tip**\n>\n> [`ess`](reference.md#pxlib.ess)"),
        ("```{admonition} Hint\nA\n```", "<details><summary>Hint</summary>\n\nA\n\n</details>"),
        ("```python\n`ess` [a](b)\n```", "```python\n`ess` [a](b)\n```"),
        ("{computed}`<5 * 2`", "\\<5 \\* 2"),
    ],
)  # fmt: skip
def test_myst_becomes_plain_markdown(myst, plain):
    assert converter(number_equations(myst, "07-name.ipynb"))(myst) == plain


@pytest.mark.parametrize("myst", ["```{tab-set}\nA\n```", "{term}`a`", "{eq}`elsewhere`"])
def test_markup_with_no_plain_form_is_refused(myst):
    with pytest.raises(ValueError, match="no form in plain Markdown"):
        converter()(myst)


@pytest.mark.parametrize(
    ("citation", "key"),
    [
        ("Gelman, 2006", "gelman2006"),
        ("Gelman et al. (2008)", "gelman2008"),
        ("Van der Pas, Szabo and van der Vaart (2017)", "vanderpas2017"),
    ],
)
def test_a_citation_is_known_by_its_authors_and_year(citation, key):
    assert cited_work(citation, WORKS).key == key


def test_a_citations_tooltip_is_plain_text():
    assert "R. M. Neal. Slice sampling" in converter()("[Neal, 2003](references.md)")
    assert [work.tooltip for work in WORKS if re.search(r"<\w+>", work.tooltip)] == []


@pytest.mark.parametrize("citation", ["Neal, 2004", "Polson (2012)", "the paper of 2010"])
def test_a_citation_that_fits_no_work_is_refused(citation):
    with pytest.raises(ValueError, match="fits 0 works"):
        cited_work(citation, WORKS)


def test_a_rebuild_replaces_only_what_the_reader_has_not_changed(tmp_path):
    def notebook(code, **metadata):
        return nbformat.writes(
            new_notebook(cells=[new_code_cell(code)], metadata=metadata)
        ).encode()

    theirs = {"edited.ipynb": notebook("mine"), "damaged.ipynb": b"{", "notes.md": b"mine"}
    theirs["answered.ipynb"] = notebook("old", pxlib_work={"a question": "42"})
    names = [*theirs, "untouched.ipynb", "opened.ipynb", "deleted.ipynb"]
    assert update(tmp_path, dict.fromkeys(names, notebook("old"))) == []
    theirs["there-first.ipynb"] = notebook("mine")
    for name, content in theirs.items():
        (tmp_path / name).write_bytes(content)
    (tmp_path / "opened.ipynb").write_bytes(notebook("old", note="JupyterLab adds such things"))
    (tmp_path / "deleted.ipynb").unlink()

    for version in ("new", "newer"):
        fresh = dict.fromkeys([*names, *theirs], notebook(version))
        assert update(tmp_path, fresh) == list(theirs)
        assert {name: (tmp_path / name).read_bytes() for name in fresh} == fresh | theirs
