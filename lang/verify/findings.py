"""What a campaign reports: a failing input, with comments that say how it fails."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from itertools import count
from typing import Any

from bdd.support.console import write_file
from bdd.support.textfile import printable
from lang.support.options import Options
from lang.verify.backend import Command, as_argument
from lang.verify.comparison import DECIMALS, TOLERANCE
from lang.verify.trial import Trial, Verdict
from lang.verify.words import for_shell, join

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

    `name` is its file, or its seed and number. `program` is its text, shrunk if it is the one shown
    for its `cause`, and `path` is where that was saved. `report` is the text to show. Failures that
    seem to come from one fault have the same `cause`, which is None where none was worked out.
    """

    name: str
    outcome: str
    reason: str
    program: str
    report: str
    path: str | None = None
    cause: str | None = None


def brief(verdict: Verdict, cause: str | None = None) -> Finding:
    name, outcome, reason = verdict.source.name, verdict.outcome, verdict.reason
    line = printable(f"{name}: {outcome}: {reason}")
    report = reason if outcome in ("invalid", "too large") else line
    return Finding(name, outcome, reason, verdict.source.text, report, None, cause)


def full(verdict: Verdict, trial: Trial[Any], out: str | None, cause: str | None = None) -> Finding:
    """The finding whose report is the input with comments. It is saved if there is an `out`."""
    name, program = verdict.source.name, verdict.source.text.rstrip() + "\n"
    path = None if out is None else _free_path(out, verdict, program, trial)
    notes = [brief(verdict).report, *verdict.details]
    if not verdict.cross_checked:
        notes.append(trial.UNCONFIRMED)
    notes += trial.assumptions(trial.options)
    if path:
        notes += _commands(verdict, trial, as_argument(path))
    lines = "\n".join(notes).split("\n")
    report = program + "".join([f"{trial.COMMENT} {printable(line)}\n" for line in lines])
    if path:
        write_file(path, report)
    return Finding(name, verdict.outcome, verdict.reason, program, report.rstrip(), path, cause)


def _free_path(out: str, verdict: Verdict, program: str, trial: Trial[Any]) -> str:
    """A name that no other program has: `out` may hold earlier findings, or the inputs."""
    stem = re.sub(r"[^\w-]", "", os.path.basename(verdict.source.name).partition(".")[0])[:100]
    start = f"{program}{trial.COMMENT} {printable(verdict.source.name)}: ".encode()
    for n in count(1):
        path = os.path.join(
            out, f"{verdict.outcome}-{stem}{f'-{n}' * (n > 1)}{trial.COMMAND.SUFFIX}"
        )
        if not os.path.lexists(path):
            break
        if os.path.isfile(path):
            with open(path, "rb") as file:
                if file.read(len(start)) == start:
                    break
    return path


def _commands(verdict: Verdict, trial: Trial[Any], path: str) -> list[str]:
    options, backend = trial.options, trial.backend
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
    return [f"back end: {for_shell(backend.line(path))}", f"repeat: {for_shell(again)}"]


def _flags(*settings: tuple[str, object, object]) -> list[str]:
    return [
        word for flag, value, usual in settings if value != usual for word in (flag, str(value))
    ]
