"""DIMACS CNF, with weights and projection as the model counters spell them.

What could change the count if it were guessed at is refused: too few clauses, a last clause without
its 0, two different weights for one literal.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from fractions import Fraction

from bdd.formats.reader import INTEGER, OversizeError, Place, WordReader, report
from bdd.support.limits import LimitError, Tick, no_tick
from bdd.support.numerals import format_number, parse_exact

MAX_WARNINGS = 10
KINDS = ("mc", "wmc", "pmc", "pwmc")

Clause = tuple[int, ...]

_NUMBER = re.compile(r"[-+]?\.?[0-9]")
_KIND = re.compile(r"[a-z]*mc(?![a-z]).*")  # also those that we lack, such as amc-complex
_SATLIB_END = re.compile(r"\s*%\s*0?(?:\s+|c o .*)*+")  # and remarks that a tool has added
_HEADER = "'p cnf VARIABLES CLAUSES'"
_MAXSAT = "this is a MaxSAT file: its weights are on clauses, and it asks for no count"


@dataclass
class Cnf:
    """Clauses over the variables 1 to `variables`. `shown` is None without projection.

    `weights` are (if false, if true). Both literals of any other variable weigh `unlisted`.
    """

    variables: int = 0
    clauses: list[Clause] = field(default_factory=list)
    kind: str = "mc"
    weights: dict[int, tuple[Fraction, Fraction]] = field(default_factory=dict)
    unlisted: int | Fraction = 1
    shown: set[int] | None = None
    warnings: list[str] = field(default_factory=list)


def parse(text: str, name: str = "<string>", tick: Tick = no_tick) -> Cnf:
    """The formula in a text with `\\n` line ends. Raises FormatError."""
    return _Parser(text, name, tick).parse()


def unparse(cnf: Cnf) -> str:
    """In the competition's spelling. Its type follows from its lines, and `unlisted` must be 1."""
    kind = _kind(cnf.shown is not None, bool(cnf.weights))
    lines = [f"c t {kind}", f"p cnf {cnf.variables} {len(cnf.clauses)}"]
    if cnf.shown is not None:
        lines.append(" ".join(map(str, ["c p show", *sorted(cnf.shown), 0])))
    for x, (if_false, if_true) in sorted(cnf.weights.items()):
        lines.append(f"c p weight {x} {format_number(if_true)} 0")
        lines.append(f"c p weight {-x} {format_number(if_false)} 0")
    lines += [" ".join(map(str, [*clause, 0])) for clause in cnf.clauses]
    return "\n".join([*lines, ""])


def _kind(projected: bool, weighted: bool) -> str:
    kind = "wmc" if weighted else "mc"
    return f"p{kind}" if projected else kind


