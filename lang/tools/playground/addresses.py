"""Where things are on the site."""

from __future__ import annotations

import posixpath
import re
from typing import NamedTuple
from urllib.parse import quote

PICTURES = (".svg", ".png", ".jpg")


class Page(NamedTuple):
    title: str
    html: str


def address(name: str) -> str:
    """Where a file of the project is on the site. Some servers would run a `rules.py.html`."""
    stem, suffix = posixpath.splitext(name)
    if suffix in PICTURES:
        return name
    if suffix == ".md":
        return re.sub("README$", "index", stem) + ".html"
    return f"source/{stem}_{suffix[1:]}.html"


def relative(target: str, start: str) -> str:
    """The link from one address on the site to another."""
    return quote(posixpath.relpath(f"/{target}", posixpath.dirname(f"/{start}")))
