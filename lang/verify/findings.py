"""What a campaign reports: a failing input, with comments that say how it fails."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

from bdd.support.console import write_file
from bdd.support.textfile import printable
from lang.support import VERSION
from lang.support.options import Options, spelled
from lang.verify.backend import Command, as_argument, for_shell, join
from lang.verify.comparison import DECIMALS, TOLERANCE
from lang.verify.reference import Run
from lang.verify.trial import Trial, Verdict, in_columns

TIMEOUT = 10.0

# Each outcome, and what a summary calls it.
OUTCOMES = {
    "agreed": "agreed",
    "wrong": "wrong answers",
    "crash": "crashes",
    "timeout": "time-outs",
    "disputed": "disputed by our own two engines (no back end is blamed)",
    "refused": "refused for impossible evidence",
    "too large": "past one of our limits",
    "invalid": "not valid files",
}
FAILURES = ("wrong", "crash", "timeout")


@dataclass(frozen=True)
class Finding:
    """A program or a formula that did not simply agree.

    `name` is its file, its case in the suite, or its seed and number. `program` is its text, shrunk
    if it is the one shown for its `cause`, and `path` is where that was saved. `report` is the text
    to show. Failures that seem to come from one fault have the same `cause`, which is None where
    none was worked out. `version` is pydice's. A small program that is shown has its `runs`.
    """

    name: str
    outcome: str
    reason: str
    program: str
    report: str
    path: str | None = None
    cause: str | None = None
    version: str = VERSION
    features: tuple[str, ...] = ()
    runs: tuple[Run, ...] = ()


def brief(verdict: Verdict, trial: Trial[Any], cause: str | None = None) -> Finding:
    """The finding whose report is one line."""
    name, outcome, reason = verdict.source.name, verdict.outcome, verdict.reason
    line = printable(f"{name}: {outcome}: {reason}")
    report = reason if outcome in ("invalid", "too large") else line
    text, features = verdict.source.text, tuple(sorted(trial.features))
    return Finding(name, outcome, reason, text, report, cause=cause, features=features)


def full(verdict: Verdict, trial: Trial[Any], out: str | None, cause: str | None = None) -> Finding:
    """The finding whose report is the input with comments. It is saved if there is an `out`."""
    finding, program = brief(verdict, trial, cause), verdict.source.text.rstrip() + "\n"
    path = None if out is None else _free_path(out, verdict, program, trial)
    notes = [finding.report, *verdict.details]
    is_failure = verdict.outcome in FAILURES  # else it may be our own code that fails
    runs = trial.runs(program) if is_failure else ()
    if runs:
        rows = [(run.weight, run.value or "rejected", ", ".join(run.draws)) for run in runs]
        notes += ["the runs, each with its weight, its value and its draws:", *in_columns(rows)]
    if not verdict.cross_checked:
        notes.append(trial.UNCONFIRMED)
    notes.append(version_and_features(trial))
    if trial.BOUNDS:
        notes.append(", ".join(bounds_in_words(trial)))
    if path:
        notes += _commands(verdict, trial, path)
    lines = "\n".join(notes).split("\n")
    report = program + "".join([f"{trial.COMMENT} {printable(line)}\n" for line in lines])
    if path:
        write_file(path, report)
        if is_failure and (tree := trial.wanted_tree(program)):
            write_file(_tree_path(path), tree)
    return replace(finding, program=program, report=report.rstrip(), path=path, runs=runs)


def version_and_features(trial: Trial[Any]) -> str:
    return f"pydice {VERSION}, features: {','.join(sorted(trial.features)) or 'none'}"


def bounds_in_words(trial: Trial[Any]) -> list[str]:
    return [f"{trial.BOUNDS[name]} {spelled(bound)}" for name, bound in trial.bounds().items()]


def _tree_path(path: str) -> str:
    return os.path.splitext(path)[0] + ".tree"


def _free_path(out: str, verdict: Verdict, program: str, trial: Trial[Any]) -> str:
    """A name that no other program has: `out` may hold earlier findings, or the inputs."""
    stem = re.sub(r"[^\w-]", "", os.path.basename(verdict.source.name).partition(".")[0])[:100]
    start = f"{program}{trial.COMMENT} {printable(verdict.source.name)}: ".encode()
    for n in count(1):
        number = f"-{n}" if n > 1 else ""
        path = os.path.join(out, f"{verdict.outcome}-{stem}{number}{trial.COMMAND.SUFFIX}")
        if not os.path.lexists(path):
            break
        if os.path.isfile(path):
            with open(path, "rb") as file:
                if file.read(len(start)) == start:
                    break
    return path


def _commands(verdict: Verdict, trial: Trial[Any], path: str) -> list[str]:
    options, backend, path = trial.options, trial.backend, as_argument(path)
    usual = Options(recursion_limit=options.recursion_limit)
    bounds = _flags(
        ("--recursion-limit", options.recursion_limit, Options().recursion_limit),
        *[
            (f"--{name.replace('_', '-')}", getattr(options, name), getattr(usual, name))
            for name in vars(usual)
            if name.startswith("max_")
        ],
    )
    ours = {name: for_shell(words) for name, words in trial.our_commands(path, bounds).items()}
    if verdict.outcome == "disputed":
        return [f"{name}: {command}" for name, command in ours.items()]
    if not isinstance(backend, Command):
        return [f"exact: {next(iter(ours.values()))}"]
    settings = _flags(
        ("--tolerance", trial.tolerance.relative, TOLERANCE),
        ("--decimals", trial.tolerance.decimals, DECIMALS),
        ("--timeout", backend.timeout, TIMEOUT),
    )
    again = ["python", "-m", "lang", "verify", *trial.FLAGS, "--backend", join(backend.words)]
    again += [*bounds, *settings, path]
    theirs = backend.line(path, _tree_path(path))
    return [f"back end: {for_shell(theirs)}", f"repeat: {for_shell(again)}"]


def _flags(*settings: tuple[str, object, object]) -> list[str]:
    """The words for each flag whose value is not the usual one."""
    words = []
    for flag, value, usual in settings:
        if value != usual:
            words += [flag, "none" if value is None else str(value)]
    return words
