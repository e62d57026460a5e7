"""The answer to one command, before it takes a format."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import TypeVar

from lang.answers.values import Key, all_keys, texts
from lang.api.results import Distribution, Marginals, Number, Result, rounded

T = TypeVar("T")
Rows = list[tuple[Key, Number]]

SHOWN_IN_FULL = 32  # a type with no more values than this has a row for each, zero or not


class Report:
    """`parts` has the rows of each distribution. There are several only for marginals."""

    def __init__(self, kind: str, result: Result, parts: list[tuple[Distribution, Rows]]) -> None:
        self.kind, self.result, self.parts = kind, result, parts

    @staticmethod
    def distribution(result: Distribution) -> Report:
        return Report("distribution", result, [(result, _rows(result))])

    @staticmethod
    def marginals(result: Marginals) -> Report:
        return Report("marginals", result, [(part, _rows(part)) for part in result.values()])

    @staticmethod
    def most_probable(result: Distribution) -> Report:
        key, probability = result._most_probable()
        return Report("map", result, [(result, [(key, result._number(probability))])])

    @staticmethod
    def samples(result: Distribution, count: int, seed: int | None) -> Report:
        return Report(
            "samples", result, [(result, [(k, 1.0) for k in result._sample(count, seed)])]
        )

    def cells(self) -> list[list[str]]:
        """The report as a table of text, under its heading."""
        first, rows = self.parts[0]
        names = [variable.name or "Value" for variable in first._variables]
        if self.kind == "samples":
            return [names, *[texts(first._variables, key) for key, _ in timed(first, rows)]]
        table = [["Variable"] * (self.kind == "marginals") + ["Value", "Probability"]]
        for part, rows in self.parts:
            name = [part._variables[0].name] * (self.kind == "marginals")
            for key, p in timed(part, self.shown(part, rows)):
                table.append([*name, label(part, key), number_text(p)])
        return table

    def shown(self, part: Distribution, rows: Rows, most: int = SHOWN_IN_FULL) -> Rows:
        """The rows, with zeros among them if the type has at most `most` values."""
        length = part._model._options.max_list_length
        if self.kind == "map" or part._joint:
            return rows
        keys = all_keys(part._variables[0], length, most)
        return rows if keys is None else list((dict.fromkeys(keys, 0.0) | dict(rows)).items())

    def statistics(self) -> dict[str, int | float]:
        model = self.result._model
        times = {f"{name}_seconds": round(t, 4) for name, t in model._watch.seconds.items()}
        return {"nodes": self.result.nodes, **model._engine.statistics(), **times}


def timed(part: Distribution, rows: Iterable[T]) -> Iterator[T]:
    """The rows, under the time limit: writing out long fractions can outlast finding them."""
    tick = part._model._watch.tick
    for row in rows:
        tick()
        yield row


def _rows(result: Distribution) -> Rows:
    return [(key, result._number(p)) for key, p in timed(result, result._table().items())]


def label(part: Distribution, key: Key) -> str:
    written = texts(part._variables, key)
    if not part._joint:
        return written[0]
    return ", ".join([f"{v.name}={text}" for v, text in zip(part._variables, written, strict=True)])


def number_text(p: Number) -> str:
    """A fraction in full, or the shortest decimal that reads back as the same float."""
    if isinstance(p, Fraction):
        from bdd.support.numerals import format_exact

        return format_exact(p)
    return repr(p).removesuffix(".0") if isinstance(p, float) else f"{p:.15e}"


def decimal_text(p: Number) -> str:
    return number_text(rounded(p) if isinstance(p, Fraction) else p)
