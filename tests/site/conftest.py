"""Chromium, and the built site on a plain file server under a sub-path."""

import os
import shutil
import threading
from contextlib import ExitStack, contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from jupyter_lab import folder, lab, notebook_in_lab  # noqa: F401
from playwright.sync_api import sync_playwright

HTML = Path(__file__).parents[2] / "_build" / "html"
SUB_PATH = "/some/book"
DESKTOP = {"width": 1280, "height": 720}
# Routing requests through Playwright would turn off the cache, and with it the compiled scripts.
NO_OTHER_HOSTS = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"


def place_of(item):
    """Return a test's rank, the group that one worker must run, and its rank within that.

    The longest groups come first, so that the workers end together.
    """
    if "lab" in item.fixturenames:
        return 0, "jupyterlab", 0
    if "kept_open" in item.fixturenames:
        # The tests that set the figures moving come after those of the page as it loads.
        return 2, Path(item.callspec.params["name"]).name, item.path.stem != "test_pages"
    if "files" in item.fixturenames:
        return 1, "edition", 0
    return 3, "", 0


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Bring together the tests that share a server or a page, whichever file they are in."""
    ours = [item for item in items if item.path.parent == Path(__file__).parent]
    items[:] = [item for item in items if item not in ours] + sorted(ours, key=place_of)
    for item in ours:
        if group := place_of(item)[1]:
            item.add_marker(pytest.mark.xdist_group(group))


@pytest.fixture(scope="session")
def unavailable():
    return pytest.fail if os.environ.get("CI") else pytest.skip


class SubPathHandler(SimpleHTTPRequestHandler):
    def translate_path(self, path):
        inside = path.startswith(f"{SUB_PATH}/")
        return super().translate_path(path.removeprefix(SUB_PATH) if inside else "/missing")

    def log_message(self, *_):
        pass


@pytest.fixture(scope="session")
def window(unavailable, tmp_path_factory):
    """One window for all the visits, since a new one costs as much as a page."""
    names = [os.environ.get("CHROMIUM", "chromium"), "google-chrome", "chromium-browser"]
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        unavailable("The browser tests need Chromium on PATH, or its path in CHROMIUM.")
    with sync_playwright() as playwright:
        profile = tmp_path_factory.mktemp("profile")
        with playwright.chromium.launch_persistent_context(
            profile, executable_path=path, args=[NO_OTHER_HOSTS], viewport=DESKTOP
        ) as context:
            yield context


@pytest.fixture(scope="session")
def html(unavailable):
    if not (HTML / "index.html").exists():
        unavailable("The site is not built. Run `make book`.")
    return HTML


@pytest.fixture(scope="session")
def site(html):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SubPathHandler, directory=html)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}{SUB_PATH}/"
        server.shutdown()


@pytest.fixture(scope="session")
def visit(window):
    """Open an address in a new tab, with nothing stored and every other host cut off.

    What goes wrong is in `page.problems`. A test that changes the clock, which belongs to a
    whole window, must be `alone` in one.
    """

    @contextmanager
    def opened(url, *, viewport=None, reduced_motion=None, scripts=True, alone=False):
        origin = "/".join(url.split("/")[:3])
        with ExitStack() as stack:
            context = stack.enter_context(window.browser.new_context()) if alone else window
            page = stack.enter_context(context.new_page())
            page.problems = problems = []

            def note_request(request):
                if not request.url.startswith((f"{origin}/", "data:", "blob:", "file:")):
                    problems.append(f"request to {request.url}")

            def note_error(message):
                if message.type == "error":
                    problems.append(f"{message.text} {message.location['url']}")

            page.on("request", note_request)
            page.on("console", note_error)
            page.on("pageerror", lambda error: problems.append(str(error)))
            page.set_viewport_size(viewport or DESKTOP)
            page.emulate_media(reduced_motion=reduced_motion)
            tools = context.new_cdp_session(page)
            stored = {"origin": origin, "storageTypes": "local_storage"}
            tools.send("Storage.clearDataForOrigin", stored)
            tools.send("Emulation.setScriptExecutionDisabled", {"value": not scripts})
            page.goto(url)
            yield page

    return opened


@pytest.fixture(scope="session")
def kept_open(visit, site):
    """Open one of the book's pages, and keep it for as long as the tests ask for no other."""
    pages = {}

    def get(name, scripts):
        url = f"{site}chapters/{Path(name).name}.html"
        if any(other != url for other, _ in pages):
            stack.close()
            pages.clear()
        if (url, scripts) not in pages:
            pages[url, scripts] = page = stack.enter_context(visit(url, scripts=scripts))
            if scripts:
                page.evaluate("async () => { await window.MathJax?.startup?.promise }")
                page.evaluate("async () => { await document.fonts.ready }")
        pages[url, scripts].bring_to_front()  # A tab at the back draws once a second.
        return pages[url, scripts]

    with ExitStack() as stack:
        yield get


@pytest.fixture
def page(kept_open, name):
    """The page that the test's parameter `name` gives, on a desktop's screen in the light theme.

    Its folds and figures are as the tests before have left them.
    """
    page = kept_open(name, scripts=True)
    page.set_viewport_size(DESKTOP)
    page.emulate_media(media="screen", color_scheme="light")
    return page


@pytest.fixture
def plain_page(kept_open, name):
    """The same, with scripts off."""
    return kept_open(name, scripts=False)
