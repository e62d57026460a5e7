"""The command line of `export`."""

from __future__ import annotations

import argparse

from bdd.support import console
from lang.api.loaded import LoadedModel
from lang.cli import arguments as flags
from lang.engines.compiled import wrap_warnings
from lang.engines.lowered_question import LoweredQuestion
from lang.engines.named import NamedDiagrams
from lang.tools.export import formats
from lang.tools.export.json_tree import json_tree
from lang.tools.export.source import dice_source

EPILOG = """\
formats:
  dot    the value and accepting diagrams, for Graphviz
  json   the same as a node table with exact weights, which bdd.load reads
  cnf    a weighted CNF whose count is the evidence; with --value, the evidence and that result
  core   the program as the compiler sees it
  dice   Dice source with the same answers
  tree   the checked program as JSON, for a back end that has no parser

examples:
  python -m lang export examples/grass.dice --to cnf --value true | python -m bdd -
  python -m lang export examples/sprinkler.bif --to dot --query Rain -o rain.dot"""


def main(words: list[str]) -> int:
    parser = _parser()
    arguments = parser.parse(words)
    if arguments.query and len(arguments.value) not in (0, len(arguments.query)):
        parser.error("give one --value for each --query, in the same order")
    if not arguments.query and len(arguments.value) > 1:
        parser.error("give one --value, or one for each --query")
    text = flags.with_model(arguments, lambda model, notes: _export(model, arguments, notes))
    flags.write_output(arguments, text)
    return console.ANSWERED


def _parser() -> flags.Parser:
    about = "Write a Dice program or a Bayesian network in another form."
    parser = flags.Parser("export", "FILE --to FORMAT [options]", about, EPILOG)
    flags.add_file(parser)
    add = parser.add_argument
    choices = ("dot", "cnf", "json", "core", "dice", "tree")
    add("--to", required=True, choices=choices, metavar="FORMAT", help=", ".join(choices))
    add("-o", "--output", default="-", metavar="OUT", help="write here, not to standard output")
    queries = parser.add_argument_group("queries")
    flags.add_query(queries)
    text = "ask whether the result is V; one for each --query"
    queries.add_argument("--value", action="append", default=[], metavar="V", help=text)
    flags.add_parameters(parser)
    flags.add_compilation(parser)
    flags.add_bounds(parser)
    return parser


def _export(model: LoadedModel, arguments: argparse.Namespace, warnings: list[str]) -> str:
    if arguments.to not in ("dice", "tree"):
        model = model.finite()
    query = arguments.query if arguments.value else flags.query(arguments)
    evidence = flags.evidence(arguments, model.checked.names)
    question = LoweredQuestion(model.question(query, evidence), arguments.value)
    warnings += question.model.warnings + question.warnings
    if arguments.to not in ("dot", "json"):  # the diagrams tell that themselves
        warnings += wrap_warnings(question.model)
    if arguments.to == "dice":
        return dice_source(question)
    if arguments.to == "tree":  # of that source, so it has the evidence and the query
        return json_tree(dice_source(question), question.model.options, model.watch.tick)
    if arguments.to == "core":
        return formats.core_program(question)
    if arguments.to == "cnf":
        return formats.weighted_cnf(question)
    diagrams = NamedDiagrams.of(question)
    warnings += diagrams.warnings()
    return diagrams.dot() if arguments.to == "dot" else diagrams.node_table()
