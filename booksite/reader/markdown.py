"""From the chapters' MyST to plain Markdown."""

import re
from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass

from booksite.names import entry_for
from booksite.works import Work, cited_work

_FENCE = r"^(?P<fence>`{3,}|~{3,}|:{3,})(?P<info>[^\n]*)\n(?P<body>.*?)^(?P=fence)[ \t]*$"
_EQUATION = r"\$\$(?P<formula>(?:(?!\$\$).)*)\$\$(?: *\((?P<label>[\w:-]+)\))?"
_LINK = r"\[(?P<text>[^\[\]]*)\]\((?P<target>[^)\s]+)\)"
_CODE = r"(?:\{(?P<role>[\w:-]+)\})?(?P<ticks>`+)(?P<code>.+?)(?P=ticks)"
_MARKUP = re.compile("|".join([_FENCE, _EQUATION, _LINK, _CODE]), re.MULTILINE | re.DOTALL)
_HEADING = re.compile(rf"{_FENCE}|^(?P<marks>#+) (?P<heading>[^\n]+)", re.MULTILINE | re.DOTALL)
_NOTES = {"admonition", "attention", "caution", "hint", "important", "note", "tip", "warning"}


@dataclass
class Converter:
    """Converts the pieces of one page, and remembers which works they cite."""

    equations: dict[str, str]
    anchors: dict[str, str]
    works: list[Work]
    entries: Container[str]
    code: str
    directives: dict[str, Callable[[str], str]]
    bibliography: str
    cited: set[str]

    def __call__(self, text: str) -> str:
        return _MARKUP.sub(self._convert, text)

    def _convert(self, match: re.Match[str]) -> str:
        if match["fence"]:
            named = re.match(r"\{([\w:-]+)\}(.*)", match["info"])
            return self._directive(named[1], named[2], match["body"]) if named else match[0]
        if match["label"]:
            number = self.equations[match["label"]]
            return f"$${match['formula'].rstrip()}\n\\tag{{{number}}}\n$$"
        if match["target"]:
            return self._link(match["text"], match["target"])
        if match["role"]:
            return self._role(match["role"], match["code"])
        if match["code"] and (entry := entry_for(match["code"], self.entries, self.code)):
            return f"[{match[0]}](reference.md#{entry})"
        return match[0]

    def _directive(self, name: str, title: str, body: str) -> str:
        if name in self.directives:
            return self.directives[name](body)
        if name not in _NOTES:
            raise ValueError(f"The directive {{{name}}} has no form in plain Markdown.")
        title = title.strip() or name.capitalize()
        body = re.sub(r"\A(:[\w-]+:.*\n)+", "", body).strip()
        if title in {"Hint", "Answer"}:
            return folded(title, self(body))
        return quoted(self(f"**{title}**\n\n{body}"))

    def _role(self, name: str, content: str) -> str:
        if name == "computed":
            return re.sub(r"[\\*_<\[$|]", r"\\\g<0>", content)
        if name == "eq" and content in self.equations:
            return f"({self.equations[content]})"
        if name == "download":
            return f"{content.partition('<')[0].strip()} (on the book's site)"
        raise ValueError(f"{{{name}}}`{content}` has no form in plain Markdown on this page.")

    def _link(self, text: str, target: str) -> str:
        if target == "references.md" and (work := cited_work(text, self.works)):
            self.cited.add(work.key)
            tip = work.tooltip.replace('"', "'")
            return f'[{text}]({self.bibliography}#{work.key} "{tip}")'
        words = self(text) if "{" in text else text  # A name in a link cannot be a link itself.
        return f"[{words}]({self.anchors.get(target, target)})"


def number_equations(text: str, chapter: str) -> dict[str, str]:
    """Number the labelled equations as the site does: 2.1, 2.2 and so on in chapter 2."""
    prefix = f"{int(digits[0])}." if (digits := re.match(r"\d+", chapter)) else ""
    labels = [match["label"] for match in re.finditer(_EQUATION, text, re.DOTALL) if match["label"]]
    return {label: f"{prefix}{k}" for k, label in enumerate(labels, 1)}


def heading_anchors(text: str, page: str = "") -> dict[str, str]:
    """Map the site's address of each heading to Jupyter's, which keeps capitals and marks."""
    headings = [match["heading"] for match in _HEADING.finditer(text) if match["heading"]]
    words = [heading.replace(" ", "-") for heading in headings]
    return {f"{page}#" + re.sub(r"[^\w-]", "", word.lower()): f"{page}#{word}" for word in words}


def split_at_headings(text: str) -> list[str]:
    """Cut the text before each heading, since notebooks fold and list sections by the cell."""
    starts = [match.start() for match in _HEADING.finditer(text) if match["heading"]]
    pieces = (text[a:b].strip() for a, b in zip([0, *starts], [*starts, None], strict=True))
    return [piece for piece in pieces if piece]


def list_works(works: Iterable[Work]) -> str:
    """Return a paragraph for each work, with its key as its anchor."""
    return "\n\n".join(f'<a id="{work.key}"></a>**{work.label}** {work.markdown}' for work in works)


def fenced(text: str, language: str = "text") -> str:
    """Return the text as a block of code."""
    fence = "`" * max([3, *(len(ticks) + 1 for ticks in re.findall("`+", text))])
    return f"{fence}{language}\n{text.rstrip()}\n{fence}"


def folded(title: str, text: str) -> str:
    """Return the text as a block that stays shut until it is opened, in any editor."""
    return f"<details><summary>{title}</summary>\n\n{text}\n\n</details>"


def quoted(text: str) -> str:
    """Return the text as a block quotation."""
    return "\n".join(f"> {line}".rstrip() for line in text.splitlines())
