"""Checks a student's answer to an exercise, on the course's site or from `python -m lang course`.

A lesson gives an exercise its cell with a fence such as "python exercise=parity", which holds the
text to start from. The check is the function of that name in `lessons`, with `_` for `-`. It gets
the `Answer`, and raises `Wrong`. No check holds a solution: it tests properties of the answer, or
compares it with brute force on small inputs.
"""

import re
from pathlib import Path
from textwrap import dedent
from typing import NamedTuple

from lang.support.errors import DiceError, did_you_mean

from . import lessons, project
from .answer import Answer, Wrong

COURSE = Path(__file__).resolve().parents[1]
FENCE = re.compile(r"^( *)```(\w+) exercise=([\w-]+)\n(.*?)^\1```", re.M | re.S)


class Exercise(NamedTuple):
    """The `language` is "python", "dice", or "text" for prose, which has no check."""

    page: str
    language: str
    starter: str


class Verdict(NamedTuple):
    """`line` is where the answer has an error, or 0."""

    right: bool
    message: str
    line: int = 0


def exercises():
    """Each exercise by its name, in the order of the lessons."""
    found = {}
    for page in sorted(COURSE.glob("[0-9]*-*.md"), key=lambda page: int(page.name.split("-")[0])):
        for _, language, name, starter in FENCE.findall(page.read_text(encoding="utf-8")):
            found[name] = Exercise(page.name, language, dedent(starter))
    skeleton = (COURSE / "project" / "skeleton.py").read_text(encoding="utf-8")
    return found | {"project": Exercise("project.md", "python", skeleton)}


def find(name):
    """Raises DiceError unless an exercise of this name can be checked."""
    known = exercises()
    if name not in known:
        hint = did_you_mean(name, known) or "`python -m lang course` lists them"
        raise DiceError(f"there is no exercise '{name}'", hint=hint)
    if known[name].language == "text":
        raise DiceError(f"the answer to '{name}' is prose, which a program cannot check")
    return known[name]


def check(name, text, stage=0):
    """Whether `text` answers the exercise. The project is graded at one `stage`, or 0 for all."""
    find(name)
    answer = Answer(text)
    try:
        if name == "project":
            return Verdict(True, project.grade(answer, stage))
        getattr(lessons, name.replace("-", "_"))(answer)
    except Wrong as wrong:
        return Verdict(False, str(wrong), wrong.line)
    except (Exception, SystemExit) as fault:
        wrong = answer.blame(fault)
        return Verdict(False, str(wrong), wrong.line)
    return Verdict(True, "Right.")
