"""`python -m bdd FILE.cnf`: count a DIMACS file, and answer as the competition asks."""

from __future__ import annotations

import argparse
import math
import sys
from fractions import Fraction

from bdd.cnf.bottom_up import Count, count_models
from bdd.formats import dimacs
from bdd.formats.errors import FormatError, OversizeError, report
from bdd.support import console
from bdd.support.limits import MAX_NODES, LimitError, deadline
from bdd.support.numerals import format_exact, rounded, wide_context
from bdd.support.textfile import MAX_FILE_SIZE, UnreadableError, decode, read_bytes

_OPTIONS = {"bytes": "--max-file-size", "nodes": "--max-nodes", "seconds": "--timeout"}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m bdd",
        description="Count the models of a DIMACS CNF file: plain, weighted or projected.",
        epilog="Exit status: 0 answered, 1 fault in the file, 2 wrong usage, 3 a limit reached.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("file", metavar="FILE", help="a CNF file, perhaps gzipped, or - for standard input")
    add(
        "--order",
        choices=("force", "input"),
        default="force",
        help="order the variables by the FORCE heuristic (default), or by their numbers",
    )
    add("--exact", action="store_true", help="give a weighted count as a fraction")
    add(
        "--max-nodes",
        type=console.at_least(1),
        default=MAX_NODES,
        metavar="N",
        help=f"stop at this many nodes (default {MAX_NODES:,})",
    )
    add("--timeout", type=console.seconds, metavar="SECONDS", help="stop after this long")
    add(
        "--max-file-size",
        type=console.at_least(1),
        default=MAX_FILE_SIZE,
        metavar="BYTES",
        help=f"refuse a larger file, also once unpacked (default {MAX_FILE_SIZE:,})",
    )
    return parser


def main(words: list[str]) -> int:
    options = _parser().parse_args(words)
    name = "<stdin>" if options.file == "-" else options.file
    tick = deadline(options.timeout)
    try:
        cnf = dimacs.parse(decode(read_bytes(options.file, options.max_file_size)), name, tick)
        for warning in cnf.warnings:
            print(warning, file=sys.stderr)
        count = count_models(
            cnf,
            use_force=options.order == "force",
            exact=options.exact,
            max_nodes=options.max_nodes,
            tick=tick,
        )
    except UnreadableError as fault:
        print(report("error", str(fault), name), file=sys.stderr)
        return console.BAD_INPUT
    except FormatError as fault:
        print(fault, file=sys.stderr)
        return console.LIMIT_REACHED if isinstance(fault, OversizeError) else console.BAD_INPUT
    except LimitError as fault:
        advice = f"hint: raise it with {_OPTIONS[fault.limit]}"
        print(report("error", str(fault), name), advice, sep="\n", file=sys.stderr)
        return console.LIMIT_REACHED
    print(*_answer_lines(cnf.kind, count, options.exact), sep="\n")
    return console.ANSWERED


def _answer_lines(kind: str, count: Count, exact: bool) -> list[str]:
    near = rounded(count.value, 28)
    if isinstance(count.value, Fraction) and (exact or "w" not in kind):
        value = f"arb {'frac' if 'w' in kind else 'int'} {format_exact(count.value)}"
    elif not near or sys.float_info.min <= abs(float(near)) < math.inf:
        value = f"double float {float(near)!r}"
    else:
        value = f"arb float {rounded(near, 17):e}"
    logarithm = float(near.copy_abs().log10(wide_context(28)))
    return [
        f"c o nodes {count.nodes}",
        "s SATISFIABLE" if count.satisfiable else "s UNSATISFIABLE",
        f"c s type {kind}",
        f"c s {'neg' * (near < 0)}log10-estimate {logarithm:.15g}",
        f"c s exact {value}",
    ]
