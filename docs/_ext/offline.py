"""Warn if the built site would load anything from a network. The strict build then fails.

A link that the reader has to click is allowed. The check reads HTML and CSS; it does not run
scripts, so of a script it sees only the addresses that are passed straight to a loading call.
"""

import re
from collections.abc import Iterator
from html.parser import HTMLParser
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.typing import ExtensionMetadata

logger = logging.getLogger(__name__)

REMOTE = r"""(?:(?:https?|wss?):)?//[^\s"'`),]+"""
IN_ATTRIBUTE = re.compile(rf"(?:^|,)\s*({REMOTE})", re.IGNORECASE)
IN_STYLE = re.compile(rf"""(?:url\(|@import)\s*["']?({REMOTE})""", re.IGNORECASE)
IN_SCRIPT = re.compile(
    rf"""(?:\b(?:fetch|import|importScripts|WebSocket)\s*\(|\b(?:import|from)|\.src\s*=)"""
    rf"""\s*["'`]({REMOTE})"""
)
LOADING_ATTRIBUTES = {"src", "srcset", "href", "xlink:href", "data", "poster"}


class Page(HTMLParser):
    """Collects the remote addresses that a browser loads when it opens a page."""

    def __init__(self) -> None:
        super().__init__()
        self.addresses: list[str] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        for name, value in attrs:
            if name == "style":
                self.addresses += IN_STYLE.findall(value or "")
            elif name in LOADING_ATTRIBUTES and tag != "a":
                self.addresses += IN_ATTRIBUTE.findall(value or "")

    def handle_data(self, data: str) -> None:
        if self.cdata_elem == "style":
            self.addresses += IN_STYLE.findall(data)
        elif self.cdata_elem == "script":
            self.addresses += IN_SCRIPT.findall(data)


def remote_addresses(path: Path) -> list[str]:
    """The remote addresses that one file of the site loads."""
    if path.suffix in (".html", ".svg"):
        page = Page()
        page.feed(path.read_text(encoding="utf-8"))
        return page.addresses
    if path.suffix == ".css":
        return IN_STYLE.findall(path.read_text(encoding="utf-8"))
    if path.suffix == ".js":
        return IN_SCRIPT.findall(path.read_text(encoding="utf-8"))
    return []


def remote_loads(site: Path) -> Iterator[tuple[Path, str]]:
    """Each remote address that the site loads, with the file that loads it."""
    for path in sorted(site.rglob("*")):
        for address in remote_addresses(path):
            yield path.relative_to(site), address


def check_site(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        for path, address in remote_loads(Path(app.outdir)):
            logger.warning("%s loads %s, but the site has to work offline", path, address)


def setup(app: Sphinx) -> ExtensionMetadata:
    app.connect("build-finished", check_site)
    return {"parallel_read_safe": True}
