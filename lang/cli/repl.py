"""`python -m lang repl`: feeds the prompt with lines from a terminal or a pipe."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import suppress

from bdd.support import console, textfile
from bdd.support.limits import LimitError
from lang.cli import arguments as flags
from lang.support.errors import DiceError, Source
from lang.support.options import Options
from lang.support.watch import Watch
from lang.tools.repl.prompt import HELP, Prompt


def main(words: list[str]) -> int:
    parser = flags.Parser("repl", "[FILE] [options]", "An interactive prompt for Dice.", HELP)
    parser.add_argument("file", nargs="?", metavar="FILE", help="a program to :load first")
    parser.add_argument("--exact", action="store_true", help="answer in fractions")
    flags.add_compilation(parser)
    flags.add_bounds(parser)
    arguments = parser.parse(words)
    prompt = Prompt(Options(**flags.keywords(arguments)))
    status = console.ANSWERED
    if arguments.file:
        status = prompt.attempt(lambda: prompt.load(arguments.file))
    if sys.stdin and sys.stdin.isatty():
        _converse(prompt)
        status = console.ANSWERED
    elif sys.stdin:
        with Watch(Source("", "<stdin>"), None):
            prompt.feed_all(_piped_lines(prompt.options.max_file_size))
    prompt.abandon()
    return status


def _converse(prompt: Prompt) -> None:
    with suppress(ImportError):
        import readline  # gives `input` line editing and a history

        readline.set_completer(lambda start, i: [*prompt.completions(start), None][i])
        readline.set_completer_delims(readline.get_completer_delims().replace(":", ""))
        libedit = "libedit" in (readline.__doc__ or "")  # as on macOS
        readline.parse_and_bind("bind ^I rl_complete" if libedit else "tab: complete")

    keys = "Ctrl-Z and Enter" if sys.platform == "win32" else "Ctrl-D"
    print(f"Dice, with exact inference. Type :help for help, and :quit or {keys} to leave.")
    while not prompt.done:
        try:
            line = input("  ... " if prompt.pending else "dice> ")
            if line.strip() or prompt.in_function():
                prompt.feed_all(textfile.normalise(line).split("\n"))
            else:
                prompt.abandon()
        except KeyboardInterrupt:
            prompt.pending, prompt.waiting = "", False
            print("\ninterrupted", file=sys.stderr)
        except UnicodeError:
            print("error: this is not text in the terminal's encoding", file=sys.stderr)
        except EOFError:
            print()
            return


def _piped_lines(max_size: int) -> Iterator[str]:
    """Each line as soon as it is there, so that another program can hold a conversation."""
    while data := sys.stdin.buffer.readline(max_size + 1):
        if b"\0" in data:  # UTF-16, whose line ends are not single bytes
            data += sys.stdin.buffer.read(max_size + 1)
        if len(data) > max_size:
            raise LimitError("bytes", max_size)
        try:
            yield from textfile.decode(data).removesuffix("\n").split("\n")
        except textfile.UnreadableError as fault:
            raise DiceError(str(fault)) from None
