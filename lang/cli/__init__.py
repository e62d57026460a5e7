"""The command line: a module for each command, and `arguments` for the flags that they share.

`main` answers a query or hands over to a sub-command.
Its helper does the importing, so that it happens inside `console.run`, which handles Ctrl-C.
"""

from __future__ import annotations

import gc
import sys
from importlib import import_module

from bdd.support import console

# Each module has `main(words) -> int`, and is imported only when it is called for.
COMMANDS = {
    "explain": "lang.cli.explain",
    "export": "lang.cli.export",
    "fit": "lang.cli.fit",
    "verify": "lang.cli.verify",
    "repl": "lang.cli.repl",
    "playground": "lang.cli.playground",
    "course": "lang.cli.course",
}


def main(words: list[str] | None = None) -> int:
    if words is not None:
        return console.run(lambda: _run(words))
    status = main(sys.argv[1:])
    gc.freeze()  # the process is about to end, so spare it a last look at every object
    return status


def _run(words: list[str]) -> int:
    from lang.cli import query
    from lang.support.errors import DiceError, LimitError

    parser = query.make_parser(COMMANDS)
    try:
        if (i := parser.find_command(words)) is None:
            return query.answer(parser, words)
        status: int = import_module(COMMANDS[words[i]]).main(words[:i] + words[i + 1 :])
        return status
    except DiceError as fault:
        print(fault, file=sys.stderr)
        return console.LIMIT_REACHED if isinstance(fault, LimitError) else console.BAD_INPUT
