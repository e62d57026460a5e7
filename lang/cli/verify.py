"""`python -m lang verify`."""

from __future__ import annotations

import argparse
import sys
from concurrent.futures import BrokenExecutor

from bdd.support import console
from bdd.support.textfile import printable
from lang.cli import arguments as flags
from lang.support.options import Options
from lang.support.progress import ProgressLine
from lang.verify import campaign, features
from lang.verify.comparison import DECIMALS, TOLERANCE
from lang.verify.findings import FAILURES, TIMEOUT
from lang.verify.formulas import generator as formulas
from lang.verify.workers import workers

LISTED = 10  # findings that get only a line, before the rest are left to the counts

ABOUT = "Compare another implementation of Dice, or a model counter, with the exact answers."
EPILOG = """\
features that are on (Booleans, flip, let, if, !, && and || always are):
{}
features that are off, since the original lacks them or leaves them undefined:
{}
with --cnf, features that are on:
{}
with --cnf, features that are off:
{}

examples:
  python -m lang verify --backend 'dice {{}}' --count 1000 --jobs 4 --out failures
  python -m lang verify --backend './mine --json {{}}' --disable lists,recursion
  python -m lang verify --backend 'dice -recursion-limit 3 {{}}' --recursion-limit 3 a.dice
  python -m lang verify --cnf --backend 'counter {{}}' --enable weights,projection
  python -m lang verify --cnf --backend 'dsharp -Fnnf {{out}} {{}}'

Exit status: 0 all agreed, 1 a wrong answer, crash or time-out, or a faulty file, 2 wrong usage,
3 we had no exact answer for some input, so it was not judged."""


def _parser() -> flags.Parser:
    lists = [
        "\n".join([f"  {name:22}{text}" for name, text in group.items()])
        for group in (features.ORIGINAL, features.ADDITIONS, formulas.USUAL, formulas.OPTIONAL)
    ]
    usage = "--backend 'COMMAND {}' [FILE...] [options]"
    parser = flags.Parser("verify", usage, ABOUT, EPILOG.format(*lists))
    whole, positive = console.at_least(0), console.at_least(1)
    add = parser.add_argument
    add(
        "files", nargs="*", metavar="FILE", help="programs or formulas; without any, generated ones"
    )
    text = "run without a shell, with the input's file in place of {}"
    add("--backend", required=True, metavar="'COMMAND {}'", help=text)
    text = "try DIMACS formulas on a model counter, or on a compiler that writes to {out}"
    add("--cnf", action="store_true", help=text)
    text = f"for one run of the command (default: {TIMEOUT:g})"
    add("--timeout", type=console.seconds, default=TIMEOUT, metavar="SECONDS", help=text)
    add("--jobs", type=positive, default=1, metavar="J", help="runs at a time (default: 1)")

    add = parser.add_argument_group("generated inputs").add_argument
    text = f"how many (default: {campaign.COUNT}, or none beside files)"
    add("--count", type=positive, metavar="N", help=text)
    add("--seed", type=int, default=0, metavar="S", help="which ones (default: 0)")
    for flag, text in (("--enable", "also use"), ("--disable", "do without")):
        text += " these, separated by commas, or all"
        add(flag, action="extend", type=_names, default=[], metavar="FEATURES", help=text)

    add = parser.add_argument_group("comparison").add_argument
    text = f"relative error allowed, beyond rounding (default: {TOLERANCE:g})"
    add("--tolerance", type=float, default=TOLERANCE, metavar="T", help=text)
    text = f"decimal places (--cnf: digits) that are right at least (default: {DECIMALS})"
    add("--decimals", type=whole, default=DECIMALS, metavar="D", help=text)

    add = parser.add_argument_group("failures").add_argument
    add("--out", metavar="DIR", help="save them in this folder, as .dice or .cnf files")
    text = f"show and save a failure for so many causes of each kind (default: {campaign.KEEP})"
    add("--keep", type=whole, default=campaign.KEEP, metavar="N", help=text)
    text = f"to shrink one; 0 leaves it as it is (default: {campaign.SHRINK_TIME:g})"
    add("--shrink-time", type=float, default=campaign.SHRINK_TIME, metavar="SECONDS", help=text)
    flags.add_bounds(parser, timeout=False)
    return parser


