"""The command line of `playground`."""

from __future__ import annotations

import sys
from contextlib import suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from tempfile import TemporaryDirectory

from bdd.support import console
from lang.cli import arguments as flags
from lang.support.errors import DiceError
from lang.tools.playground.site import PYODIDE_VERSION, write_site

EPILOG = """\
examples:
  python -m lang playground --serve
  python -m lang playground -o public_html/dice --examples homework"""


class _Files(SimpleHTTPRequestHandler):
    # Browsers insist on these types, and a system's own table may lack them.
    extensions_map = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}

    def log_message(self, format: str, *arguments: object) -> None:
        """Requests are not news."""

    def handle(self) -> None:
        with suppress(ConnectionError):  # A visitor may leave in the middle of a download.
            super().handle()


class _Server(ThreadingHTTPServer):
    # Elsewhere SO_REUSEADDR only allows a quick restart. On Windows it binds a port that is taken.
    allow_reuse_address = sys.platform != "win32"


def main(words: list[str]) -> int:
    about = "Write a static web site on which Dice programs and the course run in the browser."
    parser = flags.Parser("playground", "[-o DIR] [--serve] [options]", about, EPILOG)
    add = parser.add_argument
    add("-o", "--output", type=Path, metavar="DIR", help="the folder to write")
    add("--serve", action="store_true", help="serve it to this computer, until Ctrl-C")
    add("--port", type=console.at_least(0), default=8000, help="default: 8000; 0 takes a free one")
    text = f"copy Pyodide {PYODIDE_VERSION} from here, so that the site works offline"
    add("--pyodide", type=Path, metavar="DIR", help=text)
    add("--examples", type=Path, metavar="DIR", help="the programs and networks for the menu")
    add("--solutions", action="store_true", help="include the solutions of the exercises")
    arguments = parser.parse(words)
    if not (arguments.output or arguments.serve):
        parser.error("give -o DIR, or --serve, or both")
    if arguments.port > 65535:
        parser.error("a port is at most 65535")
    with TemporaryDirectory(prefix="pydice-") as scratch:
        folder = arguments.output or Path(scratch)
        if remark := write_site(folder, arguments.pyodide, arguments.examples, arguments.solutions):
            print(f"note: {remark}", file=sys.stderr)
        if arguments.serve:
            _serve(folder, arguments.port)
    return console.ANSWERED


def _serve(folder: Path, port: int) -> None:
    try:
        server = _Server(("127.0.0.1", port), partial(_Files, directory=str(folder)))
    except OSError as fault:
        message = f"cannot serve on port {port}: {str(fault.strerror).lower()}"
        raise DiceError(message, hint="choose another with --port") from None
    with server:
        print(f"Open http://127.0.0.1:{server.server_port}/ and stop with Ctrl-C.", file=sys.stderr)
        server.serve_forever()
