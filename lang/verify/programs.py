"""Trying and shrinking a Dice program."""

from __future__ import annotations

import re
from collections.abc import Iterator

from bdd.support.limits import deep_recursion
from lang.api.files import read_program
from lang.support.errors import DiceError, Source, clip
from lang.syntax import tree as s
from lang.syntax.lexer import tokenize
from lang.syntax.printer import unparse
from lang.tools.export.json_tree import checked, json_tree
from lang.verify import causes, reference
from lang.verify.backend import Command
from lang.verify.comparison import Tolerance, differences, read, shown
from lang.verify.edits import EDITS, Edit, all_places, nothing, perform
from lang.verify.generator import generate, is_small
from lang.verify.lifting import lifts
from lang.verify.reference import ExactDistribution
from lang.verify.shrink import Needs, Shrinker, Size
from lang.verify.suite import Case, cases
from lang.verify.trial import Trial, in_columns

SHOWN_ROWS = 16
LINE_WEIGHT = 12  # a line counts as much as so many words
LINE_LENGTH = 100

_FUNCTION = re.compile(r"^fun [^}]*}", re.MULTILINE)


class ProgramShrinker(Shrinker[s.Program, Edit]):
    BOLDEST, OTHERS = (nothing, lifts), EDITS
    parenthesise = True

    def start(self, text: str) -> tuple[s.Program, Size]:
        """Fully parenthesised programs stay so, for a back end with other precedences."""
        program = checked(text, self.options)
        printed = self.text(program)
        self.parenthesise = printed == text or self.fails(printed)
        return program, _size(program, printed if self.parenthesise else text)

    def edited(self, edit: Edit) -> tuple[s.Program, Size] | None:
        undo = perform(edit)
        text = self.text(self.best)
        perform(undo)
        if text == self.size[-1]:
            return None
        try:
            program = checked(text, self.options)
        except DiceError:
            return None
        if not self.has_small_result(program) and self.has_small_result(self.best):
            return None  # a back end that prints a row for every value would time out
        return program, _size(program, self.text(program))

    def without_known(self, subject: s.Program) -> Iterator[Edit]:
        return causes.without(subject, self.known)

    def needs(self, subject: s.Program) -> Needs:
        return causes.needs(subject)

    def extent(self, subject: s.Program) -> int:
        return len(all_places(subject))

    def has_small_result(self, program: s.Program) -> bool:
        return is_small(program.body.type, self.options.max_list_length)

    def text(self, program: s.Program) -> str:
        with deep_recursion:
            return _FUNCTION.sub(_on_one_line, unparse(program, self.parenthesise))


class ProgramTrial(Trial[ExactDistribution]):
    COMMAND, TOLERANCE, SHRINKER = Command, Tolerance, ProgramShrinker
    INPUTS, COMMENT, FLAGS = "programs", "//", ()
    UNCONFIRMED = "the exact answer is the compiler's alone: the interpreter reached a limit"
    BOUNDS = {"recursion_limit": "recursion limit", "max_list_length": "list length"}

    def suite(self) -> list[Case]:
        return cases(self.features, self.options)

    def generate(self, seed: int, number: int) -> str:
        return generate(seed, number, self.features, self.options)

    def read(self, path: str, source: Source) -> None:
        if path.lower().removesuffix(".gz").endswith(".cnf"):
            raise DiceError("this is a CNF file", hint="add --cnf to try it on a model counter")
        read_program(path, source, self.options.max_file_size)

    def exact(self, source: Source, seconds: float | None) -> ExactDistribution:
        return ExactDistribution(source, self.options, seconds)

    def confirm(self, exact: ExactDistribution, case: Case | None) -> bool:
        if case is None:
            return exact.cross_check()
        exact.require(case.weights)
        return True

    def tree(self, text: str) -> str:
        return json_tree(text, self.options)

    def runs(self, text: str) -> tuple[reference.Run, ...]:
        return reference.runs(text, self.options)

    def objection(self, exact: ExactDistribution, output: str) -> tuple[str, list[str]] | None:
        printed = read(output)
        if not (wrong := differences(printed, exact, self.tolerance)):
            return None
        value, right, claimed = [clip(cell) for cell in wrong[0]]
        more = f" (and {len(wrong) - 1:,} more)" if len(wrong) > 1 else ""
        answer = _table("the back end's answer:", printed.rows[:SHOWN_ROWS], len(printed.rows))
        return f"for {value} it gave {claimed}, not {right}{more}", answer

    def expected(self, exact: ExactDistribution) -> list[str]:
        rows = [(exact.label(key), shown(p)) for key, p in list(exact.table.items())[:SHOWN_ROWS]]
        heading = f"the exact answer (evidence {shown(exact.evidence)}):"
        return _table(heading, rows, len(exact.table))

    def our_commands(self, path: str, bounds: list[str]) -> dict[str, list[str]]:
        command = ["python", "-m", "lang", path, "--exact", *bounds]
        return {"compiler": command, "interpreter": [*command, "--engine", "enumerate"]}


def _size(program: s.Program, text: str) -> Size:
    words = len([kind for kind in tokenize(text)[0] if kind not in "()"])
    return len(causes.operations(program)), words + LINE_WEIGHT * text.count("\n"), len(text), text


def _on_one_line(function: re.Match[str]) -> str:
    line = " ".join(function[0].split())
    return line if len(line) <= LINE_LENGTH else function[0]


def _table(heading: str, rows: list[tuple[str, str]], total: int) -> list[str]:
    lines = [heading, *in_columns([(clip(value), clip(p)) for value, p in rows])]
    if total > len(rows):
        lines.append(f"  and {total - len(rows):,} more rows")
    return lines
