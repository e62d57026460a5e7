"""The command line of `course`. The exercises and their checks are in docs/course."""

from __future__ import annotations

import os
import sys
from importlib import import_module

from bdd.support import console
from bdd.support.textfile import MAX_FILE_SIZE
from lang.api.files import read_text
from lang.cli import arguments as flags
from lang.support.errors import DiceError, Source
from lang.support.watch import Watch
from lang.tools.playground.site import data_folder

ABOUT = "Check an answer to an exercise of the course. A new FILE gets the text to start from."


def main(words: list[str]) -> int:
    parser = flags.Parser("course", "[EXERCISE [FILE]] [--stage N]", ABOUT)
    add = parser.add_argument
    add("name", nargs="?", metavar="EXERCISE", help="leave it out to list the exercises")
    add("file", nargs="?", metavar="FILE", help="default: EXERCISE.py, or EXERCISE.dice")
    add("--stage", type=console.at_least(1), metavar="N", help="grade one stage of the project")
    arguments = parser.parse(words)
    if arguments.stage and arguments.name != "project":
        parser.error("only the project has stages")
    course = data_folder() / "docs" / "course"
    if not (course / "checks").is_dir():
        raise DiceError("this copy of pydice has no docs folder, and so no course")
    sys.path.insert(0, str(course))
    checks = import_module("checks")
    if not arguments.name:
        for name, exercise in checks.exercises().items():
            print(f"{exercise.page:20}{name:24}{exercise.language}")
        return console.ANSWERED
    exercise = checks.find(arguments.name)
    path = arguments.file or arguments.name + (".dice" if exercise.language == "dice" else ".py")
    if not os.path.exists(path):
        console.write_file(path, exercise.starter)
        print(f"Wrote {path}. Put your answer in it, and run this command again.")
        return console.BAD_INPUT  # a script that grades must not take a missing answer for right
    with Watch(Source("", path), None):
        text = read_text(path, MAX_FILE_SIZE)
    verdict = checks.check(arguments.name, text, arguments.stage or 0)
    print(verdict.message)
    return console.ANSWERED if verdict.right else console.BAD_INPUT
