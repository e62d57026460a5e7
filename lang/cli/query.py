"""`python -m lang FILE`: answer a query. Its parser also finds the sub-commands."""

from __future__ import annotations

import argparse
import gc
import sys
from collections.abc import Collection
from functools import partial
from typing import TYPE_CHECKING

from bdd.support import console
from lang.answers.question import Given
from lang.api.loaded import LoadedModel
from lang.cli import arguments as flags
from lang.display import formats
from lang.display.report import Moments, Report
from lang.support.errors import DiceError, LimitError
from lang.support.options import CHOICES

if TYPE_CHECKING:
    from lang.display.parameters import SweepReport

FORMATS = ("table", "json", "csv", "dice", "dice-json")

EPILOG = """\
sub-commands (each has its own --help):
  explain FILE -o OUT.html      the compilation step by step, as one web page
  export FILE --to FORMAT       the diagrams, a weighted CNF, the core program, or Dice source
  fit FILE DATA.csv             learn the parameters from data
  verify --backend 'CMD {}'     compare another implementation with the exact answers
  repl                          an interactive prompt
  playground -o DIR             a web site that runs Dice in the browser
  course EXERCISE               check your answer to an exercise of the course

examples:
  python -m lang examples/grass.dice --exact
  python -m lang examples/sprinkler.bif --query Rain --evidence Grass=wet
  echo 'uniform(1, 7)' | python -m lang - --sample 5

The single-dash flags of the original dice (-json, -show-size; see -help) select its output.
Exit status: 0 answered, 1 fault in the input, 2 wrong usage, 3 a limit was reached."""


def make_parser(commands: Collection[str]) -> flags.Parser:

    about = "Exact inference for a Dice program or a Bayesian network."
    parser = flags.Parser("", "FILE [options]", about, EPILOG)
    parser.commands = commands
    flags.add_file(parser)
    parser.add_argument("--format", choices=FORMATS, help="dice is the original's (default: table)")
    parser.add_argument("--exact", action="store_true", help="answer in fractions")
    parser.add_argument("--stats", action="store_true", help="report sizes, hit rates and times")
    text = "refuse what the original dice rejects or reads otherwise"
    parser.add_argument("--portable", action="store_true", help=text)
    parser.add_argument("--engine", choices=CHOICES["engine"], help="enumerate is the reference")
    queries = parser.add_argument_group("queries")
    flags.add_query(queries)
    add = queries.add_mutually_exclusive_group().add_argument
    add("--marginals", action="store_true", help="a distribution for each leaf of the result")
    add("--map", action="store_true", help="only the most probable value")
    add("--mean", action="store_true", help="only the mean and variance of a number")
    add("--sample", type=console.at_least(0), metavar="N", help="draw N values from the posterior")
    queries.add_argument("--seed", type=int, metavar="S", help="makes --sample repeatable")
    text = "also the derivatives of each probability by the parameters"
    flags.add_parameters(parser, sweep=True).add_argument(
        "--gradient", action="store_true", help=text
    )
    flags.add_compilation(parser)
    flags.add_bounds(parser)
    return parser


def answer(parser: flags.Parser, words: list[str]) -> int:
    gc.set_threshold(0)  # one answer leaves no cycles to collect; `console.run` restores this
    # The original's flags are whole words behind one dash, such as `-json`.
    if any(word[:1] == "-" and word[1:2].isalpha() and len(word) > 2 for word in words):
        from lang.cli.original import parse

        arguments = parse(parser, words)
    else:
        arguments = parser.parse(words)
    if arguments.gradient and arguments.sample is not None:
        parser.error("samples have no --gradient")
    if arguments.gradient and arguments.mean:
        parser.error("--mean has no --gradient")
    sys.stdout.write(flags.with_model(arguments, partial(_respond, arguments)))
    return console.ANSWERED


def _report(model: LoadedModel, arguments: argparse.Namespace, parameters: Given = None) -> Report:
    query = flags.query(arguments)
    asked = query, flags.evidence(arguments, model.checked.names), None, parameters
    if "-skip-table" in arguments and not model.checked.is_network:
        return Report("distribution", [(model.infer(*asked), [])])  # lists no value
    if arguments.mean:
        answers = [model.infer(name, *asked[1:]) for name in query or ()]
        report: Report = Moments(answers or [model.infer(*asked)])
    elif arguments.map:
        report = Report.most_probable(model.infer(*asked))
    elif arguments.sample is not None:
        report = Report.samples(model.infer(*asked), arguments.sample, arguments.seed)
    elif arguments.marginals or query or model.checked.is_network:
        report = Report.marginals(model.marginals(*asked))
    else:
        report = Report.distribution(model.infer(*asked))
    if not arguments.gradient:
        return report
    from lang.display.parameters import Gradients

    if not model.checked.parameters.tables:
        raise DiceError("this program has no parameter", hint="declare one, as in: param p = 0.5")
    return Gradients(report, model.differentiable)


def _sweep(model: LoadedModel, arguments: argparse.Namespace) -> SweepReport:
    from lang.display.parameters import SweepReport

    name, values, fixed = flags.sweep(arguments, model)
    reports = model.sweep(name, values, fixed, partial(_report, model, arguments))
    return SweepReport(name, values, reports)


def _respond(arguments: argparse.Namespace, model: LoadedModel, notes: list[str]) -> str:
    try:
        report = _sweep(model, arguments) if arguments.sweep else _report(model, arguments)
    except LimitError:
        notes += formats.figures(model.statistics() if arguments.stats else {})
        raise
    statistics = {"nodes": report.answer.nodes} | model.statistics() if arguments.stats else {}
    notes += report.warnings() + formats.figures(statistics)
    if arguments.format in ("dice", "dice-json"):
        from lang.cli.original import original_output

        return original_output(model, report, arguments)
    if arguments.format == "json":
        fields = formats.json_fields(report) if isinstance(report, Report) else report.json_fields()
        return formats.json(fields, statistics)
    return formats.table(report, arguments.format)
