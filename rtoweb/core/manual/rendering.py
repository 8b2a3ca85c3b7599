"""A Markdown file as a page, with the anchors that GitHub would give its headings."""

import posixpath
import re
from collections import Counter
from dataclasses import dataclass
from functools import cache
from urllib.parse import urlsplit

from django.urls import reverse
from django.utils.safestring import SafeString, mark_safe
from markdown_it import MarkdownIt
from markdown_it.token import Token

from rtoweb.core.manual.files import FIRST_PAGE, manual_files

_markdown = MarkdownIt("commonmark", {"html": False}).enable("table")


@dataclass(frozen=True)
class Heading:
    level: int
    text: str
    anchor: str


@dataclass(frozen=True)
class Page:
    name: str
    headings: list[Heading]
    html: SafeString
    linked: list[str]  # the files of the manual that it links to, in order

    @property
    def title(self) -> str:
        return self.headings[0].text if self.headings else self.name


@cache
def page_of(name: str) -> Page:
    tokens = _markdown.parse(manual_files()[name].read_text(encoding="utf-8"))
    headings = _anchor_headings(tokens)
    linked = [target for token in tokens for target in _point_at_manual(token.children or [], name)]
    html = _markdown.renderer.render(tokens, _markdown.options, {})
    # What is wider than the screen scrolls by itself, and by the keyboard too.
    html = html.replace("<table>", '<div class="scroller" tabindex="0"><table>').replace("</table>", "</table></div>")
    html = html.replace("<pre>", '<pre tabindex="0">').replace("<th></th>", "<td></td>")
    return Page(name, headings, mark_safe(html), linked)


def contents() -> list[Page]:
    """The first page, and the others in the order of the table at its end."""
    last_mentions = list(dict.fromkeys(reversed(page_of(FIRST_PAGE).linked)))[::-1]
    return [page_of(name) for name in [FIRST_PAGE, *last_mentions] if name.endswith(".md")]


def _anchor_headings(tokens: list[Token]) -> list[Heading]:
    headings, uses = [], Counter[str]()
    for position, token in enumerate(tokens):
        if token.type == "heading_open":
            text = "".join(child.content for child in tokens[position + 1].children or [])
            plain = re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-")
            anchor = f"{plain}-{uses[plain]}" if uses[plain] else plain
            uses[plain] += 1
            token.attrSet("id", anchor)
            headings.append(Heading(int(token.tag[1]), text, anchor))
    return headings


def _point_at_manual(inline: list[Token], page: str) -> list[str]:
    """Gives links and images their addresses. A link to source code, which is not in the manual, becomes its text."""
    linked, is_dropped = [], False
    for token in inline:
        if token.type == "link_close":
            token.hidden, is_dropped = is_dropped, False
        key = {"link_open": "href", "image": "src"}.get(token.type)
        if key and (target := urlsplit(str(token.attrs[key]))).path and not target.scheme:
            name = posixpath.normpath(posixpath.join(posixpath.dirname(page), target.path))
            if name in manual_files():
                token.attrSet(key, reverse("manual", args=[name], fragment=target.fragment or None))
                linked.append(name)
            else:
                token.hidden = is_dropped = True
    return linked
