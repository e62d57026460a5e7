"""The command line of `explain`."""

from __future__ import annotations

import argparse

from bdd.support import console
from lang.api.loaded import LoadedModel
from lang.cli import arguments as flags
from lang.engines.lowered_question import LoweredQuestion
from lang.support.errors import LimitError
from lang.tools.explain.page import page

EPILOG = """\
--strategy paper can be very slow on lists and wide integers, so its default --timeout is 60.
--strategy split shows the tree of tables that the program is cut into.
--recursion-limit none shows the equations of a recursion, and their solution.

examples:
  python -m lang explain examples/chain.dice -o chain.html
  python -m lang explain examples/diamond.dice -o diamond.html --inline-functions
  python -m lang explain examples/sprinkler.bif -o rain.html --query Rain --evidence Grass=wet"""

PAPER_SECONDS = 60.0  # nobody chose this strategy, so do not let them wait for ever on it
# The limits that the optimising passes can keep a program under
_STRATEGY_MATTERS = ("--max-nodes", "--timeout")


def main(words: list[str]) -> int:
    about = "Show the compilation of a Dice program or a Bayesian network as one web page."
    parser = flags.Parser("explain", "FILE -o OUT.html [options]", about, EPILOG)
    flags.add_file(parser)
    text = "the page to write, or - for standard output"
    parser.add_argument("-o", "--output", required=True, metavar="OUT.html", help=text)
    parser.add_argument("--exact", action="store_true", help="show the answer in fractions")
    flags.add_query(parser.add_argument_group("queries"))
    flags.add_parameters(parser)
    flags.add_compilation(parser, strategy="paper")
    flags.add_bounds(parser)
    parser.set_defaults(strategy=None)
    arguments = parser.parse(words)
    is_chosen = arguments.strategy is not None
    arguments.strategy = arguments.strategy or "tuned"
    if arguments.strategy == "paper" or not (is_chosen or arguments.recursion_limit == "none"):
        arguments.timeout = arguments.timeout or PAPER_SECONDS

    def explain(model: LoadedModel, warnings: list[str]) -> str:
        # The default is the rules alone, but they cannot solve a recursion that has no limit.
        if not is_chosen and model.options.recursion_limit is not None:
            model.options.strategy = arguments.strategy = "paper"
        return _explain(model, arguments, warnings)

    try:
        html = flags.with_model(arguments, explain)
    except LimitError as fault:
        if arguments.strategy == "paper" and fault.hint.endswith(_STRATEGY_MATTERS):
            others = "--strategy tuned for smaller diagrams, or --strategy split for tables"
            fault.hint = f"try {others}; or {fault.hint}"
        raise
    flags.write_output(arguments, html)
    return console.ANSWERED


def _explain(model: LoadedModel, arguments: argparse.Namespace, warnings: list[str]) -> str:
    evidence = flags.evidence(arguments, model.checked.names)
    question = LoweredQuestion(model.question(flags.query(arguments), evidence))
    html, found = page(question)
    warnings += found
    return html
