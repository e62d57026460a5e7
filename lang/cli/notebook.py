"""IPython's `%%dice` cell, which takes the command line's flags."""

from __future__ import annotations

import shlex
from typing import Any

from lang.api.model import loads
from lang.api.results import Result
from lang.cli import arguments as flags
from lang.support.errors import DiceError


class CellError(Exception):
    """Fails a cell. IPython shows the message alone, with no traceback."""

    def _render_traceback_(self) -> list[str]:
        return [str(self)]


def dice(line: str, cell: str) -> Result | None:
    """Run the cell as a Dice program, and give its distribution. See `%%dice --help`."""
    parser = flags.Parser("", "[options]", "Exact inference for the Dice program in this cell.")
    parser.prog = "%%dice"
    parser.add_argument("--exact", action="store_true", help="answer in fractions")
    parser.add_argument("--marginals", action="store_true", help="a table for each leaf")
    flags.add_query(parser)
    flags.add_compilation(parser)
    flags.add_bounds(parser)
    try:
        arguments = parser.parse(shlex.split(line))
    except ValueError as fault:
        raise CellError(f"%%dice: error: {str(fault).lower()}") from None
    except SystemExit as stop:  # argparse has printed the help, or what is wrong
        if stop.code:
            raise CellError("see %%dice --help") from None
        return None
    try:
        # The cell's first line is `%%dice`.
        model = loads("\n" + cell, name="<cell>", **flags.keywords(arguments))
        query, evidence = flags.query(arguments), flags.evidence(arguments, model.variables)
        if query or arguments.marginals:
            return model.marginals(query, evidence)
        return model.infer(None, evidence)
    except DiceError as fault:
        raise CellError(str(fault)) from None


def register(shell: Any) -> None:
    shell.register_magic_function(dice, "cell")
