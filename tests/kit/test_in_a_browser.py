"""The feedback and the Formgrader in Chromium, with no internet."""

import base64
import json
import os
import shutil
import subprocess
import sys
import time

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell
from playwright.sync_api import expect, sync_playwright
from tiny import ONE, WRONG

DOT = base64.b64encode(b'<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>').decode()
ANSWER = r"""One line<br>and another, with $\frac{a}{b} < \text{<b>c}$ and <my name>.

![first](attachment:a%20dot.svg) <img src="attachment:a dot.svg" onload="window.ran = 1">

$$\begin{aligned} a &= b \\ c &= d \end{aligned}$$ $\frac{$ [Here](javascript:window.ran=1)

<script>window.ran = 1</script>"""
SHOWS = """from IPython.display import HTML, Javascript, Markdown, display
display(Markdown("**Strongly** so"), Javascript("window.ran = 1"))
display(HTML("<table><tr><td>In a table</table><script>window.ran = 1</script>"))"""
PATIENCE = 60_000  # Milliseconds, for a busy computer.


@pytest.fixture(scope="module")
def teacher(new_instructor):
    teacher = new_instructor()
    teacher.edit(f"{ONE}.ipynb", "# Assignment 1", "# Assignment 1" + r"\n\nMuch to read." * 200)
    assert teacher.release().returncode == 0
    paper = teacher.paper(WRONG, ANSWER)
    paper.cells[6].attachments = {"a dot.svg": {"image/svg+xml": DOT}}
    paper.cells[6:6] = [new_markdown_cell("# My own heading"), new_code_cell(SHOWS)]
    teacher.receive("ann.ipynb", paper)
    teacher.row = teacher.grade()["ann", ONE]
    return teacher


@pytest.fixture(scope="module")
def browser():
    names = [os.environ.get("CHROMIUM", "chromium"), "google-chrome", "chromium-browser"]
    path = next(filter(None, map(shutil.which, names)), None)
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def tab(browser):
    problems = []

    def refuse(route):
        problems.append(route.request.url)
        route.abort()

    with browser.new_context() as context:
        context.set_default_timeout(PATIENCE)
        context.route(lambda url: not url.startswith(("file:", "http://127.0.0.1:")), refuse)
        tab = context.new_page()
        tab.on("pageerror", lambda error: problems.append(str(error)))
        yield tab
    assert problems == []


@pytest.fixture(scope="module")
def server(teacher):
    """The details of a JupyterLab that was started in the course folder."""
    runtime = teacher.home / "runtime"
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0"]
    with subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *options],
        cwd=teacher.course,
        env=os.environ | {"JUPYTER_RUNTIME_DIR": str(runtime)},
        stderr=subprocess.DEVNULL,
    ) as server:
        try:
            while not any(runtime.glob("jpserver-*.html")):
                assert server.poll() is None
                time.sleep(0.1)
            yield json.loads(next(runtime.glob("jpserver-*.json")).read_bytes())
        finally:
            server.kill()


@pytest.fixture
def formgrader(teacher, server, tab):
    """Log in, and return the address of Ann's page."""
    assert tab.request.get(f"{server['url']}lab?token={server['token']}").ok
    with teacher.gradebook() as gradebook:
        paper = gradebook.find_submission_notebook(ONE, ONE, "ann").id
    return f"{server['url']}formgrader/submissions/{paper}/"


def shows_the_work_and_runs_none_of_it(tab):
    text = tab.inner_text("body")
    assert "One line\nand another" in text and "<my name>" in text and "<script>window" in text
    assert tab.locator("math mfrac").count() == 1 and tab.locator("math mtr").count() == 2
    assert tab.locator("math mtext").all_text_contents() == ["<b>c"] and "\\frac{" in text
    assert tab.evaluate("[...document.images].map((image) => image.naturalWidth)") == [9, 9]
    assert tab.locator("strong", has_text="Strongly").count() == 1
    assert tab.locator("td", has_text="In a table").count() == 1
    assert tab.get_by_text("Here", exact=True).get_attribute("href") is None
    assert tab.evaluate("window.ran") is None


def test_feedback_shows_what_the_student_saw(teacher, tab):
    tab.goto(f"file://{teacher.row['feedback']}")
    shows_the_work_and_runs_none_of_it(tab)
    assert tab.locator("td a").all_inner_texts() == ["Task 1: dubble", "Question 1: why?"]


def test_the_formgrader_starts_at_the_work_and_saves_only_what_was_meant(teacher, formgrader, tab):
    def stored():
        with teacher.gradebook() as gradebook:
            grade = gradebook.find_grade("t1-why", ONE, ONE, "ann")
            return grade.manual_score, grade.needs_manual_grade

    def enter(text):
        tab.click("#t1-why")
        tab.keyboard.press("ControlOrMeta+A")
        tab.keyboard.type(text)
        tab.keyboard.press("Escape")

    tab.goto(formgrader)
    expect(tab.locator("#t1-why")).to_be_focused(timeout=PATIENCE)
    shows_the_work_and_runs_none_of_it(tab)
    assert tab.locator(".nbgrader_cell").first.evaluate("cell => cell.offsetTop") < 400
    for slip in ("35", "-1", "3..5", "three"):
        enter(slip)
        assert "Not saved" in tab.inner_text("main") and stored() == (None, True)
    with tab.expect_response(lambda response: response.request.method == "PUT"):
        enter("3,5")
    assert stored() == (3.5, False) and "Not saved" not in tab.inner_text("main")


def test_resolve_accepts_a_checks_score_and_moving_on_does_not(teacher, formgrader, tab):
    def waits(now=None):
        with teacher.gradebook() as gradebook:
            grade = gradebook.find_grade("t1-check", ONE, ONE, "ann")
            if now:
                grade.needs_manual_grade = True
                gradebook.db.commit()
            return grade.needs_manual_grade

    waits(now=True)
    tab.goto(formgrader)
    expect(tab.locator("#t1-check")).to_be_focused(timeout=PATIENCE)
    with tab.expect_navigation(url="**/gradebook/**"):
        tab.keyboard.press("Control+.")
    assert waits()
    tab.goto(formgrader)
    with tab.expect_response(lambda response: response.request.method == "PUT"):
        tab.get_by_role("button", name="Resolve").click()
    assert not waits()


def test_the_formgraders_autograde_button_runs_nothing(teacher, formgrader, tab):
    marked = teacher.course / "autograded" / "ann" / ONE / f"{ONE}.ipynb"
    before = marked.read_bytes()
    tab.goto(formgrader)
    answer = tab.evaluate(f"$.post(base_url + '/api/submission/{ONE}/ann/autograde').then(String)")
    assert "Use `make grade`" in answer and marked.read_bytes() == before
