"""Every page of the built site, as a reader with no kernel meets it."""

import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from parsed_pages import anchors, parsed
from playwright.sync_api import expect
from sphinx_external_toc.parsing import parse_toc_yaml

import pxlib
import pxlib.book
import pxlib.estimators

ROOT = Path(__file__).parents[2]
PAGES = list(parse_toc_yaml(ROOT / "_toc.yml"))
CHAPTERS = [name for name in PAGES if re.match(r"chapters/\d", name)]

LEFTOVERS = re.compile(
    r"\w+Warning:|Traceback \(most| at 0x[0-9a-f]+|<Figure size|<Axes|<matplotlib\.|Text\(\d"
    r"|np\.(float64|int64|True_|False_)|\d+%\||(it|sweep|draw|run)s?/s\]"
)
RAW_MARKUP = re.compile(r"\{(eval|computed|eq|ref|doc|cite)\}|:::|\$|\\[(\[]|\\[a-zA-Z]{2,}|\*\*")

TEXT_WITHOUT = """(article, selector) => {
  const copy = article.cloneNode(true);
  copy.querySelectorAll(selector).forEach(element => element.remove());
  return copy.textContent;
}"""
# The WCAG contrast ratio of each piece of text against the nearest opaque background.
FAINT_TEXT = """elements => {
  const channels = colour =>  // A mixed colour comes as color(srgb …), from 0 to 1.
    colour.match(/[\\d.]+/g).map(c => c * (colour.startsWith("color(") ? 255 : 1));
  const linear = c => c <= 10 ? c / 3294 : ((c / 255 + 0.055) / 1.055) ** 2.4;
  const light = ([r, g, b]) => 0.2126 * linear(r) + 0.7152 * linear(g) + 0.0722 * linear(b) + 0.05;
  const behind = element => {
    const colour = channels(getComputedStyle(element).backgroundColor);
    return colour.length === 3 || !element.parentElement ? colour : behind(element.parentElement);
  };
  return elements.filter(element => {
    const ratio = light(channels(getComputedStyle(element).color)) / light(behind(element));
    return Math.max(ratio, 1 / ratio) < 4.5;
  }).map(element => element.outerHTML.slice(0, 100));
}"""
# A table shows all its columns, or else says that it scrolls.
NO_COLUMN_HIDES = """() => [...document.querySelectorAll("table:not(.px-scrolls) td")].every(
  cell => cell.getBoundingClientRect().right
    <= Math.min(innerWidth, cell.closest("table").parentElement.getBoundingClientRect().right) + 1
)"""
CUT_EQUATIONS_SAY_SO = """() => [...document.querySelectorAll("div.math > mjx-container")].every(
  formula => formula.scrollWidth > formula.clientWidth + 2
    == getComputedStyle(formula.parentElement, "::after").content.includes("Scroll")
)"""


@pytest.fixture(params=PAGES)
def name(request):
    return request.param


def test_page_loads_without_errors_or_other_hosts(page):
    expect(page.locator("article h1")).to_have_count(1)
    assert page.problems == []


def test_a_request_to_another_host_is_refused_and_noticed(visit, site):
    """This very server is another host, when it is called by name."""
    elsewhere = site.replace("127.0.0.1", "localhost") + "search.html"
    with visit(f"{site}search.html") as page:
        fetch = "url => fetch(url, {mode: 'no-cors'}).then(() => 'reached', () => 'refused')"
        assert page.evaluate(fetch, elsewhere) == "refused"
        assert f"request to {elsewhere}" in page.problems


def test_mathematics_is_rendered(page):
    assert page.locator("article .math:not(:has(mjx-container))").all_text_contents() == []
    # MathJax shows an unknown command in red, and does not call it an error.
    wrong = page.locator("mjx-merror, mjx-assistive-mml [mathcolor=red]")
    assert wrong.all_text_contents() == []


