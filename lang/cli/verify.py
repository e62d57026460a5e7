"""`python -m lang verify`."""

from __future__ import annotations

import argparse
import json
import sys
from concurrent.futures import BrokenExecutor
from dataclasses import asdict
from typing import Any

from bdd.support import console
from bdd.support.textfile import printable
from lang.cli import arguments as flags
from lang.support.watch import ProgressLine
from lang.verify import campaign, features
from lang.verify.comparison import DECIMALS, TOLERANCE
from lang.verify.emit import emit
from lang.verify.findings import FAILURES, TIMEOUT, bounds_in_words, version_and_features
from lang.verify.reference import DisputeError
from lang.verify.trial import Trial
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
  python -m lang verify --backend './mine {{tree}}' --format json
  python -m lang verify --emit conformance --count 1000
  python -m lang verify --cnf --backend 'counter {{}}' --enable weights,projection
  python -m lang verify --cnf --backend 'dsharp -Fnnf {{out}} {{}}'

Exit status: 0 all agreed, 1 a wrong answer, crash or time-out, or a faulty file, 2 wrong usage,
3 we had no exact answer for some input, so it was not judged."""


def _parser() -> flags.Parser:
    groups = [features.ORIGINAL, features.ADDITIONS]
    groups += [features.USUAL_IN_FORMULAS, features.OPTIONAL_IN_FORMULAS]
    lists = ["\n".join([f"  {name:22}{text}" for name, text in own.items()]) for own in groups]
    usage = "--backend 'COMMAND {}' [FILE...] [options]\n       %(prog)s --emit DIR [options]"
    parser = flags.Parser("verify", usage, ABOUT, EPILOG.format(*lists))
    whole, positive = console.at_least(0), console.at_least(1)
    add = parser.add_argument
    add(
        "files", nargs="*", metavar="FILE", help="programs or formulas; without any, generated ones"
    )
    one_of = parser.add_mutually_exclusive_group(required=True).add_argument
    text = "run without a shell, with the input's file in place of {}, or its tree for {tree}"
    one_of("--backend", metavar="'COMMAND {}'", help=text)
    text = "run no back end, but write the inputs and their exact answers to this folder"
    one_of("--emit", metavar="DIR", help=text)
    add("--format", choices=("text", "json"), help="of the summary and findings (default: text)")
    text = "try DIMACS formulas on a model counter, or on a compiler that writes to {out}"
    add("--cnf", action="store_true", help=text)
    text = f"for one run of the command (default: {TIMEOUT:g})"
    add("--timeout", type=console.seconds, default=TIMEOUT, metavar="SECONDS", help=text)
    add("--jobs", type=positive, default=1, metavar="J", help="runs at a time (default: 1)")

    add = parser.add_argument_group("generated inputs").add_argument
    text = f"how many (default: {campaign.COUNT}, or none beside files)"
    add("--count", type=positive, metavar="N", help=text)
    add("--no-suite", dest="suite", action="store_false", help="skip the fixed cases before them")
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
    if arguments.emit is not None and (arguments.files or arguments.out or arguments.format):
        parser.error("--emit takes no FILE, --out or --format")
    if arguments.emit == "":
        parser.error("--emit needs the name of a folder")
    try:
        choices = arguments.cnf, arguments.enable, arguments.disable
        bounds = flags.keywords(arguments)
        trial = campaign.prepare(*choices, arguments.tolerance, arguments.decimals, **bounds)
        if arguments.emit is not None:
            return _emit(arguments, trial)
        return _verify(arguments, trial)
    except ValueError as fault:
        parser.error(printable(str(fault)))
    except DisputeError as fault:
        print(f"error: {fault}, which is a fault in pydice", file=sys.stderr)
    except BrokenExecutor:
        print("error: a worker was killed; try fewer --jobs or --max-nodes", file=sys.stderr)
    return console.LIMIT_REACHED


def _emit(arguments: argparse.Namespace, trial: Trial[Any]) -> int:
    cases, count = trial.suite() if arguments.suite else [], arguments.count or campaign.COUNT
    line = ProgressLine()
    try:
        emit(trial, arguments.emit, cases, arguments.seed, count, line.show)
    finally:
        line.clear()
    print(printable(f"saved: {len(cases) + count} {trial.INPUTS} in {arguments.emit}"))
    return console.ANSWERED


def _verify(arguments: argparse.Namespace, trial: Trial[Any]) -> int:
    given = vars(arguments) | flags.keywords(arguments)
    given = {name: value for name, value in given.items() if getattr(arguments, name) is not None}
    display = _Display(arguments, trial, as_json=given.pop("format", None) == "json")
    try:
        with workers(given.pop("jobs")) as executor:
            summary = campaign.verify(**given, executor=executor, progress=display.show)
    finally:
        display.close()
    if summary.failed or summary.counts["invalid"]:
        return console.BAD_INPUT
    unjudged = summary.counts["too large"] or summary.counts["disputed"]
    return console.LIMIT_REACHED if unjudged else console.ANSWERED


class _Display:
    """Prints each finding as it comes, and the summary even if the campaign is interrupted."""

    def __init__(self, arguments: argparse.Namespace, trial: Trial[Any], as_json: bool) -> None:
        self.arguments, self.trial, self.as_json = arguments, trial, as_json
        self.line = ProgressLine()
        self.summary: campaign.Summary | None = None
        self.seen = self.listed = 0

    def show(self, summary: campaign.Summary) -> None:
        self.summary = summary
        for finding in summary.findings[self.seen :]:
            self.line.clear()
            if finding.outcome in ("invalid", "too large"):
                print(finding.report, file=sys.stderr)
            elif self.as_json:
                continue
            elif "\n" in finding.report:
                if self.listed:
                    print()
                print(finding.report, end="\n\n", flush=True)
            elif not finding.cause and self.listed < LISTED:
                self.listed += 1
                print(finding.report, flush=True)
        self.seen = len(summary.findings)
        failed = sum([summary.counts[outcome] for outcome in FAILURES])
        done = f"{sum(summary.counts.values())} of {summary.total} run, {failed} failed"
        self.line.show(f"{summary.suite} of the suite agreed; {done}" if summary.suite else done)

    def close(self) -> None:
        self.line.clear()
        summary, arguments, trial = self.summary, self.arguments, self.trial
        if summary is None:
            return
        if self.as_json:
            settings = {"seed": arguments.seed, "bounds": trial.bounds(), "failed": summary.failed}
            print(json.dumps(settings | asdict(summary)))
            return
        for name in summary.unconfirmed:
            print(printable(f"{name}: note: {trial.UNCONFIRMED}"), file=sys.stderr)
        done = sum(summary.counts.values())
        heading = f"{trial.INPUTS}: {done}"
        if done < summary.total:
            heading += f" of {summary.total}"
        if summary.suite:
            heading += f" (and {summary.suite} of the suite that agreed)"
        if summary.total > len(arguments.files):
            heading += f", seed {arguments.seed}"
        print(version_and_features(trial))
        print(", ".join([heading, *bounds_in_words(trial)]))
        print(f"tolerance: {trial.tolerance}")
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
    if others:
        lines.append(f"{len(others):6}  not traced to a cause")
    return ["causes:", *lines]
