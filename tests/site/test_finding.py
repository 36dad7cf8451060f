"""A citation, a name in the text and a search each take the reader to the right place."""

import re
from pathlib import Path

import pytest
from parsed_pages import parsed
from playwright.sync_api import expect

from booksite.search import records

ROOT = Path(__file__).parents[2]
PAGES = sorted(p.stem for p in (ROOT / "chapters").iterdir() if p.suffix in {".ipynb", ".md"})


def article(html, name):
    return parsed(html / "chapters" / f"{name}.html").article


@pytest.mark.parametrize("name", PAGES)
def test_citations_and_names_link_to_their_entries(html, name):
    page = article(html, name)
    labels = {
        work["id"]: work.strong.text for work in article(html, "references").select(".px-work")
    }
    for link in page.select("a[href^='references.html']"):
        if year := re.search(r"\d{4}", link.text):
            label = labels[link["href"].partition("#")[2]]
            assert year[0] in label and label.lower().startswith(link.text.lower()[:3])
    for code in page.select("p code") if name != "reference" else []:
        if called := re.fullmatch(r"(?:pxlib\.|(?=steps\.|book\.))([\w.]+)(\(.*\))?", code.text):
            assert code.parent.get("href") == f"reference.html#pxlib.{called[1]}"


def test_a_citation_lands_on_its_marked_entry_in_a_sorted_list(visit, site):
    with visit(f"{site}chapters/02-global-px.html") as page:
        page.get_by_role("link", name="Neal, 2003").first.click()
        entry = page.locator(".px-work:target")
        expect(entry).to_contain_text("Neal (2003) R. M. Neal. Slice sampling")
        expect(entry).to_be_in_viewport(ratio=1)
        expect(entry).to_have_css("outline-style", "solid")
        labels = page.locator(".px-work strong").all_text_contents()
        first_authors = [re.split(r",| and | et | \(", label)[0].lower() for label in labels]
        assert first_authors == sorted(first_authors)
        assert len(labels) == (ROOT / "chapters" / "references.bib").read_text("utf-8").count("@")


def search(page, query):
    page.locator(".search-button__button:visible").click()
    page.keyboard.type(f"{query}\n")
    expect(page.locator("#search-results [role=status]")).to_contain_text(query, timeout=60_000)
    return page.locator("ul.search li")


@pytest.mark.parametrize(
    ("term", "chapter"), [("funnel", "02"), ("Jacobian", "01"), ("R-hat", "01")]
)
def test_search_puts_the_definition_first_and_lands_on_it(visit, site, term, chapter):
    with visit(f"{site}chapters/welcome.html") as page:
        results = search(page, term)
        assert results.count() > 3
        for shown in results.all_inner_texts():
            assert not re.search(r"\\[a-zA-Z(]|[\ue000-\uf8ff]|Show the code|book\.show", shown)
        stem = term.lower().replace("-", "")[:5]
        marks = results.locator("mark").all_text_contents()
        assert [mark for mark in marks if stem not in mark.lower().replace("-", "")] == []

        results.first.locator("a").click()
        page.wait_for_url(f"{site}chapters/{chapter}-*")
        expect(page.locator("article strong mark")).to_have_text(term)
        expect(page.locator("article strong mark")).to_be_in_viewport(timeout=30_000)
        assert page.problems == []


def test_a_result_in_a_solution_unfolds_it(visit, site):
    with visit(f"{site}chapters/welcome.html") as page:
        search(page, "Jacobian").locator("a", has_text="Solution").first.click()
        expect(page.locator(".px-solution mark").first).to_be_in_viewport(timeout=30_000)


@pytest.mark.parametrize("term", ["ergodic", "reversible"])
def test_a_result_in_a_folded_aside_unfolds_it_and_it_still_folds(visit, site, term):
    with visit(f"{site}chapters/welcome.html") as page:
        search(page, term).first.locator("a").click()
        aside = page.locator(".px-aside:has(mark)")
        expect(aside.locator("mark").first).to_be_in_viewport(timeout=30_000)
        aside.locator("summary").click()
        expect(aside.locator("mark").first).to_be_hidden()


@pytest.mark.parametrize("query", ["xylophone", "<b>zebra</b>"])
def test_nothing_is_found_for_an_absent_word(visit, site, query):
    with visit(f"{site}chapters/welcome.html") as page:
        expect(search(page, query)).to_have_count(0)


@pytest.mark.parametrize("name", PAGES)
def test_neither_folded_code_nor_latex_is_indexed(html, name):
    page = article(html, name)
    indexed = [record.content for record in records(str(page), "")]
    folded = [" ".join(code.text.split()) for code in page.select("details .cell_input pre")]
    assert indexed and not set(indexed) & set(folded)
    assert [text for text in indexed if re.search(r"\\[(\[]", text)] == []


def test_search_from_disk_still_finds_a_chapter(window, html):
    with window.new_page() as page:
        page.goto(f"{(html / 'search.html').as_uri()}?q=primer")
        expect(page.locator("ul.search a[href*='01-primer']").first).to_be_visible()
