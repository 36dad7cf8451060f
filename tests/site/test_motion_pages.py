"""The live figures in Chromium, under a sub-path and with other hosts cut off."""

import gzip
import json
import re
from collections import Counter
from functools import reduce

import numpy as np
import pytest
from live_figures import (
    BORROW_PYTHON,
    EAVESDROP,
    LEND_PYTHON,
    PAGES,
    PATIENCE,
    columns_of,
    expect_verdict,
    picture,
    position,
    press,
    run_natively,
    specs,
    wait_for_new_run,
)
from playwright.sync_api import Locator, expect

from booksite import motion

PRIMER = "chapters/01-primer.html"
ROLES = ("button", "textbox", "slider", "radio", "checkbox", "combobox", "img")
OPENING_TAGS = "all => all.map(element => element.cloneNode().outerHTML)"


@pytest.fixture(params=PAGES)
def name(request):
    return request.param


@pytest.fixture(scope="session")
def lender(visit, site):
    with visit(f"{site}search.html") as page:
        page.evaluate(LEND_PYTHON)
        yield page


def wait_until(page, condition):
    """By default Playwright looks at every frame, and so makes the browser draw them all."""
    page.wait_for_function(condition, timeout=PATIENCE, polling=50)


def test_every_figure_moves_with_no_python(page, html, name):
    page.evaluate(EAVESDROP)
    figures = page.locator("figure.px-live").all()
    assert len(figures) == len(specs(html, name)) > 0
    for figure in figures:
        expect(figure.get_by_role("combobox", name="speed")).to_be_visible()
        press(figure, "Reset")
        first = picture(figure)
        press(figure, "Step")
        expect(figure.locator(".px-timeline input")).to_have_value("1")
        figure.get_by_role("combobox", name="speed").select_option("30")
        press(figure, "Play")
        expect(figure.locator(".px-timeline input")).to_have_value(re.compile(r"[4-9]|\d\d"))
        assert picture(figure) != first
        press(figure, "Reset")
        assert picture(figure) == first
    assert page.evaluate("requests") == [] and page.workers == [] and page.problems == []


def test_a_new_seed_gives_cpythons_run(lender, page, html, name):
    page.evaluate(BORROW_PYTHON)
    page.evaluate(EAVESDROP)
    for figure, spec in zip(page.locator(".px-live").all(), specs(html, name), strict=True):
        page.evaluate("replies.length = 0")
        press(figure, "New seed")
        frames = min(spec["recordings"][0]["count"], 300)
        made = "replies.reduce((sum, reply) => sum + (reply.error ? 1e9 : reply.count), 0)"
        wait_until(page, f"window.failure || {made} >= {frames}")
        seed = spec["recordings"][0]["settings"]["seed"] + 1
        figure.get_by_role("textbox", name="seed").fill(str(seed - 1))
        figure.get_by_role("textbox", name="seed").press("Enter")  # Back to the recording.
        figure.get_by_role("button", name="Reset", exact=True).press("Enter")
        assert page.evaluate("window.failure") is None
        wait_until(page, "requests.length == window.answered")
        replies = json.loads(page.evaluate("JSON.stringify(replies)"))  # Far quicker as one string.
        assert [reply["error"] for reply in replies if "error" in reply] == []
        browser, native = columns_of(replies), run_natively(spec, frames, seed=seed)["columns"]
        recorded = columns_of(spec["recordings"][:1])
        numeric = [key for key, values in native.items() if not isinstance(values[0], str)]
        for key in numeric:
            np.testing.assert_allclose(browser[key][: len(native[key])], native[key], 1e-6, 1e-9)
        assert any(not np.allclose(browser[key][0], recorded[key][0], 1e-4) for key in numeric)
    assert page.problems == lender.problems == []


def nameless_controls(page):
    controls = page.locator(".px-card :is(button, input, select, canvas, .cm-content):visible")
    cards = page.locator(".px-card")
    named = reduce(Locator.or_, [cards.get_by_role(role, name=re.compile(r"\S")) for role in ROLES])
    fine = controls.and_(named).evaluate_all(OPENING_TAGS)
    return list(Counter(controls.evaluate_all(OPENING_TAGS)) - Counter(fine))


def test_a_control_with_no_name_is_noticed(primer):
    step = primer.get_by_role("button", name="Step", exact=True).first
    step.evaluate("button => button.replaceChildren()")
    assert len(nameless_controls(primer)) == 1


