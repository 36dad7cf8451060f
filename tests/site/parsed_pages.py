"""The built pages, each parsed once for all the tests that read it."""

from functools import cache

from bs4 import BeautifulSoup


@cache
def parsed(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@cache
def anchors(path):
    return {tag["id"] for tag in parsed(path).find_all(id=True)}