def test_no_line_can_start_with_a_formulas_full_stop(html, name):
    formulas = parsed(html / f"{name}.html").select("article span.math")
    closing = [formula for formula in formulas if str(formula.next_sibling).startswith((".", ","))]
    assert closing or name not in CHAPTERS
    assert [f.text for f in closing if "px-unbroken" not in f.parent.get("class", [])] == []


def test_no_leftovers_of_the_build(page):
    article = page.locator("article")
    shown = article.evaluate(TEXT_WITHOUT, "script, style, .cell_input, code, .doctest")
    prose = article.evaluate(
        TEXT_WITHOUT, "script, style, pre, code, .sig, mjx-container, .px-editor"
    )
    for pattern, text in [(LEFTOVERS, shown), (RAW_MARKUP, prose)]:
        assert [text[max(m.start() - 30, 0) : m.end() + 30] for m in pattern.finditer(text)] == []
    assert page.locator(".stderr, .traceback, .problematic").all_text_contents() == []
    source = re.sub(r"base64,[\w+/=]+", "", page.content())
    assert [path for path in (str(ROOT), "site-packages", "ipykernel_") if path in source] == []


def test_figures_load_and_have_alt_text(page):
    for image in page.locator("article img").all():
        assert len((image.get_attribute("alt") or "").split()) >= 2
        assert not image.get_attribute("alt").startswith(("../", "_images"))
        assert image.evaluate("image => image.naturalWidth") > 0


def test_every_control_changes_its_picture_by_keyboard(page, name):
    widgets = page.locator(".px-widget").all()
    assert widgets or page.locator(".px-live").count() or name not in CHAPTERS
    page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
    for widget in widgets:
        image = widget.locator("img")
        for label in widget.locator("label").all():
            control, picture = label.locator("input, select"), image.get_attribute("src")
            expect(control).to_have_accessible_name(label.locator("span").inner_text())
            there, back = ("End", "Home") if control.input_value() == "0" else ("Home", "End")
            start, reading = int(control.input_value()), label.inner_text()
            control.press(there)
            assert image.get_attribute("src") != picture, f"{reading!r} changes nothing"
            for output in label.locator("output").all():
                assert label.inner_text() != reading
                assert output.inner_text() in image.get_attribute("alt")
            if start == 0:
                control.press(back)
            step = "ArrowRight" if label.locator("input").count() else "ArrowDown"
            for _ in range(start):
                control.press(step)
            assert image.get_attribute("src") == picture
    page.evaluate("document.querySelectorAll('details').forEach(d => d.open = false)")
    assert page.problems == []


@pytest.mark.parametrize("fold", [".px-hint", ".px-solution"])
def test_each_exercise_has_a_folded_hint_and_solution(page, name, fold):
    exercises = page.locator(".px-exercise").all()
    assert exercises or name not in CHAPTERS
    for exercise in exercises:
        answer = exercise.locator(f"{fold} > :not(summary)").first
        expect(answer).to_be_hidden()
        exercise.locator(f"{fold} > summary").press("Enter")
        expect(answer).to_be_visible()


def test_page_fits_a_phone(page):
    page.set_viewport_size({"width": 390, "height": 800})
    page.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
    widths = "e => [e.scrollWidth, e.clientWidth]"
    for part in ("html", ".bd-article-container", "article"):
        needed, available = page.locator(part).evaluate(widths)
        assert needed <= available + 1, f"{part} scrolls sideways"
    page.wait_for_function(NO_COLUMN_HIDES, timeout=10_000)
    page.wait_for_function(CUT_EQUATIONS_SAY_SO, timeout=10_000)


def expect_theme(page, theme):
    expect(page.locator("html")).to_have_attribute("data-theme", theme)


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_text_is_legible(page, scheme):
    page.emulate_media(color_scheme=scheme)
    expect_theme(page, scheme)
    text = page.locator("article :is(p, a, th, td, pre, figcaption, summary, label, select)")
    assert text.evaluate_all(FAINT_TEXT) == []


