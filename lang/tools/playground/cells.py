"""Running the Python examples of a page, as the prompt would. This happens only in the browser."""

from __future__ import annotations

import ast
import io
import sys
import traceback
from contextlib import redirect_stderr, redirect_stdout
from typing import Any

from lang.support.errors import DiceError

MAX_OUTPUT, MAX_PICTURES = 20_000, 8  # for each cell


class _Output(io.StringIO):
    """What a cell shows. It is bounded, for a loop may print for ever."""

    def __init__(self) -> None:
        super().__init__()
        self.pictures: list[str] = []

    def write(self, text: str) -> int:
        if (room := MAX_OUTPUT - self.tell()) >= 0:
            super().write(text[:room] + "\n... and more\n" * (len(text) > room))
        return len(text)

    def display(self, value: Any) -> None:
        """A value that a notebook would draw is drawn."""
        if value is None:
            return
        draws = hasattr(type(value), "_repr_svg_") and len(self.pictures) < MAX_PICTURES
        if picture := draws and value._repr_svg_():
            self.pictures.append(picture)
        if not (picture and isinstance(value, str)):  # such a text is the picture itself
            self.write(f"{value!r}\n")


def run_cells(cells: list[str]) -> list[dict[str, Any]]:
    """All of them in turn, from nothing. So what a cell shows depends only on the text above it,
    however often it has been run, and whatever has been run below it."""
    names = {"__name__": "__main__"}
    return [_run(text, f"<cell {n}>", names) for n, text in enumerate(cells, 1)]


def _run(text: str, name: str, names: dict[str, Any]) -> dict[str, Any]:
    output, error, line = _Output(), "", 0
    hook, sys.displayhook = sys.displayhook, output.display
    try:
        with redirect_stdout(output), redirect_stderr(output):
            statements = ast.Interactive(ast.parse(text, name).body)
            exec(compile(statements, name, "single", dont_inherit=True), names)
    except (Exception, SystemExit) as fault:
        lines = [f.lineno for f in traceback.extract_tb(fault.__traceback__) if f.filename == name]
        line = (lines[-1] if lines else getattr(fault, "lineno", 0)) or 0
        error = _words(fault)[:MAX_OUTPUT]
    finally:
        sys.displayhook = hook
    return {"text": output.getvalue(), "pictures": output.pictures, "error": error, "line": line}


def _words(fault: BaseException) -> str:
    if isinstance(fault, DiceError):
        return str(fault)
    whole = traceback.TracebackException.from_exception(fault)  # only this suggests other names
    parts = [part for part in whole.format_exception_only() if not part.startswith("  File ")]
    return "".join(parts).rstrip()