def test_every_control_has_a_name_and_fits_a_phone(page):
    page.set_viewport_size({"width": 390, "height": 800})
    assert nameless_controls(page) == []
    overflowing = """all => all.filter(part => {
      const [inner, outer] = [part, part.closest(".px-card")].map(e => e.getBoundingClientRect());
      return inner.right > outer.right || inner.left < outer.left || outer.right > 390;
    }).map(part => part.outerHTML)"""
    parts = page.locator(
        ".px-card :is(button, input, select, canvas, .px-heading b, .px-clock):visible"
    )
    assert parts.evaluate_all(overflowing) == []


# Scrolls each panel into the room above the controls, and returns those that cannot be seen there.
HIDDEN_PANELS = """figure => [...figure.querySelectorAll("canvas")].filter(canvas => {
  scrollBy({top: canvas.getBoundingClientRect().top - 110, behavior: "instant"});
  const [panel, controls] = [canvas, figure.querySelector(".px-handles")]
    .map(part => part.getBoundingClientRect());
  return panel.bottom > controls.top + 1 || controls.bottom > innerHeight + 1;
}).map(canvas => canvas.ariaLabel)"""


def test_on_a_phone_each_panel_can_be_seen_with_its_controls(page):
    page.set_viewport_size({"width": 390, "height": 800})
    for figure in page.locator(".px-player").all():
        assert figure.evaluate(HIDDEN_PANELS) == []


@pytest.mark.parametrize("name", ["11-regression", "12-what-about-gradients"])
def test_on_a_phone_each_samplers_panels_stay_together(page):
    downwards = """all => all.map(title => [title.getBoundingClientRect().top, title.textContent])
      .sort((a, b) => a[0] - b[0]).map(([, text]) => Boolean(text))"""
    page.set_viewport_size({"width": 390, "height": 800})
    titles = page.locator(".px-player").first.locator(".px-title")
    expect(titles).to_have_count(4)
    assert titles.evaluate_all(downwards) == [True, False, True, False]


def test_in_print_and_with_no_scripts_there_is_a_still(page, plain_page):
    expect(page.locator(".px-still:visible")).to_have_count(0)
    page.emulate_media(media="print")
    for view in (page, plain_page):
        expect(view.locator(".px-player:visible")).to_have_count(0)
        for figure in view.locator(".px-live").all():
            expect(figure.locator(".px-still img")).to_be_visible()
            expect(figure.get_by_text("a still from a live figure")).to_be_visible()


@pytest.fixture
def primer(visit, site):
    with visit(site + PRIMER) as page:
        page.evaluate(EAVESDROP)
        yield page
        page.context.unroute_all()


def test_python_is_light_and_its_loading_is_seen(primer, html):
    (folder,) = (html / "_static" / "motion").glob("python-*")
    assert sum(len(gzip.compress(path.read_bytes(), 6)) for path in folder.iterdir()) < 14e6
    figure = primer.locator(".px-live").last
    primer.context.route("**/numpy.whl", lambda route: None)  # It waits for the presses.
    for _ in range(8):
        press(figure, "New seed")
    bar = figure.get_by_role("progressbar")
    expect(bar).to_be_visible()
    stage = figure.locator(".px-stage").bounding_box()
    assert stage["y"] < bar.bounding_box()["y"] < stage["y"] + stage["height"]
    primer.context.unroute("**/numpy.whl")  # This lets the download go on.
    wait_for_new_run(figure)
    expect(figure.get_by_role("progressbar")).to_be_hidden()
    # The presses did not queue up: Python was asked for the first and the last.
    seeds = primer.evaluate("requests.flatMap(request => request.start?.seed ?? [])")
    assert len(seeds) == 2 and seeds[1] - seeds[0] == 7


def test_a_setting_out_of_range_is_refused_with_the_range(primer):
    figure = primer.locator(".px-live").last
    box = figure.get_by_role("textbox", name="sweeps")
    for text in ("49", "20001", "100.5", "5,00", "", "<b>"):
        box.fill(text)
        box.press("Enter")
        expect(figure.get_by_role("alert")).to_have_text(
            f"“{text}” was not used: sweeps must be a whole number from 50 to 20,000."
        )
    assert primer.evaluate("requests") == []
    box.fill("1,000")
    box.press("Enter")
    expect(figure.locator(".px-refusal")).to_be_empty()
    assert primer.evaluate("requests[0].start.sweeps") == 1000


