"""The flags that `python -m lang` and its sub-commands share."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable
from typing import Any

from bdd.limits import MAX_NODES
from bdd.textfile import MAX_FILE_SIZE
from compile.settings import MAX_ROWS, MAX_UNROLLED, PASSES
from lang.errors import Source, did_you_mean
from lang.model import KINDS, Model, read_model
from lang.options import CHOICES, Options
from lang.watch import Watch


class Parser(argparse.ArgumentParser):
    def __init__(self, command: str, usage: str, description: str, epilog: str = "") -> None:
        super().__init__(
            prog=f"python -m lang {command}".strip(),
            usage=f"%(prog)s {usage}",
            description=description,
            epilog=epilog,
            allow_abbrev=False,  # an abbreviation that works today would be promised for ever
            # With a width given, argparse does not import shutil to find one.
            formatter_class=lambda prog: argparse.RawDescriptionHelpFormatter(prog, 2, 32, 100),
        )

    def parse(self, words: list[str]) -> argparse.Namespace:
        arguments, unknown = self.parse_known_intermixed_args(words)
        if unknown:
            hint = did_you_mean(unknown[0].partition("=")[0], self._option_string_actions)
            self.error(f"unexpected argument '{unknown[0]}'" + (f"; {hint}" if hint else ""))
        return arguments


def at_least(least: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if int(text) < least:
            raise argparse.ArgumentTypeError(f"must be at least {least}")
        return int(text)

    return whole_number


def seconds(text: str) -> float:
    if not float(text) > 0:
        raise argparse.ArgumentTypeError("must be positive")
    return float(text)


def add_file(parser: Parser) -> None:
    text = "a Dice program, a network (.bif, .net, .xmlbif; also .gz), or - for standard input"
    parser.add_argument("file", metavar="FILE", help=text)
    parser.add_argument(
        "--from", dest="kind", choices=KINDS, help="FILE's kind, if not by its name"
    )


def add_query(parser: Parser | argparse._ArgumentGroup) -> None:
    add = parser.add_argument
    text = "ask about a network variable or a top-level let; repeatable"
    add("--query", action="append", default=[], metavar="NAME", help=text)
    text = "observe that a name has a value; repeatable"
    add("--evidence", action="append", default=[], type=_given, metavar="NAME=VALUE", help=text)


def _given(text: str) -> str:
    if "=" not in text:
        raise argparse.ArgumentTypeError(f"'{text}' is not NAME=VALUE")
    return text


def add_compilation(parser: Parser, strategy: str = "tuned") -> None:
    add = parser.add_argument_group("compilation (none of these changes an answer)").add_argument
    text = f"paper: source order and no optimising pass (default: {strategy})"
    add("--strategy", choices=CHOICES["strategy"], default=strategy, help=text)
    text = f"switch off one pass: {', '.join(PASSES)}; repeatable"
    add("--without", action="append", choices=PASSES, metavar="PASS", help=text)
    add("--inline-functions", action="store_true", help="compile a function anew at every call")
    add("--encoding", choices=CHOICES["encoding"], help="of integers (default: binary)")


def add_bounds(parser: Parser, timeout: bool = True) -> None:
    add = parser.add_argument_group("bounds").add_argument
    for flag, least, text in (
        ("--recursion-limit", 0, "nested calls of a function by itself (default: 10)"),
        ("--max-list-length", 0, "items in a list (default: the recursion limit)"),
        ("--max-nodes", 1, f"nodes in memory (default: {MAX_NODES:,})"),
        ("--max-rows", 1, f"rows in a table (default: {MAX_ROWS:,})"),
        ("--max-unrolled", 1, f"calls and trials after unrolling (default: {MAX_UNROLLED:,})"),
        ("--max-file-size", 1, f"bytes in a file, unpacked (default: {MAX_FILE_SIZE:,})"),
    ):
        add(flag, type=at_least(least), metavar="N", help=text)
    if timeout:
        add("--timeout", type=seconds, metavar="SECONDS", help="give up after this long")


def keywords(arguments: argparse.Namespace) -> dict[str, Any]:
    """The flags that were given, as the keywords of `lang.load`."""
    names = Options.__init__.__kwdefaults__ or {}
    return {k: v for k, v in vars(arguments).items() if k in names and v is not None}


def with_model(arguments: argparse.Namespace, work: Callable[[Model], str]) -> str:
    """Load FILE and do some work on it, all under one time limit, with progress on a terminal."""
    options = Options(**keywords(arguments))
    watch = Watch(Source(""), options.timeout)
    line = None
    if sys.stderr.isatty():
        from lang.progress import ProgressLine

        line = ProgressLine()
        watch.on_tick = line.show
    try:
        with watch:
            return work(read_model(arguments.file, arguments.kind, options, watch))
    finally:
        if line:
            line.clear()


def evidence(arguments: argparse.Namespace, model: Model) -> list[tuple[str, str]]:
    """The `--evidence` flags. A name or a state may itself hold `=`, as `>=7.5` does."""
    given, names = [], set(model.variables)
    for text in arguments.evidence:
        splits = [(text[:i].strip(), text[i + 1 :].strip()) for i, c in enumerate(text) if c == "="]
        given.append(next((split for split in splits if split[0] in names), splits[0]))
    return given