class _Parser(WordReader):
    def __init__(self, text: str, name: str, tick: Tick) -> None:
        super().__init__(text, name, tick)
        self.cnf = Cnf()
        self.header: Place | None = None
        self.promised = 0  # clauses
        self.kind: str | None = None
        self.kind_place: Place = (0, 0)
        self.literals: list[int] = []  # of a clause that has not ended yet
        self.last_literal: Place = (0, 0)
        self.weights: dict[int, tuple[Fraction, Place]] = {}
        self.cachet = True  # whether every weight so far is spelt as Cachet's are
        self.listed: list[tuple[Fraction, Place]] = []  # miniC2D's weights, in turn
        # The variables of the `show` lines, and of the `ind` lines. Under 0 is the first such line.
        self.shown: dict[str, dict[int, Place]] = {}

    def warn(self, message: str, place: Place | int) -> None:
        if len(self.cnf.warnings) < MAX_WARNINGS:
            warning = report("warning", message, self.name, self.text, self.offset(place))
            self.cnf.warnings.append(warning)

    def parse(self) -> Cnf:
        for words in self.lines():
            first = words[0].lower()
            if first.startswith("c"):
                self.comment(words)
            elif first == "p":
                self.read_header(words)
            elif first == "w":
                self.cachet &= len(words) == 3 and not words[1].startswith("-")
                self.read_weight(words, 1)
            elif first == "vp":
                self.read_show(words, 1, "show")
            elif first == "%" and _SATLIB_END.fullmatch(self.text, self.line):
                break
            else:
                self.read_clauses(words)
        return self.finish()

    def read_header(self, words: list[str]) -> None:
        form = words[1].lower() if len(words) > 1 else ""
        if form not in ("cnf", "wcnf", "pcnf"):
            self.fail(f"expected the header {_HEADER}", 1)
        # The 2020 competition took MaxSAT's word for its weighted files.
        if form == "wcnf" and not self.header and not self.has_line(r"w|c[ \t]+p[ \t]+weight"):
            self.fail(_MAXSAT, 1)
        self.cachet &= form != "wcnf"
        numbers = [self.integer(words, 2, "the number of variables")]
        numbers.append(self.integer(words, 3, "the number of clauses"))
        if self.header and numbers != [self.cnf.variables, self.promised]:
            self.fail("this is a second header; a file holds one formula")
        if min(numbers) < 0:
            self.fail("this number cannot be negative", 2 if numbers[0] < 0 else 3)
        self.check_size(numbers[0], 2)
        # A third number, that of the projected variables, is passed over.
        end = 5 if words[4:] and INTEGER.fullmatch(words[4]) else 4
        if words[end:]:
            self.fail(f"expected nothing more after {_HEADER}", end)
        self.header = self.header or (self.line, 3)
        self.cnf.variables, self.promised = numbers

    def has_line(self, start: str) -> bool:
        return bool(re.search(rf"(?im)^[ \t]*(?:{start})[ \t]", self.text))

    def read_clauses(self, words: list[str]) -> None:
        if not self.header and self.has_line("h"):  # a hard clause; since 2022 there is no header
            self.fail(_MAXSAT)
        if not self.header:
            self.fail(f"expected the header {_HEADER}, or a comment that starts with 'c'")
        for index, literal in enumerate(self.integers(words, 0, "a literal or 0")):
            if len(self.cnf.clauses) == self.promised:
                if literal:  # a stray 0 after the last clause is no empty clause
                    self.fail(f"this is a clause more than the header's {self.promised:,}", index)
            elif literal:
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
            case ["c", "t", kind, *_] if _KIND.fullmatch(kind):
                kind = "pwmc" if kind == "wpmc" else kind
                if kind not in KINDS:
                    self.fail(
                        f"expected one of the types {', '.join(KINDS)}; no other is counted", 2
                    )
                if self.kind not in (None, kind):
                    self.fail(f"an earlier line gave the type {self.kind}", 2)
                self.kind, self.kind_place = kind, (self.line, 2)
            case ["c", "t", _]:
                self.warn(f"this is read as a comment; the types are {', '.join(KINDS)}", 2)
            case ["c", "p", "weight", *_]:
                self.cachet = False
                self.read_weight(words, 3)
            case ["c", "p", "show", *_]:
                self.read_show(words, 3, "show")
            # These two words can also begin a remark, but not one that goes on with a number.
            case ["c", "ind", word, *_] if _NUMBER.match(word):
                self.read_show(words, 2, "ind")
            case ["c", "weights", word, *_] if _NUMBER.match(word):
                self.listed += [
                    (self.number(words, i), (self.line, i)) for i in range(2, len(words))
                ]
            case ["c", "p" | "w" | "weight" | "show", *_] if words[-1] == "0":
                self.warn("this is read as a comment; 'c p weight' and 'c p show' are not", 1)
            case ["c", "must", "multiply", "by"]:
                self.warn("this is read as a comment, so the count is not multiplied", 1)

    def number(self, words: list[str], index: int) -> Fraction:
        try:
            return parse_exact(words[index] if index < len(words) else "")
        except ValueError as fault:
            self.fail(str(fault), index)
        except LimitError as fault:
            self.fail(str(fault), index, OversizeError)

    def read_weight(self, words: list[str], start: int) -> None:
        """A literal, its weight, and perhaps a 0."""
        literal, weight = self.integer(words, start, "a literal"), self.number(words, start + 1)
        end = start + 2
        if words[end : end + 1] == ["0"]:
            end += 1
        if words[end:]:
            self.fail("expected 0 and the end of the line", end)
        self.set_weight(literal, weight, (self.line, start), start + 1)

    def set_weight(self, literal: int, weight: Fraction, place: Place, blame: Place | int) -> None:
        if self.weights.setdefault(literal, (weight, place))[0] != weight:
            self.fail(f"an earlier line gave literal {literal} another weight", blame)

    def read_show(self, words: list[str], start: int, word: str) -> None:
        """Variables, and perhaps a 0."""
        shown = self.shown.setdefault(word, {0: (self.line, start - 1)})
        if words[-1] == "0":
            words = words[:-1]
        for index, variable in enumerate(self.integers(words, start, "a variable"), start):
            if variable <= 0:
                self.fail("expected a variable, which is a positive number", index)
            shown.setdefault(variable, (self.line, index))

    def finish(self) -> Cnf:
        cnf = self.cnf
        if not self.header:
            self.fail(f"the header {_HEADER} is missing", (0, 0))
        if self.literals:
            self.fail("the last clause does not end with 0", self.last_literal)
        if len(cnf.clauses) < self.promised:
            found = f"the file has {len(cnf.clauses):,}"
            self.fail(f"the header promises {self.promised:,} clauses, but {found}", self.header)
        weighted = bool(self.weights or self.listed)
        cnf.kind = self.kind or _kind(bool(self.shown), weighted)
        if weighted:
            self.finish_weights()
        if self.shown:
            self.finish_projection()
        elif "p" in cnf.kind:
            self.warn("there is no line 'c p show', so all variables are counted", self.kind_place)
        return cnf

    def finish_weights(self) -> None:
        cnf = self.cnf
        if self.listed and len(self.listed) != 2 * cnf.variables:
            message = f"expected two weights for each of {cnf.variables:,} variables"
            self.fail(f"{message}, but found {len(self.listed):,} in all", self.listed[-1][1])
        for i, (weight, place) in enumerate(self.listed):
            variable = i // 2 + 1
            self.set_weight(-variable if i % 2 else variable, weight, place, place)
        for literal, (_, place) in self.weights.items():
            self.check_variable(literal, place)
        if "w" not in cnf.kind:
            first = next(iter(self.weights.values()))[1]
            self.warn(f"weights are ignored, since the type is {cnf.kind}", first)
        elif self.cachet and not self.listed:
            cnf.weights = {x: self.cachet_weights(x) for x in self.weights}
            cnf.unlisted = Fraction(1, 2)
        else:
            variables = map(abs, self.weights)
            cnf.weights = {x: (self.weight(-x), self.weight(x)) for x in variables}

    def finish_projection(self) -> None:
        """A preprocessor may add `c ind` to a file that already says what to count."""
        shown, other = self.shown.get("show") or self.shown["ind"], self.shown.get("ind")
        if other and other.keys() != shown.keys():
            self.warn("'c ind' is ignored, since 'c p show' gives the projection", other[0])
        first = shown.pop(0)
        for variable, place in shown.items():
            self.check_variable(variable, place)
        if "p" not in self.cnf.kind:
            self.warn(f"projection is ignored, since the type is {self.cnf.kind}", first)
            return
        self.cnf.shown = set(shown)
        hidden = [x for x, pair in self.cnf.weights.items() if x not in shown and set(pair) != {1}]
        if hidden:
            _, place = self.weights.get(hidden[0]) or self.weights[-hidden[0]]
            message = f"the weights of variable {hidden[0]} are ignored, since it is not shown"
            if len(hidden) > 1:
                message += f" (and {len(hidden) - 1:,} more)"
            self.warn(message, place)

    def cachet_weights(self, variable: int) -> tuple[Fraction, Fraction]:
        p, (line, index) = self.weights[variable]
        if p != -1 and not 0 <= p <= 1:
            self.fail("expected a probability, or -1 for the weights 1 and 1", (line, index + 1))
        return (Fraction(1), Fraction(1)) if p == -1 else (1 - p, p)

    def weight(self, literal: int) -> Fraction:
        if literal in self.weights:
            return self.weights[literal][0]
        other, place = self.weights[-literal]
        if not 0 < other < 1:
            reason = "this weight is not strictly between 0 and 1"
            self.fail(f"literal {literal} needs a weight too, since {reason}", place)
        return 1 - other
