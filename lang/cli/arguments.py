"""The flags that `python -m lang` and its sub-commands share, and how they are acted on."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Callable, Collection
from fractions import Fraction
from typing import Any

from bdd.support.console import at_least, same_file, seconds, write_file
from bdd.support.limits import MAX_NODES, LimitError, deep_recursion
from bdd.support.textfile import MAX_FILE_SIZE
from compile.settings import MAX_ROWS, MAX_UNROLLED, PASSES, RETIRED, SWITCHES
from lang import support
from lang.answers.evidence import Weights, name_and_value
from lang.api.files import read_model
from lang.api.loaded import KINDS, LoadedModel
from lang.support.errors import Source, did_you_mean
from lang.support.options import CHOICES, Options
from lang.support.watch import ProgressLine, Watch

VERSION = f"pydice {support.VERSION}"


class Parser(argparse.ArgumentParser):
    commands: Collection[str] = ()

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
        self.add_argument(
            "--version", action="version", version=VERSION, help="print the version and exit"
        )

    def parse(self, words: list[str]) -> argparse.Namespace:
        arguments, unknown = self.parse_known_intermixed_args(words)
        if unknown:
            hint = did_you_mean(unknown[0].partition("=")[0], self._option_string_actions)
            if unknown[0] in self.commands:
                hint = "a sub-command comes before FILE"
            elif self.commands and not os.path.exists(arguments.file):
                hint = did_you_mean(arguments.file, self.commands) or hint
            self.error(f"unexpected argument '{unknown[0]}'" + (f"; {hint}" if hint else ""))
        for read in ("file", "data"):
            if same_file(vars(arguments).get(read), vars(arguments).get("output")):
                self.error(f"the output would overwrite {read.upper()}")
        if len(vars(arguments).get("sweep") or ()) > 1:
            self.error("only one parameter can be swept; fix the others with --set")
        return arguments

    def find_command(self, words: list[str]) -> int | None:
        """Where the sub-command stands, if there is one: after nothing but options and values."""
        i = 0
        while i < len(words) and words[i].startswith("-") and words[i].strip("-"):
            # An option that only a sub-command knows always has a value.
            known = self._option_string_actions.get(words[i])
            i += 1 if "=" in words[i] or (known and known.nargs == 0) else 2
        return i if i < len(words) and words[i] in self.commands else None


def add_file(parser: Parser) -> None:
    text = "a Dice program, a network (.bif, .net, .xmlbif, .xdsl; also .gz), or - for stdin"
    parser.add_argument("file", metavar="FILE", help=text)
    parser.add_argument(
        "--from", dest="kind", choices=KINDS, help="FILE's kind, if not by its name"
    )


def add_query(parser: Parser | argparse._ArgumentGroup) -> None:
    add = parser.add_argument
    text = "ask about a network variable or a top-level let; repeatable"
    add("--query", action="append", default=[], metavar="NAME", help=text)
    text = "observe that a name has a value, or with != that it has not; repeatable"
    add("--evidence", action="append", default=[], type=_given, metavar="NAME=VALUE", help=text)
    text = "uncertain evidence: a weight for each value of a name, in their order; repeatable"
    form = "NAME=W1,W2,..."
    add("--likelihood", action="append", default=[], type=_given, metavar=form, help=text)


def add_parameters(parser: Parser, sweep: bool = False) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("parameters")
    text = "give a parameter another value, as in p=0.4 or die=0.2,0.3,0.5; repeatable"
    group.add_argument("--set", action="append", type=_given, metavar="NAME=VALUE", help=text)
    if sweep:
        text = "answer for COUNT evenly spaced values of one probability"
        form = "NAME=FIRST:LAST:COUNT"
        group.add_argument("--sweep", action="append", type=_swept, metavar=form, help=text)
    return group


def _swept(text: str) -> tuple[str, str, str, int]:
    name, _, span = text.rpartition("=")
    if not name or span.count(":") != 2 or "." in span.rpartition(":")[2]:
        raise argparse.ArgumentTypeError(f"'{text}' is not NAME=FIRST:LAST:COUNT, as in p=0:1:11")
    first, last, count = span.split(":")
    return name.strip(), first, last, at_least(1)(count)


def _given(text: str) -> str:
    if "=" not in text:
        raise argparse.ArgumentTypeError(f"'{text}' is not NAME=VALUE")
    return text


def add_compilation(parser: Parser, strategy: str = "tuned") -> None:
    add = parser.add_argument_group("compilation (none of these changes an answer)").add_argument
    text = f"paper: the rules alone; split: tables wherever possible (default: {strategy})"
    add("--strategy", choices=CHOICES["strategy"], default=strategy, help=text)
    text = f"switch off the tables (split) or one pass: {', '.join(PASSES)}; repeatable"
    add("--without", action="append", choices=SWITCHES + RETIRED, metavar="PASS", help=text)
    add("--inline-functions", action="store_true", help="compile a function anew at every call")
    add("--encoding", choices=CHOICES["encoding"], help="of integers (default: binary)")


def add_bounds(parser: Parser, timeout: bool = True) -> None:
    add = parser.add_argument_group("bounds").add_argument
    text = "nested recursive calls, or none to solve recursion exactly (default: 10)"
    add("--recursion-limit", type=_depth, metavar="N", help=text)
    for flag, least, text in (
        ("--max-list-length", 0, "items in a list (default: the recursion limit, or else 10)"),
        ("--max-nodes", 1, f"nodes in memory (default: {MAX_NODES:,})"),
        ("--max-rows", 1, f"rows in a table (default: {MAX_ROWS:,})"),
        ("--max-unrolled", 1, f"calls and trials after unrolling (default: {MAX_UNROLLED:,})"),
        ("--max-file-size", 1, f"bytes in a file, unpacked (default: {MAX_FILE_SIZE:,})"),
    ):
        add(flag, type=at_least(least), metavar="N", help=text)
    if timeout:
        add("--timeout", type=seconds, metavar="SECONDS", help="give up after this long")


def _depth(text: str) -> int | str:
    """To argparse, None would mean that the flag was not given."""
    try:
        return "none" if text.strip().lower() == "none" else at_least(0)(text)
    except argparse.ArgumentTypeError as fault:
        raise argparse.ArgumentTypeError(f"{fault}, or none") from None


def keywords(arguments: argparse.Namespace) -> dict[str, Any]:
    """The flags that were given, as the keywords of `lang.load`."""
    names = Options.__init__.__kwdefaults__ or {}
    given = {k: v for k, v in vars(arguments).items() if k in names and v is not None}
    return {k: None if v == "none" else v for k, v in given.items()}


def with_model(arguments: argparse.Namespace, work: Callable[[LoadedModel, list[str]], str]) -> str:
    """Load FILE and do some work on it, all under one time limit, with progress on a terminal.

    The work gives the output, and adds to a list the notes that belong on standard error. They are
    printed even if it then fails.
    """
    notes: list[str] = []
    options = Options(**keywords(arguments))
    watch = Watch(Source(""), options.timeout)
    line = None
    if sys.stderr.isatty():
        line = ProgressLine()
        watch.on_tick = line.show
    try:
        with watch, deep_recursion:  # a command has the process to itself
            model = read_model(arguments.file, arguments.kind, options, watch)
            model.assign(settings(arguments))
            return work(model, notes)
    finally:
        if line:
            line.clear()
        for note in notes:
            print(note, file=sys.stderr)


def write_output(arguments: argparse.Namespace, text: str) -> None:
    """To the file that `-o` names, or with the same bytes to standard output."""
    if arguments.output != "-":
        return write_file(arguments.output, text)
    sys.stdout.write(text)


def query(arguments: argparse.Namespace) -> list[str]:
    """The `--query` flags, each name once."""
    return list(dict.fromkeys(arguments.query))


def settings(arguments: argparse.Namespace) -> list[tuple[str, str]]:
    """The `--set` flags."""
    return [(text.rpartition("=")[0], text.rpartition("=")[2]) for text in arguments.set or ()]


def sweep(
    arguments: argparse.Namespace, model: LoadedModel
) -> tuple[str, list[Fraction], list[tuple[str, str]]]:
    """The name and the values of `--sweep`, and what `--set` fixes in the same table."""
    from lang.answers.parameters import probability

    ((name, *ends, count),) = arguments.sweep
    table = model.checked.parameters.entry(name)[0].table
    if count > model.options.max_rows:
        raise LimitError("rows", model.options.max_rows)
    first, last = [probability(name, end) for end in ends]
    values = [first + (last - first) * i / max(1, count - 1) for i in range(count)]
    held = [given for given in settings(arguments) if given[0].strip().startswith(f"{table}[")]
    return name, list(dict.fromkeys(values)), held


def evidence(arguments: argparse.Namespace, names: Collection[str]) -> list[tuple[str, object]]:
    """The `--evidence` and `--likelihood` flags."""
    certain = [name_and_value(text, names) for text in arguments.evidence]
    splits = [text.rpartition("=") for text in arguments.likelihood]
    return [*certain, *[(name.strip(), Weights(weights)) for name, _, weights in splits]]
