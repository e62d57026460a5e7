"""`python -m lang`: answer a query, or hand over to a sub-command.

The functions do the importing, so that it happens inside `console.run`, which handles Ctrl-C.
"""

from __future__ import annotations

import gc
import sys
from importlib import import_module

from bdd.support import console

TYPE_CHECKING = False
if TYPE_CHECKING:
    import argparse

    from lang.api.model import Model
    from lang.cli.arguments import Parser

# Each module has `main(words) -> int`, and is imported only when it is called for.
COMMANDS = {
    "explain": "lang.cli.explain",
    "export": "lang.cli.export",
    "verify": "lang.cli.verify",
    "repl": "lang.cli.repl",
}
FORMATS = ("table", "json", "csv", "dice", "dice-json")

EPILOG = """\
sub-commands (each has its own --help):
  explain FILE -o OUT.html      the compilation step by step, as one web page
  export FILE --to FORMAT       the diagrams, a weighted CNF, the core program, or Dice source
  verify --backend 'CMD {}'     compare another implementation with the exact answers
  repl                          an interactive prompt

examples:
  python -m lang examples/grass.dice --exact
  python -m lang examples/sprinkler.bif --query Rain --evidence Grass=wet
  echo 'uniform(3, 1, 7)' | python -m lang - --sample 5

The single-dash flags of the original dice (-json, -show-size; see -help) select its output.
Exit status: 0 answered, 1 fault in the input, 2 wrong usage, 3 a limit was reached."""


def main(words: list[str] | None = None) -> int:
    if words is not None:
        return console.run(lambda: _run(words))
    status = main(sys.argv[1:])
    gc.freeze()  # the process is about to end, so spare it a last look at every object
    return status


def _run(words: list[str]) -> int:
    from lang.support.errors import DiceError, LimitError

    parser = _parser()
    try:
        if (i := parser.find_command(words)) is None:
            return _answer(parser, words)
        status: int = import_module(COMMANDS[words[i]]).main(words[:i] + words[i + 1 :])
        return status
    except DiceError as fault:
        print(fault, file=sys.stderr)
        return console.LIMIT_REACHED if isinstance(fault, LimitError) else console.BAD_INPUT


def _parser() -> Parser:
    from lang.cli import arguments as flags
    from lang.support.options import CHOICES

    about = "Exact inference for a Dice program or a Bayesian network."
    parser = flags.Parser("", "FILE [options]", about, EPILOG)
    parser.commands = COMMANDS
    flags.add_file(parser)
    parser.add_argument("--format", choices=FORMATS, help="dice is the original's (default: table)")
    parser.add_argument("--exact", action="store_true", help="answer in fractions")
    parser.add_argument("--stats", action="store_true", help="report sizes, hit rates and times")
    parser.add_argument("--engine", choices=CHOICES["engine"], help="enumerate is the reference")
    queries = parser.add_argument_group("queries")
    flags.add_query(queries)
    add = queries.add_mutually_exclusive_group().add_argument
    add("--marginals", action="store_true", help="a distribution for each leaf of the result")
    add("--map", action="store_true", help="only the most probable value")
    add("--sample", type=console.at_least(0), metavar="N", help="draw N values from the posterior")
    queries.add_argument("--seed", type=int, metavar="S", help="makes --sample repeatable")
    flags.add_compilation(parser)
    flags.add_bounds(parser)
    return parser


def _answer(parser: Parser, words: list[str]) -> int:
    from lang.cli.arguments import with_model

    gc.set_threshold(0)  # one answer leaves no cycles to collect; `console.run` restores this
    if any(word[:1] == "-" and word[1:2].isalpha() and len(word) > 2 for word in words):
        from lang.cli.original import parse

        arguments = parse(parser, words)
    else:
        arguments = parser.parse(words)
    sys.stdout.write(with_model(arguments, lambda model, notes: _respond(model, arguments, notes)))
    return console.ANSWERED


def _respond(model: Model, arguments: argparse.Namespace, notes: list[str]) -> str:
    from lang.cli import arguments as flags
    from lang.display import formats as output
    from lang.display.report import Report

    query, evidence = flags.query(arguments), flags.evidence(arguments, model)
    if "-skip-table" in arguments and not model._is_network:
        report = Report("distribution", model.infer(query, evidence), [])  # lists no value
    elif arguments.map:
        report = Report.most_probable(model.infer(query, evidence))
    elif arguments.sample is not None:
        report = Report.samples(model.infer(query, evidence), arguments.sample, arguments.seed)
    elif arguments.marginals or query or model._is_network:
        report = Report.marginals(model.marginals(query, evidence))
    else:
        report = Report.distribution(model.infer(None, evidence))
    notes += report.result.warnings
    statistics = report.statistics() if arguments.stats else {}
    notes += [f"{name.replace('_', ' ')}: {figure}" for name, figure in statistics.items()]
    if arguments.format in ("dice", "dice-json"):
        from lang.cli.original import original_output

        return original_output(report, arguments)
    if arguments.format == "json":
        return output.json(report, statistics)
    if arguments.format == "csv":
        return output.csv(report)
    return output.aligned(report) if sys.stdout.isatty() else output.tabbed(report)