def test_a_page_in_the_dark_theme_prints_dark_on_white(page):
    page.emulate_media(color_scheme="dark")
    expect_theme(page, "dark")
    page.emulate_media(media="print")
    expect_theme(page, "light")
    assert page.locator("article :is(p, td, pre, figcaption)").evaluate_all(FAINT_TEXT) == []


def test_the_dark_theme_comes_back_after_printing(visit, site):
    with visit(f"{site}chapters/small-print.html") as page:
        for media, theme in [("screen", "dark"), ("print", "light"), ("screen", "dark")]:
            page.emulate_media(media=media, color_scheme="dark")
            expect_theme(page, theme)


def test_internal_links_lead_somewhere(html, name):
    source, broken = html / f"{name}.html", []
    for link in parsed(source).select("a[href]"):
        url = urlsplit(link["href"])
        if url.scheme:
            continue
        target = (source.parent / unquote(url.path)).resolve() if url.path else source
        if not (target.is_file() and target.is_relative_to(html)) or (
            url.fragment and unquote(url.fragment) not in anchors(target)
        ):
            broken.append(link["href"])
    assert broken == []


def test_page_weighs_at_most_four_megabytes(html, name):
    source = html / f"{name}.html"
    images = [source.parent / image["src"] for image in parsed(source).select("img[src^='../']")]
    assert sum(path.stat().st_size for path in [source, *images]) <= 4_000_000


@pytest.mark.parametrize("name", CHAPTERS)
def test_pictures_and_solutions_show_with_scripts_off(plain_page):
    expect(plain_page.locator(":is(.px-widget, .px-live) img").first).to_be_visible()
    expect(plain_page.locator(".px-widget :is(input, select):enabled")).to_have_count(0)
    plain_page.locator(".px-solution > summary").first.press("Enter")
    expect(plain_page.locator(".px-solution > :not(summary)").first).to_be_visible()


def test_the_drawer_closes_when_a_phone_picks_a_section(visit, site):
    with visit(f"{site}{CHAPTERS[1]}.html", viewport={"width": 390, "height": 800}) as page:
        page.locator(".secondary-toggle:visible").click()
        page.locator("dialog[open]").get_by_role("link", name="Takeaways").click()
        expect(page.locator("dialog[open]")).to_have_count(0)
        expect(page.locator("#takeaways h2")).to_be_in_viewport(timeout=30_000)


def test_asides_are_printed_open_and_hints_are_not(visit, site):
    with visit(f"{site}{CHAPTERS[1]}.html") as page:
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        expect(page.locator(".px-aside[open]").first).to_be_visible()
        expect(page.locator(".px-aside:not([open]), .px-hint[open]")).to_have_count(0)
        page.evaluate("dispatchEvent(new Event('afterprint'))")
        expect(page.locator(".px-aside[open]")).to_have_count(0)


def test_front_page_is_the_welcome(visit, site):
    with visit(site) as page:
        page.wait_for_url(f"{site}chapters/welcome.html")
        numbered = page.locator(".bd-sidebar-primary a").filter(has_text=re.compile(r"^\d+\. "))
        numbers = [int(text.split(".")[0]) for text in numbered.all_text_contents()]
        assert numbers == [int(Path(chapter).name[:2]) for chapter in CHAPTERS]


def test_reference_has_every_public_name_and_no_other(html):
    page = parsed(html / "chapters" / "reference.html")
    modules = [pxlib, pxlib.steps, pxlib.appendix, pxlib.regression, pxlib.estimators]
    modules += [pxlib.book, pxlib.book.motion]
    public = {f"{module.__name__}.{name}" for module in modules for name in module.__all__}
    listed = {entry["id"] for entry in page.select("section > dl.py > dt")}
    assert listed == public - {"pxlib.steps", "pxlib.appendix", "pxlib.regression"}
    assert page.find(id="pxlib.Fit.table") and page.find(id="pxlib.Posterior.beta_mean")
    assert "numpy.ndarray" not in page.article.text