def _names(text: str) -> list[str]:
    return text.replace(",", " ").split()


def main(words: list[str]) -> int:
    parser = _parser()
    arguments = parser.parse(words)
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    display = _Display()
    try:
        with workers(given.pop("jobs")) as executor:
            summary = campaign.verify(**given, executor=executor, progress=display.show)
    except ValueError as fault:
        parser.error(printable(str(fault)))
    except BrokenExecutor:
        print("error: a worker was killed; try fewer --jobs or --max-nodes", file=sys.stderr)
        return console.LIMIT_REACHED
    finally:
        display.close(arguments)
    if summary.failed or summary.counts["invalid"]:
        return console.BAD_INPUT
    unjudged = summary.counts["too large"] or summary.counts["disputed"]
    return console.LIMIT_REACHED if unjudged else console.ANSWERED


class _Display:
    """Prints each finding as it comes, and the summary even if the campaign is interrupted."""

    def __init__(self) -> None:
        self.line = ProgressLine()
        self.summary: campaign.Summary | None = None
        self.seen = self.listed = 0

    def show(self, summary: campaign.Summary) -> None:
        self.summary = summary
        for finding in summary.findings[self.seen :]:
            self.line.clear()
            if finding.outcome in ("invalid", "too large"):
                print(finding.report, file=sys.stderr)
            elif "\n" in finding.report:
                print("\n" * bool(self.listed) + finding.report, end="\n\n", flush=True)
            elif not finding.cause and self.listed < LISTED:
                self.listed += 1
                print(finding.report, flush=True)
        self.seen = len(summary.findings)
        failed = sum([summary.counts[outcome] for outcome in FAILURES])
        self.line.show(f"{sum(summary.counts.values())} of {summary.total} run, {failed} failed")

    def close(self, arguments: argparse.Namespace) -> None:
        self.line.clear()
        summary = self.summary
        if summary is None:
            return
        kind = campaign.kind_of_trial(arguments.cnf)
        for name in summary.unconfirmed:
            print(printable(f"{name}: note: {kind.UNCONFIRMED}"), file=sys.stderr)
        options, done = Options(**flags.keywords(arguments)), sum(summary.counts.values())
        ran = f"{done} of {summary.total}" if done < summary.total else str(done)
        seed = f", seed {arguments.seed}" * (summary.total > len(arguments.files))
        print(", ".join([f"{kind.INPUTS}: {ran}{seed}", *kind.assumptions(options)]))
        print(f"tolerance: {kind.TOLERANCE(arguments.tolerance, arguments.decimals)}")
        print(summary)
        for line in _causes(summary):
            print(printable(line))
        if saved := sum([finding.path is not None for finding in summary.findings]):
            print(printable(f"saved: {saved} in {arguments.out}"))
        elif summary.failed and arguments.out is None:
            print(
                "hint: --out DIR saves those shown, with the command that repeats it",
                file=sys.stderr,
            )


def _causes(summary: campaign.Summary) -> list[str]:
    """A line for each cause, with its count and the failure shown for it."""
    names: dict[str | None, list[str]] = {}
    for finding in summary.findings:
        if finding.outcome in campaign.SHRUNK:
            names.setdefault(finding.cause, []).append(finding.name)
    others = names.pop(None, [])
    if not names:
        return []
    lines = [f"{len(own):6}  {cause}, as in {own[0]}" for cause, own in names.items()]
    return ["causes:", *lines, *[f"{len(others):6}  not traced to a cause"] * bool(others)]
