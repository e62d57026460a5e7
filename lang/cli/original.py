"""The flags of the original `dice`, for the scripts that were written for it."""

from __future__ import annotations

import argparse
import time

from bdd.support.console import at_least
from lang.api.loaded import LoadedModel
from lang.cli import arguments as flags
from lang.display.original import Section, as_json, as_text, tables
from lang.display.parameters import SweepReport
from lang.display.report import Report

_PROGRAMS = {
    "-show-parsed": "print the program with every parenthesis",
    "-show-internal": "print the core program",
    "-show-unparsed": "print the program as Dice source",
}
_DIAGRAMS = {
    "-show-function-size": "print the number of nodes of each function",
    "-print-function-bdd": "print each function's diagrams in DOT",
    "-print-state-bdd": "print the value and accepting diagrams in DOT",
}
_HINTS = (
    "-eager-eval",
    "-flip-lifting",
    "-branch-elimination",
    "-determinism",
    "-no-determinism",
)
_SWITCHES = {
    "-json": "answer in JSON",
    "-skip-table": "do not list the values",
    "-show-size": "print the number of nodes",
    "-time": "print the seconds taken",
    "-num-recursive-calls": "print the number of steps of apply and ite",
    "-inline-functions": "as --inline-functions",
    **_PROGRAMS,
    **_DIAGRAMS,
    **dict.fromkeys(_HINTS, "accepted and ignored"),
}
_OURS_TOO = ("inline_functions", "recursion_limit", "max_list_length")


def add_flags(parser: flags.Parser) -> None:
    """A flag that is given is kept under its own spelling: `"-json" in arguments`."""
    group = parser.add_argument_group("flags of the original", argument_default=argparse.SUPPRESS)
    add = group.add_argument
    add("-help", action="help", help="show this help message and exit")
    add("-version", action="version", version=flags.VERSION, help="print the version and exit")
    for flag, text in _SWITCHES.items():
        add(flag, dest=flag, action="store_true", help=text)
    for flag in ("-recursion-limit", "-max-list-length"):
        add(flag, dest=flag, type=at_least(0), metavar="N", help=f"as -{flag}")
    add("-sample", dest="-sample", type=int, metavar="N", help="accepted and ignored")
    add(
        "-wmc-type",
        dest="-wmc-type",
        choices=("0", "1", "2"),
        help="1 counts exactly, and prints more digits",
    )


def parse(parser: flags.Parser, words: list[str]) -> argparse.Namespace:
    """The arguments, with each flag of the original also turned into ours."""
    add_flags(parser)
    arguments = parser.parse(words)
    given = {flag: value for flag, value in vars(arguments).items() if flag.startswith("-")}
    if not given:
        return arguments
    if arguments.format not in (None, "dice", "dice-json"):
        parser.error(f"{min(given)} selects the original's output, not --format {arguments.format}")
    arguments.format = "dice-json" if "-json" in given else arguments.format or "dice"
    arguments.exact |= given.get("-wmc-type") == "1"
    for name in _OURS_TOO:
        setattr(arguments, name, given.get("-" + name.replace("_", "-"), getattr(arguments, name)))
    if given.keys() & {"-show-size", "-num-recursive-calls"}:
        arguments.without = [*(arguments.without or ()), "split"]  # they ask about the one diagram
    arguments.started = time.perf_counter()
    return arguments


def original_output(
    model: LoadedModel, report: Report | SweepReport, arguments: argparse.Namespace
) -> str:
    sections = _sections(model, report, arguments)
    return as_json(sections) if arguments.format == "dice-json" else as_text(sections)


def _sections(
    model: LoadedModel, report: Report | SweepReport, arguments: argparse.Namespace
) -> list[Section]:
    """In the original's order, whatever the order of the flags."""
    sections = [] if "-skip-table" in arguments else tables(report)
    if "-num-recursive-calls" in arguments:
        figures = model.statistics()
        figures.pop("unique_lookups", None)  # what is left is one look-up for each step
        calls = sum([n for name, n in figures.items() if name.endswith("_lookups")])
        sections.append(("Number of recursive calls", str(calls)))
    size: list[Section] = []
    if "-show-size" in arguments:
        size.append(("Final compiled BDD size", str(report.answer.nodes)))
    if any([flag in arguments for flag in _PROGRAMS | _DIAGRAMS]):
        from lang.engines.lowered_question import LoweredQuestion
        from lang.tools.export.sections import functions, programs, state

        evidence, given = flags.evidence(arguments, model.checked.names), vars(arguments)
        if given.keys() & {"-show-internal", *_DIAGRAMS}:
            model = model.finite()
        question = LoweredQuestion(model.question(flags.query(arguments), evidence))
        sections = [*programs(question, given), *sections, *functions(question, given)]
        if "-print-state-bdd" in arguments:
            size += state(question)
    sections += size
    if "-time" in arguments:
        sections.append(("Total time", f"{time.perf_counter() - arguments.started:.6f}"))
    return sections
