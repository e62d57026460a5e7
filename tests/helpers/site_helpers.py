"""The real site with the real Pyodide, from a local copy that PYDICE_PYODIDE names."""

import json
import os
from contextlib import closing, contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread
from typing import NamedTuple

import pytest
from browser import Browser, find_chromium

from lang.cli import main

PYODIDE = os.environ.get("PYDICE_PYODIDE")
NEEDS_BROWSER = pytest.mark.skipif(
    not (PYODIDE and find_chromium() and os.name == "posix"),
    reason="needs Chromium, and PYDICE_PYODIDE set to a folder with Pyodide",
)
IDLE = "!python.running && !python.waiting"
# All that a browser held after some typing in the site of pydice 0.2.0
VERSION_1 = Path(__file__).parents[1] / "lang/tools/playground/stored-v1.json"


class LikeNginx(SimpleHTTPRequestHandler):
    extensions_map = dict.fromkeys((".mjs", ".wasm"), "application/octet-stream")

    def log_message(self, *_):
        pass


class Site(NamedTuple):
    folder: Path
    url: str
    browser: Browser

    def assert_calm(self):
        """The page has not raised, nor loaded anything from elsewhere."""
        assert not self.browser.seen("Runtime.exceptionThrown")
        for event in self.browser.seen("Network.requestWillBeSent"):
            assert event["request"]["url"].startswith((self.url, "blob:", "data:"))


@contextmanager
def visit(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    assert main(["playground", "-o", str(folder), "--pyodide", PYODIDE]) == 0
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(LikeNginx, directory=folder)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        try:
            with closing(Browser(tmp_path_factory.mktemp("profile"))) as browser:
                browser.start()
                yield Site(folder, f"http://127.0.0.1:{server.server_port}/", browser)
        finally:
            server.shutdown()


def remember_version_1(browser):
    """Puts the recording into the browser's memory, and gives its values by their names."""
    text = VERSION_1.read_text(encoding="utf-8")
    browser.ask(f"Object.assign(localStorage, {text}), 0")
    return {name: json.loads(value) for name, value in json.loads(text).items()}
