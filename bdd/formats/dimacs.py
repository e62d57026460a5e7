"""Reading DIMACS CNF, with the Model Counting Competition's lines for weights and projection.

What could change the count if it were guessed at is refused: a wrong number of clauses, a missing
last 0, two different weights for one literal.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice
from typing import NoReturn

from bdd.formats.errors import FormatError, OversizeError, report
from bdd.support.limits import LimitError, Tick, no_tick
from bdd.support.numerals import parse_exact

MAX_VARIABLES = 10_000_000
MAX_WARNINGS = 10
KINDS = ("mc", "wmc", "pmc", "pwmc")

Clause = tuple[int, ...]
Place = tuple[int, int]  # the offset of a line, and the index of a word in it

_INTEGER = re.compile(r"[-+]?[0-9]+")
_HEADER = "'p cnf VARIABLES CLAUSES'"


@dataclass
class Cnf:
    """Clauses over the variables 1 to `variables`. `shown` is None without projection."""

    variables: int = 0
    clauses: list[Clause] = field(default_factory=list)
    kind: str = "mc"
    weights: dict[int, tuple[Fraction, Fraction]] = field(default_factory=dict)
    shown: set[int] | None = None
    warnings: list[str] = field(default_factory=list)


def parse(text: str, name: str = "<string>", tick: Tick = no_tick) -> Cnf:
    """The formula in a text with `\\n` line ends. Raises FormatError."""
    return _Parser(text, name).parse(tick)


class _Parser:
    def __init__(self, text: str, name: str) -> None:
        self.text = text.replace("\N{MINUS SIGN}", "-")
        self.name = name
        self.cnf = Cnf()
        self.line = 0  # the offset of the line being read
        self.header: Place | None = None
        self.promised = 0
        self.kind: str | None = None
        self.literals: list[int] = []  # of a clause that has not ended yet
        self.last_literal: Place = (0, 0)
        self.weights: dict[int, tuple[Fraction, Place]] = {}
        self.shown: dict[int, Place] = {}
        self.first_show: Place | None = None

    def offset(self, place: Place | int) -> int:
        """Where a word starts, or where its line ends if it is missing."""
        line, index = (self.line, place) if isinstance(place, int) else place
        end = (self.text + "\n").index("\n", line)
        word = next(islice(re.compile(r"\S+").finditer(self.text, line, end), index, None), None)
        return word.start() if word else end

    def fail(
        self, message: str, place: Place | int, error: type[FormatError] = FormatError
    ) -> NoReturn:
        raise error(message, self.name, self.text, self.offset(place)) from None

    def warn(self, message: str, place: Place | int) -> None:
        if len(self.cnf.warnings) < MAX_WARNINGS:
            warning = report("warning", message, self.name, self.text, self.offset(place))
            self.cnf.warnings.append(warning)

    def parse(self, tick: Tick) -> Cnf:
        for line in self.text.split("\n"):
            tick()
            words = line.split()
            first = words[0].lower() if words else "c"
            if first.startswith("c"):
                self.comment(words)
            elif first == "p":
                self.read_header(words)
            elif first == "%" and self.text[self.line :].split()[1:] in ([], ["0"]):
                break  # how SATLIB's files end
            else:
                self.read_clauses(words)
            self.line += len(line) + 1
        return self.finish()

    def integer(self, words: list[str], index: int, what: str) -> int:
        if index >= len(words):
            self.fail(f"expected {what} before the end of the line", index)
        word = words[index]
        if not _INTEGER.fullmatch(word):
            self.fail(f"expected {what}, not '{word[:30]}'", index)
        if len(word) > 18:
            self.fail("this number passes the limit of 18 digits", index, OversizeError)
        return int(word)

    def read_header(self, words: list[str]) -> None:
        if self.header:
            self.fail("this is a second header; a file holds one formula", 0)
        if len(words) < 2 or words[1].lower() != "cnf":
            self.fail(f"expected the header {_HEADER}", 1)
        self.header = (self.line, 3)
        self.cnf.variables = self.integer(words, 2, "the number of variables")
        self.promised = self.integer(words, 3, "the number of clauses")
        if min(self.cnf.variables, self.promised) < 0:
            self.fail("this number cannot be negative", 2 if self.cnf.variables < 0 else 3)
        if self.cnf.variables > MAX_VARIABLES:
            self.fail(str(LimitError("variables", MAX_VARIABLES)), 2, OversizeError)
        if len(words) > 4:
            self.fail(f"expected nothing more after {_HEADER}", 4)

    def read_clauses(self, words: list[str]) -> None:
        if words[0] == "w":
            self.fail("a weight is written 'c p weight LITERAL WEIGHT 0'", 0)
        if not self.header:
            self.fail(f"expected the header {_HEADER}, or a comment that starts with 'c'", 0)
        for index in range(len(words)):
            literal = self.integer(words, index, "a literal or 0")
            if len(self.cnf.clauses) == self.promised:
                self.fail(f"this is a clause more than the header's {self.promised:,}", index)
            if literal:
                self.check_variable(literal, index)
                self.literals.append(literal)
            else:
                self.cnf.clauses.append(tuple(self.literals))
                self.literals.clear()
        self.last_literal = (self.line, len(words))

    def check_variable(self, literal: int, place: Place | int) -> None:
        if not 0 < abs(literal) <= self.cnf.variables:
            declared = f"the header declares {self.cnf.variables:,}"
            self.fail(f"there is no variable {abs(literal)}: {declared}", place)

    def comment(self, words: list[str]) -> None:
        match [word.lower() for word in words[:4]]:
            case ["c", "t", kind, *more] if kind in KINDS or (kind.endswith("mc") and not more):
                if kind not in KINDS:
                    self.fail(f"expected one of the types {', '.join(KINDS)}", 2)
                if self.kind not in (None, kind):
                    self.fail(f"an earlier line gave the type {self.kind}", 2)
                self.kind = kind
            case ["c", "p", "weight", *_]:
                self.read_weight(words)
            case ["c", "p", "show", *_]:
                self.read_show(words)
            case ["c", "p" | "ind" | "weight" | "show", *_] if words[-1] == "0":
                self.warn("this is read as a comment; 'c p weight' and 'c p show' are not", 1)

    def read_weight(self, words: list[str]) -> None:
        literal = self.integer(words, 3, "a literal")
        try:
            weight = parse_exact(words[4] if len(words) > 4 else "")
        except ValueError as fault:
            self.fail(str(fault), 4)
        except LimitError as fault:
            self.fail(str(fault), 4, OversizeError)
        if words[5:] != ["0"]:
            self.fail("expected 0 and the end of the line", 6 if words[5:6] == ["0"] else 5)
        if self.weights.setdefault(literal, (weight, (self.line, 3)))[0] != weight:
            self.fail(f"an earlier line gave literal {literal} another weight", 4)

    def read_show(self, words: list[str]) -> None:
        self.first_show = self.first_show or (self.line, 2)
        end = max(3, len(words) - 1)
        for index in range(3, end):
            variable = self.integer(words, index, "a variable")
            if variable <= 0:
                self.fail("expected a variable, which is a positive number", index)
            self.shown.setdefault(variable, (self.line, index))
        if words[end:] != ["0"]:
            self.fail("expected 0 at the end of the line", len(words))

    def finish(self) -> Cnf:
        cnf = self.cnf
        if not self.header:
            self.fail(f"the header {_HEADER} is missing", (0, 0))
        if self.literals:
            self.fail("the last clause does not end with 0", self.last_literal)
        if len(cnf.clauses) < self.promised:
            found = f"the file has {len(cnf.clauses):,}"
            self.fail(f"the header promises {self.promised:,} clauses, but {found}", self.header)
        for variable, place in self.shown.items():
            self.check_variable(variable, place)
        for literal, (_, place) in self.weights.items():
            self.check_variable(literal, place)
        cnf.kind = self.kind or "p" * bool(self.first_show) + "w" * bool(self.weights) + "mc"
        if "w" in cnf.kind:
            cnf.weights = {
                abs(x): (self.weight(-abs(x)), self.weight(abs(x))) for x in self.weights
            }
        elif self.weights:
            first = next(iter(self.weights.values()))[1]
            self.warn(f"weights are ignored, since the type is {cnf.kind}", first)
        if self.first_show and "p" in cnf.kind:
            cnf.shown = set(self.shown)
        elif self.first_show:
            self.warn(f"projection is ignored, since the type is {cnf.kind}", self.first_show)
        return cnf

    def weight(self, literal: int) -> Fraction:
        if literal in self.weights:
            return self.weights[literal][0]
        other, place = self.weights[-literal]
        if not 0 < other < 1:
            reason = "this weight is not strictly between 0 and 1"
            self.fail(f"literal {literal} needs a weight too, since {reason}", place)
        return 1 - other
