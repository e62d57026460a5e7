"""The rows of an answer that one command shows, and the text of each cell."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from math import inf
from typing import TypeVar

from bdd.support.numerals import format_exact
from compile.arithmetic.weights import Number, rounded
from lang.answers.answer import Answer
from lang.answers.values import SHOWN_IN_FULL, Key, all_keys, texts

T = TypeVar("T")
Rows = list[tuple[Key, Number]]

INFINITE: dict[Number, str] = {inf: "infinite", -inf: "minus infinite"}  # as a mean or variance


class Report:
    """`parts` has each answer with its rows. There are several only for marginals."""

    def __init__(self, kind: str, parts: list[tuple[Answer, Rows]]) -> None:
        self.kind, self.parts = kind, parts
        self.answer = parts[-1][0]  # for the evidence and the warnings, on which all agree
        self.grouped = 1 if kind == "marginals" else 0  # leading columns, whose cells repeat

    def warnings(self) -> list[str]:
        return self.answer.warnings

    def bars(self) -> list[Number]:
        """The probability in each row of `cells`, if they are worth a picture."""
        if self.kind == "samples":
            return []
        return [p for part, rows in self.parts for _, p in self.shown(part, rows)]

    def more_fields(self, part: Answer, key: Key) -> dict[str, str]:
        """For a row of JSON, beside its value and probability."""
        return {}

    @staticmethod
    def distribution(answer: Answer) -> Report:
        return Report("distribution", [(answer, _rows(answer))])

    @staticmethod
    def marginals(answers: Iterable[Answer]) -> Report:
        return Report("marginals", [(answer, _rows(answer)) for answer in answers])

    @staticmethod
    def most_probable(answer: Answer) -> Report:
        return Report("map", [(answer, [answer.most_probable()])])

    @staticmethod
    def samples(answer: Answer, count: int, seed: int | None) -> Report:
        return Report("samples", [(answer, [(key, 1.0) for key in answer.sample(count, seed)])])

    def cells(self) -> list[list[str]]:
        """The report as a table of text, under its heading."""
        if self.kind == "samples":
            first, rows = self.parts[0]
            names = [variable.name or "Value" for variable in first.variables]
            return [names, *[texts(first.variables, key) for key, _ in timed(first, rows)]]
        table = [["Variable", "Value", "Probability"]]
        for part, rows in self.parts:
            for key, p in timed(part, self.shown(part, rows)):
                table.append([part.variables[0].name, label(part, key), number_text(p)])
        return table if self.kind == "marginals" else [row[1:] for row in table]

    def shown(self, part: Answer, rows: Rows) -> Rows:
        return rows if self.kind == "map" else with_zeros(part, rows)


class Moments(Report):
    """The mean and variance of the result, or of each name that is queried. It lists no value."""

    def __init__(self, answers: Sequence[Answer]) -> None:
        super().__init__("moments", [(answer, []) for answer in answers])
        self.names = [answer.variables[0].name for answer in answers]
        self.means = [answer.mean() for answer in answers]
        self.variances = [answer.variance() for answer in answers]

    def bars(self) -> list[Number]:
        return []

    def cells(self) -> list[list[str]]:
        table = [["Variable", "Mean", "Variance"]]
        for name, *moments in zip(self.names, self.means, self.variances, strict=True):
            table.append([name, *map(number_text, moments)])
        return table if self.answer.question.query else [row[1:] for row in table]


def with_zeros(part: Answer, rows: Rows) -> Rows:
    """The rows, with zeros among them if the type has few values."""
    length = part.model.options.max_list_length
    keys = None if part.joint else all_keys(part.variables[0], length, SHOWN_IN_FULL)
    return rows if keys is None else list((dict.fromkeys(keys, 0.0) | dict(rows)).items())


def timed(part: Answer, rows: Iterable[T]) -> Iterator[T]:
    """The rows, under the time limit: writing out long fractions can outlast finding them."""
    tick = part.watch.tick
    for row in rows:
        tick()
        yield row


def _rows(answer: Answer) -> Rows:
    return list(answer.table().items())


def label(part: Answer, key: Key) -> str:
    written = texts(part.variables, key)
    if not part.joint:
        return written[0]
    return ", ".join([f"{v.name}={text}" for v, text in zip(part.variables, written, strict=True)])


def number_text(p: Number) -> str:
    """A fraction in full, or the shortest decimal that reads back as the same float."""
    if isinstance(p, Fraction):
        return format_exact(p)
    if p in INFINITE:
        return INFINITE[p]
    return repr(p).removesuffix(".0") if isinstance(p, float) else f"{p:.15e}"


def decimal_text(p: Number) -> str:
    return number_text(rounded(p) if isinstance(p, Fraction) else p)
