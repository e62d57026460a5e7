"""The exact answer: the compiler's, in fractions, cross-checked with the interpreter's."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from fractions import Fraction

from bdd.support.console import is_out_of_memory
from lang.answers.values import Key, texts
from lang.api.loaded import LoadedModel
from lang.support.errors import DiceError, LimitError, Source
from lang.support.options import Options
from lang.support.watch import Watch

CROSS_CHECK_SECONDS = 5


class DisputeError(Exception):
    """Our two engines disagree, so there is no answer to hold a back end to."""


class Exact:
    """One engine's answer. `is_defined` unless a run is cut off or the evidence is impossible."""

    def __init__(self, source: Source, options: Options, engine: str, seconds: float | None):
        options = copy(options)
        options.engine, options.exact = engine, True
        watch = Watch(source, seconds)
        with watch:
            result = LoadedModel(watch, "dice", options).infer()
            self.table = {key: Fraction(p) for key, p in result.table().items()}
        self.evidence, self.warnings = Fraction(result.evidence), result.warnings
        self.cut_off = Fraction(result.cut_off)
        self.variable, self.max_length = result.variables[0], options.max_list_length
        self.is_impossible = not self.evidence
        self.is_defined = not (self.is_impossible or result.faults)

    def label(self, key: Key) -> str:
        return texts([self.variable], key)[0]


def compiled(source: Source, options: Options, seconds: float | None = None) -> Exact:
    """Raises a DiceError for a faulty or too large program."""
    return _answer(source, options, "bdd", seconds)


def cross_check(exact: Exact, source: Source, options: Options) -> bool:
    """Whether the interpreter could confirm the answer. Raises DisputeError if it has another."""
    try:
        other = _answer(source, options, "enumerate", CROSS_CHECK_SECONDS)
    except LimitError:
        return False
    for part in ("table", "evidence", "cut_off", "warnings"):
        if getattr(exact, part) != getattr(other, part):
            raise DisputeError(f"our compiler and our interpreter differ in the {part}")
    return True


def _answer(source: Source, options: Options, engine: str, seconds: float | None) -> Exact:
    with our_work(f"engine '{engine}'"):
        return Exact(source, options, engine, seconds)


@contextmanager
def our_work(part: str) -> Iterator[None]:
    """A fault of ours becomes a dispute, since it must not end a long campaign."""
    try:
        yield
    except DiceError:
        raise
    except Exception as fault:
        if is_out_of_memory(fault):
            raise MemoryError from None
        raise DisputeError(f"our {part} raised {fault!r}") from fault