def test_keyboard_works_and_a_figure_pauses_off_screen(primer):
    figure = primer.locator(".px-live").first
    start = picture(figure)
    figure.get_by_role("radio", checked=True).press("ArrowRight")
    expect(figure.get_by_role("button", name="Pause")).to_be_visible()
    figure.get_by_role("combobox", name="speed").select_option("30")
    assert picture(figure) != start and primer.workers == []
    primer.locator(".px-live").last.evaluate("last => last.scrollIntoView({behavior: 'instant'})")
    expect(figure).not_to_be_in_viewport()
    primer.wait_for_timeout(300)
    left_at = position(figure)
    primer.wait_for_timeout(500)
    assert position(figure) == left_at
    figure.scroll_into_view_if_needed()
    expect(figure.locator(".px-timeline input")).not_to_have_value(str(left_at))
    figure.get_by_role("button", name="Pause").press("Enter")
    figure.locator(".px-timeline input").press("End")
    expect(figure.locator(".px-clock")).to_have_text("move 2,000 of 2,000")


def test_with_reduced_motion_only_play_animates(visit, site):
    with visit(site + PRIMER, reduced_motion="reduce") as page:
        figure = page.locator(".px-live").first
        figure.get_by_role("radio").first.check()
        expect(figure.get_by_role("button", name="Play")).to_be_visible()
        expect(figure.locator(".px-clock")).to_have_text("move 2,000 of 2,000")


def test_the_picture_follows_the_dark_theme(primer):
    brightness = """canvas => {
      const {data} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      const inked = data.filter((_, k) => k % 4 == 1 && data[k + 2] > 128);
      return inked.reduce((sum, green) => sum + green, 0) / inked.length;
    }"""
    canvas = primer.locator(".px-live canvas").first
    light = canvas.evaluate(brightness)
    primer.emulate_media(color_scheme="dark")
    expect(primer.locator(".px-stage").first).to_contain_class("px-dark")
    assert light < 100 < canvas.evaluate(brightness)


def test_from_disk_recordings_play_and_the_rest_is_explained(visit, html):
    with visit((html / PRIMER).as_uri()) as page:
        figure = page.locator(".px-live").first
        press(figure, "Play")
        expect(figure.locator(".px-timeline input")).to_have_value("2")
        press(figure, "New seed")
        expect(figure.locator(".px-status")).to_contain_text("make serve")


@pytest.mark.parametrize("lost", ["worker.js", "pyodide.asm.wasm", "numpy.whl"])
def test_if_python_fails_to_load_the_picture_stays(primer, lost):
    primer.context.route(f"**/{lost}", lambda route: route.fulfill(status=404))
    figure = primer.locator(".px-live").first
    figure.scroll_into_view_if_needed()
    before, seed = picture(figure), figure.get_by_role("textbox", name="seed").input_value()
    press(figure, "New seed")
    expect(figure.locator(".px-status")).to_contain_text("could not be loaded", timeout=PATIENCE)
    expect(figure.get_by_role("textbox", name="seed")).to_have_value(seed)
    assert picture(figure) == before
    primer.context.unroute(f"**/{lost}")
    press(figure, "Try again")
    wait_for_new_run(figure)
    expect(figure.get_by_role("textbox", name="seed")).to_have_value(str(int(seed) + 1))


def test_without_npm_the_site_has_recorded_runs_and_says_so(primer, tmp_path):
    assert set(motion.site_files(tmp_path)) == {"figures.js", "figures.css"}
    html = re.sub(r'data-runtime="[^"]+"', 'data-runtime=""', primer.request.get(primer.url).text())
    primer.route(primer.url, lambda route: route.fulfill(body=html, content_type="text/html"))
    primer.reload()
    figure = primer.locator(".px-live:has(textarea)")
    press(figure, "Run")
    expect_verdict(figure, "valid")
    press(figure, "New seed")
    expect(figure.locator(".px-status")).to_contain_text("built without Python")


def test_a_stalled_download_can_be_tried_again(visit, site):
    with visit(site + PRIMER, alone=True) as page:
        page.clock.install()
        held = []
        page.context.route("**/numpy.whl", lambda route: held.append(route), times=1)
        figure = page.locator(".px-live").first
        press(figure, "New seed")
        retry = figure.get_by_role("button", name="Try again")
        # Another file's progress withdraws the offer, so see it and take it in one turn.
        take_offer = """status => {
            const button = status.querySelector("button");
            const offered = status.textContent.includes("stalled") && !button.hidden;
            if (offered) button.click();
            return offered;
        }"""
        for _ in range(PATIENCE // 200):
            page.clock.fast_forward(20_000)
            if held and figure.locator(".px-status").evaluate(take_offer):
                break
            page.wait_for_timeout(200)
        else:
            pytest.fail("The page never said that the download had stalled.")
        wait_for_new_run(figure)
        expect(retry).to_be_hidden()
