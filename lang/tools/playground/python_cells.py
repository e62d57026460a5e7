"""Running the Python examples of a page, as the prompt would. This happens only in the browser."""

from __future__ import annotations

import ast
import io
import sys
import traceback
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module

from lang.support.errors import DiceError

MAX_OUTPUT, MAX_PICTURES = 20_000, 8  # for each cell


class _Output(io.StringIO):
    """What a cell shows. It is bounded, for a loop may print for ever."""

    def __init__(self) -> None:
        super().__init__()
        self.pictures: list[str] = []

    def write(self, text: str) -> int:
        room = MAX_OUTPUT - self.tell()
        if len(text) <= room:
            super().write(text)
        elif room >= 0:
            super().write(f"{text[:room]}\n... and more\n")
        return len(text)

    def display(self, value: object) -> None:
        """A value that a notebook would draw is drawn."""
        draw = getattr(type(value), "_repr_svg_", None)
        if draw and len(self.pictures) < MAX_PICTURES and (picture := draw(value)):
            self.pictures.append(picture)
            if isinstance(value, str):  # Such a text is the picture itself.
                return
        if value is not None:
            self.write(f"{value!r}\n")


def run_cells(cells: list[str]) -> list[dict[str, object]]:
    """Runs them in turn, with the same global names. `worker.js` undoes all that they change."""
    names: dict[str, object] = {"__name__": "__main__"}
    return [_run(text, f"<cell {n}>", names) for n, text in enumerate(cells, 1)]


def check(exercise: str, text: str, stage: int) -> dict[str, object]:
    """The course's verdict on an answer, and what the answer printed meanwhile."""
    with redirect_stdout(_Output()) as output, redirect_stderr(output):
        right, message, line = import_module("docs.course.checks").check(exercise, text, stage)
    return {"text": output.getvalue(), "right": right, "message": message, "line": line}


def _run(text: str, name: str, names: dict[str, object]) -> dict[str, object]:
    output, error, line = _Output(), "", None
    hook, sys.displayhook = sys.displayhook, output.display
    try:
        with redirect_stdout(output), redirect_stderr(output):
            statements = ast.Interactive(ast.parse(text, name).body)
            exec(compile(statements, name, "single", dont_inherit=True), names)
    except BaseException as fault:
        # The line is the last one of this cell that the error came through.
        lines = [f.lineno for f in traceback.extract_tb(fault.__traceback__) if f.filename == name]
        line = lines[-1] if lines else getattr(fault, "lineno", None)
        error = _words(fault)[:MAX_OUTPUT]
    finally:
        sys.displayhook = hook
    return {"text": output.getvalue(), "pictures": output.pictures, "error": error, "line": line}


def _words(fault: BaseException) -> str:
    if isinstance(fault, DiceError):
        return str(fault)
    # Python's own report is the one that suggests other names for a misspelt one.
    parts = traceback.TracebackException.from_exception(fault).format_exception_only()
    return "".join([part for part in parts if not part.startswith("  File ")]).rstrip()
