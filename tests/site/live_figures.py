"""What the tests of the live figures share."""

import json
import math
from functools import cache
from pathlib import Path

from parsed_pages import parsed
from playwright.sync_api import expect

from pxlib.book.motion.packing import unpack
from pxlib.book.motion.session import Animation

SOURCES = Path(__file__).parents[2] / "chapters"
PAGES = ["welcome", *sorted(path.stem for path in SOURCES.glob("[0-9]*.ipynb")), "cold-cases"]
PATIENCE = 120_000  # Milliseconds. It only stops a hang.

# Keeps what passes between a page and its workers.
EAVESDROP = """
window.requests = []; window.replies = []; window.answered = 0;
window.Worker = class extends Worker {
  constructor(...options) {
    super(...options);
    this.addEventListener("message", ({data}) => {
      window.failure ??= data.failure;
      if (data.reply) { replies.push(JSON.parse(data.reply)); answered++; }
    });
  }
  postMessage(data) { requests.push(JSON.parse(data.request)); super.postMessage(data); }
};
null"""

# Starting Python costs more than a page's figures do. So one tab lends its worker to the others.
LEND_PYTHON = """
const channel = new BroadcastChannel("python"), workers = {};
let borrower;
channel.onmessage = ({data: {url, options, message, from}}) => {
  borrower = from;
  workers[url] ??= Object.assign(new Worker(url, options), {
    onmessage: ({data}) => channel.postMessage({to: borrower, data}),
    onerror: () => channel.postMessage({to: borrower, data: {failure: `${url} did not load.`}}),
  });
  workers[url].postMessage(message);
};
null"""
BORROW_PYTHON = """
window.Worker = class extends EventTarget {
  constructor(url, options) {
    super();
    const channel = new BroadcastChannel("python"), from = Math.random();
    this.send = message => channel.postMessage({url: `${url}`, options, message, from});
    this.addEventListener("message", event => this.onmessage(event));
    channel.onmessage = ({data: {to, data}}) => {
      if (to === from) this.dispatchEvent(new MessageEvent("message", {data}));
    };
  }
  postMessage(message) { this.send(message); }
  terminate() {}
};
null"""


@cache
def specs(html, page, kind="px-live"):
    tags = parsed(html / "chapters" / f"{page}.html").select(f".{kind} > script")
    return [json.loads(tag.string) for tag in tags]


def run_natively(spec, frames=None, **changes):
    """Return the whole run or, given `frames`, only so many."""
    run = Animation(unpack(spec["program"]), spec["recordings"][0]["settings"] | changes)
    if frames is None:
        return run.advance(math.inf)
    pieces = [run.advance(0) for _ in range(min(frames, run.description["frames"]))]
    return {"scene": run.description, "columns": columns_of(pieces)}


def columns_of(replies):
    """Join the replies' columns, leaving out the frames that lack a value."""
    columns = {}
    for reply in replies:
        for name, values in reply["columns"].items():
            columns.setdefault(name, []).extend(value for value in values if value is not None)
    return columns


def press(figure, name):
    figure.get_by_role("button", name=name, exact=True).click()


def picture(figure):
    return figure.locator("canvas").evaluate_all("all => all.map(c => c.toDataURL()).join()")


def position(figure):
    return int(figure.locator(".px-timeline input").input_value())


def wait_for_new_run(figure):
    expect(figure.locator(".px-stale")).to_have_count(0, timeout=PATIENCE)


def write_code(figure, source):
    """Paste the code. Only `type_at_end` shows what a page does with the keys."""
    figure.get_by_role("textbox", name="Python code").fill(source)


def type_at_end(figure, keys):
    editor = figure.get_by_role("textbox", name="Python code")
    editor.press("Control+End")
    editor.page.keyboard.type(keys)


def code_in(figure):
    read = "e => e.value ?? [...e.children].map(line => line.textContent).join('\\n')"
    return figure.get_by_role("textbox", name="Python code").evaluate(read)


def expect_verdict(figure, outcome):
    verdict = figure.locator(".px-verdict").first
    expect(verdict).to_have_attribute("data-outcome", outcome, timeout=PATIENCE)


def expect_editing_keys_to_work(figure):
    """In the blank exercise `thinned_ess`, whose last line is an indent."""
    keyboard, blank = figure.page.keyboard, code_in(figure)
    type_at_end(figure, "kept = sweeps / every\nif kept:\npass")
    typed = f"{blank}kept = sweeps / every\n    if kept:\n        pass"
    assert code_in(figure) == typed
    keyboard.press("Shift+Tab")
    assert code_in(figure).endswith("kept:\n    pass")
    keyboard.press("Tab")
    assert code_in(figure) == typed
    keyboard.press("Backspace")
    keyboard.press("Control+z")
    assert code_in(figure) != typed[:-1]
    keyboard.press("Control+Shift+Z")
    assert code_in(figure) == typed[:-1]
    keyboard.type("s\n")
    keyboard.press("Shift+Tab")
    keyboard.type("return kept * (1 - rho**every) / (1 + rho**every)")
    keyboard.press("Shift+Enter")
    expect_verdict(figure, "right")
    keyboard.press("Escape")
    keyboard.press("Tab")
    expect(figure.get_by_role("button", name="Check")).to_be_focused()


# How version 1.1 kept an edit of the primer's sweep. The book's code was not quite today's.
OLD_KEY = "pxlib: an edit of\ndef sweep(rng, r, x1, x2):\n    return x2, x1"
OLD_EDIT = "def sweep(rng, r, x1, x2):\n    # <b>Mine</b>, with τ.\n    return -x1, -x2"
